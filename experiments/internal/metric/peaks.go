package metric

import (
	"fmt"

	"streamsim/experiments/internal/verify"
	"streamsim/experiments/internal/view"
	"streamsim/results"
)

// Peaks declares the quantiles of --peak, for every command that has the flag. The CSV has their columns only with it.
func Peaks[R any](wanted bool, of func(R) *verify.Peaks) Set[R] {
	var all Set[*verify.Peaks]
	for i, q := range verify.Quantiles() {
		all = append(all, Estimate("peak_"+q.Link+"_"+q.Name, func(p *verify.Peaks) *results.Estimate { return &p.Estimates[i] }).
			JSON("peak."+q.Link+"."+q.Name).Label(q.Label+" quantile of "+q.Link+" traffic").Unit("streams").Measure().Ranked(Last))
	}
	if !wanted {
		all = all.NoCSV()
	}
	return Of(of, all)
}

// PeakTable has a row for each result that has peaks, and under it their predictions, if there are any.
func PeakTable[R any](header string, all []R, name func(R) string, of func(R) *verify.Peaks) results.Table {
	type row struct {
		name string
		cell func(quantile int) string
	}
	var rows []row
	for _, r := range all {
		if p := of(r); p != nil {
			rows = append(rows, row{name(r), func(i int) string { return wholeOrNot(p.Estimates[i]) }})
			if p.Findings != nil {
				rows = append(rows, row{"(Poisson law)", func(i int) string { return fmt.Sprintf("%.0f", *p.Estimates[i].Predicted) }})
			}
		}
	}
	columns := []view.Column[row]{view.Col(header, func(r row) string { return r.name })}
	for i, q := range verify.Quantiles() {
		columns = append(columns, view.Col(q.Header(), func(r row) string { return r.cell(i) }))
	}
	return view.Table("Peaks: the number of streams that is not exceeded for 95%, 99% and 99.9% of the time", rows, columns...)
}

// wholeOrNot writes a count of streams without decimals.
func wholeOrNot(e results.Estimate) string {
	if mean, halfWidth := int64(e.Mean), int64(e.HalfWidth); float64(mean) == e.Mean && float64(halfWidth) == e.HalfWidth {
		return fmt.Sprintf("%d ± %d", mean, halfWidth)
	}
	return e.String()
}
