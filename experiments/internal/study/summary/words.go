package summary

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/view"
	"streamsim/results"
)

// labelsOf returns what a kind of experiment calls its measures. It knows none of a kind that this program lacks.
func labelsOf(kind commands.Kind) metric.Labels {
	if kind.New != nil {
		if experiment, ok := kind.New().(metric.Labelled); ok {
			return experiment.Labels()
		}
	}
	return nil
}

// measureLabel says a measure's name as a reader would. It goes by the name alone, so that it
// serves the cells of every version. The unit is left to the axis or the header.
func (r *Results) measureLabel(name string) string {
	return cmp.Or(r.labels[name], metric.DefaultLabel(name))
}

// parameterWords says what a parameter is, where its flag does not.
func parameterWords(name string) string {
	return cmp.Or(map[string]string{
		"cs": "price of a server stream", "cp": "price of a proxy stream", "reps": "replications",
		"rate": "request rate", "cache": "cache size", "length": "video length", "theta": "popularity skew θ",
		"zipf": "Zipf exponent", "beta": "β", "eta": "η", "resume": "viewers who resume",
	}[name], strings.ReplaceAll(name, "-", " "))
}

// subjectWord heads the column that says what was measured.
func subjectWord(kind string) string {
	return cmp.Or(map[string]string{
		"check": "scheme", "coverage": "scheme", "ptable": "scheme", "fgs": "policy", "copacc": "delivery",
		"allocate": "scheme/policy", "replay": "scheme/policy", "size": "scheme/policy",
	}[kind], "subject")
}

func capital(text string) string {
	if text == "" || text[0] >= utf8.RuneSelf { // β is not Β
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

// readable returns the measures as tables and figures show them, with bytes in GB and costs in their own unit.
func readable(measures []results.Measure) []results.Measure {
	const gigabyte = 1e9
	costs := []string{"cost", "simulated", "no_cache_cost", "predicted_cost", "lower_bound", "mean_half_width", pairedDifference}
	measures = slices.Clone(measures)
	for i := range measures {
		if m := &measures[i]; m.Unit == "B" && m.Predicted == nil {
			m.Unit, m.Mean, m.HalfWidth = "GB", m.Mean/gigabyte, m.HalfWidth/gigabyte
		} else if m.Unit == "streams" && slices.Contains(costs, m.Name) {
			m.Unit = view.CostUnit
		}
	}
	return measures
}
