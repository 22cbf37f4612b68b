package formula

import (
	"slices"

	"streamsim/model"
)

// groupSize works out the distribution of the size of a dynamic group: the proxy that
// opened it, and a binomial number of the others of each class.
type groupSize struct {
	classes  []model.ProxyClass
	unicasts []float64 // the price of each size

	// The rest is reused from one call to the next.
	others, before []distribution
	spare          distribution
	after, next    []float64
	prices         []float64
}

// distribution gives chances to the whole numbers from low on, without the tails that
// are too small to count.
type distribution struct {
	low int
	p   []float64
}

const negligible = 1e-18

func newGroupSize(proxies *model.Proxies) *groupSize {
	classes, sizes := len(proxies.Classes), proxies.Count()+1
	g := &groupSize{
		classes: slices.Clone(proxies.Classes), unicasts: make([]float64, sizes),
		others: make([]distribution, classes), before: make([]distribution, classes),
		after: make([]float64, sizes), next: make([]float64, sizes), prices: make([]float64, classes),
	}
	for m := range g.unicasts {
		g.unicasts[m] = proxies.Tree.Unicasts(m)
	}
	return g
}

// meanPrices returns the group's mean price at a time, for an opener of each class.
// One pass forwards and one backwards serve all of them.
func (g *groupSize) meanPrices(t float64) []float64 {
	// others[j] counts the members of class j but for one proxy, the possible opener;
	// before[j] counts all members of the classes before j.
	g.before[0].p = append(g.before[0].p[:0], 1)
	for j, class := range g.classes {
		joined := requested(class.Rate, t)
		g.prices[j] = joined // until the backward pass
		g.others[j].setBinomial(class.Count-1, joined)
		if j+1 < len(g.classes) {
			g.spare.setSum(g.before[j], g.others[j])
			g.before[j+1].setSum(g.spare, distribution{p: []float64{1 - joined, joined}})
		}
	}
	// after[n] is the mean price if the classes up to j have n members.
	copy(g.after, g.unicasts)
	for j := len(g.classes) - 1; j >= 0; j-- {
		joined, others := g.prices[j], g.others[j]
		g.prices[j] = 0
		for i, chance := range g.before[j].p {
			n := g.before[j].low + i
			var without, with float64
			for k, p := range others.p {
				without += p * g.after[n+others.low+k]
				with += p * g.after[n+others.low+k+1]
			}
			g.prices[j] += chance * with
			g.next[n] = without + joined*(with-without)
		}
		g.after, g.next = g.next, g.after
	}
	return g.prices
}

// setBinomial works outwards from the mode, so that nothing underflows.
func (c *distribution) setBinomial(n int, p float64) {
	mode, odds := min(int(float64(n+1)*p), n), p/(1-p)
	c.low, c.p = mode, append(c.p[:0], 1)
	total := 1.0
	for weight := 1.0; c.low > 0 && weight > negligible; c.low-- {
		weight *= float64(c.low) / float64(n-c.low+1) / odds
		c.p, total = append(c.p, weight), total+weight
	}
	slices.Reverse(c.p)
	for k, weight := mode, 1.0; k < n && weight > negligible; k++ {
		weight *= float64(n-k) / float64(k+1) * odds
		c.p, total = append(c.p, weight), total+weight
	}
	for i := range c.p {
		c.p[i] /= total
	}
}

// setSum makes c the distribution of the sum of two independent numbers.
func (c *distribution) setSum(a, b distribution) {
	c.low, c.p = a.low+b.low, append(c.p[:0], make([]float64, len(a.p)+len(b.p)-1)...)
	for i, p := range a.p {
		for k, q := range b.p {
			c.p[i+k] += p * q
		}
	}
}
