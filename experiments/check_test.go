package experiments

import (
	"context"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/sim"
)

func skipUnlessLong(t *testing.T) {
	if os.Getenv("STREAMSIM_LONG") == "" {
		t.Skip("set STREAMSIM_LONG=1 for the long statistical runs")
	}
}

// try runs a line such as "check rate=1/min audit=true".
func try(registry schemes.Registry, line string) (results.Output, error) {
	words := strings.Fields(line)
	experiment, err := New(words[0], registry)
	if err != nil {
		return results.Output{}, err
	}
	for _, word := range words[1:] {
		name, value, _ := strings.Cut(word, "=")
		if err := experiment.Set(name, value); err != nil {
			return results.Output{}, err
		}
	}
	return experiment.Run(context.Background(), Options{})
}

// measuresOf returns the measures of one name from a line's output.
func measuresOf(t *testing.T, name, line string) (found []results.Measure) {
	t.Helper()
	output, err := try(schemes.Builtin(), line)
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	for _, measure := range output.Measures {
		if measure.Name == name {
			found = append(found, measure)
		}
	}
	if found == nil {
		t.Fatalf("%s measures no %s", line, name)
	}
	return found
}

// The reference values and their tolerances come from a separate simulator.
func TestClosestTargetReferenceValues(t *testing.T) {
	for _, c := range []struct {
		name, flags     string
		want, tolerance float64
	}{
		{"cost", "", 8.20, 0.003},
		{"server", "", 4.48, 0.003},
		{"proxy", "", 7.44, 0.003},
		{"server", "prefix=0 length=1m horizon=1500h", 0.710, 0.005},
		{"server", "prefix=0 length=10m horizon=500h", 2.95, 0.005},
		{"server", "prefix=0 length=100m", 7.07, 0.005},
		{"server", "prefix=0 length=1000m horizon=500h", 11.85, 0.005},
	} {
		got := measuresOf(t, c.name, "check scheme=mmerge "+c.flags)[0]
		if math.Abs(got.Mean-c.want) > c.tolerance*c.want {
			t.Errorf("%s: %s is %v, want %v", c.flags, c.name, got.Estimate, c.want)
		}
	}
}

func TestEverySchemeAgreesWithItsPrediction(t *testing.T) {
	for _, load := range []string{"rate=0.01/min horizon=5000h", "rate=1/min horizon=40h", "rate=30/min horizon=5h reps=10 length=30m"} {
		for _, cache := range []string{"prefix=0", "prefix=2m", "prefix=7m buffer=3m", "prefix=4m threshold=25m cp=0", "prefix=30m"} {
			for _, cost := range measuresOf(t, "cost", "check false-alarm=0.01% "+load+" "+cache) {
				if cost.Verdict != results.Agrees {
					t.Errorf("%s %s: %s %s: %v against %v", load, cache, cost.Subject, cost.Verdict, cost.Estimate, *cost.Predicted)
				}
			}
		}
	}
}

// skimper is unicast that leaves out the last second, of the proxy's stream or the server's.
type skimper struct {
	*sim.Engine
	model.Setting
	proxy, server float64
}

func (m skimper) Request(r sim.Request) {
	m.Deliver(r.Time, 0, m.Length-m.proxy)
	m.Fetch(r.Time, m.Prefix, m.Length-m.server)
}

func TestWrongSchemesAndFormulasFail(t *testing.T) {
	sbatch, _ := schemes.Builtin().Lookup("sbatch")
	misprinted := sbatch
	misprinted.Form = formula.Form{Load: func(s model.Setting) model.Load {
		load := sbatch.Form.Load(s)
		load.Server *= 1.01
		return load
	}}
	skimping := func(proxy, server float64) schemes.Scheme {
		return schemes.Scheme{Form: formula.Unicast(), New: func(e *sim.Engine, s model.Setting) sim.Machine {
			return skimper{e, s, proxy, server}
		}}
	}
	for _, c := range []struct {
		scheme schemes.Scheme
		want   string
	}{
		{misprinted, "disagrees with the prediction for wrong"},
		{skimping(1, 0), "does not have [7199.000s, 7200.000s)"},
		{skimping(0, 1), "sends [7199.000s, 7200.000s)"},
	} {
		c.scheme.Name = "wrong"
		registry, err := schemes.Builtin().With(c.scheme)
		if err != nil {
			t.Fatal(err)
		}
		output, err := try(registry, "check scheme=wrong audit=true")
		if got := fmt.Sprint(output.Failure, err); !strings.Contains(got, c.want) {
			t.Errorf("failure %q, want one with %q", got, c.want)
		}
	}
}

func TestPairedDifferencesAreNarrowAndRight(t *testing.T) {
	const line = "check scheme=sbatch,upatch versus=sbatch"
	cost, difference := measuresOf(t, "cost", line)[1], measuresOf(t, "difference", line)[0]
	if difference.HalfWidth > cost.HalfWidth/10 || math.Abs(difference.Mean-(67.466185-70)) > 2*difference.HalfWidth {
		t.Errorf("difference %v, beside a cost of %v", difference.Estimate, cost.Estimate)
	}
}

func TestPrecisionIsReachedOrTheCapIsNamed(t *testing.T) {
	if cost := measuresOf(t, "cost", "check scheme=upatch precision=0.1%")[0]; cost.Relative() > 0.001 || cost.Relative() < 0.0007 {
		t.Errorf("cost %v, want just under ±0.1%%", cost.Estimate)
	}
	output, err := try(schemes.Builtin(), "check scheme=upatch precision=0.1% max-reps=40")
	if err != nil || len(output.Warnings) != 1 || !strings.Contains(output.Warnings[0], "precision not reached") {
		t.Errorf("warnings %q, %v", output.Warnings, err)
	}
}

func TestBatchMeansAgree(t *testing.T) {
	for _, cost := range measuresOf(t, "cost", "check batches=20 horizon=3000h") {
		if cost.Verdict != results.Agrees || cost.HalfWidth == 0 {
			t.Errorf("%s %s: %v", cost.Subject, cost.Verdict, cost.Estimate)
		}
	}
}

func TestOfflineOptimumLiesBetweenTheBoundAndTheSchemes(t *testing.T) {
	const line = "check scheme=ermt,mmerge,dyadic offline=true length=30m horizon=50h"
	optimum := measuresOf(t, "proxy", line)[0].Mean
	for i, excess := range measuresOf(t, "over_offline_optimum", line) {
		if i == 0 {
			optimum -= excess.Mean
		}
		if excess.Mean < excess.HalfWidth || optimum < math.Log(31) {
			t.Errorf("%s is %v over an optimum of %v", excess.Subject, excess.Estimate, optimum)
		}
	}
}
