package experiments

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/sim"
)

// peaksOf returns a line's six quantiles for its first subject: the server's three, and then the proxy's.
func peaksOf(t *testing.T, line string) (peaks []results.Estimate) {
	t.Helper()
	output, err := try(schemes.Builtin(), line+" peak=true")
	must(t, err)
	for _, m := range output.Measures {
		if strings.HasPrefix(m.Name, "peak_") && len(peaks) < 6 {
			peaks = append(peaks, m.Estimate)
		}
	}
	return peaks
}

// Unicast's values are the Poisson law's, and the others come from a separate simulator.
func TestPeaksMatchReferenceValues(t *testing.T) {
	for scheme, want := range map[string][]float64{"unicast": {128, 135, 144}, "sbatch": {11, 11, 11}, "upatch": {11, 13, 15}} {
		for i, got := range peaksOf(t, "check scheme="+scheme)[:3] {
			if math.Abs(got.Mean-want[i]) > got.HalfWidth || (scheme == "unicast") != (got.Predicted != nil && *got.Predicted == want[i]) {
				t.Errorf("%s: quantile %d is %+v, want %v", scheme, i, got, want[i])
			}
		}
	}
}

// A viewer comes every 4 minutes and stays for 10, so there are 3 streams half of the time and otherwise 2.
// Of each, the server sends 3 minutes, so it has one for three quarters of the time.
func TestPeaksOfAHandWorkedSchedule(t *testing.T) {
	got := peaksOf(t, "check scheme=unicast arrivals=even rate=0.25/min length=10m prefix=7m horizon=10h reps=3")
	if want := []results.Estimate{{Mean: 1}, {Mean: 1}, {Mean: 1}, {Mean: 3}, {Mean: 3}, {Mean: 3}}; !slices.Equal(got, want) {
		t.Errorf("%+v", got)
	}
}

// Each of these videos has 2 streams half of the time and otherwise 3, so 40 independent ones have
// 80 and a binomial number more. If they kept in step, they would have 120 half of the time.
func TestACataloguesVideosDoNotKeepInStep(t *testing.T) {
	got := peaksOf(t, "allocate scheme=sbatch videos=40 theta=1 length=14m rate=1200/min policy=proportional cache=160m "+
		"horizon=30m reps=20")[0]
	if math.Abs(got.Mean-105) > 2 {
		t.Errorf("the 95%% quantile is %+v, want about 105", got)
	}
}

// doubled has unicast's mean and twice its variance: every second viewer is sent twice what it needs, and the others nothing.
type doubled struct {
	engine *sim.Engine
	model.Setting
}

func (*doubled) Family() schemes.Family { return schemes.FamilyUnicast }

func (m *doubled) Request(r sim.Request) {
	for range 2 * int(math.Float64bits(r.Time)>>8&1) {
		m.engine.Fetch(r.Time, m.Prefix, m.Length)
		m.engine.Deliver(r.Time, 0, m.Length)
	}
}

func TestPeaksThatBreakThePoissonLawDisagree(t *testing.T) {
	if got := judge(t, builtin("unicast"), "peak=true"); got.Verdict != results.Agrees || len(got.Findings) != 9 {
		t.Errorf("unicast: %+v", got)
	}
	lumpy := builtin("unicast")
	lumpy.New = func(e *sim.Engine, s model.Setting) sim.Machine { return &doubled{engine: e, Setting: s} }
	if means, peaks := judge(t, lumpy, ""), judge(t, lumpy, "peak=true"); means.Verdict != results.Agrees ||
		!slices.Contains(peaks.wrong(), "server p99") {
		t.Errorf("its means: %+v; its peaks: %+v", means, peaks)
	}
	registry, _ := schemes.Registry{}.With(lumpy)
	output, err := try(registry, "allocate videos=3 rate=1/min peak=true")
	must(t, err)
	if !strings.Contains(fmt.Sprint(output.Warnings), "disagrees with the Poisson law") {
		t.Errorf("allocate warns of %q", output.Warnings)
	}
}

// The truth is the Poisson law, or else a run that is 100 times as long as a trial.
func TestPeakIntervalsCover(t *testing.T) {
	skipUnlessLong(t)
	const trials = 100
	for _, line := range []string{
		"check scheme=unicast", "check scheme=unicast rate=0.01/min", "check scheme=unicast rate=10/min horizon=30h reps=10",
		"check scheme=unicast reps=5", "check scheme=unicast batches=10 horizon=1500h", "check scheme=unicast seeks=2 horizon=50h",
		"check scheme=upatch", "check scheme=mpatch rate=5/min horizon=50h", "check scheme=mmerge horizon=50h",
		"check scheme=upatch arrivals=bursty", "allocate scheme=unicast videos=5 rate=3/min horizon=50h",
		"allocate scheme=sbatch videos=5 rate=3/min horizon=50h",
	} {
		var truth []float64
		covered := make([]int, 6)
		for seed := range trials {
			peaks := peaksOf(t, fmt.Sprintf("%s seed=%d", line, seed))
			if truth == nil {
				reference := peaks
				if peaks[0].Predicted == nil {
					reference = peaksOf(t, line+" seed=999 reps=3000")
				}
				for _, e := range reference {
					truth = append(truth, *cmp.Or(e.Predicted, &e.Mean))
				}
			}
			for i, e := range peaks {
				if math.Abs(e.Mean-truth[i]) <= e.HalfWidth {
					covered[i]++
				}
			}
		}
		if t.Logf("%s: %v of %d", line, covered, trials); slices.Min(covered) < trials*92/100 {
			t.Errorf("%s: %v of %d intervals cover", line, covered, trials)
		}
	}
}
