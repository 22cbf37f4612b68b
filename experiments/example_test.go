package experiments_test

import (
	"context"
	"fmt"
	"log"

	"streamsim/experiments"
	"streamsim/schemes"
)

// An experiment takes the same names and values as the command of its name.
func Example() {
	allocate, err := experiments.New("allocate", schemes.Builtin())
	if err != nil {
		log.Fatal(err)
	}
	for _, flag := range [][2]string{{"scheme", "upatch,mpatch"}, {"cache", "20%"}, {"no-verify", "true"}} {
		if err := allocate.Set(flag[0], flag[1]); err != nil {
			log.Fatal(err)
		}
	}
	output, err := allocate.Run(context.Background(), experiments.Options{})
	if err != nil {
		log.Fatal(err)
	}
	plans, err := experiments.AllocateResults(output)
	if err != nil {
		log.Fatal(err)
	}
	for _, plan := range plans {
		fmt.Printf("%s costs %.1f, and caches %.0f s of video %s\n",
			plan.Scheme, plan.Cost, plan.Videos[0].PrefixSeconds, plan.Videos[0].ID)
	}
	// Output:
	// upatch costs 2061.1, and caches 2280 s of video 1
	// mpatch costs 626.7, and caches 7200 s of video 1
}
