package allocate

import (
	"io"
	"strings"
	"testing"

	"streamsim/experiments/internal/metric"
	"streamsim/results"
)

// BenchmarkAllocate runs the whole command, from flags to JSON.
func BenchmarkAllocate(b *testing.B) {
	const planOnly = " --policy optimal --no-verify"
	for _, c := range []struct{ name, flags string }{
		{"no-flags", ""},
		{"upatch-100k-videos", "--scheme upatch --videos 100000 --rate 500/s" + planOnly},
		{"mpatch-100k-videos", "--scheme mpatch --videos 100000 --rate 500/s" + planOnly},
		{"mmerge-100k-videos", "--scheme mmerge --videos 100000 --rate 500/s" + planOnly},
		{"mpatch-1M-videos", "--scheme mpatch --videos 1000000 --rate 5000/s" + planOnly},
		{"mmerge-1M-videos", "--scheme mmerge --videos 1000000 --rate 5000/s" + planOnly},
		{"mpatch-1M-renditions", "--scheme mpatch --videos 250000 --ladder 1Mbps,2Mbps,3Mbps,6Mbps --rate 5000/s" + planOnly},
		{"mmerge-100k-own-tables", "--scheme mmerge --videos 100000 --tables own --reps 2 --horizon 5h" + planOnly},
		{"mpatch-resume", "--scheme mpatch --resume 30%" + planOnly},
		{"mpatch-1s-grain", "--scheme mpatch --grain 1s" + planOnly},
		{"bpatch-1s-grain", "--scheme bpatch --grain 1s" + planOnly},
		{"mpatch-100ms-grain", "--scheme mpatch --grain 100ms" + planOnly},
		{"mpatch-1s-grain-1000-videos", "--scheme mpatch --grain 1s --videos 1000 --rate 5/s" + planOnly},
	} {
		b.Run(c.name, func(b *testing.B) {
			var first *result
			for b.Loop() {
				output := run(b, strings.Fields(c.flags)...)
				if err := output.Write(io.Discard, results.FormatJSON); err != nil {
					b.Fatal(err)
				}
				first = metric.Results[*result](output.Results)[0]
			}
			gap := 1 - first.LowerBound/first.Cost
			if b.ReportMetric(1e9*gap, "gap-ppb"); !first.Proved {
				b.Errorf("gap %g, proved %v", gap, first.Proved)
			}
		})
	}
}
