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
	return output
}

func (r result) answer() string {
	answer := fmt.Sprintf("Wrote %s of %s over %s to %s",
		prose.Plural(r.Viewings, "viewing"), prose.Plural(r.videosRequested(), "video"), model.FormatDuration(r.Span), r.log)
	if r.catalog != "" {
		answer += ", and their catalogue to " + r.catalog
	}
	return answer + "."
}
