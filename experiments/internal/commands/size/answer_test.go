package size

import (
	"fmt"
	"strings"
	"testing"
)

// A day has 865 viewings of four videos of 60 MB, so at these prices a larger cache always costs less.
func TestTheAnswerClaimsNoMoreThanTheSizesTried(t *testing.T) {
	const flags = "length=1m bitrate=8Mbps scheme=unicast policy=optimal train=50% transfer-price=1/GB "
	for more, want := range map[string]string{
		"storage-price=1/GB cache=0":        "With no cache under unicast/optimal, the bill is 1,557 a month. The month",
		"storage-price=1/GB cache=0,50%":    "against 1,557 with no cache. No larger size was tried",
		"storage-price=1/GB cache=0,100%":   "against 1,557 with no cache. The month",
		"storage-price=1e6/GB cache=0,100%": "A cache does not pay for itself",
	} {
		if output, _ := run(t, viewingsOfADay(300, 60), flags+more); !strings.Contains(output.Answer, want) {
			t.Errorf("%s: want %q in %q", more, want, output.Answer)
		}
	}
}

func TestTheScreenSaysWhenItsPlansHaveSeenTheLog(t *testing.T) {
	for timing, want := range map[string]bool{"": true, "train=50%": false} {
		output, _ := run(t, viewingsOfADay(300, 60), "length=1m scheme=unicast policy=optimal,lru cache=50% "+timing)
		if notes := strings.Join(output.Screen.Notes, " "); strings.Contains(notes, "flatters") != want {
			t.Errorf("%q: the notes are %q", timing, notes)
		}
	}
}

// Four videos are asked for in turn, so LRU misses every time until it holds them all.
func TestNoCacheIsNotCalledBestBeforeLargerOnesWereTried(t *testing.T) {
	const flags = "length=1m bitrate=8Mbps policy=lru train=50% transfer-price=1/GB "
	for more, want := range map[string]bool{"storage-price=1/GB cache=0,50%": true, "storage-price=1e6/GB cache=0,50%": false} {
		output, all := run(t, viewingsOfADay(300, 120), flags+more)
		if all[0].Best.CacheShare != 0 || strings.Contains(output.Answer, "No larger size was tried") != want {
			t.Errorf("%s: %q", more, output.Answer)
		}
	}
}

func TestTheAnswerSaysWhenSmallCachesWereLeftOut(t *testing.T) {
	const flags = " length=10m policy=optimal cache=0,50% storage-price=3000/GB transfer-price=0.01/GB "
	for log, input := range map[string]string{"": "videos=3 no-verify=true", viewingsOfADay(300, 300): ""} {
		for more, want := range map[string]bool{
			"scheme=unicast": false, "scheme=unicast min-prefix=2m": true, "scheme=upatch buffer=2m buffer-charge=peak": true,
		} {
			if output, _ := run(t, log, input+flags+more); strings.Contains(output.Answer, "Smaller caches were left out") != want {
				t.Errorf("%s %s: %q", input, more, output.Answer)
			}
		}
	}
}

// Each viewer fetches three segments of 1 MB, and a download of 9 MB.
func TestABillForAPartOfTheLogSaysSo(t *testing.T) {
	var log strings.Builder
	for minute := range 20 {
		for i, path := range []string{"/v/seg0.ts", "/v/seg1.ts", "/v/seg2.ts", "/setup.zip"} {
			fmt.Fprintf(&log, `10.0.0.%d - - [03/Mar/2025:00:%02d:%02d +0000] "GET %s HTTP/1.1" 200 %d "-" "player"`+"\n",
				minute, minute, 6*i, path, 1_000_000+i/3*8_000_000)
		}
	}
	for policy, want := range map[string]bool{"lru-chunks": true, "lru,varnish": false} {
		output, _ := run(t, log.String(), "cache=0 storage-price=1/GB transfer-price=1/GB policy="+policy)
		if strings.Contains(output.Answer, "viewings alone, which are 25% of its bytes") != want {
			t.Errorf("%s: %q", policy, output.Answer)
		}
	}
}
