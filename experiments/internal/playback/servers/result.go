package servers

import (
	"context"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/playback"
	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/results"
)

const (
	// nginxInactive is what nginx's proxy_cache_path has unless it is told otherwise.
	nginxInactive = 10 * model.Minute
	// A byte hit ratio within this of the log's own matches it.
	closeRatio = 0.02
	// notable is the share of the bytes from which something that the log leaves open gets a warning.
	notable = 0.05
)

// Result is one server at one size, with what it would fetch if it were set up otherwise.
type Result struct {
	Server
	Size float64
	Traffic
	// IfInactive is the origin's bytes under nginx's own default for idle objects, and IfOtherKey those
	// with the query in the key, or without it if it is in. Each is nil where it does not apply.
	IfInactive, IfOtherKey *float64
	otherKey               playback.Sampling
}

// Result adds to a server's traffic at one size what other settings would give.
func (c *Comparison) Result(ctx context.Context, runner replicate.Runner, server Server, size float64, traffic Traffic) (Result, error) {
	r := Result{Server: server, Size: size, Traffic: traffic}
	if size == 0 {
		return r, nil
	}
	err := runner.Each(ctx, 2, func(ctx context.Context, job int) error {
		switch settings, other := c.Settings, c.Trace.OtherKey; {
		case job == 0 && server.Name == "nginx" && settings.Inactive == 0:
			settings.Inactive = nginxInactive
			r.IfInactive = new(c.replay(ctx, c.sample(ctx, c.Trace, traffic.Stride).Trace, server, settings, size).Origin.Bytes)
		case job == 1 && other != nil:
			traffic := c.estimate(ctx, c.sample(ctx, other, 1), server, settings, []float64{size})[0]
			r.IfOtherKey, r.otherKey = &traffic.Origin.Bytes, traffic.Sampling
		}
		return ctx.Err()
	})
	return r, err
}

// Observation sets the log's own byte hit ratio beside the size at which a server would have it, which may be nil.
func (c *Comparison) Observation(server Server, size *float64) string {
	text := "The log records a byte hit ratio of " + results.Percent(*c.Observed)
	switch {
	case size != nil:
		return fmt.Sprintf("%s, which %s would have with %s.", text, server.Name, model.FormatBytes(*size))
	case c.HeldOut:
		return text + ", which no size reaches here. The real cache probably held objects from before the log began."
	}
	return text + ", which no cache that starts empty reaches. Give --train 50% to warm it on the first half of the log."
}

// Matches reports whether a server's proxies have the byte hit ratio that the log records.
func (c *Comparison) Matches(r Result) bool {
	return math.Abs(c.HitRatio(r.Fetched)-*c.Observed) <= closeRatio
}

// Mismatch warns where the log contradicts results at a size that the user stated. Unless the servers
// were named, it is enough that one of them matches.
func (c *Comparison) Mismatch(all []Result) []string {
	if c.Observed == nil || !c.ByName && slices.ContainsFunc(all, c.Matches) {
		return nil
	}
	var parts []string
	for _, r := range all {
		if !c.Matches(r) {
			parts = append(parts, results.Percent(c.HitRatio(r.Fetched))+" for "+r.Name)
		}
	}
	if parts == nil {
		return nil
	}
	return []string{fmt.Sprintf("the log records a byte hit ratio of %s, but a cache of %s is predicted to have %s. If that is the real "+
		"cache's size, check its settings (--inactive, --min-uses, --keep-query), and whether it was warm when the log began (--train)",
		results.Percent(*c.Observed), model.FormatBytes(all[0].Size), prose.And(parts))}
}

// Warnings says what the log or a sample leaves open about some results, if that is enough to mislead.
func (c *Comparison) Warnings(all []Result) (warnings []string) {
	var worst Result
	for _, r := range all {
		if r.Misleads && r.Error > worst.Error {
			worst = r
		}
	}
	if worst.Error > 0 {
		warnings = append(warnings, worst.Warning(worst.Name+" with "+model.FormatBytes(worst.Size), worst.Stride > c.Trace.Stride))
	}
	share := func(bytes float64) string { return results.Percent(min(bytes/c.Viewers.Bytes, 1)) }
	if c.unplaced > notable*c.Viewers.Bytes {
		warnings = append(warnings, share(c.unplaced)+" of the bytes were sent as byte ranges whose position the log does not give. "+
			"Each such object is taken to be as large as its largest range, so the real origin sends more than is predicted. "+
			"Add the Content-Range header to the log ($sent_http_content_range in nginx)")
	}
	if c.short > notable*c.Viewers.Bytes {
		text := "the log gives different sizes for the same URL, and a miss is taken to fetch the largest. " +
			"That is right if viewers broke off their downloads"
		if c.Trace.OtherKey != nil && !c.Trace.KeepQuery {
			text += ". If the query says which object is meant, give --keep-query"
		}
		warnings = append(warnings, text)
	}
	// A token makes every URL different. Queries that several requests share are more likely to name objects.
	if other := c.Trace.OtherKey; other != nil && !c.Trace.KeepQuery && c.short <= notable*c.Viewers.Bytes &&
		other.Bytes > 2*c.Trace.Bytes && 2*other.Len > 3*other.Objects {
		warnings = append(warnings, "URLs that differ only in their queries count as one object, but many of those queries are repeated. "+
			"If they say which object is meant, give --keep-query")
	}
	if c.bypassed > notable*c.Viewers.Bytes {
		warnings = append(warnings, "the log says that "+share(c.bypassed)+" of the bytes were not to be cached, "+
			"so they come from the origin at every size")
	}
	return warnings
}

// Subject says in words what was replayed.
func (c *Comparison) Subject() string {
	return fmt.Sprintf("the log's own %s (%s) over %s",
		prose.Plural(c.Requests, "request"), model.FormatBytes(c.Viewers.Bytes), model.FormatDuration(c.Scored.Length()))
}

// OtherRows begins a sentence about the rows that rest on viewings, and so have no shield.
func OtherRows(coverage string, shielded bool) string {
	if shielded {
		return "The other rows have no shield, and replay " + coverage
	}
	return "The other rows replay " + coverage
}

// Notes says what is assumed of some results, and what other settings would cost.
func (c *Comparison) Notes(all []Result) (notes []string) {
	key, start := "without its query", "They start empty, unless --train 50% warms them on the first half of the log."
	if c.Trace.KeepQuery {
		key = "with its query"
	}
	if c.HeldOut {
		start = "They warm up in the training period, which is the first " + model.FormatDuration(c.Scored.From) + " of the log."
	}
	notes = append(notes, fmt.Sprintf("The real servers get every successful GET at its logged time, "+
		"and identify an object by its URL %s. %s A size in percent is a share of all the log's objects, which take %s.",
		key, start, model.FormatBytes(float64(c.Trace.Bytes))))
	instead := func(r Result, bytes float64) string {
		if math.Abs(bytes-r.Origin.Bytes) <= 0.001*r.Origin.Bytes {
			return "the origin's traffic would be the same"
		}
		return fmt.Sprintf("the origin would send %s in place of %s", model.FormatBytes(bytes), model.FormatBytes(r.Origin.Bytes))
	}
	if i := slices.IndexFunc(all, func(r Result) bool { return r.IfInactive != nil }); i >= 0 {
		notes = append(notes, fmt.Sprintf("The simulated nginx keeps idle objects. A real one evicts them after ten minutes "+
			"unless it is told otherwise (--inactive 10m). With a cache of %s, %s if it did.",
			model.FormatBytes(all[i].Size), instead(all[i], *all[i].IfInactive)))
	}
	if i := slices.IndexFunc(all, func(r Result) bool { return r.IfOtherKey != nil }); i >= 0 {
		change := "With the query in the key (--keep-query), as all three servers have by default"
		if c.Trace.KeepQuery {
			change = "Without the query in the key"
		}
		notes = append(notes, fmt.Sprintf("%s, %s under %s.%s",
			change, instead(all[i], *all[i].IfOtherKey), all[i].Name, all[i].otherKey.Caveat("that case")))
	}
	if c.ranged > 0 {
		notes = append(notes, "When a byte range misses, nginx and Varnish fetch and store the whole object. "+
			"Traffic Server passes the range on, and stores nothing.")
	}
	var sampled playback.Errors
	for _, r := range all {
		sampled.Add(r.Name+" with "+model.FormatBytes(r.Size), r.Sampling)
	}
	if sampled.Any() {
		advice := "With --sample 1 they follow every object."
		if c.Trace.Stride > 1 {
			advice = "The log has too many objects to follow them all."
		}
		notes = append(notes, sampled.Note("the real servers", "object")+" "+advice)
	}
	return notes
}
