package measure

import (
	"fmt"

	"streamsim/sim/audit"
)

// AuditResult is the JSON of an audit. Only one that passed has it: see [AuditError].
type AuditResult struct {
	Passed       bool    `json:"passed"`
	Viewers      int64   `json:"viewers"`
	ClientBuffer float64 `json:"largest_client_buffer_seconds"`
}

// PassedAudit returns the result of an audit of some viewers.
func PassedAudit(viewers int64, clientBuffer float64) *AuditResult {
	return &AuditResult{true, viewers, clientBuffer}
}

// AuditError describes the violations that an audit found in a subject, at a place such
// as a video. They are an error, since the cost of a schedule that cannot play means nothing.
func AuditError(report audit.Report, subject, place string) error {
	return fmt.Errorf("audit failed for %s (%s): %s; %d violations in all", subject, place, report.First, report.Violations)
}
