package copacc

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/cooperative"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/params"
	"streamsim/model/copacc"
	"streamsim/results"
	"streamsim/schemes"
)

const (
	small   = "videos=8 proxies=3 clients=10 grain=4m rate=5/min "
	unequal = "proxy-sizes=1,3 proxy-demand=4,0,1 client-sizes=0,1,4 locality=60% server-tariffs=1,2 viewer-tariffs=2,1 " +
		"client-tariffs=1,3 proxy-tariffs=0,1,2,3,0,1,0.5,2,0 cin=0.02 "
)

// planned returns an experiment with the given name=value settings, and its rows
// before their simulation.
func planned(t testing.TB, settings string) (planner, []cooperative.Scenario) {
	t.Helper()
	e, set := new(experiment), new(params.Set)
	e.Declare(set, schemes.Builtin())
	for _, field := range strings.Fields(settings) {
		name, value, _ := strings.Cut(field, "=")
		must(t, set.Assign(name, value))
	}
	must(t, set.Validate())
	p, err := e.load(context.Background(), commands.Env{})
	must(t, err)
	rows, err := p.rows(context.Background(), commands.Env{}, p.grid.settings())
	must(t, err)
	return p, rows
}

// simulate also gives the rows their measurements.
func simulate(t testing.TB, e planner, rows []cooperative.Scenario) []result {
	t.Helper()
	measured, _, err := e.simulation.Run(context.Background(), replicate.Runner{}, rows...)
	must(t, err)
	copy(rows, measured)
	return metric.Results[result](e.view(rows).Results)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestSimulationAgreesForEveryDelivery(t *testing.T) {
	all := []string{"", "cache=0%", unequal + "failure=30% forgers=20% unprepared=true"}
	if os.Getenv("STREAMSIM_LONG") != "" {
		all = append(all, unequal, "cache=100% proxy-share=100%", "proxy-share=0% failure=100%",
			"failure=40% midstream=0%", "midstream=70% cache=60%")
	}
	for _, settings := range all {
		e, rows := planned(t, small+"cooperation=on,off horizon=6h reps=60 "+settings)
		for _, r := range simulate(t, e, rows) {
			if r.verdict() != results.Agrees || r.Measured.Total(cooperative.ColForgedPlayed) > 0 {
				t.Errorf("%s with %q: %s, %+v against %v", r.Variant(), settings, r.verdict(), r.simulatedShare(), r.CostShare())
			}
		}
	}
}

func TestWrongClosedFormsDisagree(t *testing.T) {
	for name, predict := range map[string]func(cooperative.Scenario) copacc.Traffic{
		"no break in mid-stream": func(r cooperative.Scenario) copacc.Traffic {
			r.Faults.Midstream = 0
			return r.System.Predict(r.Plan, r.Faults)
		},
		"the right total on the wrong links": func(r cooperative.Scenario) copacc.Traffic {
			r.Predicted.Proxy += 0.1 * r.Predicted.Peer
			r.Predicted.Peer *= 0.9
			return r.Predicted
		},
	} {
		e, rows := planned(t, small+"horizon=6h failure=30%")
		for i := range rows {
			rows[i].Predicted = predict(rows[i])
		}
		for _, r := range simulate(t, e, rows) {
			if r.verdict() != results.Disagrees || e.view(rows).Failure == "" {
				t.Errorf("%s, %s: %s", name, r.Delivery, r.verdict())
			}
		}
	}
}

// A cluster learns who is gone, and then costs what the closed forms say of those who knew.
func TestAClusterAgreesWithTheClosedForms(t *testing.T) {
	e, rows := planned(t, small+"delay=50ms midstream=30% horizon=8h audit=true reps=10 delivery=unicast,multicast")
	for _, r := range simulate(t, e, rows) {
		if m := r.Measured; r.verdict() != results.Agrees || m.Stalls.Mean() == 0 || m.StartUp.Mean() < 0.1 ||
			m.Organisation().Elections != 2 {
			t.Errorf("%s: %s, %+v", r.Variant(), r.verdict(), m)
		}
	}
	e, rows = planned(t, small+"delivery=suffix-multicast timeout=1s failure=30% midstream=0 warmup=6h horizon=2h reps=60 confidence=0.999")
	r := simulate(t, e, rows)[0]
	if cost := r.simulatedShare(); r.verdict() != "" || cost.Predicted != nil ||
		math.Abs(cost.Mean-r.CostShare()) > cost.HalfWidth || cost.Relative() > 0.05 {
		t.Errorf("with failures: %v against %v", cost, r.CostShare())
	}
}

// Each stream from a client has one block in a proxy's buffer, and nothing else is there.
func TestTheProxiesBufferOnlyWhatTheyVerify(t *testing.T) {
	e, rows := planned(t, small+"block=2s horizon=6h")
	for i, r := range simulate(t, e, rows) {
		got, want, atViewer := r.Measured.Buffer.Mean(), 2*rows[i].Predicted.Peer, r.Measured.Largest(cooperative.ColClientBuffer)
		if math.Abs(got/want-1) > 0.03 || (atViewer == 0) != (r.Delivery == copacc.Unicast) {
			t.Errorf("%s: %v in proxies, want %v; %v at a viewer", r.Variant(), got, want, atViewer)
		}
	}
}

func TestALossIsWhatTheClosedFormGainsWithoutThePiece(t *testing.T) {
	_, rows := planned(t, small+unequal+"videos=1 proxy-share=0% cache=60% delivery=multicast")
	system, layout := rows[0].System, rows[0].Plan.Layouts[0][0]
	last := layout[len(layout)-1]
	shorter := copacc.Plan{Layouts: slices.Repeat([][]copacc.Layout{{layout[:len(layout)-1]}}, 3)}
	got := system.Loss([]int{0, 1, 2}, 0, last, last.From)
	if want := system.Cost(system.Predict(shorter, copacc.Faults{})) - system.Cost(rows[0].Predicted); math.Abs(got-want) > 1e-9 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFlagsShapeTheNetwork(t *testing.T) {
	_, rows := planned(t, "videos=2 length=100s theta=0 proxies=4 clients=1 rate=3/s grain=1s cache=100s proxy-share=0.6 "+
		"proxy-sizes=1,2 client-sizes=1,0,0,3 proxy-demand=3,1 topology=ring locality=100%")
	var spaces []float64
	proxies := rows[0].System.Proxies
	for _, p := range proxies {
		spaces = append(spaces, p.Space.Seconds(), p.Clients[0].Space.Seconds())
	}
	got := fmt.Sprintf("%v %v %.3g %.3g", spaces, proxies[0].ProxyTariffs, proxies[0].Rates, proxies[3].Rates)
	if want := "[10 10 20 0 10 0 20 30] [0 1 2 1] [3 1.5] [0.5 1]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// The shapes that Ip, Liu and Lui report, in the default setting.
func TestThePapersShapes(t *testing.T) {
	cost := func(settings string) float64 {
		_, rows := planned(t, "delivery=suffix-multicast "+settings)
		return rows[0].CostShare()
	}
	if unicast, batched, alone := cost("delivery=unicast"), cost(""), cost("cooperation=off"); !(batched < alone && alone < unicast) {
		t.Errorf("unicast %v, suffix multicast %v, without cooperation %v", unicast, batched, alone)
	}
	if half := cost("delivery=unicast theta=1 cache=50%"); math.Abs(2*half-1-cost("delivery=unicast theta=1 cache=100%")) > 1e-9 {
		t.Errorf("with equal popularity, unicast at half the cache costs %v, which is not on the line", half)
	}
	if got := cost("proxy-share=0% failure=100%"); math.Abs(got-1) > 1e-12 {
		t.Errorf("pure peer-to-peer costs %v when all fail", got)
	}
	if got, want := cost("proxy-share=25% failure=100%"), cost("proxy-share=100% cache=5%"); math.Abs(got-want) > 1e-12 {
		t.Errorf("a quarter at proxies costs %v when all fail, and that quarter alone %v", got, want)
	}
	if got, want := cost("proxy-share=100% failure=60%"), cost("proxy-share=100%"); got != want {
		t.Errorf("failures move pure proxy caching from %v to %v", want, got)
	}
}

func TestFiguresPutTheRowsOnTheirCurves(t *testing.T) {
	e, rows := planned(t, small+"delivery=suffix-multicast sweep=failure,proxy-share horizon=1h reps=2")
	simulate(t, e, rows)
	figures, err := e.figures(context.Background(), commands.Env{}, rows)
	must(t, err)
	var points []int
	for _, figure := range figures {
		count := 0
		for _, series := range figure.Series {
			if series.Style == results.Markers {
				count += len(series.Points)
			}
		}
		points = append(points, count)
	}
	if !slices.Equal(points, []int{1, 25, 25}) {
		t.Errorf("simulated points in each figure: %v", points)
	}
}

func TestIntervalsCoverTheClosedForm(t *testing.T) {
	if os.Getenv("STREAMSIM_LONG") == "" {
		t.Skip("set STREAMSIM_LONG=1 for the long statistical runs")
	}
	const seeds = 400
	for _, settings := range []string{
		"videos=1 proxies=1 clients=1 horizon=1h",
		small + "horizon=10m",
		small + "horizon=100h rate=0.01/min",
		small + unequal + "horizon=2h failure=30% forgers=10%",
		small + "horizon=2h proxy-share=0% failure=50%",
	} {
		e, rows := planned(t, "delivery=multicast "+settings)
		covered, alarms := 0, 0
		for seed := range uint64(seeds) {
			e.simulation.Seed = seed
			r := simulate(t, e, rows)[0]
			if cost := r.simulatedShare(); math.Abs(cost.Mean-r.CostShare()) <= cost.HalfWidth {
				covered++
			}
			if r.verdict() == results.Disagrees {
				alarms++
			}
		}
		t.Logf("%.1f%% covered, %d false alarms: %s", 100*float64(covered)/seeds, alarms, settings)
		// Three standard errors each side of 95%.
		if covered < 367 || covered > 393 || alarms > 4 {
			t.Error("the intervals or the verdicts are off")
		}
	}
}

// BenchmarkRun plans and simulates the three deliveries, as the command does.
func BenchmarkRun(b *testing.B) {
	for _, size := range []string{"proxies=4 clients=200", "proxies=32 clients=313"} {
		b.Run(size, func(b *testing.B) {
			for b.Loop() {
				e, rows := planned(b, size)
				simulate(b, e, rows)
			}
		})
	}
}
