package experiments

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/sim"
)

func TestAUsersFormulaIsJudged(t *testing.T) {
	const fit = "prefix=0 length=100m horizon=50h predict=server=1.62*ln(N/1.62+1) "
	for _, c := range []struct {
		scheme, flags string
		want          results.Verdict
	}{
		{"mpatch", "prefix=0 predict=server=sqrt(2*N+1)-1", results.Agrees},
		{"mpatch", "prefix=0 predict=server=sqrt(2*N)", results.Disagrees},
		{"mpatch", "cs=2 cp=0.3 predict=cost=lambda/(1+lambda*T)*((L-v)*cs+L*cp+lambda*T^2/2*cp+lambda*max(T-v,0)^2/2*cs)", results.Agrees},
		{"sbatch", "proxies=3 predict=server=K*lambda*(L-v)/(1+lambda*v)", results.Agrees},
		{"mmerge", "predict=proxy=prediction", results.Agrees},
		{"mmerge", "predict=proxy=1.02*prediction", results.Disagrees},
		{"unicast", "arrivals=bursty predict=server=lambda*(L-v)", results.Agrees},
		{"unicast", "arrivals=bursty predict=server=lambda*L", results.Disagrees},
		{"sbatch", "arrivals=even rate=0.25/min predict=server=(L-v)/720", results.Agrees}, // every third request opens a window
		{"sbatch", "arrivals=even rate=0.25/min predict=server=prediction", results.Disagrees},
		{"unicast", "resume=100% predict=proxy=N/2", results.Agrees},
		{"unicast", "seeks=2 predict=proxy=N/2", results.Disagrees},
		{"ermt", fit + "rate=10/min tolerance=5%", results.Disagrees},
		{"ermt", fit + "rate=10/min tolerance=10.67%", results.Inconclusive},
		{"ermt", fit + "rate=10/min tolerance=12%", results.Agrees},
		{"unicast", "reps=3 horizon=10h predict=proxy=N tolerance=1%", results.Inconclusive},
	} {
		if got := judge(t, builtin(c.scheme), c.flags); got.Verdict != c.want {
			t.Errorf("%s %s: %s, want %s: %+v", c.scheme, c.flags, got.Verdict, c.want, got.Findings)
		}
	}
}

func TestAUsersFormulaIsJudgedAsABuiltInOneIs(t *testing.T) {
	for _, name := range []string{"upatch", "mmerge"} {
		ours, theirs := judge(t, builtin(name), "horizon=30h"), judge(t, builtin(name), "horizon=30h predict=server=prediction")
		if len(ours.Findings) != len(theirs.Findings) || math.Abs(*ours.Findings[1].Caught / *theirs.Findings[1].Caught - 1) > 1e-6 {
			t.Errorf("%s: %+v, and with its own prediction as the user's %+v", name, ours.Findings, theirs.Findings)
		}
	}
}

func TestBadPredictionsAreRefusedBeforeTheRun(t *testing.T) {
	for flags, want := range map[string]string{
		"predict=N": "is not cost=FORMULA", "predict=load=N": "is not cost=FORMULA", "predict=server=": "is not cost=FORMULA",
		"predict=server=2*n": "position 3", "prefix=0 predict=cost=L/v": "infinite (for upatch, L = 7200, v = 0)",
		"predict=cost=sqrt(-prediction)": "undefined", "predict=cost=1 predicted_cost=2": "twice",
		"proxy-classes=2:1/min,1:2/min predict=cost=N": "differs among",
		"streams-out=s.csv":                            "at most 10,000,000 requests",
	} {
		_, err := try(schemes.Builtin(), "check scheme=upatch horizon=1e7d "+flags)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", flags, err, want)
		}
	}
}

// Unicast's mean is known under any arrivals, and mpatch's comes from a run 500 times as long.
// Each of these runs has a false-alarm rate of 5%.
func TestFalseAlarmsUnderOtherArrivals(t *testing.T) {
	skipUnlessLong(t)
	const runs = 200
	for _, arrivals := range []string{"even", "bursty", "bursty:ratio=20,share=0.5%,burst=5h", "heavy", "heavy:shape=1.1", "daily",
		"daily:at=0", "flash", "flash:ratio=5000,period=100d"} {
		long := judge(t, builtin("mpatch"), "seed=999 reps=500 horizon=600h arrivals="+arrivals)
		for scheme, truth := range map[string]float64{"unicast": 120, "mpatch": long.Proxy.Mean} {
			alarms := 0
			for seed := range runs {
				flags := fmt.Sprintf("seed=%d arrivals=%s horizon=20h false-alarm=5%% predict=proxy=%v", seed, arrivals, truth)
				if judge(t, builtin(scheme), flags).Verdict == results.Disagrees {
					alarms++
				}
			}
			if t.Logf("%s, %s: %d false alarms", scheme, arrivals, alarms); alarms > runs*5/100 {
				t.Errorf("%s, %s: %d false alarms in %d runs", scheme, arrivals, alarms, runs)
			}
		}
	}
}

func TestDyadicMeetsItsAnalysis(t *testing.T) {
	for _, flags := range []string{"", "prefix=0 rate=0.01/min horizon=5000h", "prefix=70m", "buffer=5m", "proxies=3 horizon=50h"} {
		if got := judge(t, builtin("dyadic"), flags); got.Verdict != results.Agrees {
			t.Errorf("%s: %s: %+v", flags, got.Verdict, got)
		}
	}
	// Runs this short and this many would show a bias of 0.15%.
	if got := judge(t, builtin("dyadic"), "buffer=10m horizon=15h reps=1500"); got.Verdict != results.Agrees {
		t.Errorf("with a buffer: %+v", got)
	}
	impostor := builtin("dyadic")
	impostor.New = builtin("mmerge").New
	if got := judge(t, impostor, ""); got.Verdict != results.Disagrees {
		t.Errorf("another machine passes for dyadic: %+v", got)
	}
}

// unnamed hides a machine's family.
type unnamed struct{ sim.Machine }

func TestACallersOwnMergingMachineIsWarmedUp(t *testing.T) {
	mine := schemes.Scheme{Name: "mine", New: func(e *sim.Engine, s model.Setting) sim.Machine {
		return unnamed{builtin("ermt").New(e, s)}
	}}
	mine.Form.Load = func(model.Setting) model.Load { return model.Load{Server: 11.655, Proxy: 11.655} }
	if got := judge(t, mine, "rate=10/min length=100m prefix=0 horizon=50h"); got.Verdict != results.Agrees {
		t.Errorf("%+v", got)
	}
	// One that shares nothing needs no warm-up, and so keeps its numbers.
	mine.New = func(e *sim.Engine, s model.Setting) sim.Machine { return unnamed{builtin("unicast").New(e, s)} }
	if got, want := judge(t, mine, "reps=2").Requests, judge(t, builtin("unicast"), "reps=2").Requests; got != want {
		t.Errorf("%d requests, want %d", got, want)
	}
}

// readColumns returns the rows of a CSV file, by the names of its columns.
func readColumns(t *testing.T, path string) (rows []map[string]string) {
	text, err := os.ReadFile(path)
	must(t, err)
	records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	must(t, err)
	for _, record := range records[1:] {
		rows = append(rows, map[string]string{})
		for i, name := range records[0] {
			rows[len(rows)-1][name] = record[i]
		}
	}
	return rows
}

func TestReplicationsAndStreamsAddUpToTheResult(t *testing.T) {
	t.Chdir(t.TempDir())
	number := func(text string) float64 {
		x, err := strconv.ParseFloat(text, 64)
		must(t, err)
		return x
	}
	for _, flags := range []string{"", "seeks=2", "proxies=3 scheme=mmpatch,mmpatch-dynamic,mmerge", "buffer=2m"} {
		output, err := try(schemes.Builtin(), "check reps=3 horizon=10h rate=0.3/min replications-out=r.csv streams-out=s.csv "+flags)
		must(t, err)
		var all []CheckResult
		text, _ := json.Marshal(output.Results)
		must(t, json.Unmarshal(text, &all))
		sent := map[string]float64{}
		for _, s := range readColumns(t, "s.csv") {
			sent[s["scheme"]+" "+s["link"]] += (number(s["end_seconds"]) - number(s["start_seconds"])) * number(s["weight"])
		}
		replications := readColumns(t, "r.csv")
		for _, r := range all {
			own := slices.DeleteFunc(slices.Clone(replications), func(row map[string]string) bool { return row["scheme"] != r.Scheme })
			var cost, seconds, requests float64
			for _, row := range own {
				cost += number(row["cost"]) * number(row["seconds"])
				seconds, requests = seconds+number(row["seconds"]), requests+number(row["requests"])
			}
			if len(own) != 3 || math.Abs(cost/seconds/r.Cost.Mean-1) > 1e-12 || int64(requests) != r.Requests {
				t.Errorf("%s %s: %v, want a cost of %v", r.Scheme, flags, own, r.Cost.Mean)
			}
			for _, link := range []string{"server", "proxy"} {
				if got, want := sent[r.Scheme+" "+link], number(own[0][link])*number(own[0]["seconds"]); math.Abs(got/want-1) > 1e-9 {
					t.Errorf("%s %s: the streams on the %s link add up to %v s, want %v", r.Scheme, flags, link, got, want)
				}
			}
		}
	}
}
