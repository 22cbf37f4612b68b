package replay

import (
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/results"
)

// sentences gathers those that apply.
type sentences []string

func (s *sentences) say(applies bool, format string, args ...any) {
	if applies {
		*s = append(*s, fmt.Sprintf(format, args...))
	}
}

func (s *summary) has(holds func(*result) bool) bool { return least(s.rows, holds, cost) != nil }

func (s *summary) hasPolicy(policy plan.Policy) bool {
	return s.has(func(r *result) bool { return r.Policy == policy })
}

func (s *summary) notes() []string {
	w, o := s.Workload, s.Config
	notes := sentences{s.scoring(), s.legend()}
	notes.say(w.OwnRuns && s.has(func(r *result) bool { return r.Fitted != nil }),
		"Viewers resume, seek or pause in this log, so every plan is fitted to a replay of their own runs.")
	notes.say(w.LeavesUnforeseen() && s.hasPolicy(plan.Optimal) && !s.hasPolicy(logplan.Measured),
		"Viewers leave early here, which optimal does not plan for; --policy optimal,measured adds a plan that does.")
	if s.has(func(r *result) bool { return r.Buffer != nil }) {
		text := sentences{"buffers is the video held at all proxies together, as a mean and in the fullest bin; " +
			"storage is a proxy's prefixes plus its share of that peak."}
		charged := o.Rules.Charge != "" && o.Rules.Charge != plan.Free && !s.hasPolicy(logplan.OnePrefix)
		text.say(charged, "Each plan set aside its predicted %s from the cache (see --buffer-charge); any more comes on top.",
			o.Rules.Charge)
		text.say(!charged, "It comes on top of the cache.")
		if s.has(func(r *result) bool { return r.EqualStorageCost != nil }) {
			text.say(true, "In vs %s, that cache has as much storage as the plan held.", bestOnline(s.rows).Policy)
		}
		notes = append(notes, strings.Join(text, " "))
	}
	notes.say(o.Audit, "The audit followed every viewer under each plan and cache, and every eviction; "+
		"client buffer is the most that one held unplayed.")
	return notes
}

func (s *summary) legend() string {
	w, prices := s.Workload, s.Prices
	unit := "mean streams"
	if slices.Min(w.Weights) < 1 {
		unit += fmt.Sprintf(" of %.4g Mbit/s", w.Bitrate()/1e6)
	}
	text := sentences{fmt.Sprintf("cost is %g·server + %g·proxy (--cs, --cp), in %s. "+
		"byte hits is the share of the video watched that the server did not send.", prices.Server, prices.Proxy, unit)}
	viewers := "all watching to the end"
	if !w.Drawn.AsFormulasAssume() {
		viewers = "of " + w.Drawn.Departure()
	}
	text.say(s.has(func(r *result) bool { return r.Predicted != nil }),
		"Poisson is the cost that steady Poisson arrivals at the fitted rates, %s, predicted.", viewers)
	text.say(len(s.Calendar.Epochs) > 1 && s.has((*result).planned),
		"fixed plan is the cost of keeping the first plan, and refills their share of the server's traffic.")
	text.say(true, "no cache is the same scheme without one, and written how often the cache's size was written in the scored part.")
	return strings.Join(text, " ")
}

// scoring says what the rows were fitted to and scored on.
func (s *summary) scoring() string {
	var text sentences
	calendar, first := s.Calendar, slices.IndexFunc(s.rows, func(r result) bool { return r.planned() })
	planned, unplanned := first >= 0, s.has(func(r *result) bool { return !r.planned() })
	if !calendar.HeldOut {
		text.say(planned, "Scored on the same data that it was fitted to, which flatters a plan; --train 50%% scores on held-out time.")
		text.say(unplanned, "Caches that fill on demand start empty.")
		if planned && s.rows[first].FirstFill > 0 {
			text.say(true, "A plan starts with its cache filled; one fill would add %s to the cost.",
				results.Number(s.Prices.Server*s.rows[first].FirstFill/s.Scored.Length()))
		}
		return strings.Join(text, " ")
	}
	past, scored, verb := calendar.Epochs[0].Past, s.rows[0].Requests, "Fitted to"
	if !planned {
		verb = "Warmed on"
	}
	text.say(true, "%s the first %s (%s), and scored on the held-out %s after it, where %s of the requests are for %s not seen before.",
		verb, model.FormatDuration(past.Length()), prose.Plural(s.fitted, "request"), model.FormatDuration(s.Scored.Length()),
		results.Percent(float64(s.unseenViewings)/float64(max(scored, 1))), prose.Plural(s.unseenTitles, "video"))
	ratio := float64(scored) / s.Scored.Length() / (float64(max(s.fitted, 1)) / past.Length())
	text.say(planned && len(calendar.Epochs) == 1 && (ratio > 1.1 || ratio < 0.9),
		"Requests then came at %.3g times the fitted rate.", ratio)
	text.say(planned && unplanned, "Caches that fill on demand were warmed on the first part.")
	text.say(planned && calendar.Period > 0,
		"After that came %s, one every %s, each fitted to the %s before it; cost includes the refills.",
		prose.Plural(len(calendar.Epochs)-1, "re-allocation"),
		model.FormatDuration(calendar.Period), model.FormatDuration(calendar.History))
	return strings.Join(text, " ")
}

// warnings tells of plans that hold more than they were given, or that planning again harms.
func (s *summary) warnings() []string {
	var warnings sentences
	for _, r := range s.rows {
		if r.overfull() && r.entry.Scheme.Buffer > 0 {
			text := sentences{fmt.Sprintf("%s held up to %s of prefixes and buffers, "+
				"more storage than the cache of %s that the others have",
				r.name(), model.FormatDuration(r.Storage), model.FormatDuration(r.CacheSeconds))}
			if r.EqualStorageCost != nil {
				text.say(true, "with as much, %s costs %s, and this plan %s",
					bestOnline(s.rows).Policy, results.Number(*r.EqualStorageCost), results.Number(r.Cost))
			}
			warnings = append(warnings, strings.Join(text, "; "))
		}
	}
	loss := func(r *result) float64 { return *r.FixedPlanCost / r.Cost }
	worse := func(r *result) bool { return r.FixedPlanCost != nil && r.Cost > 1.005**r.FixedPlanCost }
	if worst := least(s.rows, worse, loss); worst != nil {
		warnings.say(true, "re-planning is worse than never re-planning: %s costs %s its first plan kept, "+
			"since %s of history is mostly noise or the refills do not pay; raise --history or --reallocate",
			worst.name(), compare(worst.Cost, *worst.FixedPlanCost), model.FormatDuration(s.Calendar.History))
	}
	return warnings
}
