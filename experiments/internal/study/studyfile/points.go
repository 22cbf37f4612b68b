package studyfile

import (
	"encoding/csv"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"streamsim/experiments/internal/params"
	"streamsim/model"
)

// maxPointsSize bounds a file of points, in bytes.
const maxPointsSize = 64 << 20

// Point is one row of a study's points.
type Point struct {
	// Values has one for each [Axis] that is Listed. An empty one leaves its parameter at the default.
	Values []string
	// Predictions holds the columns such as predicted_server.
	Predictions map[string]string
}

// IsPrediction reports whether a parameter is a point's own prediction, and not a setting of what is simulated.
func IsPrediction(name string) bool { return strings.HasPrefix(name, "predicted_") }

// InputPath returns where a file is that the study names.
func (s *Study) InputPath(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(s.Path), name)
}

// readPoints reads a list of maps, or the CSV file that a value names. It comes before the sweep.
func (s *Study) readPoints(n *yaml.Node) (err error) {
	if n == nil {
		return nil
	}
	list := pointList{study: s, source: s, line: n.Line, params: s.Params(), lines: map[string]int{}}
	switch {
	case n.Kind == yaml.SequenceNode:
		for _, item := range n.Content {
			entries, err := s.mapping(followAlias(item), "a point")
			if err != nil {
				return err
			}
			if err := list.add(item, entries); err != nil {
				return err
			}
		}
	case n.Kind != yaml.ScalarNode || n.Tag == "!!null" || n.Value == "" || n.Value == "-":
		return s.errorAt(n, "points must name a CSV file, or be a list such as [{rate: 1/min, prefix: 5m}, {rate: 2/min, prefix: 0m}]")
	default:
		s.PointsFile, s.Lines["points"] = n.Value, n.Line
		list.source = &Study{Path: s.InputPath(n.Value), Kind: s.Kind}
		if list.source.Source, err = readText(list.source.Path, maxPointsSize, "a file of points"); err != nil {
			return s.errorAt(n, "points: %v (paths are relative to the study file)", err)
		}
		if err := list.addCSV(); err != nil {
			return err
		}
	}
	if s.Points == nil {
		return s.errorAt(n, "there are no points")
	}
	list.finish()
	return nil
}

// pointList adds points to a study.
type pointList struct {
	study  *Study
	source *Study // the file that they stand in, for messages
	line   int    // of the points in the study file
	params *params.Set
	names  []string       // of the parameters so far, predictions among them
	lines  map[string]int // of each point so far, by its values
}

func (l *pointList) add(at *yaml.Node, entries []entry) error {
	s := l.study
	if len(s.Points) == maxCells {
		return l.source.errorAt(at, "there are over %d points, which is the limit", maxCells)
	}
	point := Point{Values: make([]string, len(s.Sweep))}
	for _, e := range entries {
		p, err := l.parameter(e.key)
		if err != nil {
			return err
		}
		if e.value.Tag == "!!null" {
			continue
		}
		text, err := l.source.value(p, e.value)
		if err != nil {
			return err
		}
		if IsPrediction(p.Name) {
			if point.Predictions == nil {
				point.Predictions = map[string]string{}
			}
			point.Predictions[p.Name] = text
			continue
		}
		k := slices.IndexFunc(s.Sweep, func(a Axis) bool { return a.Name == p.Name })
		if k < 0 {
			k, s.Sweep, point.Values = len(s.Sweep), append(s.Sweep, Axis{Name: p.Name, Listed: true}), append(point.Values, "")
		}
		point.Values[k] = text
	}
	key := strings.TrimRight(strings.Join(point.Values, "\x00"), "\x00")
	if line, seen := l.lines[key]; seen {
		return l.source.errorAt(at, "this point has the same parameters as the one on line %d; keep one of them", line)
	}
	l.lines[key], s.Points = at.Line, append(s.Points, point)
	return nil
}

// parameter returns the one that a key names, which only points may set from then on.
func (l *pointList) parameter(key *yaml.Node) (*params.Param, error) {
	if slices.Contains(l.names, key.Value) {
		return l.params.Lookup(key.Value), nil
	}
	p, err := l.source.parameter(key, l.params)
	if err != nil {
		return nil, err
	}
	if line, set := l.study.Lines[p.Name]; set {
		return nil, l.source.errorAt(key, "%s is also set on line %d of %s; keep one of them", p.Name, line, l.study.Path)
	}
	l.names, l.study.Lines[p.Name] = append(l.names, p.Name), l.line
	return p, nil
}

// finish gives every point a value for each axis, and each axis its values in the order of their first use.
func (l *pointList) finish() {
	s := l.study
	for k := range s.Sweep {
		seen := map[string]bool{}
		for i := range s.Points {
			point := &s.Points[i]
			if k == len(point.Values) {
				point.Values = append(point.Values, "")
			}
			if value := point.Values[k]; !seen[value] {
				seen[value], s.Sweep[k].Values = true, append(s.Sweep[k].Values, value)
			}
		}
	}
}

// addCSV reads the rows under a header of names. A column without a name is taken for a table's index, as pandas writes it.
func (l *pointList) addCSV() error {
	if err := l.source.checkText(); err != nil {
		return err
	}
	text := strings.TrimPrefix(l.source.Source, "\ufeff")
	reader := csv.NewReader(strings.NewReader(text))
	if first, _, _ := strings.Cut(strings.TrimSpace(text), "\n"); strings.ContainsAny(first, ";\t") {
		reader.Comma = rune(first[strings.IndexAny(first, ";\t")])
	}
	reader.TrimLeadingSpace = reader.Comma != '\t'
	var keys []*yaml.Node
	var units []string
	for {
		fields, err := reader.Read()
		if mistake, placed := errors.AsType[*csv.ParseError](err); placed {
			return model.BadInput("%s:%d:%d: %w", l.source.Path, mistake.Line, mistake.Column, mistake.Err)
		} else if err == io.EOF {
			return nil
		}
		nodes := make([]*yaml.Node, len(fields))
		for i, field := range fields {
			nodes[i] = &yaml.Node{Kind: yaml.ScalarNode, Value: strings.TrimSpace(field)}
			nodes[i].Line, nodes[i].Column = reader.FieldPos(i)
		}
		if keys == nil {
			keys = nodes
			if units, err = l.readHeader(keys); err != nil {
				return err
			}
			continue
		}
		var entries []entry
		for i, value := range nodes {
			if keys[i].Value != "" && value.Value != "" {
				value.Value += units[i]
				entries = append(entries, entry{keys[i], value})
			}
		}
		// pandas writes NaN as an empty field. The built-in prediction would then pass for the user's.
		if k := slices.IndexFunc(keys, func(key *yaml.Node) bool { return IsPrediction(key.Value) }); k >= 0 &&
			!slices.ContainsFunc(entries, func(e entry) bool { return IsPrediction(e.key.Value) || e.key.Value == "predict" }) {
			return l.source.errorAt(nodes[k], "%s is empty; fill it in, or leave the row out", keys[k].Value)
		}
		if err := l.add(nodes[0], entries); err != nil {
			return err
		}
	}
}

// readHeader turns names as a study's results.csv has them, such as rate_per_second, into those
// of parameters. It returns the unit that each column's plain numbers are in.
func (l *pointList) readHeader(keys []*yaml.Node) ([]string, error) {
	units := make([]string, len(keys))
	for i, key := range keys {
		if key.Value == "" && i == 0 {
			continue
		}
		if name, found := strings.CutSuffix(key.Value, "_seconds"); found {
			key.Value, units[i] = name, "s"
		} else if name, found := strings.CutSuffix(key.Value, "_per_second"); found {
			key.Value, units[i] = name, "/s"
		}
		if dashed := strings.ReplaceAll(key.Value, "_", "-"); l.params.Lookup(dashed) != nil {
			key.Value = dashed
		}
		if slices.Contains(l.names, key.Value) {
			return nil, l.source.errorAt(key, "there are two columns for %s; keep one of them", key.Value)
		}
		if _, err := l.parameter(key); err != nil {
			return nil, err
		}
	}
	return units, nil
}
