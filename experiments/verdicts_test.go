package experiments

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/sim"
)

// judged is the part of check's result that tells how it was judged.
type judged struct {
	CheckResult
	Caught   float64           `json:"smallest_error_caught"`
	Findings []results.Finding `json:"findings"`
}

func (j judged) wrong() []string {
	return results.Judgement{Findings: j.Findings}.Named(results.Disagrees)
}

// judge checks one scheme, which need not be a built-in one.
func judge(t *testing.T, scheme schemes.Scheme, flags string) judged {
	t.Helper()
	registry, _ := schemes.Registry{}.With(scheme)
	output, err := try(registry, "check scheme="+scheme.Name+" "+flags)
	if err != nil {
		t.Fatalf("%s %s: %v", scheme.Name, flags, err)
	}
	var all []judged
	if text, err := json.Marshal(output.Results); err != nil || json.Unmarshal(text, &all) != nil {
		t.Fatalf("%s %s: its results are no JSON: %v", scheme.Name, flags, err)
	}
	return all[0]
}

func builtin(name string) schemes.Scheme {
	scheme, _ := schemes.Builtin().Lookup(name)
	return scheme
}

// misprint returns a scheme whose formula for one quantity is off by a factor.
func misprint(scheme schemes.Scheme, quantity string, factor float64) schemes.Scheme {
	right := scheme.Form
	times := func(of func(model.Setting) float64) func(model.Setting) float64 {
		return func(s model.Setting) float64 { return factor * of(s) }
	}
	switch scheme.Form.Prepare = nil; quantity {
	case "buffer":
		scheme.Form.MeanBuffer = times(right.MeanBuffer)
	case "joins":
		scheme.Form.Joins = times(right.Joins)
	default:
		scheme.Form.Load = func(s model.Setting) model.Load {
			load := right.Load(s)
			if quantity != "proxy" {
				load.Server *= factor
			}
			if quantity != "server" {
				load.Proxy *= factor
			}
			return load
		}
	}
	return scheme
}

func TestRightFormulasAgree(t *testing.T) {
	for _, c := range [][2]string{
		{"bpatch", "buffer=120m"},
		{"bpatch", "buffer=120m seed=2 estimator=controlled"},
		{"upatch", "buffer=1s"},
		{"mmerge", "length=5m prefix=0 buffer=20s rate=1/s horizon=22m reps=100"},
		{"dyadic", "length=5m prefix=0 buffer=20s rate=1/s horizon=22m reps=100"},
		{"sbatch", "prefix=118m"},
		{"dyadic", "cp=0 prefix=120m horizon=20h"},
		{"mmerge", "cp=0 prefix=120m horizon=20h"},
		{"mmerge", "warmup=0 length=1m prefix=0 horizon=500h"},
		{"mmpatch", "proxy-classes=20:1/min:120m,1:0.002/min:0 horizon=10h reps=10"},
		{"sbatch", "proxies=2 rate=0.02/min prefix=60m horizon=30m reps=3000"},
	} {
		// Where a link carries only a few rare streams, too little is known of it to agree.
		got := judge(t, builtin(c[0]), c[1])
		if got.Verdict != results.Agrees && (c[0] != "mmpatch" || got.Verdict != results.Inconclusive) {
			t.Errorf("%s %s: %s: %+v", c[0], c[1], got.Verdict, got.Findings)
		}
	}
}

func TestWrongFormulasDisagreeInTheirQuantity(t *testing.T) {
	for _, c := range []struct {
		scheme, quantity string
		factor           float64
		flags            string
	}{
		{"sbatch", "server", 1.2, "prefix=118m"},
		{"sbatch", "server", 1.01, "prefix=119.9m"},
		{"bpatch", "buffer", 2, ""},
		{"bpatch", "buffer", 0, ""},
		{"upatch", "buffer", 1.05, "buffer=1s"},
		{"mpatch", "proxy", 0.95, "cp=0"},
		{"mmpatch-dynamic", "joins", 1.05, "proxies=5 rate=0.2/min"},
		{"unicast", "server", 1.0001, "estimator=controlled"},
		{"upatch", "proxy", 1.0001, "estimator=controlled"},
	} {
		got := judge(t, misprint(builtin(c.scheme), c.quantity, c.factor), c.flags)
		wrong := slices.DeleteFunc(got.wrong(), func(name string) bool { return name == "cost" })
		if !slices.Equal(wrong, []string{c.quantity}) {
			t.Errorf("%+v: %s in %q", c, got.Verdict, got.wrong())
		}
	}
}

func TestAnErrorAsLargeAsTheRowSaysIsCaught(t *testing.T) {
	const flags = "horizon=30h"
	caught := judge(t, builtin("bpatch"), flags).Caught
	for _, quantity := range []string{"server", "proxy", "buffer"} {
		for _, factor := range []float64{1 + 1.001*caught, 1 - 1.001*caught} {
			if got := judge(t, misprint(builtin("bpatch"), quantity, factor), flags); !slices.Contains(got.wrong(), quantity) {
				t.Errorf("%s times %v passes, though the row catches %v", quantity, factor, caught)
			}
		}
	}
}

// miser is a merging scheme that sends each viewer a minute, and so agrees with its own table.
type miser struct {
	*sim.Engine
	model.Setting
}

func (m miser) Request(r sim.Request) {
	m.Send(&sim.Stream{Origin: r.Time, To: model.Minute, Link: sim.ProxyLink, Multicast: true})
	m.Fetch(r.Time, m.Prefix, model.Minute)
}

func TestMergingRowsMeetIndependentChecks(t *testing.T) {
	if got := judge(t, builtin("mmerge"), "warmup=0 horizon=10h"); !slices.Contains(got.wrong(), "start-up") ||
		math.Abs(*got.Cost.Predicted-8.21) > 0.1 {
		t.Errorf("with no warm-up, %q disagree, and the prediction is %v", got.wrong(), *got.Cost.Predicted)
	}
	cheat := schemes.Scheme{Name: "miser", New: func(e *sim.Engine, s model.Setting) sim.Machine { return miser{e, s} }}
	for _, flags := range []string{"prefix=0 horizon=10h", "prefix=0 horizon=10h resume=0.1%"} {
		if got := judge(t, cheat, flags).wrong(); !slices.Equal(got, []string{"server's bound", "proxy's bound"}) {
			t.Errorf("%s: %q disagree for a scheme that sends too little", flags, got)
		}
	}
}

// Each replication is shorter than one of dyadic's windows. The true cost is 8.53, of which the proxy sends 7.77 streams.
func TestTablesAreRatiosOfSums(t *testing.T) {
	tabled := builtin("dyadic")
	tabled.Form.Analysis = nil
	if got := judge(t, tabled, "horizon=1m reps=1000"); got.Verdict != results.Agrees ||
		math.Abs(*got.Cost.Predicted-8.53) > 0.08 {
		t.Errorf("%s, predicted %v", got.Verdict, *got.Cost.Predicted)
	}
	output, err := try(schemes.Builtin(), "ptable scheme=dyadic rate=1/min horizon=1m reps=1000")
	if err != nil {
		t.Fatal(err)
	}
	tables, _ := PTableResults(output)
	video, streams, bandwidth := tables[0].Videos[0], 0.0, 0.0
	for _, bin := range video.Bins {
		streams, bandwidth = streams+bin.P, bandwidth+bin.P*bin.MeanSeconds
	}
	if math.Abs(60*streams-1) > 0.02 || math.Abs(bandwidth-7.77) > 0.08 || math.Abs(bandwidth-video.Bandwidth.Mean) > 1e-9 {
		t.Errorf("%v streams a minute, and a bandwidth of %v or %v", 60*streams, bandwidth, video.Bandwidth)
	}
	// A full stream starts each window, so their number and the time vary together. As a Poisson count it
	// would be within 6%. No bin is taken to vary less than a count of 30 does, which gives nearly 2%.
	if full := video.Bins[len(video.Bins)-1]; math.Abs(full.P*3660-1) > 0.005 || full.HalfWidth > 0.02*full.P || full.HalfWidth == 0 {
		t.Errorf("full streams: %+v, want one in 61 minutes", full)
	}
}

func TestTheControlledEstimatorNeedsFewRequests(t *testing.T) {
	got := judge(t, builtin("upatch"), "precision=0.01% estimator=controlled")
	if got.Requests > 3e6 || got.Cost.Relative() > 1e-4 || math.Abs(got.Cost.Mean-67.466185) > 2*got.Cost.HalfWidth {
		t.Errorf("%v from %d requests", got.Cost, got.Requests)
	}
	for scheme, suggested := range map[string]bool{"upatch": true, "mmerge": false} {
		output, err := try(schemes.Builtin(), "check precision=0.01% max-reps=30 horizon=15h scheme="+scheme)
		if err != nil || strings.Contains(output.Warnings[0], "--estimator controlled") != suggested {
			t.Errorf("%s: warnings %q, %v", scheme, output.Warnings, err)
		}
	}
}

func TestUnicastMeetsItsClosedFormForRuns(t *testing.T) {
	const flags = "resume=40% seeks=2 pauses=1 retention=30m:50% horizon=50h"
	if got := judge(t, builtin("unicast"), flags); got.Verdict != results.Agrees {
		t.Errorf("%s: %v against %v", got.Verdict, got.Cost, *got.Cost.Predicted)
	}
	// This one is not made for runs, so it sends each the whole video.
	whole := schemes.Scheme{Name: "unicast", Form: formula.Unicast(), New: func(e *sim.Engine, s model.Setting) sim.Machine {
		return skimper{e, s, 0, 0}
	}}
	if got := judge(t, whole, flags); got.Verdict != results.Disagrees {
		t.Errorf("%s for a scheme that ignores when viewers leave", got.Verdict)
	}
}

// randomCheck draws a scheme and a run of about 1,000 to 300,000 requests.
func randomCheck(random *rand.Rand) (schemes.Scheme, string) {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	one := func(choices ...float64) float64 { return choices[random.IntN(len(choices))] }
	all := schemes.Builtin().All()
	scheme, length := all[random.IntN(len(all))], math.Round(between(60, 14400))
	perLength, reps := between(0.1, 1000), one(5, 10, 30, 30, 100)
	flags := fmt.Sprintf("seed=%d length=%gs prefix=%.3fs cp=%g reps=%g horizon=%.0fs", random.Uint32(), length,
		length*one(0, between(0.001, 1), between(0.001, 1), 1-between(0.001, 0.5), 1), one(0, 0.1, 0.5, 1), reps,
		max(between(1e3, 3e5)/reps/perLength, 0.1)*length)
	switch rate := perLength / length; {
	case random.IntN(4) > 0 && !scheme.Wide:
		flags += fmt.Sprintf(" rate=%g/s", rate)
	case random.IntN(2) == 0:
		proxies := math.Round(between(2, 20))
		flags += fmt.Sprintf(" proxies=%g rate=%g/s", proxies, rate/proxies)
	default:
		flags += fmt.Sprintf(" proxy-classes=3:%g/s,2:%g/s:%.3fs", rate/3, rate*between(0.001, 0.3), length*between(0.001, 1))
	}
	if scheme.Buffered() && random.IntN(2) == 0 {
		flags += fmt.Sprintf(" buffer=%.3fs", length*between(0.001, 1))
	}
	if scheme.Form.BestThreshold != nil && random.IntN(3) == 0 {
		flags += fmt.Sprintf(" threshold=%.3fs", length*between(0.001, 1))
	}
	if random.IntN(2) == 0 {
		flags += " estimator=controlled"
	}
	return scheme, flags
}

// The rates in docs/background/statistics.md come from this sweep.
func TestVerdictsOverRandomSettings(t *testing.T) {
	skipUnlessLong(t)
	settings := 600
	if os.Getenv("STREAMSIM_LONG") == "all" {
		settings = 4000
	}
	random := rand.New(rand.NewPCG(1, 2))
	counts := map[string]map[results.Verdict]int{}
	count := func(name string, verdict results.Verdict) {
		if counts[name] == nil {
			counts[name] = map[results.Verdict]int{}
		}
		counts[name][verdict]++
	}
	for range settings {
		scheme, flags := randomCheck(random)
		right := judge(t, scheme, flags)
		if count("right", right.Verdict); right.Verdict == results.Disagrees {
			t.Logf("false alarm in %q: %s %s", right.wrong(), scheme.Name, flags)
		}
		for _, finding := range right.Findings {
			quantity, factor := finding.Name, 1+0.05*float64(2*random.IntN(2)-1)
			// A table has no formula to misprint, and 5% of nothing is no error.
			if scheme.Merging() || finding.Caught == nil && finding.Verdict == results.Agrees {
				continue
			}
			wrong := judge(t, misprint(scheme, quantity, factor), flags)
			count(quantity, wrong.Verdict)
			if count("wrong", wrong.Verdict); wrong.Verdict == results.Agrees {
				t.Logf("%s times %v missed: %s %s", quantity, factor, scheme.Name, flags)
			}
		}
	}
	for _, name := range []string{"right", "wrong", "cost", "server", "proxy", "buffer", "joins"} {
		t.Logf("%s: %v", name, counts[name])
	}
	// The promised rate of false alarms is 0.1%. The limit leaves room for chance.
	right, wrong := counts["right"], counts["wrong"]
	if right[results.Disagrees] > 3+settings/500 || right[results.Agrees] < settings/2 ||
		100*wrong[results.Agrees] > wrong[results.Disagrees] || wrong[results.Disagrees] < wrong[results.Inconclusive] {
		t.Errorf("right formulas: %v; formulas 5%% off: %v", right, wrong)
	}
}
