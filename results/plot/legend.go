package plot

import (
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"streamsim/results"
)

const (
	legendRow   vg.Length = 14
	sampleWidth vg.Length = 26
	sampleGap   vg.Length = 5
	entryGap    vg.Length = 14
	maxEntries            = 60
)

// legend is a grid of entries under the axes.
type legend struct {
	entries     []entry
	looks       map[string]look // by name
	columns     int
	columnWidth vg.Length
}

// entry shows every style in which its name is drawn.
type entry struct {
	label              string
	look               look
	line, marker, bars bool
}

// entriesOf returns an entry for each name, in order of first use.
func entriesOf(series []results.Series) (entries []entry) {
	place := map[string]int{}
	for _, s := range series {
		if s.Name == "" {
			continue
		}
		i, known := place[s.Name]
		if !known {
			i = len(entries)
			place[s.Name] = i
			entries = append(entries, entry{label: s.Name})
		}
		switch s.Style {
		case results.Markers:
			entries[i].marker = true
		case results.Bars:
			entries[i].bars = true
		default:
			entries[i].line = true
		}
	}
	return entries
}

// newLegend lists the series that are drawn. Looks are dealt to all of them, so that
// figures with the same series match even where some are empty.
func newLegend(all []results.Series, drawn results.Figure) legend {
	l := legend{entries: entriesOf(drawn.Series), looks: map[string]look{"": guideLook()}}
	l.entries = slices.DeleteFunc(l.entries, func(e entry) bool {
		return slices.ContainsFunc(drawn.Series, func(s results.Series) bool { return s.Name == e.label && s.Label != "" })
	})
	entries, lines := entriesOf(all), 0
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.label
	}
	for i, colour := range assignColours(names) {
		if l.looks[names[i]] = nthLook(i, lines, colour); entries[i].line {
			lines++
		}
	}
	if bars := barsOf(drawn.Series); coloursByCategory(drawn) {
		for name, look := range l.looks {
			look.colour = shade(neutral, max(0, slices.IndexFunc(bars, func(s results.Series) bool { return s.Name == name })), len(bars))
			l.looks[name] = look
		}
	}
	if extra := len(l.entries) - maxEntries; extra > 0 {
		l.entries = append(l.entries[:maxEntries], entry{label: fmt.Sprintf("and %d more", extra)})
	}
	const frame = sampleWidth + sampleGap + entryGap
	l.columnWidth = frame
	for i, e := range l.entries {
		l.entries[i].look = l.lookOf(e.label)
		l.entries[i].label = shorten(e.label, smallSize, innerWidth-frame)
		l.columnWidth = max(l.columnWidth, frame+textWidth(l.entries[i].label, smallSize))
	}
	l.columns = max(1, min(len(l.entries), int(innerWidth/l.columnWidth)))
	return l
}

func (l legend) lookOf(name string) look { return l.looks[name] }

func (l legend) rows() int { return (len(l.entries) + l.columns - 1) / l.columns }

func (l legend) height() vg.Length {
	if len(l.entries) == 0 {
		return 0
	}
	return vg.Length(l.rows())*legendRow + margin/2
}

// draw puts the legend at the foot of c.
func (l legend) draw(c draw.Canvas) {
	style := textStyle(smallSize)
	style.YAlign = draw.YCenter
	left := c.Center().X - (vg.Length(l.columns)*l.columnWidth-entryGap)/2
	for i, e := range l.entries {
		x := left + vg.Length(i%l.columns)*l.columnWidth
		y := c.Min.Y + (vg.Length(l.rows()-i/l.columns)-0.5)*legendRow
		if e.bars {
			fillRectangle(c, e.look.colour, vg.Point{X: x + 6, Y: y - 4}, vg.Point{X: x + sampleWidth - 6, Y: y + 4})
		}
		if e.line {
			c.StrokeLine2(e.look.line(), x, y, x+sampleWidth, y)
		}
		if e.marker {
			e.look.drawMarker(c, vg.Point{X: x + sampleWidth/2, Y: y}, markerRadius)
		}
		c.FillText(style, vg.Point{X: x + sampleWidth + sampleGap, Y: y + 1}, e.label)
	}
}
