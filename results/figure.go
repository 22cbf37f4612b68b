package results

// Figure is a chart as plain data. Experiments describe what to show with it,
// result folders store it as JSON, and package plot draws it.
type Figure struct {
	Title string `json:"title"`
	// Caption says how to read the figure. Reports print it under the drawing.
	Caption string `json:"caption,omitempty"`
	X       Axis   `json:"x"`
	Y       Axis   `json:"y"`
	// Series that have the same Name share one colour and one legend entry:
	// that is how a predicted curve and its simulated points are paired. A series
	// with no points is left out, but the others keep their colours.
	Series []Series `json:"series"`
}

// Axis names what one coordinate of a [Figure] measures.
type Axis struct {
	Label string `json:"label"`
	// Unit is shown in brackets after the label.
	Unit string `json:"unit,omitempty"`
	// Log asks for a logarithmic scale, which leaves out values up to zero.
	Log bool `json:"log,omitempty"`
	// FromZero makes a linear scale include zero.
	FromZero bool `json:"from_zero,omitempty"`
	// Clock says that the values are seconds since 1970, to be shown as dates and times of day in UTC.
	Clock bool `json:"clock,omitempty"`
	// Categories, where given, label the coordinates 0, 1, 2 and so on.
	Categories []string `json:"categories,omitempty"`
}

// Series is a set of points that are drawn in one way.
type Series struct {
	// Name is the legend entry. A series without one is a grey guide, such as
	// a bound or the edge of the cached prefix, and is not in the legend.
	Name   string  `json:"name,omitempty"`
	Style  Style   `json:"style"`
	Points []Point `json:"points"`
	// Label is written by the last point: to the right of the axes for a line, and under a marker.
	// It stands in place of the legend entry, which a series of the same name then lacks too.
	Label string `json:"label,omitempty"`
}

// Point is one value of a [Series]. Its numbers must be finite to be stored.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
	// HalfWidth is that of a confidence interval around Y, or 0 for none.
	HalfWidth float64 `json:"half_width,omitempty"`
}

// Style is the way that a [Series] is drawn.
type Style string

// The styles. By convention predictions are lines and measurements are markers.
const (
	// Line joins the points in order.
	Line Style = "line"
	// Markers draws each point with its interval.
	Markers Style = "markers"
	// Steps holds each Y until the next point's X.
	Steps Style = "steps"
	// Bars draws a bar centred on each X, with its interval. Several series of
	// bars stand side by side.
	Bars Style = "bars"
	// Segments joins the first point to the second, the third to the fourth,
	// and so on, as for the streams of a time-position diagram.
	Segments Style = "segments"
	// Band joins the points in order, and shades the area that their intervals span.
	Band Style = "band"
)
