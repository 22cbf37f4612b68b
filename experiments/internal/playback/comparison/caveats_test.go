package comparison

import (
	"fmt"
	"strings"
	"testing"
)

func TestOnlyRunsThatCouldShareAStreamAreTied(t *testing.T) {
	for second, want := range map[string]int{"5,a,x,10": 1, "6,a,x,10": 0, "5,b,x,10": 0, "5,a,y,10": 0, "5,a,x,40": 0} {
		c, _ := compare(t, configOf("lru"), "time,video,proxy,start_position 5,a,x,10 "+second, 0)
		if ties, runs := c.ties(t.Context()); ties != want || runs != 2 {
			t.Errorf("%s: %d ties in %d runs, want %d in 2", second, ties, runs, want)
		}
	}
}

func TestWhatIsWarnedOf(t *testing.T) {
	// tied has some requests, of which the first few come in pairs.
	tied := func(pairs, requests int) string {
		log := "time,video"
		for i := range requests - pairs {
			log += strings.Repeat(fmt.Sprintf(" %d,a", 20*i), 1+min(max(pairs-i, 0), 1))
		}
		return log
	}
	const twoProxies = "time,video,proxy 0,a,x 50,a,y 500,a,x"
	for name, c := range map[string]struct{ names, log, want string }{
		"a short log":        {"lru", "time,video 0,a 99,a", "shorter than a typical video"},
		"a long enough one":  {"lru", "time,video 0,a 100,a", ""},
		"ties":               {"mpatch optimal", tied(10, 200), "5.0% of the requests"},
		"too few ties":       {"mpatch optimal", tied(9, 20), ""},
		"too rare ties":      {"mpatch optimal", tied(10, 201), ""},
		"ties under unicast": {"unicast optimal", tied(10, 20), ""},
		"planned alone":      {"mmpatch measured", twoProxies, "under --policy measured, each edge cache is planned as if it were alone"},
		"planned together":   {"mmpatch optimal", twoProxies, ""},
		"nothing to share":   {"mpatch measured", twoProxies, ""},
	} {
		compared, set := compare(t, configOf(strings.Fields(c.names)...), c.log, 50)
		if got := strings.Join(compared.Warnings(t.Context(), set), "\n"); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: the warnings are %q, want %q", name, got, c.want)
		}
	}
}
