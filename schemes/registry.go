// Package schemes holds the state machines that turn requests into streams, one to a file, and the
// registry through which every command finds them. An engine and one video's setting go in. For
// each request, the machine decides which running streams the viewer can share, and starts what is
// missing; out come streams on the engine, which meters them. A machine never computes a cost.
package schemes

import (
	"fmt"
	"slices"
	"strings"

	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/schemes/cache"
	"streamsim/sim"
)

// Scheme is a way of sharing streams.
type Scheme struct {
	Name string
	// New returns the state machine of one video on an engine. A registry calls it once with a
	// made-up setting, to ask for the machine's [Family].
	New func(*sim.Engine, model.Setting) sim.Machine
	// Form is the closed form. Only a merging scheme may leave its Load nil; a
	// measured p_j table then predicts its cost.
	Form formula.Form
	// Printed is the closed form as published, where that differs.
	Printed formula.Form
	// Wide tells that the proxies share the server's streams, so that New and Form
	// take all of [model.Setting.Proxies] at once.
	Wide bool

	family Family // of its machine, once it is registered
}

// HasFormula reports whether a closed form predicts the scheme's load.
func (s Scheme) HasFormula() bool { return s.Form.Load != nil }

// Merging reports whether the scheme is of [FamilyMerging]. One without a formula is taken to be.
func (s Scheme) Merging() bool { return s.family == FamilyMerging || !s.HasFormula() }

// Buffered reports whether the scheme can use [model.Setting.Buffer].
func (s Scheme) Buffered() bool { return s.Form.MeanBuffer != nil }

// Registry is a list of schemes with different names, and one of caches that fill on
// demand. It is never changed in place.
type Registry struct {
	schemes []Scheme
	caches  *cache.Registry // nil for the built-in ones
}

// Builtin returns the schemes that come with streamsim.
func Builtin() Registry {
	all := []Scheme{
		{Name: "unicast", New: newUnicast, Form: formula.Unicast()},
		{Name: "sbatch", New: newSBatch, Form: formula.SBatch()},
		{Name: "upatch", New: newUPatch, Form: formula.UPatch()},
		{Name: "mpatch", New: newMPatch, Form: formula.MPatch(), Printed: formula.MPatchPrinted()},
		{Name: "mmerge", New: withBuffer(newMMerge), Form: formula.Merging()},
		{Name: "bpatch", New: newBPatch, Form: formula.BPatch(), Printed: formula.BPatchPrinted()},
		{Name: "mmpatch", New: newMMPatch, Form: formula.MMPatch(), Wide: true},
		{Name: "mmpatch-dynamic", New: newDynamicMMPatch, Form: formula.MMPatchDynamic(), Wide: true},
		{Name: "ermt", New: withBuffer(newERMT), Form: formula.Merging()},
		{Name: "dyadic", New: withBuffer(newDyadic), Form: formula.Dyadic()},
	}
	for i := range all {
		all[i] = all[i].declared()
	}
	return Registry{schemes: all}
}

// With returns the registry with one more scheme.
func (r Registry) With(s Scheme) (Registry, error) {
	if s.Name == "" || strings.ContainsAny(s.Name, ", ") || s.New == nil {
		return r, fmt.Errorf("scheme %q needs a name without commas or spaces, and a state machine", s.Name)
	}
	if _, taken := r.Lookup(s.Name); taken {
		return r, fmt.Errorf("there is a scheme named %q already", s.Name)
	}
	r.schemes = append(r.All(), s.declared())
	return r, nil
}

// WithCache returns the registry with one more cache that fills on demand.
func (r Registry) WithCache(p cache.Policy) (Registry, error) {
	caches, err := r.Caches().With(p)
	r.caches = &caches
	return r, err
}

// Caches returns the caches that fill on demand: the built-in ones, and those added.
func (r Registry) Caches() cache.Registry {
	if r.caches == nil {
		return cache.Builtin()
	}
	return *r.caches
}

// All returns the schemes in the order of registration.
func (r Registry) All() []Scheme { return slices.Clone(r.schemes) }

// Lookup returns the scheme of a name.
func (r Registry) Lookup(name string) (Scheme, bool) {
	for _, s := range r.schemes {
		if s.Name == name {
			return s, true
		}
	}
	return Scheme{}, false
}
