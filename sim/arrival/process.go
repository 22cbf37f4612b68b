// Package arrival makes synthetic demand other than the papers' Poisson process
// of viewers who stay to the end: a [Process] says when requests come, and a
// [Retention] when their viewers leave.
//
// Text from a flag, a seed and a rate go in, and a [sim.Source] comes out. [Process.Source]
// draws the times, [Retention.Apply] adds how long each viewer watches, and [Habits.Apply]
// cuts each viewing into runs at its seeks and pauses.
package arrival

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"streamsim/model"
	"streamsim/sim"
)

// Process is a law for the times of one video's requests, at any mean rate. The
// zero value is Poisson. Every process is stationary from time 0, unless its
// parameter "at" ties its peaks to the clock.
type Process struct {
	text string
	law  law // nil for Poisson
}

// law is one kind of process, with its parameters.
type law interface {
	// parameters lists what may be set, and where it is kept.
	parameters() []parameter
	// times returns a function that gives one request's time after another.
	times(seed sim.Seed, rate float64) func() float64
}

// parameter is a setting of a law. Its default and range are written as a user would.
type parameter struct {
	name, standard, least, most string
	parse                       func(string) (float64, error)
	value                       *float64
}

type kind struct {
	name string
	law  law
}

func kinds() []kind {
	return []kind{
		{"poisson", nil},
		{"even", &even{}},
		{"bursty", &bursty{}},
		{"heavy", &heavy{}},
		{"daily", &daily{at: anyTime}},
		{"flash", &flash{at: anyTime}},
	}
}

// ParseProcess reads a name with optional parameters, such as "bursty" or
// "bursty:ratio=20,burst=5m". The names are poisson, even, bursty, heavy, daily
// and flash.
func ParseProcess(text string) (Process, error) {
	text = strings.TrimSpace(text)
	name, settings, hasSettings := strings.Cut(text, ":")
	all := kinds()
	i := slices.IndexFunc(all, func(k kind) bool { return strings.EqualFold(k.name, strings.TrimSpace(name)) })
	if i < 0 {
		names := make([]string, len(all))
		for i, k := range all {
			names[i] = k.name
		}
		return Process{}, fmt.Errorf("%q is not one of %s", name, strings.Join(names, ", "))
	}
	var parameters []parameter
	if all[i].law != nil {
		parameters = all[i].law.parameters()
	}
	for _, p := range parameters {
		if p.standard != "" {
			*p.value, _ = p.parse(p.standard) // a test reads every default
		}
	}
	if hasSettings {
		if err := assign(parameters, settings); err != nil {
			return Process{}, fmt.Errorf("%s: %w", all[i].name, err)
		}
	}
	return Process{text, all[i].law}, nil
}

func assign(parameters []parameter, settings string) error {
	var names, seen []string
	for _, p := range parameters {
		names = append(names, p.name)
	}
	for setting := range strings.SplitSeq(settings, ",") {
		name, text, _ := strings.Cut(setting, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		i := slices.Index(names, name)
		switch {
		case len(names) == 0:
			return fmt.Errorf("it has no parameters, so %q means nothing", setting)
		case i < 0:
			return fmt.Errorf("%q is not NAME=VALUE with one of the names %s", setting, strings.Join(names, ", "))
		case slices.Contains(seen, name):
			return fmt.Errorf("%s is given twice", name)
		}
		seen = append(seen, name)
		if err := parameters[i].set(text); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (p parameter) set(text string) error {
	value, err := p.parse(text)
	if err != nil {
		return err
	}
	least, _ := p.parse(p.least)
	most, _ := p.parse(p.most)
	if !(value >= least && value <= most) {
		return fmt.Errorf("%s is out of range; it must be from %s to %s", text, p.least, p.most)
	}
	*p.value = value
	return nil
}

func number(text string) (float64, error) {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a plain number", text)
	}
	return value, nil
}

func duration(name, standard string, value *float64) parameter {
	return parameter{name, standard, "1s", "3650d", model.ParseDuration, value}
}

// IsPoisson reports whether the papers' formulas assume this process.
func (p Process) IsPoisson() bool { return p.law == nil }

// Period returns the seconds after which the rate repeats, or 0 if the process has no cycle.
func (p Process) Period() float64 {
	switch law := p.law.(type) {
	case *daily:
		return law.period
	case *flash:
		return law.period
	}
	return 0
}

// String returns the process as [ParseProcess] reads it.
func (p Process) String() string {
	if p.IsPoisson() {
		return "poisson"
	}
	return p.text
}

// Source returns an endless source with a mean of rate requests a second, whose
// viewers stay to the end. At rate 0 it is empty.
func (p Process) Source(seed sim.Seed, rate float64) sim.Source {
	if p.IsPoisson() || rate == 0 {
		return sim.Poisson(sim.NewRand(seed), rate)
	}
	_, even := p.law.(*even)
	return &timeSource{p.law.times(seed, rate), !even}
}

type timeSource struct {
	next       func() float64
	continuous bool
}

func (s *timeSource) Continuous() bool { return s.continuous }

func (*timeSource) HasRuns() bool { return false }

func (s *timeSource) Fill(batch []sim.Request) int {
	for i := range batch {
		batch[i] = sim.Request{Time: s.next(), Watch: sim.Forever}
	}
	return len(batch)
}
