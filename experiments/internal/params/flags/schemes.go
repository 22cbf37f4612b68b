package flags

import (
	"fmt"
	"slices"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/schemes"
)

// Schemes is the flags that choose and tune schemes.
type Schemes struct {
	Prices model.Prices
	// ManyProxies adds the Wide schemes to those that apply, and makes the closed forms
	// of the others add up over the proxies of a setting.
	ManyProxies bool
	Tree        model.Tree
	Classes     []Class // of --proxies or --proxy-classes; nil without them

	registry                schemes.Registry
	names                   []string
	formula                 string
	threshold, buffer       float64
	thresholdFlag, betaFlag *params.Param
}

// Declare adds --scheme, --cs, --cp, --threshold, --buffer and --formula.
func (o *Schemes) Declare(s *params.Set, registry schemes.Registry) {
	o.registry = registry
	var names []string
	for _, scheme := range registry.All() {
		names = append(names, scheme.Name)
	}
	params.Choices(s, &o.names, "scheme", "", "how streams are shared, as one name or a comma list (default: all that apply)", names...)
	s.Prices(&o.Prices)
	o.thresholdFlag = s.DurationOr(&o.threshold, "threshold", "optimal",
		tuned.BestThreshold, "how long after a full stream starts a patching scheme lets new viewers join it", params.Parts())
	s.Duration(&o.buffer, "buffer", "",
		"playing time of a passing stream that is buffered for later viewers; without --scheme, the patching schemes are run",
		params.Parts())
	params.Choice(s, &o.formula, "formula", "exact",
		"which closed forms predict: the corrected ones (exact), or those of the papers (printed)", "exact", "printed")
	s.Check(func() error {
		chosen := o.Chosen()
		buffered := slices.ContainsFunc(chosen, func(s tuned.Scheme) bool { return s.Buffered() })
		if o.buffer == 0 && !slices.ContainsFunc(chosen, func(s tuned.Scheme) bool { return s.MayHoldVideo() }) {
			s.Unused("on "+o.chosenNames()+" without --buffer", "buffer-charge")
		}
		if !slices.ContainsFunc(chosen, func(s tuned.Scheme) bool { return s.HasThreshold() }) {
			s.Unused("on "+o.chosenNames()+", since only the patching schemes have a threshold", "threshold")
		}
		if o.buffer > 0 && !buffered {
			return fmt.Errorf("--buffer has no effect on %s; it is for the batching, patching and merging schemes of one proxy",
				o.chosenNames())
		}
		return nil
	})
}

// Chosen returns the schemes that were named, or else all that apply.
func (o *Schemes) Chosen() []tuned.Scheme {
	var chosen []tuned.Scheme
	for _, name := range o.names {
		chosen = append(chosen, o.Named(name))
	}
	if o.names == nil {
		for _, scheme := range o.registry.All() {
			if (o.buffer == 0 || bufferedByDefault(scheme)) && (o.ManyProxies || !scheme.Wide) {
				chosen = append(chosen, o.Named(scheme.Name))
			}
		}
	}
	return chosen
}

func (o *Schemes) chosenNames() string {
	var names []string
	for _, scheme := range o.Chosen() {
		names = append(names, scheme.Name)
	}
	return prose.Join(names)
}

// ByName reports whether --scheme was given.
func (o *Schemes) ByName() bool { return o.names != nil }

// bufferedByDefault reports whether --buffer without --scheme runs a scheme. Scripts
// rely on that being the patching schemes, so the other built-in ones that can use one must be named.
func bufferedByDefault(scheme schemes.Scheme) bool {
	byNameOnly := scheme.Family() == schemes.FamilyBatching || scheme.Family() == schemes.FamilyMerging
	return scheme.Buffered() && !(byNameOnly && tuned.IsBuiltin(scheme))
}

// Named returns a registered scheme as the flags tune it, chosen or not.
func (o *Schemes) Named(name string) tuned.Scheme {
	scheme, _ := o.registry.Lookup(name)
	s := tuned.New(scheme, o.Prices, o.formula == "printed")
	s.Threshold, s.Buffer, s.Tree = o.threshold, o.buffer, o.Tree
	if o.ManyProxies && !scheme.Wide {
		s.Form = s.Form.Apart()
	}
	return s
}

// Threshold returns the threshold that was asked for, or tuned.BestThreshold.
func (o *Schemes) Threshold() float64 { return o.threshold }
