package formula

import (
	"math"
	"testing"

	"streamsim/model"
)

func TestBoundMeetsKnownValues(t *testing.T) {
	for _, c := range []struct{ resume, perLength, prefix, want float64 }{
		{1, 10, 0, 2.0925}, {1, 120, 0, 8.3097}, {1, 1000, 0, 24.8007},
		{0, 1e-3, 0, math.Log1p(1e-3)}, {0, 1e6, 0, math.Log1p(1e6)}, {0, 120, 600, math.Log(121.0 / 11)},
		{1, 1e10, 0, math.Sqrt(2e10 / math.Pi)}, {1, 0, 0, 0}, {1, 120, 7200, 0},
	} {
		got := Viewers{Resume: c.resume}.Bound(model.Setting{Length: 7200, Prefix: c.prefix, Rate: c.perLength / 7200})
		if !(math.Abs(got-c.want) <= 3e-5*c.want) {
			t.Errorf("%+v: the bound is %v", c, got)
		}
	}
	// If half leave at once, the other half are all that count.
	half := Viewers{Resume: 1, Staying: []Staying{{0, 1}, {0, 0.5}}}
	if got := half.Bound(model.Setting{Length: 1, Rate: 240}); math.Abs(got-8.3097) > 2e-4 {
		t.Errorf("with half of 240 staying, the bound is %v", got)
	}
}

// A first run gets to x if no seek or pause has ended it, so x is sent once in x + e^(bx)/λ seconds.
func TestBoundCountsARunUpToItsFirstSeekOrPause(t *testing.T) {
	const length, rate, breaks, steps = 100, 0.5, 0.03, 10_000
	want := 0.0
	for i := range steps {
		x := (float64(i) + 0.5) * length / steps
		want += 1 / (x + math.Exp(breaks*x)/rate) * length / steps
	}
	for _, viewers := range []Viewers{{Seeks: breaks}, {Pauses: breaks}, {Seeks: breaks / 3, Pauses: 2 * breaks / 3}} {
		if got := viewers.Bound(model.Setting{Length: length, Rate: rate}); !(math.Abs(got-want) <= 1e-5*want) {
			t.Errorf("%+v: the bound is %v, want %v", viewers, got, want)
		}
	}
}

func TestUnicastForViewersWorkedByHand(t *testing.T) {
	s := model.Setting{Length: 100, Prefix: 20, Rate: 2}
	for _, c := range []struct {
		viewers       Viewers
		server, proxy float64
	}{
		{Viewers{}, 160, 200},
		{Viewers{Resume: 1, Pauses: 1}, 96, 100},
		{Viewers{Staying: []Staying{{0, 1}, {100, 0}}}, 64, 100},
		// Seeks so many that all positions are played alike, and the end is reached after L.
		{Viewers{Seeks: 1e6}, 160, 200},
	} {
		if got := c.viewers.Unicast(s); !(math.Abs(got.Server-c.server)+math.Abs(got.Proxy-c.proxy) < 1e-4) {
			t.Errorf("%+v: %+v, want %v and %v", c.viewers, got, c.server, c.proxy)
		}
	}
}

func TestBPatchPrintedIsEquations7And8(t *testing.T) {
	const length, v, rate = 120, 2, 1
	form, q := BPatchPrinted(), 1-math.Exp(-rate*v)
	s := model.Setting{Length: length, Prefix: v, Rate: rate}
	slots := (-v + math.Sqrt((1-q)*v*v+2*q*v*length)) / (v * q)
	if s.Threshold = form.BestThreshold(s, model.Prices{}); s.Threshold != math.Floor(slots)*v {
		t.Errorf("the threshold is %v, for %v slots", s.Threshold, slots)
	}
	w := s.Threshold
	if got, want := form.Load(s).Server, (q*w*w+q*v*w+v*length)/(2*v*w+2*v*v/q); math.Abs(got-want) > 1e-12 {
		t.Errorf("the server's bandwidth is %v, by equation 7 %v", got, want)
	}
}
