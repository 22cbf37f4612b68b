// Package metric declares each value of a command's result once: its name, label, unit and getter.
// A command lists its metrics in a [Set]. Given the results, the set makes their JSON, their CSV,
// the measures of a study and the columns of tables, and it gives a study's report its labels.
//
//	metric.Number("server", func(r result) float64 { return r.load.Server }).
//		Label("server traffic").Unit("streams").Measure().In(costs)
//
// A metric is a JSON field and a CSV column under its name, unless it says otherwise. It is
// a measure only if it says Measure, and a table's column only if it says In.
package metric

import (
	"cmp"
	"strconv"
	"strings"

	"streamsim/results"
)

// Metric is one value of results of type R. Its methods return a changed copy.
type Metric[R any] struct {
	layout
	applies func(R) bool // the functions below are called only where it holds

	json     func(R) any
	cell     func(r R, column int) results.Cell
	text     func(R) string
	estimate func(R) *results.Estimate // nil unless the value is a number
	measure  func(R) *results.Estimate // nil unless a study has it
	verdict  func(R) results.Verdict
}

// layout says where a metric appears, and under which names.
type layout struct {
	name, label, unit string

	path      string // in the JSON, with dots between objects; empty for none
	omitEmpty bool
	columns   []string // in the CSV

	rank Rank // among the measures

	group                    Group
	header, predictionHeader string
}

// Group names some columns that stand together in a table.
type Group string

// Rank moves a measure from its place in the set. A study leads with its first measure.
type Rank int

// The ranks.
const (
	First   Rank = -1
	InOrder Rank = 0
	Last    Rank = 1
)

func newMetric[R, V any](name string, get func(R) V) Metric[R] {
	return Metric[R]{
		layout:  layout{name: name, label: DefaultLabel(name), path: name, columns: []string{name}},
		applies: func(R) bool { return true },
		json:    func(r R) any { return get(r) },
		verdict: func(R) results.Verdict { return "" },
	}
}

// DefaultLabel is the label of a metric that gives none: the words of its name.
func DefaultLabel(name string) string { return strings.ReplaceAll(name, "_", " ") }

// Text declares a name or a word.
func Text[R any, S ~string](name string, get func(R) S) Metric[R] {
	m := newMetric(name, get)
	m.text = func(r R) string { return string(get(r)) }
	m.cell = func(r R, _ int) results.Cell { return results.Text(string(get(r))) }
	return m
}

// Bool declares something that is true or false.
func Bool[R any](name string, get func(R) bool) Metric[R] {
	m := Text(name, func(r R) string { return strconv.FormatBool(get(r)) })
	m.json = func(r R) any { return get(r) }
	return m
}

// Count declares a whole number.
func Count[R any, N int | int64](name string, get func(R) N) Metric[R] {
	m := newMetric(name, get)
	m.text = func(r R) string { return results.Count(int64(get(r))) }
	m.cell = func(r R, _ int) results.Cell { return results.Int(int64(get(r))) }
	m.estimate = func(r R) *results.Estimate { return &results.Estimate{Mean: float64(get(r))} }
	return m
}

// Number declares a number that has no interval.
func Number[R any](name string, get func(R) float64) Metric[R] {
	m := newMetric(name, get)
	m.text = func(r R) string { return results.Number(get(r)) }
	m.cell = func(r R, _ int) results.Cell { return results.Float(get(r)) }
	m.estimate = func(r R) *results.Estimate { return &results.Estimate{Mean: get(r)} }
	return m
}

// Optional declares a number that does not apply where it is nil.
func Optional[R any](name string, get func(R) *float64) Metric[R] {
	m := Number(name, func(r R) float64 { return *get(r) })
	m.applies = func(r R) bool { return get(r) != nil }
	return m
}

// Estimate declares a simulated number, which does not apply where it is nil. It has
// three CSV columns: the mean, the half-width and the prediction.
func Estimate[R any](name string, get func(R) *results.Estimate) Metric[R] {
	m := newMetric(name, get)
	m.applies = func(r R) bool { return get(r) != nil }
	m.columns, m.estimate = results.EstimateHeader(name), get
	m.text = func(r R) string { return get(r).String() }
	m.cell = func(r R, column int) results.Cell { return get(r).Cells()[column] }
	return m
}

// Data declares a list or a struct, which only the JSON has. It goes to encoding/json as it is.
func Data[R, V any](name string, get func(R) V) Metric[R] { return newMetric(name, get).NoCSV() }

// Column declares a text that only a table has, such as a ratio of the metrics beside it.
func Column[R any](header string, text func(R) string) Metric[R] {
	return Text("", text).NoCSV().Header(header)
}

// Label says what people call the metric, in a study's report and over its column.
func (m Metric[R]) Label(label string) Metric[R] {
	m.label = label
	return m
}

// Unit gives the unit of its measure.
func (m Metric[R]) Unit(unit string) Metric[R] {
	m.unit = unit
	return m
}

// When limits the metric to some results. The others have no field, no measure and empty cells.
func (m Metric[R]) When(holds func(R) bool) Metric[R] {
	applies := m.applies
	m.applies = func(r R) bool { return holds(r) && applies(r) }
	return m
}

// JSON gives the field a path other than the metric's name, such as "server_mbps.peak".
func (m Metric[R]) JSON(path string) Metric[R] {
	m.path = path
	return m
}

// NoJSON leaves the metric out of the JSON.
func (m Metric[R]) NoJSON() Metric[R] { return m.JSON("") }

// OmitEmpty leaves the field out of the JSON where it is false, 0, nil or empty.
func (m Metric[R]) OmitEmpty() Metric[R] {
	m.omitEmpty = true
	return m
}

// CSV gives the columns other names. An estimate fills as many of its three as are named.
func (m Metric[R]) CSV(columns ...string) Metric[R] {
	m.columns = columns
	return m
}

// NoCSV leaves the metric out of the CSV.
func (m Metric[R]) NoCSV() Metric[R] { return m.CSV() }

// NoPrediction leaves an estimate's prediction out of the CSV.
func (m Metric[R]) NoPrediction() Metric[R] { return m.CSV(m.columns[:2]...) }

// Measure makes a number one of those that a study sets side by side.
func (m Metric[R]) Measure() Metric[R] { return m.MeasureBy(m.estimate) }

// MeasureBy is Measure with another value for the study, which has none where that is nil.
func (m Metric[R]) MeasureBy(get func(R) *results.Estimate) Metric[R] {
	m.measure = get
	return m
}

// MeasureWhen is Measure for only some of the results to which the metric applies.
func (m Metric[R]) MeasureWhen(holds func(R) bool) Metric[R] {
	return m.MeasureBy(func(r R) *results.Estimate {
		if !holds(r) {
			return nil
		}
		return m.estimate(r)
	})
}

// SimulatedOr returns an estimate or, if there was no simulation, the prediction in its place.
func SimulatedOr(simulated *results.Estimate, predicted float64) *results.Estimate {
	return cmp.Or(simulated, &results.Estimate{Mean: predicted})
}

// Ranked puts the measure before or after the others.
func (m Metric[R]) Ranked(rank Rank) Metric[R] {
	m.rank = rank
	return m
}

// Judged gives the measure a verdict.
func (m Metric[R]) Judged(verdict func(R) results.Verdict) Metric[R] {
	m.verdict = verdict
	return m
}

// In gives the metric a column in each table that shows a group.
func (m Metric[R]) In(group Group) Metric[R] {
	m.group = group
	return m
}

// Header heads the column, where the label is too long or the table's title says the rest.
func (m Metric[R]) Header(header string) Metric[R] {
	m.header = header
	return m
}

// BesidePrediction adds a second column, for an estimate's prediction.
func (m Metric[R]) BesidePrediction(header string) Metric[R] {
	m.predictionHeader = header
	return m
}

// Format says how a table writes the number, or an estimate's mean.
func (m Metric[R]) Format(format func(float64) string) Metric[R] {
	return m.Cell(func(r R) string { return format(m.estimate(r).Mean) })
}

// Cell is Format for a text that depends on more than the number.
func (m Metric[R]) Cell(text func(R) string) Metric[R] {
	m.text = text
	return m
}
