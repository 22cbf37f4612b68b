package params

import (
	"cmp"
	"slices"
)

// Unused says that the run has no use for some parameters, and why, in words that complete
// "has no effect", such as "with --no-verify". Those that were given get a warning. They are not
// refused, since a script may pass the same flags to every run. The first reason stands.
func (s *Set) Unused(why string, names ...string) {
	if s.unused == nil {
		s.unused = map[string]string{}
	}
	for _, name := range names {
		s.unused[name] = cmp.Or(s.unused[name], why)
	}
}

// Warnings names each parameter that was given and is [Set.Unused]. A default that the recorded
// inputs spell out gets none, so that they repeat the run to the letter.
func (s *Set) Warnings() (warnings []string) {
	for _, p := range s.params {
		recorded := p.text == p.Default && !p.omitted
		if why := s.unused[p.Name]; why != "" && p.given && !recorded {
			warnings = append(warnings, "--"+p.Name+" has no effect "+why)
		}
	}
	return warnings
}

// Idles says that giving one parameter leaves some others [Set.Unused], and [Set.Omits] them.
func (s *Set) Idles(name string, others ...string) {
	s.Check(func() error {
		if s.inForce(name) {
			s.Unused("with --"+name, others...)
		}
		return nil
	})
	s.Omits(name, others...)
}

// Omits says that giving one parameter leaves the defaults of some others out of the recorded inputs.
func (s *Set) Omits(name string, others ...string) {
	s.Check(func() error {
		for _, p := range s.params {
			if s.inForce(name) && slices.Contains(others, p.Name) {
				p.Omit()
			}
		}
		return nil
	})
}
