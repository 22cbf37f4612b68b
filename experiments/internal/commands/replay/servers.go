package replay

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/playback"
	"streamsim/experiments/internal/playback/comparison"
	"streamsim/experiments/internal/playback/servers"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes/cache"
)

// served is the real servers' part of a replay.
type served struct {
	*servers.Comparison
	results []servers.Result
	rows    []result
}

// serverRow is what only a real server's row has.
type serverRow struct {
	servers.Result
	log          *servers.Comparison
	observedSize *float64
}

// serve sends the log's own requests through each real server.
func (r *replay) serve(ctx context.Context, env commands.Env, log workload.Log, titles int64) (*served, error) {
	if err := flags.CheckServerSizes(log, r.log.Bitrate, r.cache); err != nil {
		return nil, err
	}
	c, err := servers.New(ctx, r.compared.ServerConfig(), log.Trace)
	if err != nil {
		return nil, err
	}
	s, bitrate := &served{Comparison: c}, log.Bitrate(r.log.Bitrate)
	for _, server := range c.Servers {
		size := c.Bytes(server, r.cache, bitrate)
		curve, err := c.Curve(ctx, env.Runner, server, []float64{size})
		if err != nil {
			return nil, err
		}
		own, err := c.Result(ctx, env.Runner, server, size, curve[0])
		if err != nil {
			return nil, err
		}
		row := serverResult(&serverRow{own, c, c.SizeObserved(ctx, server)}, bitrate, r.compared.Sharing.Prices)
		row.titles = titles
		s.results, s.rows = append(s.results, own), append(s.rows, row)
	}
	return s, ctx.Err()
}

// serverResult gives a server's row the fields of every other, with its bytes as seconds of video at a bitrate.
func serverResult(own *serverRow, bitrate float64, prices model.Prices) result {
	c, seconds := own.log, func(bytes float64) float64 { return 8 * bytes / bitrate }
	origin, viewers := seconds(own.Origin.Bytes), seconds(c.Viewers.Bytes)
	cost := func(origin float64) float64 {
		return prices.Cost(model.Load{Server: origin, Proxy: viewers}) / c.Scored.Length()
	}
	entry := &comparison.Entry{Series: logplan.Series{Policy: plan.Policy(own.Name)}, OnDemand: &cache.Policy{Name: own.Name}}
	entry.Scheme.Name = "unicast"
	r := result{
		entry: entry, Scheme: entry.Scheme.Name, Policy: entry.Policy, HeldOut: c.HeldOut, scored: c.Scored, server: own,
		NoCacheCost: cost(viewers), CacheSeconds: seconds(own.Size),
	}
	r.Score = comparison.Score{
		Totals: playback.Totals{
			Requests: c.Requests, Server: origin, Proxy: viewers, Written: seconds(own.Written), FirstFill: seconds(own.Held),
		},
		Cost: cost(origin), ByteHitRatio: c.HitRatio(own.Origin), ServerMbps: own.Origin.Mbps, ProxyMbps: c.Viewers.Mbps,
		Storage: seconds(own.Held) / float64(c.Trace.Proxies),
	}
	if own.Stride > 1 {
		r.SampleStride = own.Stride
	}
	return r
}

// serverColumns is the group of the real servers' table.
const serverColumns metric.Group = "servers"

func serverMetrics() metric.Set[result] {
	shielded := func(r *serverRow) bool { return r.log.Shield > 0 }
	otherKey := func(name string, keepsQuery bool) metric.Metric[*serverRow] {
		return metric.Optional(name, func(r *serverRow) *float64 { return r.IfOtherKey }).NoCSV().
			When(func(r *serverRow) bool { return r.log.Trace.KeepQuery == keepsQuery })
	}
	return metric.Of(func(r result) *serverRow { return r.server },
		metric.Number("cache_bytes", func(r *serverRow) float64 { return r.Size }),
		metric.Number("server_bytes", func(r *serverRow) float64 { return r.Origin.Bytes }).
			Label("bytes from the origin").Unit("B").Measure().Ranked(metric.First).
			In(serverColumns).Header("from origin").Format(model.FormatBytes),
		metric.Number("proxy_bytes", func(r *serverRow) float64 { return r.log.Viewers.Bytes }),
		metric.Column("byte hits", func(r *serverRow) string { return results.Percent(r.log.HitRatio(r.Origin)) }).In(serverColumns),
		metric.Number("shield_bytes", func(r *serverRow) float64 { return r.Fetched.Bytes }).When(shielded).
			In(serverColumns).Header("from shield").Format(model.FormatBytes),
		metric.Number("edge_byte_hit_ratio", func(r *serverRow) float64 { return r.log.HitRatio(r.Fetched) }).When(shielded).
			In(serverColumns).Header("at the edge").Format(results.Percent),
		metric.Optional("observed_byte_hit_ratio", func(r *serverRow) *float64 { return r.log.Observed }).
			In(serverColumns).Header("observed").Format(results.Percent),
		metric.Optional("observed_cache_bytes", func(r *serverRow) *float64 { return r.observedSize }).
			In(serverColumns).Header("matched at").Format(model.FormatBytes),
		metric.Optional("inactive_10m_server_bytes", func(r *serverRow) *float64 { return r.IfInactive }).NoCSV(),
		otherKey("with_query_server_bytes", false), otherKey("without_query_server_bytes", true),
	)
}

func (s *served) cache() string {
	text := "a cache of " + model.FormatBytes(s.results[0].Size)
	if s.Trace.Proxies > 1 {
		text += fmt.Sprintf(" at each of %d proxies", s.Trace.Proxies)
	}
	if s.Shield > 0 {
		text += " and a shield of " + model.FormatBytes(s.Shield)
	}
	return text
}

func (s *served) answer() string {
	first := s.rows[0].server
	text := fmt.Sprintf("With %s, %s fetches %s from the origin for the %s that viewers were sent: a byte hit ratio of %s", s.cache(),
		first.Name, model.FormatBytes(first.Origin.Bytes), model.FormatBytes(s.Viewers.Bytes), results.Percent(s.rows[0].ByteHitRatio))
	var others []string
	for _, r := range s.rows[1:] {
		others = append(others, string(r.Policy)+" "+results.Percent(r.ByteHitRatio))
	}
	if others != nil {
		text += " (" + prose.Join(others) + ")"
	}
	if text += "."; s.Shield > 0 {
		text += fmt.Sprintf(" Without the shield, the origin would send %s.", model.FormatBytes(first.Fetched.Bytes))
	}
	if s.Observed != nil {
		text += " " + s.Observation(first.Server, first.observedSize)
	}
	return text
}

func (s *served) table() results.Table {
	mbps := func(header string, get func(result) float64) column {
		return view.Col(header, func(r result) string { return comparison.FormatMbps(get(r)) })
	}
	return view.Table("Real servers with "+s.cache()+", on "+s.Subject(), s.rows, slices.Concat(
		[]column{view.Col("server", func(r result) string { return string(r.Policy) })}, serverMetrics().Columns(serverColumns),
		[]column{
			mbps("95% Mbit/s", func(r result) float64 { return r.ServerMbps.P95 }),
			mbps("peak Mbit/s", func(r result) float64 { return r.ServerMbps.Peak }),
		})...)
}

func (s *served) notes() []string {
	stride := 1
	for _, r := range s.results {
		stride = max(stride, r.Stride)
	}
	return append(s.Notes(s.results, stride), fmt.Sprintf("The real servers' 95th percentile and peak are the origin's, "+
		"from the logged times in bins of %s. To viewers, those are %s and %s Mbit/s.",
		model.FormatDuration(s.Bin), comparison.FormatMbps(s.Viewers.Mbps.P95), comparison.FormatMbps(s.Viewers.Mbps.Peak)))
}

// savings follows the real servers' answer. It holds the rows that rest on viewings only against each other.
func (s *summary) savings(shielded bool) string {
	lead := servers.OtherRows(s.Workload.Coverage(), shielded)
	usual := least(s.rows, func(r *result) bool { return r.entry.Online() && r.entry.OnDemand.LRU() && r.entry.OnDemand.Chunked() }, cost)
	if usual == nil {
		return lead + ". " + s.answer()
	}
	var parts []string
	plain, multicast := bestPlans(s.rows)
	for i, r := range []*result{bestOnline(s.rows), plain, multicast} {
		if r != nil && r != usual {
			name := [...]string{
				string(r.Policy) + ", a policy that these servers do not offer,", "the plan " + r.name(), "with multicast, " + r.name(),
			}[i]
			parts = append(parts, fmt.Sprintf("%s would fetch %s %s", name, compare(r.Server, usual.Server), usual.Policy))
		}
	}
	if parts == nil {
		return lead + "."
	}
	text := lead + ". On those, " + strings.Join(parts, "; ") + "."
	if (plain != nil || multicast != nil) && !s.Calendar.HeldOut {
		text += " " + hindsight
	}
	return text
}
