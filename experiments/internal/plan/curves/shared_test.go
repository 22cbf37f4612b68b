package curves

import (
	"math"
	"os"
	"testing"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
)

// sharingError returns the worst error of a video's load from shared tables, over its
// prefixes, as a share of its load with no cache. The yardstick is a table of its
// own from so many requests, whose relative half-width is returned too.
func sharingError(t *testing.T, scheme string, perLength, requests float64) (worst, noise float64) {
	t.Helper()
	const length = 2700
	p := Subject{Scheme: builtin(scheme), Videos: model.Catalog{{Length: length, Rate: perLength / length}}}
	options := measure.Defaults()
	options.Reps, options.Horizon = 10, requests/10/p.Videos[0].Rate
	own := make([]ptables.Table, len(p.Videos))
	_, err := ptables.Each(t.Context(), replicate.Runner{}, options, ptables.Binning{}, p.Scheme.Scheme, p.Videos,
		func(i int, table ptables.Table) { own[i] = table })
	if err != nil {
		t.Fatal(err)
	}
	shared, err := Spec{Options: options, Tables: SharedTables}.Curves(t.Context(), replicate.Runner{}, p)
	if err != nil {
		t.Fatal(err)
	}
	settings, loads := make([]model.Setting, length+1), make([]model.Load, length+1)
	for prefix := range length + 1 {
		settings[prefix] = p.Scheme.Setting(p.Videos[0], float64(prefix))
	}
	if err := shared.Loads(t.Context(), 0, settings, loads); err != nil {
		t.Fatal(err)
	}
	curve := own[0].Lengths().Curve()
	for k, got := range loads {
		want := curve(settings[k].Prefix)
		worst = max(worst, math.Abs(got.Server-want.Server)/want.Proxy, math.Abs(got.Proxy/want.Proxy-1))
	}
	return worst, own[0].Bandwidth.Relative()
}

func TestSharedTablesMatchAVideosOwn(t *testing.T) {
	for _, perLength := range []float64{1e-5, 0.7, 90} {
		if worst, noise := sharingError(t, "mmerge", perLength, 4e5); worst > 0.01 {
			t.Errorf("N = %v: off by %.2f%%, with a yardstick good to %.2f%%", perLength, 100*worst, 100*noise)
		}
	}
}

// TestSharedTablesError gives the figure in docs/background/allocation-methods.md. Each N lies midway
// between two grid points, where interpolation is at its worst.
func TestSharedTablesError(t *testing.T) {
	if os.Getenv("STREAMSIM_LONG") == "" {
		t.Skip("a long run; set STREAMSIM_LONG=1")
	}
	for _, scheme := range []string{"mmerge", "ermt", "dyadic"} {
		for _, point := range []float64{-20.5, -10.5, 0.5, 9.5, 19.5, 29.5, 39.5} {
			perLength := math.Exp2(point / pointsPerDoubling)
			worst, noise := sharingError(t, scheme, perLength, 1e7)
			t.Logf("%s, N = %.3g: off by %.2f%%, with a yardstick good to %.2f%%", scheme, perLength, 100*worst, 100*noise)
			if worst > 0.01 {
				t.Error("that is over 1%")
			}
		}
	}
}
