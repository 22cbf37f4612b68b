package servers

import (
	"math"
	"math/rand/v2"
	"runtime"
	"strconv"
	"testing"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/trace"
)

// segments has 2,000 viewers at a time play titles of 450 segments, with Zipf's popularity. Each leaves at a random point.
func segments(b *testing.B, requests, titles int) *Comparison {
	const perTitle = 450
	random, builder := rand.New(rand.NewPCG(1, 2)), trace.NewBuilder(false, false)
	b.Cleanup(builder.Close)
	viewers := make([]struct{ next, end int }, 2000)
	request := &access.Request{Status: 200}
	for i := range requests {
		v := &viewers[i%len(viewers)]
		if v.next == v.end {
			v.next = perTitle * int(math.Pow(float64(titles), random.Float64()))
			v.end = v.next + 1 + random.IntN(perTitle)
		}
		request.Micros, request.Bytes = int64(i)*3000, int64(2e6+v.next*7919%1e6)
		request.Path, v.next = strconv.AppendInt(request.Path[:0], int64(v.next), 10), v.next+1
		if err := builder.Add(request); err != nil {
			b.Fatal(err)
		}
	}
	built, err := builder.Finish(b.Context())
	if err != nil {
		b.Fatal(err)
	}
	c, err := New(b.Context(), Config{Bin: 300}, built)
	if err != nil {
		b.Fatal(err)
	}
	return c
}

func twentySizes(c *Comparison) (sizes []float64) {
	for i := range 20 {
		sizes = append(sizes, float64(c.Trace.Bytes)*math.Pow(1000, float64(i-19)/19))
	}
	return sizes
}

// BenchmarkReplay serves ten million requests for about two million objects, with room for a tenth of those.
func BenchmarkReplay(b *testing.B) {
	c := segments(b, 10_000_000, 10_000)
	timed := func(name string, sizes []float64, server Server) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := c.Curve(b.Context(), replicate.Runner{Workers: 1}, server, sizes); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N*c.Trace.Len)/1e6/b.Elapsed().Seconds(), "Mrequests/s")
		})
	}
	for _, server := range All() {
		timed(server.Name, []float64{float64(c.Trace.Bytes) / 10}, server)
		timed(server.Name+"-curve", twentySizes(c), server)
	}
}

// BenchmarkHundredMillion reports all memory that the process took. Run it alone.
func BenchmarkHundredMillion(b *testing.B) {
	for b.Loop() {
		c := segments(b, 100_000_000, 100_000)
		if _, err := c.Curve(b.Context(), replicate.Runner{}, All()[0], twentySizes(c)); err != nil {
			b.Fatal(err)
		}
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		b.ReportMetric(float64(memory.Sys)/1e6, "MB")
		b.ReportMetric(float64(c.Trace.Objects)/1e6, "Mobjects")
		b.ReportMetric(float64(c.Trace.Stride), "stride")
	}
}
