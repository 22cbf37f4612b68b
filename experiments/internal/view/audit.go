package view

import (
	"streamsim/experiments/internal/measure"
	"streamsim/model"
	"streamsim/results"
)

// AuditPassed says what a passed audit shows.
const AuditPassed = "The audit passed: every viewer received every second of video in time."

// AuditColumns shows the audits of a table's rows, where they have one.
func AuditColumns[R any](of func(R) *measure.AuditResult) []Column[R] {
	return []Column[R]{
		Col("audit", func(r R) string {
			return IfPresent(of(r), func(a measure.AuditResult) string { return "passed: " + results.Count(a.Viewers) + " viewers" })
		}),
		Col("largest buffer at a viewer", func(r R) string {
			return IfPresent(of(r), func(a measure.AuditResult) string { return model.FormatDuration(a.ClientBuffer) })
		}),
	}
}
