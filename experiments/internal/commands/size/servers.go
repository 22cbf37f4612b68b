package size

import (
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/playback/servers"
	"streamsim/experiments/internal/view"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// sizeServers sends the log's own requests through each real server at every size.
func (z *size) sizeServers(ctx context.Context, env commands.Env, log workload.Log) (none sizing, _ error) {
	if err := flags.CheckServerSizes(log, z.renditions.Bitrate, z.sizes...); err != nil {
		return none, err
	}
	c, err := servers.New(ctx, z.compared.ServerConfig(), log.Trace)
	if err != nil {
		return none, err
	}
	s := sizing{servers: c, proxies: c.Trace.Proxies, subject: c.Subject(), scoring: scoringNote(c.Scored)}
	if s.month, err = serversMonth(ctx, c); err != nil {
		return none, err
	}
	bitrate := log.Bitrate(z.renditions.Bitrate)
	caches := z.sizes
	if caches == nil {
		caches = usualSizes(min(float64(c.Trace.Largest)/float64(c.Trace.Bytes)*2, 0.05))
	}
	var headlines []servers.Result
	for _, server := range c.Servers {
		var sizes []float64
		for _, cache := range caches {
			sizes = append(sizes, c.Bytes(server, cache, bitrate))
		}
		slices.Sort(sizes)
		sizes = slices.Compact(sizes)
		curve, err := c.Curve(ctx, env.Runner, server, sizes)
		if err != nil {
			return none, err
		}
		r := result{
			Scheme: "unicast", Policy: plan.Policy(server.Name), family: schemes.FamilyUnicast, label: server.Name, online: true,
			Observed: c.Observed, ObservedSize: c.SizeObserved(ctx, server),
		}
		for i, traffic := range curve {
			r.Points = append(r.Points, z.serverPoint(c, sizes[i], traffic, bitrate))
		}
		priced := s.priced(r, z.prices)
		headline, _ := priced.headline()
		i := slices.Index(sizes, headline.CacheBytes)
		own, err := c.Result(ctx, env.Runner, server, sizes[i], curve[i])
		if err != nil {
			return none, err
		}
		s.rows, headlines = append(s.rows, r), append(headlines, own)
	}
	if s.warnings = c.Warnings(headlines); len(z.sizes) == 1 {
		s.warnings = append(s.warnings, c.Mismatch(headlines)...)
	}
	s.notes = c.Notes(headlines)
	return s, ctx.Err()
}

func (z *size) serverPoint(c *servers.Comparison, size float64, traffic servers.Traffic, bitrate float64) point {
	streams := func(f servers.Flow) float64 { return 8 * f.Bytes / bitrate / c.Scored.Length() }
	at := func(origin servers.Flow) point {
		return point{
			CacheBytes: size, CacheShare: min(size/float64(c.Trace.Bytes), 1), ByteHitRatio: c.HitRatio(origin),
			Cost:       z.compared.Sharing.Prices.Cost(model.Load{Server: streams(origin), Proxy: streams(c.Viewers)}),
			ServerMbps: streams(origin) * bitrate / 1e6, P95Mbps: &origin.Mbps.P95, WrittenSeconds: new(8 * traffic.Written / bitrate),
			ServerBytes: &origin.Bytes, ProxyBytes: &c.Viewers.Bytes,
		}
	}
	p := at(traffic.Origin)
	if c.Shield > 0 {
		p.shieldBytes, p.unshielded = c.Shield, new(at(traffic.Fetched))
	}
	p.Sampling = traffic.Sampling
	if !c.HeldOut && c.Scored.Length() < plan.Month && traffic.Fetched.Bytes > 0 {
		p.scaledFill = traffic.Held / traffic.Fetched.Bytes
	}
	return p
}

// serverSentences follow the answer about the real servers: what the shield saves, and how the log bears the model out.
func (s *sizing) serverSentences(prices prices) (text string) {
	leader := s.standings()[0]
	p, value := leader.headline()
	if p.unshielded != nil {
		text = fmt.Sprintf(" The shield of %s spares the origin %s of %s", model.FormatBytes(p.shieldBytes),
			model.FormatBytes(max(*p.unshielded.ServerBytes-*p.ServerBytes, 0)), model.FormatBytes(*p.unshielded.ServerBytes))
		var without result
		for _, at := range leader.Points {
			without.Points = append(without.Points, *at.unshielded)
		}
		switch best := s.priced(without, prices).Best; {
		case best == nil:
		case best.Monthly >= value:
			text += fmt.Sprintf(", and saves %s a month. Without it, the cheapest is %s", view.Money(best.Monthly-value), s.describe(best))
		default:
			text += fmt.Sprintf(", but does not pay for its storage. Without it, %s costs %s a month",
				s.describe(best), view.Money(best.Monthly))
		}
		text += "."
	}
	if leader.Observed != nil {
		server, _ := servers.Lookup(string(leader.Policy))
		text += " " + s.servers.Observation(server, leader.ObservedSize)
	}
	return text
}

// savings follows the real servers' answer. It holds the rows that rest on viewings only against each other.
func (s *sizing) savings(shielded bool) string {
	text, rows := "On the log's viewings", s.standings()
	if covered := rows[0].Covered; isPartial(covered) {
		text += fmt.Sprintf(" (%.0f%% of its bytes)", 100*covered)
	}
	if shielded {
		text += " and with no shield"
	}
	i := slices.IndexFunc(rows, func(r *result) bool { return r.usual })
	if i < 0 {
		return text + ", the answer is this. " + s.answer()
	}
	value, verb, size := func(r *result) float64 { return r.Best.Monthly }, "cost", ""
	if rows[i].Best == nil {
		value = func(r *result) float64 { return r.at(typicalShare).ServerMbps }
		verb, size = "fetch", " with a cache of "+share(rows[i].at(typicalShare))
	}
	// Of the rows that would save anything, the first is the one that asks least.
	if k := slices.IndexFunc(rows, func(r *result) bool { return !r.Hindsight && value(r) < 0.99*value(rows[i]) }); k >= 0 {
		caveat := s.caveat(rows[k])
		if rows[k].online {
			caveat = ", which these servers do not offer"
		}
		if caveat != "" {
			caveat += ","
		}
		return fmt.Sprintf("%s, %s%s would %s %s less than %s%s.", text, rows[k].shortName(), caveat, verb,
			results.Percent(1-value(rows[k])/value(rows[i])), rows[i].Policy, size)
	}
	return fmt.Sprintf("%s, no policy saves even 1%% over %s.", text, rows[i].Policy)
}
