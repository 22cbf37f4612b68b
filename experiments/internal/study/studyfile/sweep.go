package studyfile

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"streamsim/experiments/internal/params"
	"streamsim/model"
)

const (
	maxCells = 100_000
	// maxCellText bounds the values of all cells together, as each cell records its own.
	maxCellText = 100_000_000
)

func (s *Study) checkSize() error {
	cells, each := float64(max(len(s.Points), 1)), 0.0
	for _, value := range s.Fixed {
		each += float64(len(value))
	}
	for _, a := range s.Sweep {
		if !a.Listed {
			cells *= float64(len(a.Values))
		}
		each += float64(len(strings.Join(a.Values, ""))) / float64(len(a.Values))
	}
	if cells*each > maxCellText {
		return model.BadInput("%s: the values of its %.0f cells come to %.0f MB; the limit is %d MB",
			s.Path, cells, cells*each/1e6, maxCellText/1_000_000)
	}
	return nil
}

func (s *Study) readSweep(n *yaml.Node) error {
	cells := max(len(s.Points), 1)
	return s.eachParameter(n, "sweep", func(p *params.Param, value *yaml.Node) (err error) {
		items := []*yaml.Node{value}
		switch value.Kind {
		case yaml.SequenceNode:
			items = value.Content
		case yaml.MappingNode:
			if items, err = s.expandRange(p, value); err != nil {
				return err
			}
		}
		if cells *= len(items); cells == 0 {
			return s.errorAt(value, "%s has no values", p.Name)
		} else if cells > maxCells {
			return s.errorAt(value, "with %s the sweep has %d cells; the limit is %d", p.Name, cells, maxCells)
		}
		a, seen := Axis{Name: p.Name}, map[string]bool{}
		for _, item := range items {
			text, err := s.value(p, followAlias(item))
			if err != nil {
				return err
			}
			if seen[text] {
				return s.errorAt(item, "%s has the value %s twice", p.Name, text)
			}
			seen[text], a.Values = true, append(a.Values, text)
		}
		s.Sweep = append(s.Sweep, a)
		return nil
	})
}

// expandRange returns the values of a range as if they were listed in its place.
func (s *Study) expandRange(p *params.Param, n *yaml.Node) ([]*yaml.Node, error) {
	entries, err := s.mapping(n, "a range")
	if err != nil {
		return nil, err
	}
	keys := []string{"from", "to", "step", "factor", "points", "log-points"}
	given := map[string]string{}
	var spacing entry
	for _, e := range entries {
		i := slices.Index(keys, e.key.Value)
		if i < 0 {
			return nil, s.errorAt(e.key, "a range has no key %q; %s", e.key.Value, suggest(e.key.Value, keys))
		}
		if given[e.key.Value] = e.value.Value; i >= 2 {
			spacing = e
		} else if given[e.key.Value], err = s.value(p, e.value); err != nil {
			return nil, err
		}
	}
	if given["from"] == "" || given["to"] == "" || len(given) != 3 {
		return nil, s.errorAt(n, `a range has "from", "to", and one of "step", "factor", "points" or "log-points", `+
			"as in {from: 0m, to: 60m, step: 10m}")
	}
	texts, problem := rangeValues(given["from"], given["to"], spacing.key.Value, spacing.value.Value, p.Type == params.TypeInt)
	if problem != "" {
		return nil, s.errorAt(spacing.key, "%s: %s", p.Name, problem)
	}
	var items []*yaml.Node
	for _, text := range texts {
		items = append(items, &yaml.Node{Kind: yaml.ScalarNode, Value: text, Line: n.Line, Column: n.Column})
	}
	return items, nil
}

// rangeValues returns the values of a range, or what is wrong with it. For a parameter that
// is whole, values that were not given by a step are rounded, and repeats dropped.
func rangeValues(fromText, toText, spacing, amountText string, whole bool) (texts []string, problem string) {
	q, ok := ReadQuantities(fromText, toText)
	if !ok {
		return nil, `"from" and "to" must be numbers of the same kind, such as two times. List other values in [brackets]`
	}
	from, to := q.Values[0], q.Values[1]
	geometric := spacing == "factor" || spacing == "log-points"
	switch {
	case to <= from:
		return nil, `"to" must be more than "from"`
	case geometric && from <= 0:
		return nil, spacing + ` needs "from" to be more than 0`
	}
	span := to - from
	if geometric {
		span = math.Log(to / from)
	}
	// Twelve figures hide rounding noise; roots are cut shorter, to stay readable.
	stride, figures := 0.0, 12
	switch spacing {
	case "step":
		if q, ok = ReadQuantities(amountText, fromText, toText); !ok || q.Values[0] <= 0 {
			return nil, `step must be more than 0, and the same kind of number as "from" and "to"`
		}
		stride = q.Values[0]
	case "factor":
		factor, err := params.ParseNumber(amountText)
		if err != nil || factor <= 1 {
			return nil, "factor must be a number over 1"
		}
		stride = math.Log(factor)
	default:
		points, err := strconv.Atoi(amountText)
		if err != nil || points < 2 {
			return nil, spacing + " must be a whole number, 2 or more"
		}
		stride, figures = span/float64(points-1), 6
	}
	const slack = 1e-9 // lets the last step land on to
	steps := span / stride
	if !(steps < maxCells) {
		return nil, "the range has over " + strconv.Itoa(maxCells) + " values"
	}
	for i := range int(steps+slack) + 1 {
		value := from + float64(i)*stride
		if geometric {
			value = from * math.Exp(float64(i)*stride)
		}
		switch {
		case whole && spacing != "step":
			texts = append(texts, strconv.FormatFloat(math.Round(value), 'f', 0, 64))
		case i == 0 || steps-float64(i) < slack:
			texts = append(texts, q.text(value, 12))
		default:
			texts = append(texts, q.text(value, figures))
		}
	}
	if whole && spacing != "step" {
		texts = slices.Compact(texts)
	}
	return texts, ""
}
