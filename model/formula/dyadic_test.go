package formula

import (
	"math"
	"testing"

	"streamsim/model"
)

// dyadicByQuadrature solves the recursion as it is first written down, by the trapezoid rule on
// an even grid: over the child's start u, and the time d to its last descendant.
func dyadicByQuadrature(n, v float64, steps int) float64 {
	step := n / 4 / float64(steps)
	trapezoid := func(to int, f func(i int) float64) (sum float64) {
		for i := range to {
			sum += (f(i) + f(i+1)) / 2 * step
		}
		return sum
	}
	child := func(x float64, interval int) float64 {
		r := float64(interval) * step
		return math.Exp(-r)*max(x-v, 0) + trapezoid(interval, func(i int) float64 {
			d := float64(i) * step
			return math.Exp(d-r) * max(x+2*d-v, 0)
		})
	}
	// c[i] is for an interval of 2·i·step.
	c := make([]float64, steps+1)
	at := func(i int) float64 { return (c[i/2] + c[(i+1)/2]) / 2 }
	for h := 1; h <= steps; h++ {
		c[h] = at(h) + trapezoid(h, func(i int) float64 {
			u := float64(i) * step
			return math.Exp(-u) * (child(float64(h)*step+u, h-i) + at(h-i))
		})
	}
	return (n - v + c[steps]) / (n/2 + 1)
}

func TestDyadicSolvesItsRecursion(t *testing.T) {
	for _, c := range []struct{ n, v float64 }{{0.01, 0}, {1, 0}, {1, 0.3}, {3, 0.2}, {3, 1.5}, {3, 2.2}} {
		got, want := dyadicBandwidth(c.n, c.v), dyadicByQuadrature(c.n, c.v, 300)
		if math.Abs(got/want-1) > 1e-5 {
			t.Errorf("N = %g, v = %g: %.8g, and by quadrature %.8g", c.n, c.v, got, want)
		}
	}
}

// The values without a prefix come from one even grid of 400,000 steps over all intervals.
func TestDyadicMatchesAnotherSolver(t *testing.T) {
	for _, c := range []struct{ n, v, want, lastDigit float64 }{
		{1, 0, 0.7462215, 1e-7}, {10, 0, 3.095315, 1e-6}, {120, 0, 7.771872, 1e-6}, {1000, 0, 12.29306, 1e-5}, {120, 10, 4.6451, 1e-4},
	} {
		got := Dyadic().Analysis(model.Setting{Length: 7200, Rate: c.n / 7200, Prefix: 7200 * c.v / c.n}).Server
		if math.Abs(got-c.want) > c.lastDigit {
			t.Errorf("N = %g, v = %g: %.8g, want %g", c.n, c.v, got, c.want)
		}
	}
}

// With requests ever closer, each interval is full: a child is 1.5 times its parent's interval
// long, and the 2^k intervals of each depth add up to the root's.
func TestDyadicAtItsLimits(t *testing.T) {
	const n = 1e10
	want := 0.5 * n // the full stream's part past a prefix of half the video
	want += 0.75*n - 0.5*n
	if got := dyadicBandwidth(n, n/2); math.Abs(got/(want/(n/2))-1) > 1e-8 {
		t.Errorf("half of a very busy video takes %.10g streams, want %g", got, want/(n/2))
	}
	if got := dyadicBandwidth(2*n, 0) - dyadicBandwidth(n, 0); math.Abs(got-1.5) > 1e-5 {
		t.Errorf("twice the requests add %.8g streams, want 1.5", got)
	}
	if got := dyadicBandwidth(1e-11, 0); math.Abs(got/1e-11-1) > 1e-5 {
		t.Errorf("a video that nobody shares takes %g streams, want 1e-11", got)
	}
	if got := dyadicBandwidth(120, 120); got != 0 {
		t.Errorf("a cached video takes %g streams", got)
	}
}
