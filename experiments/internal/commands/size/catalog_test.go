package size

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/commands/ptable"
	"streamsim/results"
	"streamsim/sim"
)

func tempFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file.csv")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestTheAnswerNamesWhatNobodyGave(t *testing.T) {
	every := []string{"--rate 30/min", "--theta 0.271", "--videos 100", "--length 120m", "--bitrate 4Mbps", "Poisson", "to the end"}
	const quick = " scheme=unicast cache=0 reps=2 horizon=2h storage-price=1/GB transfer-price=1/GB"
	for _, c := range []struct{ log, flags, assumed string }{
		{"", "", "rate theta videos length bitrate Poisson end"},
		{"", "videos=3 theta=0 length=1m rate=1/min bitrate=1Mbps arrivals=even retention=50%:50%", ""},
		{"", "catalog=" + tempFile(t, "id,length\na,1m\n"), "rate theta bitrate Poisson end"},
		{"", "catalog=" + tempFile(t, "id,length,views\na,1m,5\n"), "rate bitrate Poisson end"},
		{"", "rate=3/min catalog=" + tempFile(t, "id,length,views\na,1m,5\n"), "bitrate Poisson end"},
		{"", "catalog=" + tempFile(t, "id,length,rate,bitrate\na,1m,5/min,2Mbps\n"), "Poisson end"},
		{"time,video\n0,a\n90,a\n", "length=1m", "bitrate end"},
		{"time,video,watch_seconds\n0,a,5\n90,a,9\n", "length=1m bitrate=1Mbps", ""},
	} {
		output, _ := run(t, c.log, c.flags+quick)
		for _, text := range every {
			want := slices.ContainsFunc(strings.Fields(c.assumed), func(word string) bool {
				return slices.Contains(strings.Fields(strings.TrimPrefix(text, "--")), word)
			})
			if strings.Contains(output.Answer, text) != want {
				t.Errorf("%s: %q should be named: %v\n%s", c.flags, text, want, output.Answer)
			}
		}
		want := strings.HasPrefix(c.flags, "catalog") && strings.HasPrefix(c.assumed, "rate")
		if warns(output, "Give your own --rate") != want {
			t.Errorf("%s: the warnings are %q", c.flags, output.Warnings)
		}
	}
}

// Each case is sized with two sizes and with many, which are no whole grains.
func TestNoListedSizeBeatsTheBest(t *testing.T) {
	random := sim.NewRand(sim.Seed{Purpose: "listed sizes"})
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	exact := 0
	for range 30 {
		flags := fmt.Sprintf("videos=%d length=%s rate=%s storage-price=%s/GB transfer-price=0.01/GB no-verify=true tables=shared "+
			"policy=optimal,whole,proportional,segmented cp=%s %s %s %s",
			1+random.IntN(5), pick("7m", "10.5m"), pick("1/min", "10/min"), pick("3", "30", "100", "300"), pick("0", "0.5", "3"),
			pick("scheme=unicast,sbatch,upatch,mpatch,bpatch", "scheme=sbatch,upatch,mpatch,bpatch buffer=40s"),
			pick("", "buffer-charge=none", "buffer-charge=mean", "buffer-charge=peak"), pick("", "min-prefix=30s", "ladder=1Mbps,3Mbps"))
		sizes := "100%"
		for range 25 {
			sizes += fmt.Sprintf(",%.2f%%", 100*random.Float64())
		}
		_, few := run(t, "", flags+" cache=0,100%")
		_, many := run(t, "", flags+" cache="+sizes)
		for i, r := range few {
			least := slices.MinFunc(many[i].Points, func(a, b point) int { return int(math.Copysign(1, a.Monthly-b.Monthly)) }).Monthly
			if many[i].Best.Monthly > least || *r.Exact != (r.Policy == "optimal" || r.Policy == "whole") {
				t.Fatalf("%s, %s: the best costs %v (exact: %v), and another %v", flags, r.name(), many[i].Best.Monthly, *r.Exact, least)
			}
			if *r.Exact {
				if exact++; !near(r.Best.Monthly, least) {
					t.Fatalf("%s, %s: exactly %v, but %v among %s", flags, r.name(), r.Best.Monthly, least, sizes)
				}
			}
		}
	}
	if exact == 0 {
		t.Error("nothing was exact")
	}
}

func TestTheBillDoesNotDependOnThePathsWeights(t *testing.T) {
	for log, flags := range map[string]string{
		"": "videos=5 rate=10/min no-verify=true", skewedLog(1500, 5): "length=10m policy=optimal,measured",
	} {
		flags += " scheme=upatch,mpatch cache=0,10%,40% storage-price=15/GB transfer-price=0.01/GB "
		_, want := run(t, log, flags+"cp=0")
		for _, weights := range []string{"", "cp=5", "cs=0"} {
			_, all := run(t, log, flags+weights)
			for i, r := range all {
				if !slices.EqualFunc(r.Points, want[i].Points, func(a, b point) bool { return near(a.Monthly, b.Monthly) }) {
					t.Errorf("%s with %q: %v a month, and %v with cp=0", r.name(), weights, r.Best.Monthly, want[i].Best.Monthly)
				}
				if weights == "" && r.Points[0].Cost <= want[i].Points[0].Cost {
					t.Errorf("%s: the cost of %v leaves out the path to the viewers", r.name(), r.Points[0].Cost)
				}
			}
		}
	}
}

// Requests come every 5 minutes, so a prefix of 4 batches none: each fetches the other 6, and a minute is 60 MB.
func TestOtherArrivalsAreBilledAsTheyAre(t *testing.T) {
	_, all := run(t, "", "videos=1 length=10m rate=12/h bitrate=8Mbps scheme=sbatch arrivals=even cache=0,4m "+
		"storage-price=1/GB transfer-price=1/GB")
	for share, minutes := range map[float64]float64{0: 10, 0.4: 6} {
		if got, want := all[0].at(share).Transfer, 12*24*30*minutes*0.06; math.Abs(got/want-1) > 0.005 || *all[0].Exact {
			t.Errorf("at %v: %v, want %v (exact: %v)", share, got, want, *all[0].Exact)
		}
	}
}

func TestATableForAnotherRateDoesNotSetTheBill(t *testing.T) {
	const videos = "videos=2 length=10m scheme=mmerge "
	const flags = "rate=10/min cache=0 storage-price=300/GB transfer-price=0.01/GB horizon=10h"
	tables, err := attempt(t, ptable.Kind(), 1, "", videos+"rate=1/min reps=4 horizon=50h")
	var text strings.Builder
	if err != nil || tables.Sheet.Write(&text) != nil {
		t.Fatal(err)
	}
	right, want := run(t, "", videos+flags)
	wrong, got := run(t, "", videos+flags+" ptable="+tempFile(t, text.String()))
	if right.Warnings != nil || !warns(wrong, "--ptable for this scheme") || *got[0].Exact {
		t.Errorf("the warnings are %q and %q", right.Warnings, wrong.Warnings)
	}
	for _, pair := range [][2]*point{{got[0].at(0), want[0].at(0)}, {got[0].Best, want[0].Best}} {
		if math.Abs(pair[0].Monthly/pair[1].Monthly-1) > 0.03 {
			t.Errorf("%v a month, want %v", pair[0].Monthly, pair[1].Monthly)
		}
	}
}

// The rate swings by 80% over the day, so the 95th percentile is near 1.8 times the mean of 300 Mbit/s.
func TestAHorizonThatCutsACycleIsCalledSo(t *testing.T) {
	const flags = "videos=1 length=10m rate=30/min bitrate=1Mbps scheme=unicast cache=0 reps=2 "
	for more, warned := range map[string]bool{
		"arrivals=daily": false, "arrivals=daily:period=3h horizon=6h": false,
		"arrivals=daily:at=18h horizon=6h": true, "arrivals=flash:period=7d": true,
	} {
		output, all := run(t, "", flags+more)
		if p95 := *all[0].Points[0].P95Mbps; warns(output, "multiple of that period") != warned || (math.Abs(p95/540-1) > 0.05) != warned {
			t.Errorf("%s: a 95th percentile of %v, with the warnings %q", more, p95, output.Warnings)
		}
	}
}

func TestBuffersAreExplainedAndDrawnInOrder(t *testing.T) {
	output, all := run(t, "", "videos=20 rate=10/min scheme=bpatch no-verify=true storage-price=30/GB transfer-price=0.01/GB")
	if slices.IsSortedFunc(all[0].Points, func(a, b point) int { return cmp.Compare(a.CacheBytes, b.CacheBytes) }) {
		t.Fatal("no smaller share takes more storage, so this case shows nothing")
	}
	drawn := output.Figures[0].Series[0].Points
	if !slices.IsSortedFunc(drawn, func(a, b results.Point) int { return cmp.Compare(a.X, b.X) }) {
		t.Errorf("the line turns back: %v", drawn)
	}
	if notes := strings.Join(output.Screen.Notes, " "); !strings.Contains(notes, "buffers") {
		t.Errorf("the notes are %q", notes)
	}
}
