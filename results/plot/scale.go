package plot

import (
	"math"
	"strconv"
	"strings"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"streamsim/results"
)

const (
	// largest bounds what is drawn, so that no difference or sum overflows.
	largest = 1e300
	// maxCategories is the most labels that fit along an axis.
	maxCategories = 24
	categoryWidth = 90
)

// fits reports whether the axis has a place for v.
func fits(a results.Axis, v float64) bool {
	return math.Abs(v) < largest && (!logarithmic(a) || v > 1/largest)
}

func logarithmic(a results.Axis) bool { return a.Log && len(a.Categories) == 0 }

// coordinate returns the quantity in which the axis is linear.
func coordinate(a results.Axis, v float64) float64 {
	if logarithmic(a) {
		return math.Log10(v)
	}
	return v
}

// extent is the range of the coordinates seen so far.
type extent struct {
	lo, hi     float64
	pad        float64 // room needed beyond both ends
	used       bool
	fractional bool // whether ticks between whole numbers make sense
	// labelled asks for room under the lowest point, where its label may stand.
	labelled bool
}

func (e *extent) add(a results.Axis, v float64) {
	if !fits(a, v) {
		return
	}
	c := coordinate(a, v)
	if !e.used {
		e.lo, e.hi, e.used = c, c, true
	}
	e.lo, e.hi = min(e.lo, c), max(e.hi, c)
	e.fractional = e.fractional || v != math.Trunc(v)
}

// scale maps values onto an axis that runs from 0 to 1.
type scale struct {
	axis   results.Axis
	lo, hi float64 // coordinates
	first  float64 // of the data
	ticks  []gonum.Tick
}

func newScale(a results.Axis, e extent) scale {
	if n := len(a.Categories); n > 0 {
		s := scale{axis: a, lo: min(e.lo, -0.5), hi: max(e.hi, float64(n)-0.5)}
		for i := 0; i < n; i += (n + maxCategories - 1) / maxCategories {
			s.tick(float64(i), shorten(a.Categories[i], smallSize, categoryWidth))
		}
		return s
	}
	if a.FromZero {
		e.add(a, 0)
	}
	lo, hi := e.lo-e.pad, e.hi+e.pad
	if size := max(math.Abs(lo), math.Abs(hi)); hi-lo <= max(1e-9*size, 1/largest) {
		switch {
		case a.Log:
			lo, hi = lo-0.5, hi+0.5
		case size <= 1/largest:
			lo, hi = 0, 1
		default:
			lo, hi = lo-size/10, hi+size/10
		}
	}
	room := 0.03 * (hi - lo)
	s := scale{axis: a, lo: lo - room, hi: hi + room, first: e.lo}
	if lo == 0 && !a.Log {
		s.lo = 0
	} else if e.labelled {
		s.lo -= 3 * room
	}
	switch {
	case s.isClock():
		s.clockTicks()
	case !a.Log:
		s.linearTicks(s.lo, s.hi, !e.fractional && e.hi-e.lo >= 2)
	case s.hi-s.lo < 1:
		s.linearTicks(math.Pow(10, s.lo), math.Pow(10, s.hi), false)
	default:
		s.logTicks()
	}
	return s
}

// label returns the axis's name, with its unit and its kind of scale in brackets.
func (s scale) label() string {
	var notes []string
	if s.axis.Unit != "" {
		notes = append(notes, s.axis.Unit)
	}
	if logarithmic(s.axis) {
		notes = append(notes, "log scale")
	} else if s.isClock() {
		notes = append(notes, clockNote(s.axis, s.first))
	}
	if notes == nil {
		return s.axis.Label
	}
	return s.axis.Label + " (" + strings.Join(notes, ", ") + ")"
}

// position returns where v lies on the axis. Values beyond an end, such as the
// foot of a bar on a logarithmic axis, lie at that end.
func (s scale) position(v float64) float64 {
	if logarithmic(s.axis) && v <= 0 {
		return 0
	}
	return min(max((coordinate(s.axis, v)-s.lo)/(s.hi-s.lo), 0), 1)
}

func (s *scale) tick(v float64, label string) {
	if c := coordinate(s.axis, v); c >= s.lo && c <= s.hi {
		s.ticks = append(s.ticks, gonum.Tick{Value: s.position(v), Label: label})
	}
}

// linearTicks marks the multiples of 1, 2 or 5 times a power of ten.
func (s *scale) linearTicks(lo, hi float64, whole bool) {
	const most = 8
	power := math.Pow(10, math.Floor(math.Log10((hi-lo)/most)))
	var step float64
	for _, m := range []float64{1, 2, 5, 10} {
		if step = m * power; (hi-lo)/step <= most {
			break
		}
	}
	if whole {
		step = max(step, 1)
	}
	first := math.Ceil(lo / step)
	for i := range most + 1 {
		v := (first + float64(i)) * step
		s.tick(v, tickLabel(v))
	}
}

// logTicks marks powers of ten, and what lies between them where there is room.
func (s *scale) logTicks() {
	decades := s.hi - s.lo
	stride := int(math.Ceil(decades / 9))
	for e := int(math.Floor(s.lo)); float64(e) <= s.hi; e++ {
		if e%stride != 0 {
			continue
		}
		power := math.Pow10(e)
		s.tick(power, tickLabel(power))
		for m := 2.0; m < 10 && stride == 1; m++ {
			label := ""
			if decades < 2.5 && (m == 2 || m == 5) {
				label = tickLabel(m * power)
			}
			s.tick(m*power, label)
		}
	}
}

// tickLabel prints v without the rounding noise of the step that led to it.
func tickLabel(v float64) string {
	if v == 0 {
		return "0"
	}
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', 12, 64), 64)
	if size := math.Abs(v); size >= 1e-4 && size < 1e7 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'e', -1, 64)
}

// crowded reports whether the labels would touch if set side by side.
func (s scale) crowded() bool {
	const length = innerWidth - 50 // less the other axis
	var end vg.Length
	first := true
	for _, t := range s.ticks {
		if t.IsMinor() {
			continue
		}
		at, half := vg.Length(t.Value)*length, textWidth(t.Label, smallSize)/2
		if !first && at-half < end+2 {
			return true
		}
		end, first = at+half, false
	}
	return false
}
