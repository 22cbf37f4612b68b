package replay

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/metric"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/sim"
)

func outputOf(t *testing.T, log, flags string) (results.Output, []result) {
	t.Helper()
	output, err := attempt(schemes.Builtin(), 1, log, flags)
	if err != nil {
		t.Fatalf("%s: %v", flags, err)
	}
	return output, metric.Results[result](output.Results)
}

func mentions(texts []string, words string) bool {
	return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, words) })
}

func TestTheBestOnlineCacheLeads(t *testing.T) {
	output, all := outputOf(t, poissonLog(20, 0.02, 3e4), "scheme=unicast cache=10% chunk=30s train=30%")
	best := ""
	for _, r := range slices.SortedFunc(slices.Values(all), func(a, b result) int { return int(b.Server - a.Server) }) {
		if r.Policy != "optimal" && r.Policy != "belady" {
			best = string(r.Policy)
		}
		if r.entry.Bound() != (r.Policy == "belady") || !near(r.ByteHitRatio, 1-r.Server/(600*float64(r.Requests))) {
			t.Errorf("%s: bound %v, byte hit ratio %v", r.name(), r.entry.Bound(), r.ByteHitRatio)
		}
	}
	table := output.Tables[0]
	if all[0].Policy != "optimal" || table.Rows[0][1] != best || table.Header[4] != "vs "+best ||
		!strings.Contains(output.Answer, "is "+best+".") {
		t.Errorf("the best is %s, yet the table begins %q, %q, under %q", best, table.Header, table.Rows[0], output.Answer)
	}
	if !slices.Contains(table.Header, "vs lru") || table.Rows[len(all)-1][1] != "belady (bound)" {
		t.Errorf("the table is %q, %q", table.Header, table.Rows)
	}
}

func TestTheScreenHasTheRowsOfTheAnswer(t *testing.T) {
	output, all := outputOf(t, poissonLog(20, 0.02, 3e4), "cache=10% chunk=30s train=30%")
	plain, multicast := bestPlans(all)
	var shown []string
	for _, row := range output.Screen.Table.Rows {
		shown = append(shown, row[1])
	}
	for _, r := range []*result{bestOnline(all), plain, multicast} {
		if name := r.shortName(); !slices.Contains(shown, name) || !strings.Contains(output.Answer, name) {
			t.Errorf("%s is not both in the rows %q and in the answer %q", name, shown, output.Answer)
		}
	}
	if len(shown) > 5 || shown[0] != "unicast" || !slices.Contains(shown, "lru-chunks") {
		t.Errorf("of %d rows, the screen has %q", len(all), shown)
	}
}

func TestBandwidthDoesNotClimbFromZeroAtTheSplit(t *testing.T) {
	log := "time,video\n"
	for i := range 200 {
		log += fmt.Sprintf("%d,%d\n", 10*i, i)
	}
	for _, r := range run(t, log, "length=300s cache=1% scheme=unicast train=1000s bin=10s") {
		for _, link := range []sim.Link{sim.ServerLink, sim.ProxyLink} {
			if first := r.entry.Traffic[0].Levels(link)[0]; math.Abs(first.Streams-30) > 1e-3 || r.Proxy != 100*300 {
				t.Errorf("%s starts with %v streams on link %d, and counts %v s", r.name(), first.Streams, link, r.Proxy)
			}
		}
	}
}

func TestWrittenSeconds(t *testing.T) {
	const drift = "time,video 0,a 1,a 2,a 1000,b 1200,b 1400,b 1980,a 2000,b 2500,b"
	all := run(t, rows(drift), "length=100s scheme=unicast cache=50% policy=optimal,lru reallocate=1000s")
	// The plan swaps a for b once. LRU takes b, then a, and lets b pass while a is watched.
	if plan, lru := all[0], all[1]; plan.FirstFill != 100 || plan.Written != 100 || *plan.FixedPlanCost <= plan.Cost || lru.Written != 300 {
		t.Errorf("%+v\n%+v", plan, lru)
	}
}

func TestBuffersAreHeldAgainstAsMuchCache(t *testing.T) {
	// Demand rises tenfold after the fit, and the buffers with it.
	log := poissonLog(10, 0.002, 1e4)
	for i := range 1000 {
		log += fmt.Sprintf("%d,v%d,600\n", 10000+10*i, i%10)
	}
	output, all := outputOf(t, log, "scheme=upatch buffer=4m cache=15% train=50% policy=optimal,lru-chunks chunk=10s")
	plan := all[0]
	if plan.Storage < 1.5*plan.CacheSeconds || !mentions(output.Warnings, "more storage than the cache") {
		t.Fatalf("it held %v s beside a cache of %v s, with the warnings %q", plan.Storage, plan.CacheSeconds, output.Warnings)
	}
	larger := run(t, log, fmt.Sprintf("cache=%vs train=50%% policy=lru-chunks chunk=10s", plan.Storage))[0]
	if *plan.EqualStorageCost != larger.Cost || output.Tables[0].Rows[1][4] != difference(plan.Cost, larger.Cost) {
		t.Errorf("held against %v, in %q; want %v", *plan.EqualStorageCost, output.Tables[0].Rows[1], larger.Cost)
	}
}

func TestReplanningOnNoiseIsWarnedOf(t *testing.T) {
	log := poissonLog(200, 0.005, 1e5)
	output, all := outputOf(t, log, "scheme=unicast policy=optimal train=50% reallocate=20m history=20m")
	fixed := run(t, log, "scheme=unicast policy=optimal train=50%")[0]
	if !near(*all[0].FixedPlanCost, fixed.Cost) || !mentions(output.Warnings, "re-allocating does harm") {
		t.Errorf("%v against %v, said to be %v, with the warnings %q", all[0].Cost, fixed.Cost, *all[0].FixedPlanCost, output.Warnings)
	}
}

func TestCoarseTimesAreWarnedOf(t *testing.T) {
	for format, want := range map[string]bool{"%.0f,a\n": true, "%.3f,a\n": false} {
		log, random, now := "time,video\n", sim.NewRand(sim.Seed{}), 0.0
		for range 2000 {
			now += random.Exp() / 5
			log += fmt.Sprintf(format, now)
		}
		for scheme, shares := range map[string]bool{"mpatch": true, "unicast": false} {
			if output, _ := outputOf(t, log, "length=1m prefix=0 scheme="+scheme); mentions(output.Warnings, "free batching") != (want &&
				shares) {
				t.Errorf("%q, %s: the warnings are %q", format, scheme, output.Warnings)
			}
		}
	}
}

func TestEachSampledPolicyStatesItsOwnError(t *testing.T) {
	log, flags := poissonLog(60, 0.02, 3e4), "policy=lru-chunks,belady chunk=2s cache=20% sample="
	exact, all := outputOf(t, log, flags+"1")
	output, sampled := outputOf(t, log, flags+"10")
	for i, r := range sampled {
		if off := math.Abs(all[i].Server/r.Server - 1); off == 0 || off > r.Error || r.Error > 0.1 || r.Stride != 10 ||
			!mentions(output.Notes, results.Percent(math.Ceil(1000*r.Error)/1000)+" for "+string(r.Policy)) {
			t.Errorf("%s is off by %v, and states %+v in the notes %q", r.Policy, off, r.Sampling, output.Notes)
		}
	}
	if sampled[0].Error == sampled[1].Error || mentions(exact.Notes, "1 chunk in") {
		t.Errorf("both policies state %v, and the notes of a full replay are %q", sampled[0].Error, exact.Notes)
	}
	if !all[1].entry.Bound() || sampled[1].entry.Bound() || mentions(output.Notes, "bound") || !mentions(exact.Notes, "lower bound") {
		t.Errorf("belady is a bound only in full, yet the notes of the sample are %q", output.Notes)
	}
}

func TestPlansAreMadeForTheViewersDrawn(t *testing.T) {
	log := poissonLog(4, 0.02, 2e5)
	for _, viewers := range []string{"retention=20%:30%,100%:10%", "resume=60% seeks=1"} {
		for _, r := range run(t, log, "scheme=unicast,mpatch policy=optimal cache=25% "+viewers) {
			if math.Abs(r.Cost / *r.Predicted - 1) > 0.04 {
				t.Errorf("%s, %s: cost %v, and %v was predicted", viewers, r.name(), r.Cost, *r.Predicted)
			}
		}
	}
}

func TestHabitsAndLaddersMeetEveryPolicyAlike(t *testing.T) {
	log := poissonLog(5, 0.05, 2e4)
	viewings := int64(strings.Count(log, "\n") - 1)
	for flags, want := range map[string]float64{ // a viewing's seconds, at the highest bitrate
		"resume=100%":                  300,
		"pauses=3":                     600,
		"ladder=1Mbps:50%,4Mbps:50%":   375,
		"ladder=2Mbps,4Mbps pauses=1 ": 450,
	} {
		all := run(t, log, "scheme=unicast policy=optimal,lru,s3fifo chunk=30s audit=true "+flags)
		for _, r := range all {
			if r.Requests != viewings || r.titles != 5 || math.Abs(r.Proxy/float64(viewings)/want-1) > 0.04 ||
				!near(r.Proxy, all[0].Proxy) {
				t.Errorf("%s, %s: %d viewings of %d videos played %v s", flags, r.name(), r.Requests, r.titles, r.Proxy)
			}
		}
		if first := all[0].Allocation[0]; strings.Contains(flags, "ladder") != (first.Title == "v0" && all[0].renditions == 10) {
			t.Errorf("%s: %d renditions, the first cached being %+v", flags, all[0].renditions, first)
		}
	}
}
