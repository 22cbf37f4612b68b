package ptable

import (
	"cmp"
	"fmt"
	"math"

	"streamsim/experiments/internal/measure/ptables"
	"streamsim/model"
	"streamsim/results"
)

// A figure has at most this many steps in all, since narrower bins are mostly noise.
const mostSteps = 120

type drawnTable struct {
	video model.Video
	ptables.Table
}

// isDrawn picks the first, a middle and the last of n videos.
func isDrawn(i, n int) bool { return i == 0 || i == n/8 || i == n-1 }

func (r result) figure() results.Figure {
	figure := results.Figure{
		Title:   r.title(),
		Caption: "Most streams merge soon. The step at the right is the streams that play to the end of the video.",
		X:       results.Axis{Label: "stream length j", Unit: "min", FromZero: true},
		Y:       results.Axis{Label: "p_j", Unit: "streams started per second", Log: true},
	}
	if r.byPosition() {
		figure.Caption = "Nothing is cached here. Caching a prefix would save the server the area to the left of the prefix's end."
		figure.X.Label = "position in the video"
		figure.Y = results.Axis{Label: "times sent", Unit: "per minute", Log: len(r.videos) > 1, FromZero: true}
	}
	figure.Caption += " Vertical lines are confidence intervals. N is the mean number of requests in one video length."
	for _, t := range r.drawn {
		figure.Series = append(figure.Series, t.series(r.Grain, mostSteps/len(r.drawn))...)
	}
	return figure
}

// series returns a table's steps, and a line for the interval of each.
func (t drawnTable) series(grain float64, most int) []results.Series {
	name := fmt.Sprintf("video %s (N = %.4g)", t.video.ID, t.video.Rate*t.video.Length)
	steps, intervals := results.Series{Name: name, Style: results.Steps}, results.Series{Name: name, Style: results.Segments}
	for _, b := range t.wideBins(grain, most) {
		scale, middle := 1/(b.To-b.From), (b.From+b.To)/2/model.Minute
		if t.ByPosition {
			scale = model.Minute
		}
		low, high := t.Interval(b)
		// A logarithmic axis has no 0, so what reaches it stops two decades under the interval's top.
		steps.Points = append(steps.Points, results.Point{X: b.From / model.Minute, Y: scale * max(b.P, high/100)})
		intervals.Points = append(intervals.Points,
			results.Point{X: middle, Y: scale * max(low, high/100)}, results.Point{X: middle, Y: scale * high})
	}
	steps.Points = append(steps.Points, results.Point{X: t.video.Length / model.Minute, Y: steps.Points[len(steps.Points)-1].Y})
	return []results.Series{steps, intervals}
}

// wideBins joins neighbouring bins until there are few enough to draw.
func (t drawnTable) wideBins(grain float64, most int) []ptables.Bin {
	width := cmp.Or(grain, 1)
	if t.ByPosition {
		width = t.Bins[0].To
	}
	return t.Joined(t.video.Length, width*math.Ceil(float64(ptables.BinCount(t.video.Length, width))/float64(most)))
}
