// Package studyfile reads and checks the YAML file that describes a study. The file's text
// and the kinds of experiment go in, and a [Study] comes out, or an error with a line number.
//
// The steps are to parse the YAML within limits of size, to find the kind, to give each value
// to its parameter for checking, to read any points, and to expand each range of the sweep into a list.
package studyfile

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/schemes"
)

// fileFormat is the version of the syntax of study files.
const fileFormat = "1"

// Study is a study file that has been read and checked.
type Study struct {
	Path, Source string
	Title        string
	Kind         commands.Kind
	Registry     schemes.Registry
	Figures      bool
	Fixed        map[string]string // each value as it was written
	Sweep        []Axis            // those of the points first
	Points       []Point
	PointsFile   string         // as it was written, if the points come from one
	Lines        map[string]int // of each parameter that the file sets
	kindLine     int
}

// Axis is a swept parameter.
type Axis struct {
	Name   string   `json:"name"`
	Values []string `json:"values"`
	// Listed tells that it is a column of the points, whose rows say which values go together.
	Listed bool `json:"listed,omitempty"`
}

// PathSeparator stands between the paths of a value that names several files.
const PathSeparator = "\n"

// Split returns what a value gives its parameter: itself, or several paths.
func Split(p *params.Param, value string) []string {
	if p.Several() {
		return strings.Split(value, PathSeparator)
	}
	return []string{value}
}

// Parse reads the text of the study file at path.
func Parse(path, source string, kinds []commands.Kind, registry schemes.Registry) (*Study, error) {
	s := &Study{Path: path, Source: source, Registry: registry, Fixed: map[string]string{}, Lines: map[string]int{}}
	top, err := s.document()
	if err != nil {
		return nil, err
	}
	values := map[string]*yaml.Node{}
	for _, e := range top {
		values[e.key.Value] = e.value
	}
	// The format comes first, since another one may have other keys.
	if n := values["format"]; n != nil && n.Value != fileFormat {
		return nil, s.errorAt(n, "format is the version of the study file, and this program reads %s, not %q", fileFormat, n.Value)
	}
	kindErr := s.readKind(values["kind"], kinds)
	keys := []string{"format", "title", "kind", "parameters", "points", "sweep", "figures"}
	for _, e := range top {
		switch name := e.key.Value; {
		case slices.Contains(keys, name), strings.HasPrefix(name, "x-"): // a place for anchors
		case kindErr == nil && s.Params().Lookup(name) != nil:
			return nil, s.errorAt(e.key, "%s is a parameter; indent it under \"parameters:\" or \"sweep:\"", name)
		default:
			return nil, s.errorAt(e.key, "unknown key %q; %s", name, suggest(name, keys))
		}
	}
	if kindErr != nil {
		return nil, kindErr
	}
	if err := cmp.Or(s.readParameters(values["parameters"]), s.readPoints(values["points"]), s.readSweep(values["sweep"])); err != nil {
		return nil, err
	}
	if err := s.checkSize(); err != nil {
		return nil, err
	}
	return s, s.readPresentation(values["title"], values["figures"])
}

func (s *Study) readKind(n *yaml.Node, kinds []commands.Kind) error {
	var names []string
	for _, k := range kinds {
		if n != nil && k.Name == n.Value {
			s.Kind, s.kindLine = k, n.Line
			return nil
		}
		names = append(names, k.Name)
	}
	if n == nil {
		return model.BadInput("%s:1: the kind is missing; add \"kind:\" and one of %s", s.Path, prose.Join(names))
	}
	return s.errorAt(n, "unknown kind %q; %s", n.Value, suggest(n.Value, names))
}

func (s *Study) readPresentation(title, figures *yaml.Node) error {
	s.Title = strings.TrimSuffix(filepath.Base(s.Path), filepath.Ext(s.Path))
	if title != nil {
		if title.Kind != yaml.ScalarNode {
			return s.errorAt(title, "the title must be text; put it in quotes")
		}
		s.Title = cmp.Or(title.Value, s.Title)
	}
	s.Figures = len(s.Sweep) == 0
	if figures != nil && figures.Decode(&s.Figures) != nil {
		return s.errorAt(figures, "figures must be true or false")
	}
	return nil
}

// Params returns the kind's parameters, at their defaults.
func (s *Study) Params() *params.Set { return s.Kind.Instance(s.Registry).Params }

func (s *Study) readParameters(n *yaml.Node) error {
	return s.eachParameter(n, "parameters", func(p *params.Param, value *yaml.Node) error {
		if value.Kind == yaml.MappingNode || value.Kind == yaml.SequenceNode && !takesList(p) {
			return s.errorAt(value, "%s takes one value here; move it under \"sweep:\" to try several", p.Name)
		}
		text, err := s.value(p, value)
		s.Fixed[p.Name] = text
		return err
	})
}

// eachParameter calls read for each key of a section, which must name a parameter.
func (s *Study) eachParameter(n *yaml.Node, section string, read func(*params.Param, *yaml.Node) error) error {
	if n == nil {
		return nil
	}
	entries, err := s.mapping(n, section)
	if err != nil {
		return err
	}
	params := s.Params()
	for _, e := range entries {
		name := e.key.Value
		p, err := s.parameter(e.key, params)
		if err != nil {
			return err
		}
		if line, set := s.Lines[name]; set {
			return s.errorAt(e.key, "%s is also set on line %d; keep one of them", name, line)
		}
		s.Lines[name] = e.key.Line
		if err := read(p, e.value); err != nil {
			return err
		}
	}
	return nil
}

// parameter returns the one that a key names, if a study may set it.
func (s *Study) parameter(key *yaml.Node, params *params.Set) (*params.Param, error) {
	switch p := params.Lookup(key.Value); {
	case p == nil:
		return nil, s.unknownParameter(key, params)
	case p.Output:
		return nil, s.errorAt(key, "%s names a file to write, and a study writes only into its result folder", p.Name)
	default:
		return p, nil
	}
}

func (s *Study) unknownParameter(key *yaml.Node, params *params.Set) error {
	switch key.Value {
	case "workers", "format", "out":
		return s.errorAt(key, "%s does not change the results; give it to the command, as --%[1]s", key.Value)
	case "plot", "report":
		return s.errorAt(key, `simrun report writes a study's plots and report. Add "figures: true" to get each cell's plots too`)
	}
	var names []string
	for _, p := range params.All() {
		if !p.Hidden || IsPrediction(p.Name) {
			names = append(names, p.Name)
		}
	}
	return s.errorAt(key, "%s has no parameter %q; %s", s.Kind.Name, key.Value, suggest(key.Value, names))
}

func takesList(p *params.Param) bool { return p.Type == params.TypeList || p.Several() }

// value returns the text of one value, which the parameter has accepted.
func (s *Study) value(p *params.Param, n *yaml.Node) (string, error) {
	items := []*yaml.Node{n}
	if n.Kind == yaml.SequenceNode && takesList(p) {
		items = n.Content
	}
	var texts []string
	for _, item := range items {
		if item = followAlias(item); item.Kind != yaml.ScalarNode {
			return "", s.errorAt(item, "%s: expected a single value", p.Name)
		}
		texts = append(texts, flagText(p, item))
	}
	text := strings.Join(texts, ",")
	if p.Several() {
		text = strings.Join(texts, PathSeparator)
	}
	for _, part := range Split(p, text) {
		switch {
		case part == "":
			return "", s.errorAt(n, "%s has no value", p.Name)
		case p.Type == params.TypeFile && part == "-":
			return "", s.errorAt(n, "%s: a study cannot read standard input, since it may have to read it again", p.Name)
		}
		if err := p.Set(part); err != nil {
			return "", s.errorAt(n, "%s: %v", p.Name, err)
		}
	}
	return text, nil
}

// flagText turns YAML's other ways to write a switch or a whole number, such as TRUE and
// 1e4, into a flag's.
func flagText(p *params.Param, n *yaml.Node) string {
	var on bool
	var x float64
	switch {
	case n.Tag == "!!null":
	case p.Type == params.TypeBool && n.Decode(&on) == nil:
		return strconv.FormatBool(on)
	case p.Type == params.TypeInt && p.Set(n.Value) != nil && n.Decode(&x) == nil && math.Abs(x) < 1<<53 && x == math.Trunc(x):
		return strconv.FormatInt(int64(x), 10)
	}
	return n.Value
}

// Locate gives a message about flags the line of the first one that the file sets.
func (s *Study) Locate(message string) error {
	line := s.kindLine
	for _, flag := range slices.Backward(regexp.MustCompile(`--[a-z_-]+`).FindAllString(message, -1)) {
		if n, set := s.Lines[flag[2:]]; set {
			line = n
		}
	}
	return model.BadInput("%s:%d: %s", s.Path, line, message)
}

func (s *Study) errorAt(n *yaml.Node, format string, args ...any) error {
	return model.BadInput("%s:%d:%d: %s", s.Path, n.Line, n.Column, fmt.Sprintf(format, args...))
}
