package flags

import (
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/workload/ladder"
)

func TestParseLadder(t *testing.T) {
	for text, want := range map[string]ladder.Ladder{
		"6Mbps:25%, 1Mbps:75%": {{Bitrate: 1e6, Share: 0.75}, {Bitrate: 6e6, Share: 0.25}},
		"500kbps,2Mbps":        {{Bitrate: 5e5, Share: 0.5}, {Bitrate: 2e6, Share: 0.5}},
		"1Mbps:99%,2Mbps:0":    {{Bitrate: 1e6, Share: 1}, {Bitrate: 2e6}},
	} {
		if got, err := parseLadder(text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: %v, %v; want %v", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"":                           "not a bitrate",
		"1:50%,2:50%":                "not a bitrate",
		"1Mbps:50%,2Mbps":            "2Mbps has no share",
		"1Mbps:0.5,2Mbps:0.5":        "not a percentage",
		"1Mbps:50%,2Mbps:30%":        "add up to 80%",
		"1Mbps:50%,1000kbps:50%":     "1Mbps is given twice",
		strings.Repeat("1Mbps,", 70): "the limit is 64",
	} {
		if _, err := parseLadder(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v; want %q", text, err, want)
		}
	}
}
