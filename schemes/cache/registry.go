package cache

import (
	"fmt"
	"slices"
	"strings"

	"streamsim/sim"
)

// Policy is a way of choosing what a cache keeps.
type Policy struct {
	Name string
	// New returns the state of one cache of chunks. Sampling, scoring and the audit
	// come with it. It is nil for built-in policies that do more than evict.
	New func(Room) Evictor

	machine                   func(*proxy) sim.Machine // in place of New
	whole, bound, shares, lru bool
}

// Chunked reports whether the policy works on chunks, and so uses [Config.Chunk] and
// [Config.Stride].
func (p Policy) Chunked() bool { return !p.whole }

// LRU reports whether the policy evicts what was used longest ago, which makes it the usual baseline.
func (p Policy) LRU() bool { return p.lru }

// Bound reports whether the policy chooses with hindsight. No proxy can run it. Unless it is
// sampled, no cache of chunks that serves by unicast fetches less for the scored runs.
func (p Policy) Bound() bool { return p.bound }

// Shares reports whether the policy needs viewers who can receive on two channels, and
// buffer what comes early.
func (p Policy) Shares() bool { return p.shares }

// Registry is a list of policies with different names. It is never changed in place.
type Registry struct{ policies []Policy }

// Builtin returns the policies that come with streamsim.
func Builtin() Registry {
	return Registry{[]Policy{
		{Name: "lru", machine: newLRU, whole: true, lru: true},
		{Name: "lru-chunks", New: newChunkLRU, lru: true},
		{Name: "s3fifo", New: newS3FIFO},
		{Name: "next-viewer", machine: newNextViewer},
		{Name: "next-viewer-ahead", machine: newNextViewerAhead, shares: true},
		{Name: "belady", machine: newBelady, bound: true},
	}}
}

// With returns the registry with one more policy.
func (r Registry) With(p Policy) (Registry, error) {
	if p.Name == "" || strings.ContainsAny(p.Name, ", ") || p.New == nil && p.machine == nil {
		return r, fmt.Errorf("cache %q needs a name without commas or spaces, and an evictor", p.Name)
	}
	if _, taken := r.Lookup(p.Name); taken {
		return r, fmt.Errorf("there is a cache named %q already", p.Name)
	}
	return Registry{append(r.All(), p)}, nil
}

// All returns the policies in the order of registration.
func (r Registry) All() []Policy { return slices.Clone(r.policies) }

// Lookup returns the policy of a name.
func (r Registry) Lookup(name string) (Policy, bool) {
	for _, p := range r.policies {
		if p.Name == name {
			return p, true
		}
	}
	return Policy{}, false
}
