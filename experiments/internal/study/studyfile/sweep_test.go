package studyfile

import (
	"fmt"
	"strings"
	"testing"
)

func TestRanges(t *testing.T) {
	for given, want := range map[string]string{
		"0 1h step 20m":                      "[0m 20m 40m 60m]",
		"0.1 0.3 step 0.1":                   "[0.1 0.2 0.3]",
		"1% 10% step 4%":                     "[1% 5% 9%]",
		"30s 1m30s points 3":                 "[30s 60s 90s]",
		"0.01/min 100/min factor 10":         "[0.01/min 0.1/min 1/min 10/min 100/min]",
		"1/min 10/min log-points 3":          "[1/min 3.16228/min 10/min]",
		"10 100 log-points 3 whole":          "[10 32 100]",
		"1 4 log-points 9 whole":             "[1 2 3 4]",
		"2 7 points 3 whole":                 "[2 5 7]",
		"2 8 factor 1.5 whole":               "[2 3 5 7]",
		"0.01/GB 100/TB factor 10":           "[0.01/GB 0.1/GB]",
		"0 1/Mbps points 3":                  "[0/Mbps 0.5/Mbps 1/Mbps]",
		"0 1TB step 500GB":                   "[0GB 500GB 1000GB]",
		"1000000 3000000 step 1000000":       "[1000000 2000000 3000000]",
		"500kbps 1.2345678Mbps log-points 2": "[500kbps 1234.5678kbps]",
	} {
		w := strings.Fields(given)
		if got, problem := rangeValues(w[0], w[1], w[2], w[3], len(w) > 4); fmt.Sprint(got) != want {
			t.Errorf("%s: got %v %s, want %s", given, got, problem, want)
		}
	}
}
