package prose

import "testing"

func TestShortenKeepsBothEnds(t *testing.T) {
	for most, want := range map[int]string{9: "åbcdefghi", 8: "åbcd…ghi", 7: "åbc…ghi"} {
		if got := Shorten("åbcdefghi", most); got != want {
			t.Errorf("to %d: got %q, want %q", most, got, want)
		}
	}
}

func TestAYAfterAVowelStays(t *testing.T) {
	if got := Plural(2, "day") + ", " + Plural(2, "proxy"); got != "2 days, 2 proxies" {
		t.Error(got)
	}
}
