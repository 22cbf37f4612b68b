package reproduce

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"streamsim/experiments/internal/metric"
	"streamsim/results"
)

// rule is [claim.judged] in words.
const rule = "A claim is reproduced if streamsim's value is within 5% of the published one, or meets the paper's bound. " +
	"It is not comparable if it needs an input that the paper does not give, or something that streamsim does not model. " +
	"Any other claim differs."

// severalSettings is how the papers' words are read.
const severalSettings = "A claim about several settings takes the worst of them, unless it says median or best. " +
	`Those stand for the paper's "generally" or "often", and for its "sometimes". ` +
	`The paper's "the same" and "very close" stand for 100%. ` +
	"A rise in a saving, and a lead in hit ratio, are in percentage points."

const tolerance = 0.05 // of the published value

type status string

const (
	reproduced    status = "reproduced"
	differs       status = "differs"
	notComparable status = "not comparable"
)

// relation says how the true value stands to the published one, by the paper's words.
type relation string

const (
	about  relation = "about"
	above  relation = "over"
	below  relation = "under"
	atMost relation = "at most"
)

// inPercent is the unit of values from 0 to 100.
const inPercent = "%"

// claim is one number of a paper beside ours. It is an entry of claims.json.
type claim struct {
	ID        string
	Paper     string
	Claim     string
	Relation  relation
	Published float64
	Measured  *float64 // nil where there is nothing to measure
	Unit      string
	Status    status
	// Cause says why the claim is not reproduced.
	Cause string
	// Figure is the name of the one that shows it, as in the folder of figures.
	Figure string

	// variant ends the id of a claim that is the one before it under another interpretation.
	variant string
	// lacking is what stands in the way of a comparison, if anything does.
	lacking string
}

// The groups of table columns.
const (
	claimColumns metric.Group = "claim"
	causeColumn  metric.Group = "cause"
)

func claimMetrics() metric.Set[*claim] {
	measured := func(c *claim) *float64 { return c.Measured }
	return metric.List(
		metric.Text("id", func(c *claim) string { return c.ID }).In(claimColumns),
		metric.Text("paper", func(c *claim) string { return c.Paper }),
		metric.Text("claim", func(c *claim) string { return c.Claim }).In(claimColumns),
		metric.Text("relation", func(c *claim) relation { return c.Relation }),
		metric.Number("published", func(c *claim) float64 { return c.Published }).In(claimColumns).Cell((*claim).publishedText),
		metric.Optional("measured", measured).NoJSON().In(claimColumns).Header("streamsim").Cell((*claim).measuredText),
		metric.Data("measured", measured), // null, where an optional number would be left out
		metric.Text("unit", func(c *claim) string { return c.Unit }).OmitEmpty(),
		metric.Text("status", func(c *claim) status { return c.Status }).In(claimColumns),
		metric.Text("cause", func(c *claim) string { return c.Cause }).OmitEmpty().In(causeColumn),
		metric.Text("figure", func(c *claim) string { return c.Figure }).OmitEmpty().NoCSV(),
	)
}

// because gives the cause that applies if the claim differs.
func (c *claim) because(cause string) *claim {
	c.Cause = cause
	return c
}

// in names the claim's figure, if that is not the latest.
func (c *claim) in(figure string) *claim {
	c.Figure = figure
	return c
}

// lacks makes the claim not comparable, whatever was measured.
func (c *claim) lacks(what string) { c.lacking = what }

// judged returns the claim with its status, and the cause that goes with that.
func (c claim) judged() claim {
	switch {
	case c.lacking != "":
		c.Status, c.Cause = notComparable, c.lacking
	case c.holds(*c.Measured):
		c.Status, c.Cause = reproduced, ""
	default:
		c.Status, c.Cause = differs, cmp.Or(c.Cause, "Not known.")
	}
	return c
}

// differs reports whether the claim will have that status.
func (c claim) differs() bool { return c.judged().Status == differs }

func (c claim) holds(measured float64) bool {
	// Two sums of the same terms can differ by this much, which must not decide a bound.
	const rounding = 1e-9
	switch excess := measured - c.Published; c.Relation {
	case above:
		return excess > rounding
	case below:
		return excess < -rounding
	case atMost:
		return excess <= rounding
	default:
		return math.Abs(excess) <= tolerance*math.Abs(c.Published)+rounding
	}
}

func (c claim) publishedText() string {
	text := strconv.FormatFloat(c.Published, 'f', -1, 64) + c.Unit
	if c.Relation == about {
		return text
	}
	return string(c.Relation) + " " + text
}

func (c claim) measuredText() string {
	switch {
	case c.Measured == nil:
		return ""
	case c.Unit == inPercent:
		return results.Percent(*c.Measured / 100)
	case *c.Measured >= 100:
		return strconv.FormatFloat(*c.Measured, 'f', 0, 64)
	}
	return strconv.FormatFloat(*c.Measured, 'f', 4, 64)
}

// median leaves out the values that do not exist.
func median(values []float64) float64 {
	values = slices.DeleteFunc(slices.Sorted(slices.Values(values)), math.IsNaN)
	if len(values) == 0 {
		return math.NaN()
	}
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
