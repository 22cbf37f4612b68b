package experiments

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"streamsim/schemes"
)

// With 2,000 trials, a true coverage of 95% leaves this band once in 20,000 times.
func expectCoverage(t *testing.T, flags string) {
	t.Helper()
	line := ""
	for _, coverage := range measuresOf(t, "coverage", "coverage trials=2000 "+flags) {
		line += fmt.Sprintf(" %s %.1f", coverage.Subject, 100*coverage.Mean)
		// The controlled estimator's allowance for rare events can make its intervals wider than they need be.
		if coverage.Mean < 0.93 || coverage.Mean > 0.97 && !strings.Contains(flags, "controlled") {
			t.Errorf("%s: %s's intervals cover %v of the time", flags, coverage.Subject, coverage.Mean)
		}
	}
	t.Log(flags + ":" + line)
}

// The cycles are almost periodic here, and the horizon is not a whole number of them.
func TestIntervalsCoverWhereCyclesAreAlmostPeriodic(t *testing.T) {
	expectCoverage(t, "scheme=sbatch,mpatch rate=100/min length=10m prefix=2m cp=0 horizon=15m reps=5")
}

// One slot in 20,000 is empty, so most runs are left with no noise at all.
func TestControlledIntervalsCoverWhereOnlyRareEventsAreLeft(t *testing.T) {
	for _, coverage := range measuresOf(t, "coverage",
		"coverage scheme=unicast,bpatch estimator=controlled horizon=20h reps=5 trials=300") {
		if coverage.Mean < 0.93 {
			t.Errorf("%s's intervals cover %v of the time", coverage.Subject, coverage.Mean)
		}
	}
}

func TestCoverageExposesAMissingWarmup(t *testing.T) {
	if got := measuresOf(t, "coverage", "coverage scheme=mmerge length=20m horizon=3h warmup=0 trials=100")[0]; got.Mean > 0.5 {
		t.Errorf("coverage %v from an empty start, which is biased by several intervals", got.Estimate)
	}
}

// Horizons shrink as the rate grows. That saves time, and makes end effects larger.
func TestIntervalsCoverAtEveryRateAndPrefix(t *testing.T) {
	skipUnlessLong(t)
	for _, load := range []string{
		"rate=0.01/min horizon=150h reps=30",
		"rate=0.1/min horizon=150h reps=10",
		"rate=1/min horizon=30h reps=10",
		"rate=10/min horizon=10h reps=5",
		"rate=100/min horizon=5h reps=3",
	} {
		for _, prefix := range []string{"0", "10m", "60m", "120m"} {
			names := "unicast,sbatch,upatch,mpatch,bpatch,mmerge"
			if prefix == "10m" {
				names += ",ermt,dyadic"
			}
			flags := load + " prefix=" + prefix + " scheme="
			t.Run("plain", func(t *testing.T) { expectCoverage(t, flags+names) })
			// The controlled estimator's whole grid takes as long again. It gains most at this prefix.
			if os.Getenv("STREAMSIM_LONG") != "all" {
				if names = "unicast,sbatch,upatch,mpatch,bpatch"; prefix != "10m" {
					continue
				}
			}
			t.Run("controlled", func(t *testing.T) { expectCoverage(t, flags+names+" estimator=controlled") })
		}
	}
}

func TestStoppingAtAPrecisionKeepsTheCoverage(t *testing.T) {
	skipUnlessLong(t)
	for _, flags := range []string{"precision=2% reps=10", "precision=1% reps=30", "precision=0.5% reps=30"} {
		expectCoverage(t, "scheme=upatch,mpatch horizon=15h "+flags)
	}
	expectCoverage(t, "scheme=upatch horizon=15h precision=0.05% estimator=controlled")
	expectCoverage(t, "scheme=mpatch horizon=15h precision=0.5% reps=10 estimator=controlled")
}

func TestBatchMeansKeepTheCoverage(t *testing.T) {
	skipUnlessLong(t)
	expectCoverage(t, "scheme=upatch,mpatch batches=20 horizon=600h")
	expectCoverage(t, "scheme=mmerge batches=20 horizon=3000h")
	// What a merging scheme's batch gains at its edge, the next one loses. That makes
	// the intervals of short batches too wide, but must never make them too narrow.
	short := measuresOf(t, "coverage", "coverage trials=2000 scheme=mmerge batches=20 horizon=600h")[0]
	if t.Logf("short batches: mmerge %.1f", 100*short.Mean); short.Mean < 0.93 {
		t.Errorf("short batches cover %v of the time", short.Mean)
	}
}

func TestCoverageUnderOtherDemand(t *testing.T) {
	expectCoverage(t, "scheme=unicast,upatch arrivals=bursty retention=50%:50% length=20m horizon=10h reps=5 trials=100")
	// Every third request opens a window, so the server sends 110m in 12m, and the proxy has 30 streams.
	output, err := try(schemes.Builtin(), "coverage scheme=sbatch arrivals=even rate=0.25/min horizon=5h reps=2 trials=2")
	must(t, err)
	if text, want := everyFormat(t, output), `"true_cost": 24.16666`; !strings.Contains(text, want) {
		t.Errorf("want %s in %s", want, text)
	}
}
