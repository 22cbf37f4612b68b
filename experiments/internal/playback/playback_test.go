package playback

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/input"
	"streamsim/model"
	"streamsim/schemes"
	"streamsim/sim"
)

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-6*(1+math.Abs(b)) }

func TestPercentileDropsTheTopTwentieth(t *testing.T) {
	levels := []sim.Level{{Bins: 2, Streams: 3}, {Bins: 4, Streams: 9}, {Bins: 1, Streams: 7}}
	for bins, want := range map[int64]float64{79: 9, 80: 7, 100: 3, 140: 0} {
		if got := Summarise(levels, bins, 1); got.P95 != want || got.Peak != 9 || !near(got.Mean, 49/float64(bins)) {
			t.Errorf("%d bins: %+v, want a 95th percentile of %v", bins, got, want)
		}
	}
}

// scopeOf loads a log whose rows spaces separate. Unless it gives their lengths, its videos last 100 s.
func scopeOf(t *testing.T, log string, o workload.Options) Scope {
	o.Files, o.Logs = new(input.Options), []string{"-"}
	if !strings.Contains(log, "length_seconds") {
		o.Length = 100
	}
	read, err := workload.Read(t.Context(),
		input.Console{Stdin: strings.NewReader(strings.ReplaceAll(log, " ", "\n"))}, o,
		workload.Wanted{})
	if err != nil {
		t.Fatal(err)
	}
	w := read.Workload
	return Scope{Workload: w, Scored: workload.Span{To: w.End, Last: true}, BinWidth: 10}
}

func seriesOf(name string, schedules ...*logplan.Schedule) logplan.Series {
	scheme, _ := schemes.Builtin().Lookup(name)
	return logplan.Series{Scheme: tuned.New(scheme, model.Prices{Server: 1}, false), Policy: "test", Schedules: schedules}
}

func TestAuditCatchesWhatIsNotFetchedAgain(t *testing.T) {
	var resuming workload.Options
	resuming.Demand.Habits.Resume = 1
	for name, test := range map[string]struct {
		options       workload.Options
		first, second float64 // prefixes, before and after 30 s
		sabotage      func(*refetches)
	}{
		"an eviction": {first: 100, second: 10, sabotage: func(l *refetches) { l.evictions = nil }},
		"an eviction late": {first: 100, second: 10, sabotage: func(l *refetches) {
			for i := range l.evictions {
				l.evictions[i].At++
			}
		}},
		"a fill under way": {options: resuming, second: 100, sabotage: func(l *refetches) { l.fills = nil }},
	} {
		scope := scopeOf(t, "time,video 0,a 30,a 31,a 32,a 400,a", test.options)
		schedule := &logplan.Schedule{
			First:   []logplan.Holding{{Prefix: test.first}},
			Changes: map[int][]logplan.Change{0: {{At: 30, Holding: logplan.Holding{Prefix: test.second}}}},
		}
		player := &planPlayer{
			Scope: &scope, Planned: &Planned{Series: seriesOf("unicast"), Audit: true}, schedule: schedule, refetches: refetchesOf,
		}
		var honest Traffic
		if err := player.playVideo(t.Context(), 0, &honest); err != nil || honest.Refill <= honest.Written {
			t.Errorf("%s: refills of %v s, of which %v s were written; %v", name, honest.Refill, honest.Written, err)
		}
		player.refetches = func(e interval) refetches {
			l := refetchesOf(e)
			test.sabotage(&l)
			return l
		}
		if err := player.playVideo(t.Context(), 0, new(Traffic)); err == nil ||
			!strings.Contains(err.Error(), "evicted or not yet fetched") {
			t.Errorf("%s: the audit said %v", name, err)
		}
	}
}

func TestManySizesEqualEachAlone(t *testing.T) {
	log, random := "time,video", sim.NewRand(sim.Seed{})
	for i := range 300 {
		log += fmt.Sprintf(" %d,%d", 7*i, random.Uint64()%5)
	}
	scope := scopeOf(t, log, workload.Options{})
	scope.Scored.From = 500
	schedules := make([]*logplan.Schedule, 6)
	for size := 1; size < len(schedules); size++ { // the first is too small
		schedules[size] = new(logplan.Schedule)
		for range scope.Workload.Sites {
			schedules[size].First = append(schedules[size].First, logplan.Holding{Prefix: 40 * float64(random.Uint64()%2), Rate: 0.03})
		}
	}
	batch := Batch{Scope: scope}
	together := batch.AddPlanned(Planned{Series: seriesOf("mpatch", schedules...)})
	var alone [][]Traffic
	for _, schedule := range schedules {
		alone = append(alone, batch.AddPlanned(Planned{Series: seriesOf("mpatch", schedule)}))
	}
	if err := batch.Play(t.Context(), replicate.Runner{Workers: 2}); err != nil {
		t.Fatal(err)
	}
	for size := 1; size < len(schedules); size++ {
		got, want := &together[size], &alone[size][0]
		if got.Server == 0 || !near(got.Server, want.Server) || got.Requests != want.Requests ||
			scope.Mbps(got, sim.ServerLink) != scope.Mbps(want, sim.ServerLink) {
			t.Errorf("size %d: %+v together, and %+v alone", size, got.Totals, want.Totals)
		}
	}
}
