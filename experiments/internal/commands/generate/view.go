package generate

import (
	"fmt"
	"slices"

	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/results"
)

func (r result) output() results.Output {
	return results.Output{
		Answer:  r.answer(),
		Results: []result{r},
		Tables: []results.Table{{
			Header: []string{"log", "viewings", "runs", "rows", "videos", "requested"},
			Rows:   [][]string{{r.Log, results.Count(r.Requests), results.Count(r.Runs), results.Count(r.Rows), results.Count(int64(r.Videos)), results.Count(int64(r.Requested))}},
		}},
		Sheet: results.Sheet{
			Header: []string{"log", "catalog", "requests", "videos", "videos_requested", "last_request_seconds", "runs", "rows"},
			Rows: slices.Values([][]results.Cell{{results.Text(r.Log), results.Text(r.Catalog), results.Int(r.Requests),
				results.Int(int64(r.Videos)), results.Int(int64(r.Requested)), results.Float(r.Span), results.Int(r.Runs), results.Int(r.Rows)}}),
		},
		Measures: []results.Measure{{Subject: "log", Name: "requests", Estimate: results.Estimate{Mean: float64(r.Requests)}}},
	}
}

func (r result) answer() string {
	answer := fmt.Sprintf("Wrote %s of %s over %s to %s", prose.Plural(r.Requests, "viewing"), prose.Plural(r.Requested, "video"), model.FormatDuration(r.Span), r.Log)
	if r.Catalog != "" {
		answer += ", and their catalogue to " + r.Catalog
	}
	return answer + "."
}
