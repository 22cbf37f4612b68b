package allocate

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/verify"
	"streamsim/experiments/internal/view"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// report is the results as people see them: an answer, tables, notes and figures.
type report struct {
	*allocate
	workload
	top    float64 // the highest bitrate, or 0
	rungs  int     // videos of each title
	ranked []int   // the titles, most popular first
	all    []*result
	// leading holds each scheme's result under the first policy. compared holds the
	// results whose prefixes are shown: those, or all of a lone scheme.
	leading, compared []*result
}

func (a *allocate) newReport(w workload, all []*result) *report {
	v := &report{allocate: a, workload: w, top: w.videos.TopBitrate(), rungs: max(len(a.renditions.Ladder), 1), all: all}
	v.ranked = view.Ranking(len(w.videos)/v.rungs, func(title int) (rate float64) {
		for _, video := range w.videos[title*v.rungs:][:v.rungs] {
			rate += video.Rate
		}
		return rate
	})
	v.leading = slices.DeleteFunc(slices.Clone(all), func(r *result) bool { return r.Policy != all[0].Policy })
	if v.compared = v.leading; len(v.leading) == 1 {
		v.compared = all
	}
	return v
}

func (v *report) output(withFigures bool) results.Output {
	output := v.metrics().Output(v.all, (*result).name)
	output.Sheet, output.Answer, output.Tables, output.Screen.Table = v.sheet(), v.answer(), v.tables(), v.screenTable()
	output.Screen.Notes, output.Notes = v.notes()
	if withFigures {
		output.Figures = v.figures()
	}
	return output
}

// byPolicy reports whether the compared results differ in policy, not in scheme.
func (v *report) byPolicy() bool { return len(v.leading) == 1 && len(v.shownPolicies()) > 1 }

// label tells a result from the others that are compared.
func (v *report) label(r *result) string {
	if len(v.compared) > len(v.leading) {
		return string(r.Policy)
	}
	return r.Scheme
}

// common says what the compared results have in common.
func (v *report) common() string {
	if len(v.compared) > len(v.leading) {
		return "under " + v.all[0].Scheme
	}
	return "by the " + string(v.all[0].Policy) + " policy"
}

// under returns a leading result's counterpart under a policy. It may hold no more
// than a prediction, and is absent if the policy did not fit the cache.
func (v *report) under(leading *result, policy plan.Policy) (*result, bool) {
	for _, r := range v.all {
		if r.Scheme == leading.Scheme && r.Policy == policy {
			return r, true
		}
	}
	for _, other := range leading.row.others {
		if other.Policy == policy {
			return &result{prediction: *other}, true
		}
	}
	return nil, false
}

func (v *report) anyRow(holds func(r *row) bool) bool {
	return slices.ContainsFunc(v.all, func(r *result) bool { return holds(r.row) })
}

// bySimulation reports whether some prediction is wrong or for other demand, so that only the
// simulated costs compare.
func (v *report) bySimulation() bool {
	return !v.noVerify && v.anyRow(func(r *row) bool { return r.verdict == "" || r.verdict == results.Disagrees })
}

func (v *report) cost(r *result) float64 {
	if v.bySimulation() {
		return r.Simulated.Mean
	}
	return r.Cost
}

func (v *report) cheapest() *result {
	best := v.all[0]
	for _, r := range v.all {
		if v.cost(r) < v.cost(best)*(1-1e-9) {
			best = r
		}
	}
	return best
}

func (v *report) answer() string {
	best, first := v.cheapest(), v.all[0].row
	name := best.Scheme
	if len(v.chosenPolicies()) > 1 || best.Policy != plan.Optimal {
		name += " with the " + string(best.Policy) + " policy"
	}
	verb := " costs "
	if len(v.all) > 1 {
		verb = " is cheapest, at "
	}
	text := fmt.Sprintf("With a cache of %.4g%% of the catalogue (%s), %s%s%s %s",
		100*first.Capacity/first.Catalog, v.storage(first.Capacity), name, verb, results.Number(v.cost(best)), view.CostUnit)
	if v.bySimulation() {
		text += " in simulation"
	} else if best.NoCacheCost > 0 {
		text += ". That is " + lessOrMore(best.Cost, best.NoCacheCost) + " than with no cache"
		plain := v.sharing.Prices.Cost(model.Load{Server: v.watched, Proxy: v.watched})
		if best.row.Scheme.Family() != schemes.FamilyUnicast {
			text += ", and " + lessOrMore(best.Cost, plain) + " than with no cache and no sharing"
		}
	}
	if text += "." + v.verdicts(); v.audit(best) != nil {
		text += " " + view.AuditPassed
	}
	return text
}

func lessOrMore(cost, than float64) string {
	if cost > than*(1+1e-12) {
		return results.Percent(cost/than-1) + " more"
	}
	return results.Percent(max(1-cost/than, 0)) + " less"
}

// verdicts says in a sentence whether the predictions held.
func (v *report) verdicts() string {
	named := map[results.Verdict][]string{}
	for _, r := range v.all {
		name := r.name()
		if len(v.chosenPolicies()) == 1 {
			name = r.Scheme
		}
		named[r.row.verdict] = append(named[r.row.verdict], name)
	}
	switch {
	case named[results.Disagrees] != nil:
		return " The simulation contradicts the predicted cost of " + prose.Few(named[results.Disagrees]) + "."
	case len(named[results.Inconclusive]) == len(v.all):
		return " The simulation is too short to confirm that. Raise --reps."
	case named[results.Inconclusive] != nil:
		return " The simulation is too short to confirm the predicted cost of " + prose.Few(named[results.Inconclusive]) + "."
	case named[""] != nil:
		return ""
	case len(v.all) == 1:
		return " The simulation agrees with this prediction."
	}
	return " The simulation agrees with every predicted cost."
}

// notes returns those that explain the table on the screen, and all of them.
func (v *report) notes() (screen, notes []string) {
	cost := view.CostNote(view.ServerAndProxy(), v.sharing.Prices.Server, v.sharing.Prices.Proxy)
	if v.top > 0 {
		cost += fmt.Sprintf(" One stream is %.4g Mbit/s.", v.top/1e6)
	}
	screen = []string{cost, v.predictionNote(), v.simulationNote()}
	var chosen []schemes.Scheme
	for _, r := range v.leading {
		chosen = append(chosen, r.row.Scheme.Scheme)
		if held := r.held(); held > 0 && r.row.Charge == plan.Free && r.row.unbuffered == nil {
			screen = append(screen, fmt.Sprintf("%s also needs %s of buffers on average. "+
				"Use --buffer-charge to take them out of the cache.", r.Scheme, v.storage(held)))
		}
	}
	screen = append(screen, v.measure.UnsharedRuns(chosen...), tuned.Unprinted(v.sharing.Chosen()))
	proxies := v.proxyNotes()
	if proxies != nil {
		screen, proxies = slices.Insert(screen, 1, proxies[0]), proxies[1:]
	}
	notes = slices.Concat(screen, proxies, []string{v.curvesNote(), v.otherPolicies()})
	if v.peak {
		notes = append(notes, verify.PeaksNote)
	}
	isEmpty := func(note string) bool { return note == "" }
	return slices.DeleteFunc(screen, isEmpty), slices.DeleteFunc(notes, isEmpty)
}

func (v *report) predictionNote() string {
	text := "The predictions are for Poisson arrivals"
	if viewers := v.viewers(); !viewers.AsFormulasAssume() {
		text += " and " + viewers.Departure()
	}
	steps := "in steps of " + model.FormatDuration(v.rules.Grain)
	if v.rules.MinPrefix > 0 {
		steps += ", from " + model.FormatDuration(v.rules.MinPrefix)
	}
	if v.allProved() {
		return text + ". The plans are proved optimal for prefixes " + steps + "."
	}
	return text + ". Prefixes are chosen " + steps + "."
}

func (v *report) viewers() demand.Demand {
	return demand.Demand{Retention: v.measure.Retention, Habits: v.measure.Habits}
}

// curvesNote says where the predictions come from that no closed form gives.
func (v *report) curvesNote() string {
	const merging = "The merging schemes are predicted from "
	switch tabled := v.anyRow(func(r *row) bool { return r.FromCurves() }); {
	case !v.viewers().AsFormulasAssume():
		text := "The predictions come from cost curves that were simulated for these viewers."
		if v.anyRow(func(r *row) bool { return !r.FromCurves() }) {
			text += " An MMPatch with unequal prefixes is the exception: it is planned for viewers who play from start to end."
		}
		return text
	case v.pjTables.Path != "":
		return merging + "the p_j tables in " + v.pjTables.Path + "."
	case tabled && v.spec.Tables.Shared(len(v.videos)):
		return merging + "shared p_j tables, which are simulated at a few request rates and interpolated between them."
	case tabled:
		return merging + "p_j tables, which are simulated tables of stream lengths."
	}
	return ""
}

func (v *report) allProved() bool { return !v.anyRow(func(r *row) bool { return !r.Proved }) }

func (v *report) simulationNote() string {
	if v.noVerify {
		return ""
	}
	requests, fewest := int64(0), v.all[0].row.measured.Cost.Len()
	for _, r := range v.all {
		requests, fewest = requests+r.row.measured.Requests, min(fewest, r.row.measured.Cost.Len())
	}
	text := v.measure.Intervals(fewest, requests)
	if !v.measure.Arrivals.IsPoisson() {
		return "The simulation has " + v.measure.Arrivals.String() + " arrivals, so it need not match the predictions. " + text
	}
	return text
}

// otherPolicies sums up, over the schemes, what the policies that no table shows would cost.
func (v *report) otherPolicies() string {
	if v.policies != nil || v.byPolicy() {
		return ""
	}
	var parts []string
	for _, policy := range plan.Policies()[1:] {
		low, high := math.Inf(1), 0.0
		for _, leading := range v.leading {
			if r, found := v.under(leading, policy); found && leading.Cost > 0 {
				over := max(r.Cost/leading.Cost-1, 0)
				low, high = min(low, over), max(high, over)
			}
		}
		switch {
		case low > high:
		case high < 0.01:
			parts = append(parts, string(policy)+" costs under 1% more")
		case math.Round(100*low) == math.Round(100*high):
			parts = append(parts, fmt.Sprintf("%s costs %.0f%% more", policy, 100*high))
		default:
			parts = append(parts, fmt.Sprintf("%s costs %.0f to %.0f%% more", policy, 100*low, 100*high))
		}
	}
	if parts == nil {
		return ""
	}
	return "Of the other policies, " + strings.Join(parts, ", ") + ". Use --policy to simulate them."
}
