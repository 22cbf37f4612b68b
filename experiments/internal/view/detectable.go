package view

import (
	"fmt"

	"streamsim/results"
)

// DetectableErrorNote explains the column of [DetectableError].
const DetectableErrorNote = `The column "detectable error" shows how sharp the test was: ` +
	"a prediction that is off by this much would have been rejected."

// DetectableError is a column of the smallest error that each row's judgement would have called wrong.
func DetectableError[R any](judgement func(R) results.Judgement) Column[R] {
	return Col("detectable error", func(r R) string {
		if share := judgement(r).Caught(); share != nil {
			return fmt.Sprintf("%.3g%%", 100**share)
		}
		return "-"
	})
}
