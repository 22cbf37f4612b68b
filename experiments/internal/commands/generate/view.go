package generate

import (
	"fmt"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

func (r result) output() results.Output {
	all := []result{r}
	output := metrics().Output(all, func(result) string { return "log" })
	output.Answer, output.Tables = r.answer(), []results.Table{view.Table("", all, metrics().Columns(logColumns, videoColumns)...)}
	if r.Runs > r.Viewings {
		output.Notes = []string{"A viewing is one viewer watching one video. Each seek or pause starts a new stretch of it."}
	}
	return output
}

func (r result) answer() string {
	const longestPath = 95
	answer := fmt.Sprintf("The log %s has %s of %s, which start within %s.", prose.Shorten(r.log, longestPath),
		prose.Plural(r.Viewings, "viewing"), prose.Plural(r.videosRequested(), "video"), model.FormatDuration(r.Span))
	if r.catalog != "" {
		answer += " Its catalogue is " + prose.Shorten(r.catalog, longestPath) + "."
	}
	return answer
}
