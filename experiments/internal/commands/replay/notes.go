package replay

import (
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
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

// screenNotes explains the default table.
func (s *summary) screenNotes() []string {
	var notes sentences
	notes.say(s.Audit, view.AuditPassed)
	if best := least(s.rows, func(r *result) bool { return r.FixedPlanCost != nil && r.Reallocations > 0 }, cost); best != nil {
		notes.say(true, "Costs include the refills of %s. Keeping its first plan, %s would cost %s %s.",
			prose.Plural(best.Reallocations, "re-allocation"), best.name(), results.Number(*best.FixedPlanCost), view.CostUnit)
	}
	notes = append(notes, s.costNote()+fmt.Sprintf(` "p95" is the 95th percentile over bins of %s.`, model.FormatDuration(s.Bin)))
	return append(notes, s.leavingNote()...)
}

func (s *summary) costNote() string {
	return view.CostNote(view.OriginAndEdge(), s.Prices.Server, s.Prices.Proxy)
}

func (s *summary) leavingNote() (note sentences) {
	note.say(s.Workload.LeavesUnforeseen() && s.hasPolicy(plan.Optimal) && !s.hasPolicy(logplan.Measured),
		"Viewers leave early here. The policy optimal does not plan for that, but --policy measured does.")
	return note
}

func (s *summary) notes() []string {
	w, o := s.Workload, s.Config
	notes := slices.Concat(sentences{s.scoring()}, s.legend(), s.leavingNote())
	notes.say(w.OwnRuns && s.has(func(r *result) bool { return r.Fitted != nil }),
		"Viewers resume, seek or pause in this log, so every plan is fitted to a replay of what they did.")
	if s.has(func(r *result) bool { return r.Buffer != nil }) {
		text := sentences{`The columns of buffers give the video that all edges together held for later viewers. ` +
			`The column "storage" is one edge's prefixes plus its share of the peak.`}
		charged := o.Rules.Charge != "" && o.Rules.Charge != plan.Free && !s.hasPolicy(logplan.OnePrefix)
		text.say(charged, "Each plan set aside the predicted %s of its buffers from the cache (see --buffer-charge). "+
			"Any more comes on top of the cache.", o.Rules.Charge)
		text.say(!charged, "The buffers come on top of the cache.")
		if s.has(func(r *result) bool { return r.EqualStorageCost != nil }) {
			text.say(true, `In the column "vs %s", that cache has as much storage as the plan held.`, bestOnline(s.rows).Policy)
		}
		notes = append(notes, strings.Join(text, " "))
	}
	notes.say(o.Audit, "The audit followed every viewer and every eviction under each plan and cache. "+
		`The column "viewer's buffer" is the most video that one viewer held before playing it.`)
	return notes
}

// legend explains the columns.
func (s *summary) legend() (notes sentences) {
	w, costs := s.Workload, sentences{s.costNote(), "The weights are --cs and --cp."}
	costs.say(slices.Min(w.Weights) < 1, "One stream is %.4g Mbit/s.", w.Bitrate()/1e6)
	costs.say(true, `The columns that begin with "vs" compare costs, and "vs no cache" does so with the same scheme without a cache.`)
	notes = append(notes, strings.Join(costs, " "),
		"The byte hit ratio is the share of the video watched that the origin did not send, so sharing streams raises it too. "+
			`"p95" is the 95th percentile.`)
	viewers := "who watch to the end"
	if !w.Drawn.AsFormulasAssume() {
		viewers = "as the flags describe them (" + w.Drawn.Departure() + ")"
	}
	notes.say(s.has(func(r *result) bool { return r.Predicted != nil }),
		`The column "predicted" is the plan's cost under steady Poisson arrivals at the fitted rates, with viewers %s.`, viewers)
	notes.say(len(s.Calendar.Epochs) > 1 && s.has((*result).planned), `The column "first plan kept" is the cost without re-allocations. `+
		`The column "refills" is the share of origin traffic that the re-allocations caused.`)
	notes.say(true, `The column "first fill" is the playing time that was stored in empty space. The column "writes" is all that `+
		"was stored in the scored period, as a multiple of the cache's size. It shows how fast a disk would wear.")
	return notes
}

// scoring says what the rows were fitted to and scored on.
func (s *summary) scoring() string {
	var text sentences
	calendar, first := s.Calendar, slices.IndexFunc(s.rows, func(r result) bool { return r.planned() })
	planned, unplanned := first >= 0, s.has(func(r *result) bool { return !r.planned() })
	if !calendar.HeldOut {
		text.say(planned, "Plans are scored on the same requests that they were fitted to, which flatters them. "+
			"With --train 50%% they are fitted to the first half of the log, and scored on the second.")
		text.say(unplanned, "On-demand caches start empty.")
		if planned && s.rows[first].FirstFill > 0 {
			text.say(true, "A planned cache starts full. Filling it once would add %s %s to its cost.",
				results.Number(s.Prices.Server*s.rows[first].FirstFill/s.Scored.Length()), view.CostUnit)
		}
		return strings.Join(text, " ")
	}
	past, scored := calendar.Epochs[0].Past, s.rows[0].Requests
	text.say(true, "The training period is the first %s of the log (%s).",
		model.FormatDuration(past.Length()), prose.Plural(s.fitted, "request"))
	text.say(planned, "Plans are fitted to it.")
	text.say(unplanned, "On-demand caches warm up on it.")
	text.say(true, "The scored period is the %s after it.", model.FormatDuration(s.Scored.Length()))
	text.say(s.unseenTitles > 0, "%s of its requests are for %s not seen before.",
		results.Percent(float64(s.unseenViewings)/float64(max(scored, 1))), prose.Plural(s.unseenTitles, "video"))
	ratio := float64(scored) / s.Scored.Length() / (float64(max(s.fitted, 1)) / past.Length())
	text.say(planned && len(calendar.Epochs) == 1 && (ratio > 1.1 || ratio < 0.9),
		"Requests then came at %.3g times the fitted rate.", ratio)
	text.say(planned && calendar.Period > 0,
		"The scored period has %s, one every %s. Each is fitted to the %s before it, and the cost includes the refills.",
		prose.Plural(len(calendar.Epochs)-1, "re-allocation"),
		model.FormatDuration(calendar.Period), model.FormatDuration(calendar.History))
	return strings.Join(text, " ")
}

// warnings tells of plans that hold more than they were given, or that planning again harms.
func (s *summary) warnings() []string {
	var warnings sentences
	overfull := func(r *result) bool { return r.overfull() && r.entry.Scheme.Buffer > 0 }
	if r := least(s.rows, overfull, func(r *result) float64 { return -r.Storage }); r != nil {
		var names []string
		for _, other := range s.rows {
			if overfull(&other) {
				names = append(names, other.name())
			}
		}
		text := sentences{fmt.Sprintf("with buffers, %s held up to %s of video, which is more storage than the cache of %s",
			prose.Few(names), model.FormatDuration(r.Storage), model.FormatDuration(r.CacheSeconds))}
		if r.EqualStorageCost != nil {
			text.say(true, "%s costs %s %s with as much storage", r.name(), compare(r.Cost, *r.EqualStorageCost), bestOnline(s.rows).Policy)
		}
		warnings = append(warnings, strings.Join(text, ". The plan "))
	}
	loss := func(r *result) float64 { return *r.FixedPlanCost / r.Cost }
	worse := func(r *result) bool { return r.FixedPlanCost != nil && r.Cost > 1.005**r.FixedPlanCost }
	if worst := least(s.rows, worse, loss); worst != nil {
		warnings.say(true, "re-allocating does harm: %s costs %s if it kept its first plan. "+
			"A history of %s is mostly noise, or the refills do not pay, so raise --history or --reallocate",
			worst.name(), compare(worst.Cost, *worst.FixedPlanCost), model.FormatDuration(s.Calendar.History))
	}
	return warnings
}
