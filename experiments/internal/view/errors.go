package view

import (
	"math"
	"slices"
	"strings"

	"streamsim/results"
)

// InPercent turns an estimate of a share into one of a percentage.
func InPercent(share results.Estimate) results.Estimate {
	return results.Estimate{Mean: 100 * share.Mean, HalfWidth: 100 * share.HalfWidth}
}

// SignedError writes the relative error of a prediction, as in "+1.20% ± 0.31%".
func SignedError(share results.Estimate) string {
	if share.Mean > 0 {
		return "+" + percentages(share)
	}
	return percentages(share)
}

// OverOrUnder words the relative error of a prediction, as in "1.20% ± 0.31% over".
func OverOrUnder(share results.Estimate) string {
	side := " over"
	if share.Mean < 0 {
		share.Mean, side = -share.Mean, " under"
	}
	return percentages(share) + side
}

func percentages(share results.Estimate) string {
	const rounding = 1e-9
	if math.Abs(share.Mean)+share.HalfWidth < rounding {
		return "0%"
	}
	return strings.Replace(InPercent(share).String(), " ±", "% ±", 1) + "%"
}

// ToleranceLines returns guides across a figure of errors in percent: at 0, and on both sides of it at any tolerance.
func ToleranceLines(f results.Figure, tolerance float64) (lines []results.Series) {
	from, to := math.Inf(1), math.Inf(-1)
	for _, s := range f.Series {
		for _, p := range s.Points {
			from, to = min(from, p.X), max(to, p.X)
		}
	}
	if f.X.Categories != nil {
		from, to = -0.5, float64(len(f.X.Categories))-0.5
	}
	for _, level := range slices.Compact([]float64{-100 * tolerance, 0, 100 * tolerance}) {
		if from < to {
			lines = append(lines, results.Series{Style: results.Line, Points: []results.Point{{X: from, Y: level}, {X: to, Y: level}}})
		}
	}
	return lines
}
