package formula

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamsim/model"
)

// The reference values were computed by a separate program, in minutes.
func TestReferenceValues(t *testing.T) {
	const best = -1
	usual := model.Prices{Server: 1, Proxy: 0.5}
	for _, c := range []struct {
		name              string
		form              Form
		prefix, threshold float64
		prices            model.Prices
		want              float64
	}{
		{"unicast", Unicast(), 10, 0, usual, 170},
		{"sbatch", SBatch(), 10, 0, usual, 70},
		{"upatch", UPatch(), 10, best, usual, 67.466185},
		{"mpatch", MPatch(), 10, best, usual, 14.810644},
		{"mpatch printed", MPatchPrinted(), 10, best, usual, 12.778832},
		{"mpatch T=20", MPatch(), 10, 20, usual, 15.238095},
		{"mpatch printed T=20", MPatchPrinted(), 10, 20, usual, 12.857143},
		{"bpatch n=7", BPatch(), 2, 14, model.Prices{Server: 1}, 10.201733},
	} {
		s := model.Setting{
			Length: 120 * model.Minute, Prefix: c.prefix * model.Minute,
			Rate: 1 / model.Minute, Threshold: c.threshold * model.Minute,
		}
		if c.threshold == best {
			s.Threshold = c.form.BestThreshold(s, c.prices)
		}
		if got := c.prices.Cost(c.form.Load(s)); math.Abs(got-c.want) > 5e-7 {
			t.Errorf("%s costs %.7f, want %v", c.name, got, c.want)
		}
	}
}

func TestNoThresholdBeatsTheBest(t *testing.T) {
	for name, form := range map[string]Form{"upatch": UPatch(), "mpatch": MPatch(), "printed": MPatchPrinted(), "bpatch": BPatch()} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			s := model.Setting{Length: 100, Rate: rapid.SampledFrom([]float64{0, 1e-9, 0.003, 0.05, 1, 70}).Draw(t, "rate")}
			s.Prefix = float64(rapid.IntRange(0, 200).Draw(t, "prefix")) / 2
			s.Buffer = min(rapid.SampledFrom([]float64{0, 0, 3, 7.7, 100}).Draw(t, "buffer"), s.Length-s.Prefix)
			price := rapid.SampledFrom([]float64{0, 0.1, 1, 9})
			prices := model.Prices{Server: price.Draw(t, "cs"), Proxy: price.Draw(t, "cp")}
			s.Threshold = form.BestThreshold(s, prices)
			least := prices.Cost(form.Load(s))
			if !(least >= 0 && s.Threshold >= 0 && s.Threshold <= s.Length && form.MeanBuffer(s) >= 0) {
				t.Fatalf("threshold %v costs %v, with a buffer of %v", s.Threshold, least, form.MeanBuffer(s))
			}
			for step := range 401 {
				other := s
				if other.Threshold = float64(step) / 4; form.FitThreshold != nil {
					other.Threshold = form.FitThreshold(other)
				}
				if cost := prices.Cost(form.Load(other)); cost < least*(1-1e-12) {
					t.Fatalf("threshold %v costs %v, but the best, %v, costs %v", other.Threshold, cost, s.Threshold, least)
				}
			}
		}))
	}
}

func TestBatchPatchingTendsToPatching(t *testing.T) {
	s := model.Setting{Length: 100, Prefix: 1e-6, Rate: 0.5, Threshold: 20, Buffer: 4}
	slotted, plain := BPatch(), UPatch()
	if got, want := slotted.Load(s).Server, plain.Load(s).Server; math.Abs(got-want) > 1e-5 {
		t.Errorf("server bandwidth %v, want %v", got, want)
	}
	if got, want := slotted.MeanBuffer(s), plain.MeanBuffer(s); math.Abs(got-want) > 1e-4 {
		t.Errorf("mean buffer %v, want %v", got, want)
	}
}
