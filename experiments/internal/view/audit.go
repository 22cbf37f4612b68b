package view

import (
	"streamsim/experiments/internal/measure"
	"streamsim/model"
	"streamsim/results"
)

// AuditColumns shows the audits of a table's rows, where they have one.
func AuditColumns[R any](of func(R) *measure.AuditResult) []Column[R] {
	return []Column[R]{
		Col("audit", func(r R) string {
			return IfPresent(of(r), func(a measure.AuditResult) string { return "passed: " + results.Count(a.Viewers) + " viewers" })
		}),
		Col("largest client buffer", func(r R) string {
			return IfPresent(of(r), func(a measure.AuditResult) string { return model.FormatDuration(a.ClientBuffer) })
		}),
	}
}
