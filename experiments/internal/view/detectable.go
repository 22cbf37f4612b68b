package view

import (
	"fmt"

	"streamsim/results"
)

// DetectableErrorNote explains the column of [DetectableError].
const DetectableErrorNote = "catches is the smallest error that would have been called wrong, in whichever predicted quantity."

// DetectableError is a column of the smallest error that each row's judgement would have called wrong.
func DetectableError[R any](judgement func(R) results.Judgement) Column[R] {
	return Col("catches", func(r R) string {
		if share := judgement(r).Caught(); share != nil {
			return fmt.Sprintf("%.3g%%", 100**share)
		}
		return "-"
	})
}
