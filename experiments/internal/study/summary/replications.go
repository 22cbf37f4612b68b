package summary

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/saved"
	"streamsim/results"
)

// replications is how many a cell ran for each subject. The empty subject has the most of any.
type replications map[string]int64

// replicationsOf reads them from the cell's JSON, whose fields are the same in every version.
func replicationsOf(o saved.Outcome) replications {
	var rows []struct {
		Scheme, Policy, Delivery string
		Replications             int64
		Simulated                struct{ Replications int64 }
	}
	_ = json.Unmarshal(o.Results, &rows) // a kind that lacks these fields has no counts
	counts := replications{}
	for _, row := range rows {
		subject, n := strings.Trim(row.Scheme+"/"+row.Policy+row.Delivery, "/"), max(row.Replications, row.Simulated.Replications)
		counts[subject], counts[""] = max(counts[subject], n), max(counts[""], n)
	}
	return counts
}

// of returns a subject's count, or the cell's if its results go by other names. It is 0 if there is none.
func (c replications) of(subject string) int64 {
	if n, known := c[subject]; known {
		return n
	}
	return c[""]
}

// seeksPrecision reports whether cells add replications until their confidence intervals are narrow enough,
// and record how many they ran.
func (r *Results) seeksPrecision() bool {
	return slices.ContainsFunc(r.shown(), func(o saved.Outcome) bool {
		return r.Setting(o.Cell, "precision")+r.Setting(o.Cell, "bin-precision") != "" && replicationsOf(o)[""] > 0
	})
}

// effort says how many replications the finished cells of such a study ran. It is empty for other studies.
func (r *Results) effort() string {
	if !r.seeksPrecision() {
		return ""
	}
	var counts []int64
	for _, o := range r.outcomes {
		for _, n := range replicationsOf(o) {
			if n > 0 {
				counts = append(counts, n)
			}
		}
	}
	if counts == nil {
		return ""
	}
	fewest, most := slices.Min(counts), slices.Max(counts)
	if fewest == most {
		return "Each cell took " + prose.Plural(most, "replication") + "."
	}
	return fmt.Sprintf("The cells took from %s to %s.", results.Count(fewest), prose.Plural(most, "replication"))
}
