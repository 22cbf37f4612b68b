package formula

import (
	"math"
	"slices"

	"streamsim/model"
)

// MMPatch is [MPatch] over proxies that share one window and one multicast of the
// suffix, which reaches all K of them (Wang, Sen, Adler and Towsley, "Using Multicast
// for Streaming Videos across Wide Area Networks"). A cycle that proxy j opens sends
//
//	server = ∫ G(min(p,T)) dp from vⱼ to L + Σ (Hₖ(vⱼ) − Hₖ(vₖ))⁺ + Σ λₖ((T−vₖ)⁺)²/2
//	proxy  = L + Σ Hₖ(L) over k ≠ j + ΛT²/2
//
// where G is the group's price, here that of K proxies, and Hₖ(x) is how much of
// [0, x] proxy k relays. The paper gives no formula; docs/background/allocation-methods.md derives this.
func MMPatch() Form {
	return Form{
		Load:          func(s model.Setting) model.Load { return newCycles(s, nil).load(s.Threshold) },
		BestThreshold: func(s model.Setting, p model.Prices) float64 { return newCycles(s, nil).bestThreshold(p) },
	}
}

// MMPatchDynamic is [MMPatch] with a group that each proxy joins at its first request
// of the cycle, so that G(t) is the mean price of those that have had one by t.
func MMPatchDynamic() Form { return dynamicForm(newGroupPrice) }

func dynamicForm(priceOf func(model.Setting) *groupPrice) Form {
	return Form{
		Load: func(s model.Setting) model.Load { return newCycles(s, priceOf(s)).load(s.Threshold) },
		BestThreshold: func(s model.Setting, p model.Prices) float64 {
			return newCycles(s, priceOf(s)).bestThreshold(p)
		},
		Joins: func(s model.Setting) float64 { return newCycles(s, nil).joins(s.Threshold) },
		Prepare: func(s model.Setting) Form {
			g := priceOf(s)
			return dynamicForm(func(model.Setting) *groupPrice { return g })
		},
	}
}

// cycles is the renewal process of one video's shared windows.
type cycles struct {
	classes      []model.ProxyClass
	length, rate float64
	count        int
	standing     float64     // the price of a multicast to all proxies; 0 for a dynamic group
	groupPrice   *groupPrice // nil for the baseline
	gaps         []gap       // in order of class
}

func newCycles(s model.Setting, g *groupPrice) *cycles {
	proxies := s.AllProxies()
	c := &cycles{classes: proxies.Classes, length: s.Length, rate: proxies.Rate(), count: proxies.Count(), groupPrice: g}
	if g == nil {
		c.standing = proxies.Tree.Unicasts(c.count)
	} else if c.rate > 0 {
		g.setPrefixes(c.classes)
	}
	if slices.ContainsFunc(c.classes, func(class model.ProxyClass) bool { return class.Prefix != c.classes[0].Prefix }) {
		c.findGaps()
	}
	return c
}

// gap is what the proxies of a class lack when the suffix starts at a longer prefix.
type gap struct {
	class    int
	from, to float64
	weight   float64 // the proxies, times the chance of such a cycle
	// H at both ends, for any threshold beyond them.
	relayedFrom, relayedTo float64
}

func (c *cycles) findGaps() {
	type start struct{ prefix, rate float64 }
	starts := make([]start, 0, 16)
	for _, opener := range c.classes {
		i := slices.IndexFunc(starts, func(s start) bool { return s.prefix == opener.Prefix })
		if i < 0 {
			i, starts = len(starts), append(starts, start{prefix: opener.Prefix})
		}
		starts[i].rate += float64(opener.Count) * opener.Rate
	}
	c.gaps = make([]gap, 0, len(c.classes)*(len(starts)-1))
	for k, class := range c.classes {
		if class.Rate == 0 {
			continue
		}
		own := relayedEarly(class.Rate, class.Prefix)
		for _, s := range starts {
			if s.prefix > class.Prefix && s.rate > 0 {
				weight := float64(class.Count) * s.rate / c.rate
				c.gaps = append(c.gaps, gap{k, class.Prefix, s.prefix, weight, own, relayedEarly(class.Rate, s.prefix)})
			}
		}
	}
}

func (c *cycles) load(threshold float64) model.Load {
	if c.rate == 0 {
		return model.Load{}
	}
	load, gaps := model.Load{Proxy: c.length + patchSeconds(c.rate, 0, threshold)}, c.gaps
	if c.groupPrice != nil {
		load.Server = c.groupPrice.suffix(threshold)
	}
	for k := range c.classes {
		class := &c.classes[k]
		if class.Rate == 0 {
			continue
		}
		count, opens := float64(class.Count), class.Rate/c.rate
		relay := relaying{class.Rate, threshold, requested(class.Rate, threshold)}
		load.Server += count * (opens*c.standing*(c.length-class.Prefix) + patchSeconds(class.Rate, class.Prefix, threshold))
		load.Proxy += count * (1 - opens) * relay.beyond(c.length)
		for ; len(gaps) > 0 && gaps[0].class == k; gaps = gaps[1:] {
			from, to := gaps[0].relayedFrom, gaps[0].relayedTo
			if gaps[0].to > threshold {
				to = relay.beyond(gaps[0].to)
			}
			if gaps[0].from > threshold {
				from = relay.beyond(gaps[0].from)
			}
			load.Server += gaps[0].weight * (to - from)
		}
	}
	return load.Times(cyclesPerSecond(c.rate, threshold))
}

// joins returns the joins a second. The proxy that opens a cycle joins, and so does
// each other that has a request in it, unless there is no suffix to send.
func (c *cycles) joins(threshold float64) float64 {
	active := 0.0
	for _, class := range c.classes {
		active += float64(class.Count) * requested(class.Rate, threshold)
	}
	joins := 0.0
	for _, opener := range c.classes {
		if opener.Prefix < c.length {
			joins += float64(opener.Count) * opener.Rate * (1 + active - requested(opener.Rate, threshold))
		}
	}
	return joins / (1 + c.rate*threshold)
}

// bestThreshold searches on the scale of ln(1+ΛT), where the minimum of the cost
// is about as wide at any rate.
func (c *cycles) bestThreshold(p model.Prices) float64 {
	if c.count == 1 {
		return mpatch{}.bestThreshold(c.classes[0].Alone(c.length), p)
	}
	cost := func(threshold float64) float64 { return p.Cost(c.load(threshold)) }
	equal := len(c.classes) == 1
	if equal && cost(c.length) <= cost(c.length*(1-1e-6)) {
		return c.length
	}
	threshold := func(x float64) float64 { return min(math.Expm1(x)/c.rate, c.length) }
	best := threshold(minimise(func(x float64) float64 { return cost(threshold(x)) }, math.Log1p(c.rate*c.length)))
	if !equal {
		// Where proxies differ, either end can be a minimum of its own.
		least := cost(best)
		for _, end := range [2]float64{0, c.length} {
			if there := cost(end); there <= least {
				best, least = end, there
			}
		}
	}
	return best
}

// requested returns the chance that a proxy has a request within some time.
func requested(rate, seconds float64) float64 { return -math.Expm1(-rate * seconds) }

// relaying describes a proxy in a cycle that another has opened. It relays position p
// if it has had a request by min(p, T).
type relaying struct{ rate, threshold, ever float64 }

// beyond returns H(x), the mean length relayed of [0, x], for an x of at least T.
func (r relaying) beyond(x float64) float64 {
	return r.threshold - r.ever/r.rate + (x-r.threshold)*r.ever
}

// relayedEarly returns H(x) for an x of at most T.
func relayedEarly(rate, x float64) float64 { return x - requested(rate, x)/rate }
