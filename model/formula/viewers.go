package formula

import (
	"math"
	"math/cmplx"
	"slices"
	"sort"

	"gonum.org/v1/gonum/integrate/quad"

	"streamsim/model"
)

// Viewers is how the viewers of one video behave. Under the zero value they play it
// straight from the start to the end. docs/background/closed-forms.md derives both
// of its formulas.
type Viewers struct {
	Resume        float64 // ρ, the share who start at a uniformly random position
	Seeks, Pauses float64 // in a second of playing; a seek goes to a uniformly random position
	// Staying is the share who are willing to play on after each playing time. It is
	// straight between its points, of which the first is at 0 and none is past the
	// video's length, and level after the last. If it is empty, all stay.
	Staying []Staying
}

// Staying is a point of [Viewers.Staying].
type Staying struct{ Seconds, Share float64 }

func (w Viewers) staying(seconds float64) float64 {
	points := w.Staying
	switch i := sort.Search(len(points), func(i int) bool { return points[i].Seconds > seconds }); {
	case i == 0:
		return 1
	case i == len(points):
		return points[i-1].Share
	default:
		a, b := points[i-1], points[i]
		return a.Share + (b.Share-a.Share)*(seconds-a.Seconds)/(b.Seconds-a.Seconds)
	}
}

// Unicast is [Unicast] for these viewers. It holds under any arrival process.
func (w Viewers) Unicast(s model.Setting) (load model.Load) {
	for _, class := range s.AllProxies().Classes {
		rate := class.Rate * float64(class.Count)
		load.Server += rate * w.Played(s.Length, class.Prefix)
		load.Proxy += rate * w.Played(s.Length, 0)
	}
	return load
}

// Played returns the mean seconds that one viewing plays of a video from a position
// on. With seeks at the rate σ and S the share who stay, position x is played
//
//	(1−ρ)·S(x)·e^(−σx) + 1/L · ∫₀ˣ e^(−σy)·(ρ·S(y) + J(y)) dy
//
// times, where J(y) is the number of seeks after which the viewer would stay y more.
func (w Viewers) Played(length, from float64) (seconds float64) {
	if from >= length {
		return 0
	}
	reaches := func(y float64) float64 { return w.staying(y) * math.Exp(-w.Seeks*y) }
	seconds = (1 - w.Resume) * w.integrate(reaches, from, length, 0)
	if w.Resume == 0 && w.Seeks == 0 {
		return seconds
	}
	scattered := func(y float64) float64 {
		runs := w.Resume*reaches(y) + w.seeksThatLast(length, y)*math.Exp(-w.Seeks*y)
		return runs * (length - max(from, y)) / length
	}
	return seconds + w.integrate(scattered, 0, from, 0) + w.integrate(scattered, from, length, 0)
}

// seeksThatLast returns J(y) = σ·∫ A(u)·S(u+y) du, where A is [Viewers.unfinished].
func (w Viewers) seeksThatLast(length, y float64) float64 {
	if w.Seeks == 0 {
		return 0
	}
	// A viewer who stays reaches the end exactly once, which gives its number of seeks.
	n, patient := w.Seeks*length, w.staying(length)
	seeks := patient * (n + w.Resume*(n/math.Expm1(n)-1))
	if patient == 1 {
		return seeks
	}
	leaving := func(u float64) float64 { return w.unfinished(length, u) * (w.staying(u+y) - patient) }
	return seeks + w.Seeks*w.integrate(leaving, 0, length-y, y)
}

// unfinished returns the chance that a viewer who stays has not reached the end after
// playing for u ≤ L. It solves A″ + σA′ + σA/L = 0 with A(0) = 1 and A′(0) = −ρ/L.
func (w Viewers) unfinished(length, u float64) float64 {
	n := w.Seeks * length
	half, t := complex(n/2, 0), complex(u/length, 0)
	root := cmplx.Sqrt(half*half - complex(n, 0))
	if cmplx.Abs(root) < 1e-6 {
		root = 1e-6 // a double root is the limit of two
	}
	slow, fast := cmplx.Exp((root-half)*t), cmplx.Exp((-root-half)*t)
	return real((slow+fast)/2 + (half-complex(w.Resume, 0))*(slow-fast)/(2*root))
}

// integrate is Gauss's rule between the breakpoints of S(x+shift), in steps that follow the
// decay of e^(−σx).
func (w Viewers) integrate(f func(float64) float64, from, to, shift float64) (sum float64) {
	cuts := w.breakpoints(from, to, shift, 2/w.Seeks, 6/w.Seeks, 16/w.Seeks, 40/w.Seeks)
	var x, weight [10]float64
	for i, end := range cuts[1:] {
		quad.Legendre{}.FixedLocations(x[:], weight[:], cuts[i], end)
		for j := range x {
			sum += weight[j] * f(x[j])
		}
	}
	return sum
}

// breakpoints returns, in order, both ends of a range, and within it the breakpoints of S(x+shift)
// and some more points.
func (w Viewers) breakpoints(from, to, shift float64, more ...float64) []float64 {
	for _, p := range w.Staying {
		more = append(more, p.Seconds-shift)
	}
	cuts := append(slices.DeleteFunc(more, func(x float64) bool { return x <= from || x >= to }), from, to)
	slices.Sort(cuts)
	return slices.Compact(cuts)
}

// Bound returns a bandwidth that the server cannot get under, at one proxy with no buffer,
// if viewers come as a Poisson process and are served at once. Position x must be sent
// once in ∫₀^∞ exp(−λ·g(u)) du, where λ·g(u) is the mean number of viewers who come after
// it was sent and need it within u. With no cache that is [MergingBound] if all start at 0,
// and tends to √(2N/π) if all resume (Jin and Bestavros, "Scalability of Multicast Delivery
// for Non-sequential Streaming Access", give the square root).
//
// It counts only the first run of a viewing, so seeks and pauses leave it true but loose.
func (w Viewers) Bound(s model.Setting) (streams float64) {
	if s.Rate == 0 || s.Prefix >= s.Length {
		return 0
	}
	breaks := w.Seeks + w.Pauses
	reaches := func(y float64) float64 { return w.staying(y) * math.Exp(-breaks*y) }
	// The midpoint rule, in steps that are even in ln(x + scale).
	const stepsPerE = 1000
	scale := min(1/s.Rate, 1/breaks, s.Length)
	var slope, g, wait float64 // of those who resumed, at u = x: λg′, λg, and the integral
	cuts := w.breakpoints(0, s.Length, 0, s.Prefix)
	for i, end := range cuts[1:] {
		x := cuts[i]
		span := math.Log1p((end - x) / (x + scale))
		steps := math.Ceil(span * stepsPerE)
		for growth := math.Expm1(span / steps); steps > 0; steps-- {
			h := (x + scale) * growth
			reach := reaches(x + h/2)
			curve := s.Rate * w.Resume / s.Length * reach
			midSlope, quiet := slope+curve*h/2, math.Exp(-(g + slope*h/2 + curve*h*h/8))
			if needs := midSlope + s.Rate*(1-w.Resume)*reach; cuts[i] >= s.Prefix && needs > 0 {
				streams += h / (wait + quiet*h/2 + quiet/needs)
			}
			x, slope, g, wait = x+h, slope+curve*h, g+midSlope*h, wait+quiet*h
		}
	}
	return streams
}

// RunThreshold returns 2·√(L/λ), at most L: a good threshold for patching runs that do
// not start at 0. It is a rule of thumb, not an optimum. It balances streams that are
// T/2 apart, as they can be when they start anywhere, against patches of T/2.
func RunThreshold(s model.Setting) float64 { return min(2*math.Sqrt(s.Length/s.Rate), s.Length) }
