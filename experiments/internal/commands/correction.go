package commands

import (
	"slices"
	"strings"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/model"
	"streamsim/schemes"
	"streamsim/sim/arrival"
)

// Correction is a release's change to results that were wrong. A result folder redoes
// the work that it touches, and keeps the rest.
type Correction struct {
	Release string // the first that has it
	// Reason completes "redone because", as in "p_j tables were biased".
	Reason string
	// Touches reports whether a run with these valid parameters gives other results now.
	Touches func(*params.Set) bool
	// KeepsReplications tells that the saved replications hold, and only what is
	// made of them has changed.
	KeepsReplications bool
}

// MisreadTables is a correction of every kind that reads a catalogue or curves.
func MisreadTables() Correction {
	return Correction{
		Release: "0.2.0", Reason: "a file's leading row of totals counted as a video, and no-break spaces told ids apart",
		KeepsReplications: true,
		Touches:           func(s *params.Set) bool { return s.Given("catalog") || s.Given("curves") },
	}
}

// These tell which runs the corrections of release 0.2.0 touch, from their valid parameters.

// MayTableWindows reports whether a run may have a merging scheme whose replications end
// with a window, as dyadic's do. Their p_j tables were means of ratios.
func MayTableWindows(s *params.Set) bool {
	return slices.ContainsFunc(schemeNames(s), func(name string) bool {
		scheme, builtin := schemes.Builtin().Lookup(name)
		return !builtin || scheme.Merging() && measure.Windowed(scheme, model.Setting{Length: model.Hour})
	})
}

// MayTie reports whether a run's requests are evenly spaced, so that events fall together.
func MayTie(s *params.Set) bool {
	return strings.HasPrefix(strings.ToLower(strings.TrimSpace(s.Lookup("arrivals").String())), "even")
}

// IgnoredAFlag reports whether a run has bpatch under --formula printed, or gives a buffer to
// a scheme that does not patch. Neither had any effect.
func IgnoredAFlag(s *params.Set) bool {
	named := func(names ...string) bool {
		return slices.ContainsFunc(schemeNames(s), func(name string) bool { return slices.Contains(names, name) })
	}
	return strings.EqualFold(s.Lookup("formula").String(), "printed") && named("", "bpatch") ||
		s.Given("buffer") && named("sbatch", "mmerge", "ermt", "dyadic")
}

// HadVerdicts reports whether a run's demand is the one that the formulas assume, which is all that 0.1.0 judged.
func HadVerdicts(s *params.Set) bool {
	var d demand.Demand
	d.Arrivals, _ = arrival.ParseProcess(s.Lookup("arrivals").String())
	d.Retention, _ = arrival.ParseRetention(s.Lookup("retention").String()) // none is an error, and the zero value
	return d.AsFormulasAssume()
}

// BufferedDyadic is a correction of every kind that simulates dyadic merging with a buffer.
func BufferedDyadic() Correction {
	return Correction{
		Release: "0.3.0", Reason: "dyadic's cycles kept in step with its buffer's, which biased short runs",
		Touches: func(s *params.Set) bool { return s.Given("buffer") && slices.Contains(schemeNames(s), "dyadic") },
	}
}

// S3FIFOFill is a correction of every kind that replays a log through caches.
func S3FIFOFill() Correction {
	return Correction{
		Release: "0.3.0", Reason: "s3fifo filled an empty cache by another rule than its paper's",
		Touches: func(s *params.Set) bool { return mayReplay(s, "s3fifo") },
	}
}

// SampledCaches is a correction of every kind that replays a log through caches.
func SampledCaches() Correction {
	return Correction{
		Release: "0.3.0", Reason: "sampled caches understated their error, and short runs were sampled too",
		Touches: func(s *params.Set) bool {
			// Only the log would tell whether it was sampled.
			return s.Lookup("sample").String() != "1" && mayReplay(s, "lru-chunks", "s3fifo", "next-viewer", "belady")
		},
	}
}

// TrainedBelady is a correction of every kind that replays a log through caches.
func TrainedBelady() Correction {
	return Correction{
		Release: "0.3.0", Reason: "belady spent room on the training period, and so was no bound for the scored period",
		Touches: func(s *params.Set) bool { return mayReplay(s, "belady") && (s.Given("train") || s.Given("reallocate")) },
	}
}

// mayReplay reports whether a run may send a log through a cache whose name has one of some words.
func mayReplay(s *params.Set, words ...string) bool {
	named := func(word string) bool { return strings.Contains(strings.ToLower(s.Lookup("policy").String()), word) }
	return s.Given("log") && (!s.Given("policy") || slices.ContainsFunc(words, named))
}

// NamesOwnScheme reports whether a run names a scheme that is not built in.
func NamesOwnScheme(s *params.Set) bool {
	return slices.ContainsFunc(schemeNames(s), func(name string) bool {
		_, builtin := schemes.Builtin().Lookup(name)
		return name != "" && !builtin
	})
}

// schemeNames returns those of --scheme, or one empty name for all that apply.
func schemeNames(s *params.Set) []string {
	return strings.Split(strings.ToLower(strings.ReplaceAll(s.Lookup("scheme").String(), " ", "")), ",")
}
