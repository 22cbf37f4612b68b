package copacc

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"streamsim/results"
)

// withRepair returns what --repair adds to the cost, as a share of that. Both runs have the same requests and absences.
func withRepair(t *testing.T, settings string) results.Estimate {
	t.Helper()
	e, rows := planned(t, settings+" repair=true")
	saving := simulate(t, e, rows)[0].Measured.RepairSaving(0.9999)
	if saving == nil {
		return results.Estimate{} // no client leaves, fails or forges
	}
	return results.Estimate{Mean: -saving.Mean, HalfWidth: saving.HalfWidth}
}

func TestRepairIsComparedWithARunWithoutIt(t *testing.T) {
	const settings = "videos=3 proxies=2 clients=10 rate=3/min horizon=6h reps=4 delivery=multicast churn=6h away=6h "
	e, rows := planned(t, settings)
	without := simulate(t, e, rows)[0]
	e, rows = planned(t, settings+"repair=true")
	with := simulate(t, e, rows)[0]
	if got, want := with.repairSaving().Mean, 1-with.cost()/without.cost(); want <= 0 || math.Abs(got-want) > 1e-12 {
		t.Errorf("repair saves %v, and two separate runs give %v", got, want)
	}
	if warnings := e.view(rows).Warnings; without.repairSaving() != nil || warnings != nil {
		t.Errorf("a saving of %v without repair, and the warnings %q with it", without.repairSaving(), warnings)
	}
	with.Measured.Cost = without.Measured.Cost.Times(1.5)
	got := strings.Join(e.view(rows).Warnings, " ")
	if !strings.Contains(got, "does not pay in 1 row") || !strings.Contains(got, "50% more") {
		t.Errorf("a repair that loses has the warnings %q", got)
	}
}

// Repair rests on an estimate, and can lose a few tenths of a percent. A loss must be beyond noise to fail here.
func TestRepairIsNotClearlyDearer(t *testing.T) {
	all := []string{"videos=10 length=30m clients=30 proxies=3 rate=3/min delivery=suffix-multicast churn=10m horizon=4h"}
	count, random := 16, rand.New(rand.NewPCG(1, 8))
	if os.Getenv("STREAMSIM_LONG") != "" {
		count = 300
	}
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] + " " }
	for seed := range count {
		all = append(all, fmt.Sprintf("seed=%d ", seed)+pick("videos=3", "videos=10")+pick("length=10m", "length=30m", "length=2h")+
			pick("proxies=1", "proxies=3")+pick("clients=4", "clients=12")+pick("rate=0.1/min horizon=100h", "rate=3/min horizon=8h")+
			pick("delivery=unicast", "delivery=suffix-multicast", "delivery=multicast")+
			pick("cache=10%", "cache=50%", "cache=100%")+pick("proxy-share=0%", "proxy-share=50%")+
			pick("timeout=1s", "churn=2m", "churn=30m", "churn=30m away=1m", "churn=10m away=1h", "churn=6h", "churn=6h away=6h")+
			pick("", "", "", "failure=30%", "failure=60% unprepared=true", "forgers=20%")+
			pick("", "", "cp=0.5", "cp=0 cpp=0", "cpp=0.9", "cp=1 cpeer=0.05", "client-tariffs=1,6 locality=70%",
				"client-sizes=1,4", "delay=10s", "cooperation=off"))
	}
	for _, settings := range all {
		if added := withRepair(t, settings+" reps=10"); added.Mean > added.HalfWidth+1e-9 {
			t.Errorf("%s: repair adds %v of the cost", settings, added)
		}
	}
}

func TestRepairPaysWhereClientsStayAway(t *testing.T) {
	const few = "videos=3 proxies=2 clients=10 proxy-share=0% rate=3/min horizon=12h reps=10 "
	for _, settings := range []string{
		"delivery=suffix-multicast churn=6h away=6h",
		"delivery=multicast cache=50% timeout=1s forgers=20% unprepared=true",
		"delivery=multicast cache=50% churn=2h away=1m failure=30% midstream=0", // it has to tell who has failed
	} {
		if added := withRepair(t, few+settings); added.Mean > -0.1 {
			t.Errorf("%s: repair adds %v of the cost, and should save over a tenth", settings, added)
		}
	}
}
