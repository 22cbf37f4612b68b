package access

import "testing"

func TestEachProducersWordForItsCache(t *testing.T) {
	for want, words := range map[CacheStatus][]string{
		Hit: {"HIT", "STALE", "UPDATING", "REVALIDATED", "TCP_MEM_HIT", "TCP_REFRESH_UNMODIFIED/200", "RefreshHit", "stream_hit",
			"HIT-STALE-CLUSTER", "MISS, HIT", "1", "Hit from cloudfront"},
		Miss:    {"MISS", "EXPIRED", "TCP_REFRESH_MISS", "TCP_REFRESH_MODIFIED", "Miss", "HIT, MISS", "0"},
		Bypass:  {"BYPASS", "pass", "HITPASS", "dynamic", "CONFIG_NOCACHE", "PRIVATE_NOSTORE", "pipe"},
		NotSaid: {"", "-", "unknown", "Error", "Redirect"},
	} {
		for _, word := range words {
			if got := ParseCacheStatus([]byte(word)); got != want {
				t.Errorf("%s is read as %d, want %d", word, got, want)
			}
		}
	}
}

func TestRanges(t *testing.T) {
	for text, want := range map[string]Range{
		"bytes=0-499": {0, 500, Unknown}, "bytes 5-9/1234": {5, 10, 1234}, "bytes=7-": {7, Unknown, Unknown}, "3": {3, Unknown, Unknown},
		"bytes=-500": {Unknown, Unknown, Unknown}, "bytes=9-5": {9, Unknown, Unknown}, "99999999999999999999-": {Unknown, Unknown, Unknown},
	} {
		if got := ParseRange([]byte(text)); got != want {
			t.Errorf("%s is read as %v, want %v", text, got, want)
		}
	}
}

func FuzzRequestParts(f *testing.F) {
	f.Add("https://a.example:443/b?c")
	f.Add("bytes 5-9/1234")
	f.Fuzz(func(t *testing.T, text string) {
		host, path, query := SplitURL([]byte(text))
		if len(BareHost(host))+len(path)+len(query) > len(text) || ParseCacheStatus([]byte(text)) > Bypass {
			t.Errorf("read as %q, %q, %q", host, path, query)
		}
		if r := ParseRange([]byte(text)); r.From < Unknown || r.Size < Unknown || r.To != Unknown && r.To <= r.From {
			t.Errorf("read as %v", r)
		}
	})
}
