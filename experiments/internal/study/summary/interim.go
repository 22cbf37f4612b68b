package summary

import (
	"slices"

	"streamsim/experiments/internal/study/saved"
)

// Estimator makes the interim result of a cell from the replications that are saved for it.
type Estimator func(saved.Cell) (saved.Result, error)

// AddInterim shows interim estimates for the cells that are under way. They stand in the tables and
// files, marked as such, and in no figure, verdict or conclusion.
func (r *Results) AddInterim(estimate Estimator) {
	r.interim = slices.Clone(r.outcomes)
	for i := range r.interim {
		estimate.fill(&r.interim[i])
	}
}

// shown returns the outcomes for tables and files.
func (r *Results) shown() []saved.Outcome {
	if r.interim == nil {
		return r.outcomes
	}
	return r.interim
}

func (estimate Estimator) fill(o *saved.Outcome) {
	if o.State != saved.Missing || o.Replications == 0 {
		return
	}
	interim, err := estimate(o.Cell)
	if err != nil {
		o.Why += ". There is no interim estimate, because " + err.Error()
		return
	}
	for i := range interim.Tables {
		interim.Tables[i].Title = "(interim) " + interim.Tables[i].Title
	}
	o.Result, o.Why = interim, o.Why+", so its estimates are interim"
}

// interimCells returns the numbers of the cells that show interim estimates.
func (r *Results) interimCells() (numbers []int) {
	for _, o := range r.shown() {
		if o.Partial {
			numbers = append(numbers, o.Number)
		}
	}
	return numbers
}

// HasEstimates reports whether any cell has something to show.
func (r *Results) HasEstimates() bool { return r.count(saved.Done) > 0 || r.interimCells() != nil }

// lead is the answer, and which estimates are interim.
func (r *Results) lead() string {
	if numbers := r.interimCells(); numbers != nil {
		return r.answer() + " The estimates of " + saved.Numbers(numbers) +
			" are interim. They come from the replications that are saved so far, and will change."
	}
	return r.answer()
}
