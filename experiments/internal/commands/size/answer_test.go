package size

import (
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
