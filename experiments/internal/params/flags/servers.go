package flags

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/playback/servers"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/input"
	"streamsim/model"
)

// OfServers lists the flags that only the real servers' caches take.
func OfServers() []string { return []string{"inactive", "min-uses", "keep-query", "shield"} }

func (o *Comparison) declareServers(s *params.Set) {
	s.Duration(&o.settings.Inactive, "inactive", "", "time without a request after which a real server evicts an object (default: never)",
		params.Range{Min: "1s", Max: "3650d"})
	s.Int(&o.settings.MinUses, "min-uses", "", "number of requests after which a real server stores an object (default: 1)", 1, 1000)
	s.Bool(&o.keepQuery, "keep-query", "make the query string part of a real server's cache key")
	s.Custom("shield", "", "size of a shield, which is one more real server between all edges and the origin, such as 10TB", "size",
		params.Bounded(&o.settings.Shield, model.ParseBytes, params.Range{Min: "1kB", Max: "1000PB", OrZero: true}))
	s.Check(func() error {
		if o.servers() == nil {
			s.Unused("here, since it is for nginx, varnish and trafficserver, and --policy names none", OfServers()...)
		}
		return nil
	})
}

// server returns the real server that a policy names, unless a caller has registered a cache of that name.
func (o *Comparison) server(policy plan.Policy) (servers.Server, bool) {
	if _, taken := o.caches.Lookup(string(policy)); taken {
		return servers.Server{}, false
	}
	return servers.Lookup(string(policy))
}

// servers returns those that take part if the log has a server's requests.
func (o *Comparison) servers() (chosen []servers.Server) {
	for _, server := range servers.All() {
		if _, ours := o.server(plan.Policy(server.Name)); ours && o.Named == nil && !o.onePrefix() {
			chosen = append(chosen, server)
		}
	}
	for _, policy := range o.Named {
		if server, found := o.server(policy); found {
			chosen = append(chosen, server)
		}
	}
	return chosen
}

// ServersFirst reports whether the first policy that was named is a real server.
func (o *Comparison) ServersFirst() bool {
	chosen := o.servers()
	return o.Named != nil && chosen != nil && chosen[0].Name == string(o.Named[0])
}

// Read reads as much of a log as the policies need. The warnings say which of them it cannot serve.
func (o *Comparison) Read(ctx context.Context, console input.Console, files workload.Options) (_ workload.Log, warnings []string, _ error) {
	chosen := o.servers()
	log, err := workload.Read(ctx, console, files, workload.Wanted{
		Requests: chosen != nil, Viewings: len(o.Named) != len(chosen), OrRequests: o.Named == nil, KeepQuery: o.keepQuery,
		ListedEverywhere: o.Rules.MinPrefix > 0 || slices.Contains(o.Named, plan.Segmented),
	})
	var standIns []string
	for _, server := range chosen {
		standIns = append(standIns, server.StandIn+" stands in for "+server.Name)
	}
	const noRows = "the log lacks a server's requests (a URL, bytes, and a method or status)"
	switch _, bad := errors.AsType[*model.InputError](err); {
	case bad && log.Trace == nil && o.Named != nil && len(o.Named) == len(chosen) && log.NoRequests:
		return log, nil, model.BadInput("%w\n%s, so %s", err, noRows, prose.And(standIns))
	case err != nil:
		return log, nil, err
	case log.Trace == nil:
		if o.params.Unused("here, since "+noRows, OfServers()...); o.Named != nil && chosen != nil {
			warnings = []string{fmt.Sprintf("%s, so %s. It leaves out sound, playlists and a server's overhead, "+
				"and in tests fetched up to a fifth less than real servers", noRows, prose.And(standIns))}
		}
	case log.NoViewings != nil:
		warnings = []string{"only the real servers are replayed, since no viewings could be rebuilt: " + log.NoViewings.Error()}
	case log.Workload == nil:
		o.params.Unused("on a real server, which gets the log's own requests",
			"length", "catalog", "ladder", "retention", "resume", "seeks",
			"pauses", "audit", "chunk", "segment", "viewing-gap", "video-pattern", "drop-repeats")
	}
	return log, warnings, nil
}

// ServerConfig returns the configuration of the real servers.
func (o *Comparison) ServerConfig() servers.Config {
	return servers.Config{
		Servers: o.servers(), ByName: o.Named != nil, Settings: o.settings, Timing: o.timing, Bin: o.Bin, Stride: o.stride,
	}
}

// CheckServerSizes refuses a size in playing time, where nothing turns that into bytes.
func CheckServerSizes(log workload.Log, bitrate float64, sizes ...plan.Cache) error {
	if log.Workload == nil && bitrate == 0 && slices.ContainsFunc(sizes, func(c plan.Cache) bool { return c.Seconds > 0 }) {
		return model.BadInput("--cache is a playing time, and a real server's cache holds bytes; write it as in 500GB, or give --bitrate")
	}
	return nil
}

// ReplaysViewings reports whether any policy that takes part rests on viewings.
func (o *Comparison) ReplaysViewings(log workload.Log) bool {
	plans, caches := o.policies(log.Trace == nil)
	return log.Workload != nil && len(plans)+len(caches) > 0
}
