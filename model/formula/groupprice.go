package formula

import (
	"math"

	"streamsim/model"
)

// nodes is the number of Chebyshev nodes in a panel of a groupPrice.
const nodes = 12

// groupPrice is the mean price Gⱼ(t) of a dynamic group, t seconds after a proxy of class
// j opened it, and its integral. It depends on no prefix and no threshold. It is held
// as Chebyshev series over panels that double in width from 1/Λ on, each worked out
// when first needed.
type groupPrice struct {
	size          *groupSize
	first, length float64 // the ends of the first panel and of the last
	panels        []panel
	openers       []opener
}

type panel struct {
	from, to float64
	classes  []series
}

// series holds G over a panel, and the integral of G from time 0.
type series struct{ price, integral terms }

func newGroupPrice(s model.Setting) *groupPrice {
	proxies := s.AllProxies()
	rate := proxies.Rate()
	g := &groupPrice{
		size: newGroupSize(proxies), first: min(1/rate, s.Length), length: s.Length,
		openers: make([]opener, len(proxies.Classes)),
	}
	for j, class := range proxies.Classes {
		g.openers[j].share = float64(class.Count) * class.Rate / rate
	}
	return g
}

// opener is the proxies of a class as those that open cycles.
type opener struct {
	share, prefix float64
	skipped       float64 // the integral of G up to the prefix
}

// setPrefixes says where each class's suffix starts.
func (g *groupPrice) setPrefixes(classes []model.ProxyClass) {
	for j, class := range classes {
		if o := &g.openers[j]; o.prefix != class.Prefix {
			p, terms := g.at(class.Prefix)
			o.prefix, o.skipped = class.Prefix, terms.dot(&p.classes[j].integral)
		}
	}
}

// suffix returns the price of a mean cycle's multicast: the integral of G(min(p, T))
// from the opener's prefix to the video's end.
func (g *groupPrice) suffix(threshold float64) (mean float64) {
	p, terms := g.at(threshold)
	for j, o := range g.openers {
		if o.share == 0 {
			continue
		}
		total := (g.length - max(threshold, o.prefix)) * terms.dot(&p.classes[j].price)
		if threshold > o.prefix {
			total += terms.dot(&p.classes[j].integral) - o.skipped
		}
		mean += o.share * total
	}
	return mean
}

// at returns the panel that covers a time, and its polynomials there.
func (g *groupPrice) at(t float64) (*panel, terms) {
	for i := 0; ; i++ {
		if i == len(g.panels) {
			g.addPanel()
		}
		if p := &g.panels[i]; t <= p.to || p.to == g.length {
			return p, chebyshev((2*t - p.from - p.to) / (p.to - p.from))
		}
	}
}

func (g *groupPrice) addPanel() {
	p := panel{to: g.first, classes: make([]series, len(g.size.classes))}
	var previous []series
	if n := len(g.panels); n > 0 {
		p.from, previous = g.panels[n-1].to, g.panels[n-1].classes
		p.to = min(2*p.from, g.length)
	}
	half := (p.to - p.from) / 2
	for node := range nodes {
		x := math.Cos(math.Pi * (float64(node) + 0.5) / nodes)
		values := chebyshev(x)
		for j, price := range g.size.meanPrices(p.from + half*(1+x)) {
			for n := range nodes {
				p.classes[j].price[n] += 2.0 / nodes * price * values[n]
			}
		}
	}
	start, end := chebyshev(-1), chebyshev(1)
	for j := range p.classes {
		s := &p.classes[j]
		for n := 1; n <= nodes; n++ {
			s.integral[n] = half * (s.price[n-1] - s.price[min(n+1, nodes)]) / float64(2*n)
		}
		s.price[0] /= 2
		s.integral[0] = -start.dot(&s.integral)
		if previous != nil {
			s.integral[0] += end.dot(&previous[j].integral)
		}
	}
	g.panels = append(g.panels, p)
}

// terms is a number for each Chebyshev polynomial: its coefficient or its value.
type terms [nodes + 1]float64

// chebyshev returns the polynomials' values at a point from −1 to 1.
func chebyshev(x float64) terms {
	t := terms{1, x}
	for n := 2; n <= nodes; n++ {
		t[n] = 2*t[n/2]*t[n-n/2] - t[n%2]
	}
	return t
}

func (t *terms) dot(other *terms) float64 {
	even, odd := t[nodes]*other[nodes], 0.0
	for n := 0; n < nodes; n += 2 {
		even, odd = even+t[n]*other[n], odd+t[n+1]*other[n+1]
	}
	return even + odd
}
