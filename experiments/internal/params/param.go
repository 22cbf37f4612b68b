// Package params lets an experiment declare its parameters once. Declarations, each bound to a
// variable, and then the user's words go in. A [Set] parses each value within its range, and applies
// the rules between them; out come the variables, the command's flags and its keys in a study file,
// the inputs that its JSON records, and warnings of flags that had no effect.
package params

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"streamsim/model"
)

// Param is one parameter, bound to a variable of its experiment.
type Param struct {
	Name    string
	Usage   string
	Type    Type
	Default string // as a user would write it; empty for none
	Hidden  bool   // accepted, but of no use, and so left out of the help
	// Output tells that it names a file or folder to write, which is then checked before the run.
	Output bool
	// Contents lists what is written into an output that is a folder.
	Contents []string

	text    string
	given   bool
	omitted bool
	parse   func(text string) error
	literal func() []byte // its JSON, for types that are not strings there
	several *[]string     // the values of one that takes several
}

// Type is the kind of value that a parameter takes, as help shows it.
type Type string

// The types.
const (
	TypeBool     Type = "bool"
	TypeInt      Type = "int"
	TypeFloat    Type = "number"
	TypeDuration Type = "time"
	TypeRate     Type = "rate"
	TypeBitrate  Type = "bitrate"
	TypeShare    Type = "percent"
	TypeName     Type = "name"
	TypeList     Type = "list" // one value, with commas between its items
	TypeFile     Type = "file" // a file to read, or "-"
	TypeText     Type = "text"
)

// Set parses and stores a value. Its error leaves naming the parameter to the
// caller, who knows whether it is a flag or a line of a study.
func (p *Param) Set(text string) error {
	if err := p.parse(text); err != nil {
		return err
	}
	p.text, p.given = text, true
	return nil
}

// Add is Set for a parameter that takes several values: it keeps those given before.
func (p *Param) Add(text string) error {
	if !p.Several() {
		return errors.New("it takes only one value")
	}
	before := *p.several
	if err := p.Set(text); err != nil {
		return err
	}
	*p.several = append(before, text)
	p.text = (*p.several)[0]
	return nil
}

// Several reports whether the parameter takes several values.
func (p *Param) Several() bool { return p.several != nil }

// Values returns all that was given, as it was written.
func (p *Param) Values() []string {
	switch {
	case !p.given:
		return nil
	case p.Several():
		return *p.several
	}
	return []string{p.text}
}

// String returns the value as it was written, or the first of several.
func (p *Param) String() string { return p.text }

// Given reports whether the user set the parameter.
func (p *Param) Given() bool { return p.given }

// Omit leaves the parameter out of the recorded inputs, unless it was given. It is
// for defaults that the run ignored, and that would be refused if spelled out.
func (p *Param) Omit() { p.omitted = true }

// Redefine gives a parameter of a shared group another default and help. An empty
// default leaves the variable as it is.
func (p *Param) Redefine(defaultText, usage string) {
	p.Default, p.text, p.Usage = defaultText, defaultText, usage
	if defaultText != "" {
		if err := p.parse(defaultText); err != nil {
			panic(fmt.Sprintf("default of %s: %v", p.Name, err))
		}
	}
}

// Set is the parameters of one experiment, in the order of declaration.
type Set struct {
	params []*Param
	checks []func() error
	unused map[string]string // why the run has no use for a parameter
}

// All returns the parameters.
func (s *Set) All() []*Param { return s.params }

// Lookup returns the parameter of a name, or nil.
func (s *Set) Lookup(name string) *Param {
	if i := slices.IndexFunc(s.params, func(p *Param) bool { return p.Name == name }); i >= 0 {
		return s.params[i]
	}
	return nil
}

// Given reports whether the user set the named parameter.
func (s *Set) Given(name string) bool {
	p := s.Lookup(name)
	return p != nil && p.given
}

// Assign sets a parameter by name. Its error names it as a flag.
func (s *Set) Assign(name, text string) error { return s.give(name, text, (*Param).Set) }

// Add is Assign for one more value of a parameter that takes several.
func (s *Set) Add(name, text string) error { return s.give(name, text, (*Param).Add) }

func (s *Set) give(name, text string, to func(*Param, string) error) error {
	p := s.Lookup(name)
	if p == nil {
		return model.BadInput("unknown flag --%s", name)
	}
	if err := to(p, text); err != nil {
		return model.BadInput("--%s: %w", name, err)
	}
	return nil
}

// Custom declares a parameter that parse reads. A default that is not empty is
// parsed at once; an empty one leaves the variable as it is.
func (s *Set) Custom(name, defaultText, usage string, kind Type, parse func(text string) error) *Param {
	if s.Lookup(name) != nil {
		panic("parameter declared twice: " + name)
	}
	p := &Param{Name: name, Type: kind, parse: parse}
	p.Redefine(defaultText, usage)
	s.params = append(s.params, p)
	return p
}

// Check adds a rule about several parameters, which Validate applies. It must be
// quick and read no file. Its error names the flags.
func (s *Set) Check(rule func() error) { s.checks = append(s.checks, rule) }

// Replaces says that giving one parameter rules out some others.
func (s *Set) Replaces(name string, others ...string) {
	s.Check(func() error {
		if i := slices.IndexFunc(others, s.Given); i >= 0 && s.inForce(name) {
			return fmt.Errorf("--%s has no effect with --%s; leave one of them out", others[i], name)
		}
		return nil
	})
	s.Omits(name, others...)
}

// inForce reports whether a parameter was given, other than a switch set to false.
func (s *Set) inForce(name string) bool {
	p := s.Lookup(name)
	return p != nil && p.given && (p.Type != TypeBool || p.text != "false")
}

// Validate applies the rules, once all values are set.
func (s *Set) Validate() error {
	for _, rule := range s.checks {
		if err := rule(); err != nil {
			return &model.InputError{Err: err}
		}
	}
	return nil
}

// Inputs returns a JSON object of every value in force. Passing its members as
// flags repeats the run.
func (s *Set) Inputs() json.RawMessage {
	var members [][]byte
	for _, p := range s.params {
		if !p.given && (p.omitted || p.text == "") {
			continue
		}
		value, _ := json.Marshal(p.text) // a string always marshals
		if p.literal != nil {
			value = p.literal()
		}
		members = append(members, fmt.Appendf(nil, "%q:%s", p.Name, value))
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte(",")))
}
