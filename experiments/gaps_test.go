package experiments

import (
	"os"
	"testing"
)

// The allowance for rare events makes these intervals wider than they need be, so there is no upper limit.
func wantGapsToCover(t *testing.T, flags string) {
	for _, coverage := range measuresOf(t, "coverage", "coverage estimator=gaps "+flags) {
		if t.Logf("%s: %s %.1f", flags, coverage.Subject, 100*coverage.Mean); coverage.Mean < 0.93 {
			t.Error("that is under 93%")
		}
	}
}

func TestIntervalsCoverUnderTheGaps(t *testing.T) {
	wantGapsToCover(t, "trials=500 scheme=mpatch,dyadic rate=0.05/min horizon=60h reps=10")
}

// TestIntervalsCoverUnderTheGapsAtAnyRate gives the figures in docs/background/statistics.md.
func TestIntervalsCoverUnderTheGapsAtAnyRate(t *testing.T) {
	if os.Getenv("STREAMSIM_LONG") == "" {
		t.Skip("a long run; set STREAMSIM_LONG=1")
	}
	for _, flags := range []string{
		"rate=0.01/min", "rate=0.1/min reps=10", "rate=1/min horizon=15h reps=15", "rate=0.03/min horizon=900h reps=20 prefix=0",
		"rate=0.1/min horizon=50h reps=10 precision=0.5%", "rate=0.1/min horizon=3000h batches=20",
	} {
		wantGapsToCover(t, "trials=2000 scheme=upatch,mpatch,bpatch,mmerge,dyadic "+flags)
	}
}
