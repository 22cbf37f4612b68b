package replay

import (
	"context"
	"fmt"
	"math"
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
		NoCacheCost: cost(viewers), CacheSeconds: seconds(own.Size), Sampling: own.Sampling,
	}
	r.Score = comparison.Score{
		Totals: playback.Totals{
			Requests: c.Requests, Server: origin, Proxy: viewers, Written: seconds(own.Written), FirstFill: seconds(own.Held),
		},
		Cost: cost(origin), ByteHitRatio: c.HitRatio(own.Origin), ServerMbps: own.Origin.Mbps, ProxyMbps: c.Viewers.Mbps,
		Storage: seconds(own.Held) / float64(c.Trace.Proxies),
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
			Label("total origin traffic").Unit("B").Measure().Ranked(metric.First).
			In(serverColumns).Header("origin traffic").Format(model.FormatBytes),
		metric.Number("proxy_bytes", func(r *serverRow) float64 { return r.log.Viewers.Bytes }),
		metric.Column("byte hit ratio", func(r *serverRow) string { return results.Percent(r.log.HitRatio(r.Origin)) }).
			In(serverColumns),
		metric.Number("shield_bytes", func(r *serverRow) float64 { return r.Fetched.Bytes }).When(shielded).
			In(serverColumns).Header("shield traffic").Format(model.FormatBytes),
		metric.Number("edge_byte_hit_ratio", func(r *serverRow) float64 { return r.log.HitRatio(r.Fetched) }).When(shielded).
			In(serverColumns).Header("ratio at the edge").Format(results.Percent),
		metric.Optional("observed_byte_hit_ratio", func(r *serverRow) *float64 { return r.log.Observed }).
			In(serverColumns).Header("observed ratio").Format(results.Percent),
		metric.Optional("observed_cache_bytes", func(r *serverRow) *float64 { return r.observedSize }).
			In(serverColumns).Header("size for that ratio").Format(model.FormatBytes),
		metric.Optional("inactive_10m_server_bytes", func(r *serverRow) *float64 { return r.IfInactive }).NoCSV(),
		otherKey("with_query_server_bytes", false), otherKey("without_query_server_bytes", true),
	)
}

func (s *served) cache() string {
	text := "a cache of " + model.FormatBytes(s.results[0].Size)
	if s.Trace.Proxies > 1 {
		text += fmt.Sprintf(" at each of %d edges", s.Trace.Proxies)
	}
	if s.Shield > 0 {
		text += " and a shield of " + model.FormatBytes(s.Shield)
	}
	return text
}

func (s *served) answer() string {
	first := s.rows[0].server
	text := fmt.Sprintf("With %s, %s would fetch %s from the origin for the %s sent to viewers, a byte hit ratio of %s.", s.cache(),
		first.Name, model.FormatBytes(first.Origin.Bytes), model.FormatBytes(s.Viewers.Bytes), results.Percent(s.rows[0].ByteHitRatio))
	if text += first.Caveat(first.Name); s.Shield > 0 {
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
	return view.Table("Predictions for "+s.Subject(), s.rows, slices.Concat(
		[]column{view.Col("server", func(r result) string { return string(r.Policy) })}, serverMetrics().Columns(serverColumns),
		[]column{
			mbps("origin p95 (Mbit/s)", func(r result) float64 { return r.ServerMbps.P95 }),
			mbps("origin peak (Mbit/s)", func(r result) float64 { return r.ServerMbps.Peak }),
		})...)
}

// screen has the notes without which the table could mislead.
func (s *served) screen() results.Screen {
	var notes sentences
	first := s.results[0]
	differs := func(bytes *float64) bool {
		return bytes != nil && math.Abs(*bytes-first.Origin.Bytes) > 0.01*first.Origin.Bytes
	}
	if differs(first.IfInactive) {
		notes.say(true, "By default nginx evicts objects after ten idle minutes (--inactive 10m). It would then fetch %s.",
			model.FormatBytes(*first.IfInactive))
	}
	if differs(first.IfOtherKey) && !s.Trace.KeepQuery {
		notes.say(true, "By default %s tells URLs apart by their queries (--keep-query). It would then fetch %s.",
			first.Name, model.FormatBytes(*first.IfOtherKey))
	}
	start := "The caches start empty (see --train)."
	if s.HeldOut {
		start = "The caches warm up on the first " + model.FormatDuration(s.Scored.From) + "."
	}
	notes.say(true, `%s "p95" is the 95th percentile over bins of %s.`, start, model.FormatDuration(s.Bin))
	return results.Screen{Table: s.table(), Notes: notes}
}

func (s *served) notes() []string {
	return append(s.Notes(s.results), fmt.Sprintf("The real servers' 95th percentile and peak come from the logged times, "+
		"in bins of %s. The traffic to viewers has a 95th percentile of %s Mbit/s, and a peak of %s Mbit/s.",
		model.FormatDuration(s.Bin), comparison.FormatMbps(s.Viewers.Mbps.P95), comparison.FormatMbps(s.Viewers.Mbps.Peak)))
}

// savings follows the real servers' answer. It holds the rows that rest on viewings only against each other.
func (s *summary) savings(shielded bool) string {
	lead := "Other policies were tried on the viewings"
	if shielded {
		lead = "Other policies were tried without a shield on the viewings"
	}
	if s.Workload.Covered > 0 {
		lead += fmt.Sprintf(", which cover %.0f%% of the log's bytes", 100*s.Workload.Covered)
	}
	usual, rows := usualCache(s.rows), leaders(s.rows)
	if usual == nil || len(rows) == 1 {
		return lead + ". " + s.answer()
	}
	var parts []string
	for i, r := range rows[1:] {
		if r.planned() && rows[i].planned() && !fetchesLess(r, rows[i]) { // multicast saves only on the way to viewers here
			continue
		}
		name := r.shortName()
		if r.planned() {
			name = "the " + kindOf(*r) + " " + name
		}
		change := strings.Replace(strings.TrimSuffix(compare(r.Server, usual.Server), " than"), "same as", "same", 1)
		parts = append(parts, change+" with "+name)
	}
	text := sentences{fmt.Sprintf("%s. Compared with %s, the origin sends %s.", lead, usual.Policy, prose.And(parts))}
	if rival := bestOnline(s.rows); rows[len(rows)-1].planned() {
		beats := func(r *result) bool { return r.planned() && r.Server < rival.Server }
		text.say(!s.has(beats), "No plan fetches less than %s.", rival.Policy)
		text.say(!s.Calendar.HeldOut, "%s", hindsight)
	}
	return strings.Join(text, " ")
}
