package plot

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"

	"streamsim/results"
)

func TestLabelsKeepARowApartAndInsideTheAxes(t *testing.T) {
	if got, want := spread([]vg.Length{-5, 1, 50, 99, 100, 100}, 0, 100), []vg.Length{0, 12, 50, 76, 88, 100}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestALabelReplacesTheLegendsEntry(t *testing.T) {
	points := []results.Point{{X: 1, Y: 2}, {X: 2, Y: 1}}
	var svg strings.Builder
	err := WriteSVG(&svg, results.Figure{Series: []results.Series{
		{Name: "first", Label: "its end", Style: results.Line, Points: points},
		{Name: "first", Label: "its least", Style: results.Markers, Points: points[1:]},
		{Name: "second", Style: results.Line, Points: points},
		{Name: "empty", Label: "nowhere", Style: results.Line},
	}})
	for text, want := range map[string]int{"first": 0, "its end": 1, "its least": 1, "second": 1, "nowhere": 0} {
		if got := strings.Count(svg.String(), ">"+text+"<"); err != nil || got != want {
			t.Errorf("%q is written %d times, want %d; %v", text, got, want, err)
		}
	}
}

func TestTheLowestPointHasRoomForItsLabel(t *testing.T) {
	f := results.Figure{Y: results.Axis{Log: true}, Series: []results.Series{
		{Style: results.Line, Points: []results.Point{{X: 1, Y: 900}, {X: 2, Y: 10}}},
		{Label: "least", Style: results.Markers, Points: []results.Point{{X: 2, Y: 10}}},
	}}
	if _, y := extents(f); newScale(f.Y, y).position(10) < 0.1 {
		t.Errorf("the point is at %v of the axis", newScale(f.Y, y).position(10))
	}
}
