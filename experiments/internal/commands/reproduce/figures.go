package reproduce

import (
	"slices"

	"streamsim/experiments/internal/view"
	"streamsim/results"
)

// figure has a name for its files.
type figure struct {
	name string
	results.Figure
}

func (f *figure) add(series ...[]results.Series) {
	f.Series = append(f.Series, slices.Concat(series...)...)
}

// sheet has a row for each point, in the units of the axes.
func (f *figure) sheet() results.Sheet {
	var rows [][]results.Cell
	for _, series := range f.Series {
		for _, point := range series.Points {
			source, halfWidth := "predicted", results.Cell{}
			if series.Style == results.Markers {
				source, halfWidth = "simulated", results.Float(point.HalfWidth)
			}
			rows = append(rows, []results.Cell{
				results.Text(series.Name), results.Text(source), results.Float(point.X), results.Float(point.Y), halfWidth,
			})
		}
	}
	return results.Sheet{Header: []string{"series", "source", "x", "y", "half_width"}, Rows: slices.Values(rows)}
}

func cacheAxis() results.Axis {
	return results.Axis{Label: "cache", Unit: "% of the catalogue", FromZero: true}
}

func costAxis() results.Axis {
	return results.Axis{Label: "cost", Unit: view.CostUnit, FromZero: true}
}

func percentAxis(label string) results.Axis {
	return results.Axis{Label: label, Unit: inPercent, FromZero: true}
}
