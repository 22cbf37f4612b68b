package metric

import "streamsim/results"

// Set is the metrics of a result, in the order of their fields, columns and measures.
// The order of released CSV columns is fixed, so a new metric goes last.
type Set[R any] []Metric[R]

// Item is a [Metric] or a [Set].
type Item[R any] interface{ metrics() []Metric[R] }

func (m Metric[R]) metrics() []Metric[R] { return []Metric[R]{m} }

func (s Set[R]) metrics() []Metric[R] { return s }

// List makes one set of metrics and other sets.
func List[R any](items ...Item[R]) (s Set[R]) {
	for _, item := range items {
		s = append(s, item.metrics()...)
	}
	return s
}

// Object is [List] for metrics whose JSON fields are nested in an object.
// The object is left out where none of them applies.
func Object[R any](name string, items ...Item[R]) Set[R] {
	return List(items...).each(func(m Metric[R]) Metric[R] {
		if m.path == "" {
			return m
		}
		return m.JSON(name + "." + m.path)
	})
}

// Of makes the metrics of a part those of the whole. They do not apply where the part is nil.
func Of[R, P any](part func(R) *P, items ...Item[*P]) (s Set[R]) {
	for _, m := range List(items...) {
		whole := Metric[R]{
			layout:   m.layout,
			applies:  func(r R) bool { return part(r) != nil && m.applies(part(r)) },
			json:     func(r R) any { return m.json(part(r)) },
			cell:     func(r R, column int) results.Cell { return m.cell(part(r), column) },
			text:     func(r R) string { return m.text(part(r)) },
			estimate: func(r R) *results.Estimate { return m.estimate(part(r)) },
			verdict:  func(r R) results.Verdict { return m.verdict(part(r)) },
		}
		if m.measure != nil {
			whole.measure = func(r R) *results.Estimate { return m.measure(part(r)) }
		}
		s = append(s, whole)
	}
	return s
}

// When is [Metric.When] for each metric.
func (s Set[R]) When(holds func(R) bool) Set[R] {
	return s.each(func(m Metric[R]) Metric[R] { return m.When(holds) })
}

// NoCSV is [Metric.NoCSV] for each metric.
func (s Set[R]) NoCSV() Set[R] { return s.each(Metric[R].NoCSV) }

// In is [Metric.In] for each metric.
func (s Set[R]) In(group Group) Set[R] {
	return s.each(func(m Metric[R]) Metric[R] { return m.In(group) })
}

func (s Set[R]) each(change func(Metric[R]) Metric[R]) Set[R] {
	changed := make(Set[R], len(s))
	for i, m := range s {
		changed[i] = change(m)
	}
	return changed
}
