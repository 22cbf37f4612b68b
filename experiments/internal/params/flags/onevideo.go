package flags

import (
	"cmp"
	"fmt"
	"strings"

	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/schemes"
)

// OneVideo is one video with a cached prefix, and the schemes to serve it by.
type OneVideo struct {
	Video   model.Video
	Prefix  float64
	Sharing Schemes
}

// Declare adds --length, --prefix, --rate and the flags of the schemes.
func (c *OneVideo) Declare(s *params.Set, registry schemes.Registry) {
	givenLength := s.Duration(&c.Video.Length, "length", "120m", "length of the video", params.Lengths())
	prefix := s.Duration(&c.Prefix, "prefix", "10m", "cached start of the video", params.Parts())
	s.Rate(&c.Video.Rate, "rate", "1/min", "requests for the video", params.Rates())
	c.Sharing.Declare(s, registry)
	s.Check(func() error {
		length := model.FormatDuration(c.Video.Length)
		if c.Prefix > c.Video.Length && !prefix.Given() {
			prefix.Redefine(givenLength.String(), prefix.Usage) // a short video is cached whole
		}
		if c.Prefix > c.Video.Length {
			return fmt.Errorf("--prefix %s is longer than --length %s", prefix, length)
		}
		if c.Sharing.Threshold() > c.Video.Length {
			return fmt.Errorf("--threshold %s is longer than --length %s", c.Sharing.thresholdFlag, length)
		}
		return nil
	})
}

// Subject returns what to measure for a scheme with a prefix.
func (c *OneVideo) Subject(scheme tuned.Scheme, prefix float64) costs.Subject {
	return costs.Subject{Scheme: scheme.Scheme, Prices: scheme.Prices, Videos: []model.Setting{c.Setting(scheme, prefix)}}
}

// Describe says in words what is simulated.
func (c *OneVideo) Describe() string {
	return fmt.Sprintf("One video of %s, with %s", model.FormatDuration(c.Video.Length), c.describeDemand())
}

// DeclareProxies adds --proxies, --proxy-classes and --beta.
func (c *OneVideo) DeclareProxies(s *params.Set) {
	c.Sharing.DeclareProxies(s, "prefix", "5m", params.Bounded(new(float64), model.ParseDuration, params.Parts()))
	s.Check(func() error {
		for i, class := range c.classes(0) {
			if class.Prefix > c.Video.Length {
				return fmt.Errorf("--proxy-classes: the prefix of class %d is longer than --length %s",
					i+1, model.FormatDuration(c.Video.Length))
			}
		}
		return nil
	})
}

// classes returns the proxies, with a prefix for those that have none of their own.
func (c *OneVideo) classes(prefix float64) []model.ProxyClass {
	var classes []model.ProxyClass
	for _, given := range c.Sharing.Classes {
		class := model.ProxyClass{Count: given.Count, Rate: cmp.Or(given.Rate, c.Video.Rate), Prefix: prefix}
		if given.Own != "" {
			class.Prefix, _ = model.ParseDuration(given.Own) // the flag has checked it
		}
		classes = append(classes, class)
	}
	return classes
}

// Setting returns the parameters of the video under a scheme, with a prefix.
func (c *OneVideo) Setting(scheme tuned.Scheme, prefix float64) model.Setting {
	if c.Sharing.Classes == nil {
		return scheme.Setting(c.Video, prefix)
	}
	return scheme.Over(c.Video.Length, c.classes(prefix))
}

// describeDemand says in words what is cached and requested where.
func (c *OneVideo) describeDemand() string {
	describe := func(prefix, rate float64) string {
		requests := fmt.Sprintf("%.4g requests", rate*model.Minute)
		if requests == "1 requests" {
			requests = "1 request"
		}
		if prefix == 0 {
			return "nothing cached and " + requests + " a minute"
		}
		return fmt.Sprintf("%s cached and %s a minute", model.FormatDuration(prefix), requests)
	}
	if c.Sharing.Classes == nil {
		return describe(c.Prefix, c.Video.Rate)
	}
	var parts []string
	for _, class := range c.classes(c.Prefix) {
		where := " at one proxy"
		if class.Count > 1 {
			where = fmt.Sprintf(" at each of %d proxies", class.Count)
		}
		parts = append(parts, describe(class.Prefix, class.Rate)+where)
	}
	return strings.Join(parts, "; ")
}
