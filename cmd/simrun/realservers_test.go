//go:build linux

package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// audience describes a made-up log of viewers who watch videos in segments, with their sound and playlists.
type audience struct {
	seed            uint64
	titles, viewers int
	skew            float64 // 1 makes all titles alike
	seconds         int     // of a segment
	ladder          []int   // the mean bytes of a segment, in each rendition
	meanWatch       float64 // in segments
	edges           int
	queries         int     // if not 0, each viewer adds one of so many to every URL
	inRanges        float64 // the share of viewers who ask only for a part of each video segment
}

// fetch is one request, for the bytes from one position up to another.
type fetch struct {
	at             time.Time
	path, query    string
	edge           int
	from, to, size int
}

func (f fetch) ranged() bool { return f.to-f.from < f.size }

func (a audience) fetches() (all []fetch) {
	const mostSegments, meanGap = 30, 90 * time.Second
	random, sizes := rand.New(rand.NewPCG(a.seed, 0)), map[string]int{}
	arrival := time.Date(2025, time.March, 1, 0, 0, 0, 0, time.UTC)
	for range a.viewers {
		arrival = arrival.Add(time.Duration(random.ExpFloat64() * float64(meanGap))).Truncate(time.Second)
		title, rendition := int(float64(a.titles)*math.Pow(random.Float64(), a.skew)), random.IntN(len(a.ladder))
		f, inRanges := fetch{at: arrival, edge: random.IntN(max(a.edges, 1))}, random.Float64() < a.inRanges
		if a.queries > 0 {
			f.query = fmt.Sprint("?player=", random.IntN(a.queries))
		}
		ask := func(name string, meanSize int, part bool) {
			if f.path = fmt.Sprintf("/vod/title%d/%s", title, name); sizes[f.path] == 0 {
				sizes[f.path] = int(float64(meanSize) * (0.6 + 0.8*random.Float64()))
			}
			if f.from, f.to, f.size = 0, sizes[f.path], sizes[f.path]; part {
				f.from, f.to = f.size/4, f.size/2
			}
			all = append(all, f)
		}
		ask("master.m3u8", 700, false)
		ask(fmt.Sprintf("video%d/index.m3u8", rendition), 5000, false)
		for segment := range min(1+int(random.ExpFloat64()*a.meanWatch), mostSegments) {
			ask(fmt.Sprintf("video%d/seg%d.m4s", rendition, segment), a.ladder[rendition], inRanges)
			ask(fmt.Sprintf("audio/seg%d.m4s", segment), 16_000*a.seconds, false)
			f.at = f.at.Add(time.Duration(a.seconds) * time.Second)
		}
	}
	slices.SortStableFunc(all, func(a, b fetch) int { return a.at.Compare(b.at) })
	return all
}

// writeLog returns the path of the log that the proxies would keep.
func writeLog(t *testing.T, fetches []fetch) string {
	log, path := []byte("time,edge,url,status,bytes,content_range\n"), filepath.Join(t.TempDir(), "access.csv")
	for _, f := range fetches {
		status, place := http.StatusOK, ""
		if f.ranged() {
			status, place = http.StatusPartialContent, fmt.Sprintf("bytes %d-%d/%d", f.from, f.to-1, f.size)
		}
		log = fmt.Appendf(log, "%s,edge%d,%s,%d,%d,%s\n", f.at.Format(time.RFC3339), f.edge, f.path+f.query, status, f.to-f.from, place)
	}
	if err := os.WriteFile(path, log, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// origin serves the objects of a log, and counts the bytes of the bodies that it sends.
type origin struct {
	bodies        map[string][]byte
	sent, serving atomic.Int64
}

func newOrigin(fetches []fetch) *origin {
	largest := slices.MaxFunc(fetches, func(a, b fetch) int { return cmp.Compare(a.size, b.size) })
	o, zeros := &origin{bodies: map[string][]byte{}}, make([]byte, largest.size)
	for _, f := range fetches {
		o.bodies[f.path] = zeros[:f.size]
	}
	return o
}

func (o *origin) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	o.serving.Add(1)
	defer o.serving.Add(-1)
	body, status := o.bodies[r.URL.Path], http.StatusOK
	var first, last int
	if _, err := fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-%d", &first, &last); err == nil {
		w.Header().Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", first, last, len(body)))
		body, status = body[first:last+1], http.StatusPartialContent
	}
	w.Header().Set("Accept-Ranges", "bytes")
	w.Header().Set("Cache-Control", "public, max-age=31536000")
	w.Header().Set("Content-Length", fmt.Sprint(len(body)))
	w.Header().Set("Content-Type", "video/mp4")
	w.WriteHeader(status)
	n, _ := w.Write(body) // only what a proxy took counts
	o.sent.Add(int64(n))
}

// ask sends a request to a proxy, and reads the whole answer into a buffer.
func (f fetch) ask(client *http.Client, address string, body *bytes.Buffer) error {
	request, err := http.NewRequest(http.MethodGet, "http://"+address+f.path+f.query, nil)
	if err != nil {
		return err
	}
	if request.Host = "video.test"; f.ranged() {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-%d", f.from, f.to-1))
	}
	answer, err := client.Do(request)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	body.Reset()
	if n, err := io.Copy(body, answer.Body); err != nil || n != int64(f.to-f.from) {
		return fmt.Errorf("status %s with %d bytes: %v", answer.Status, n, err)
	}
	return nil
}

// trial is a log, and the real servers that it is sent through.
type trial struct {
	server string
	audience
	setup
	shieldMiB int
	// flags tell replay of the setup. With wrongFlags in their place, the prediction must be out of tolerance.
	flags, wrongFlags string
}

// measure sends the requests one at a time, and returns the origin's bytes.
func (c trial) measure(t *testing.T, fetches []fetch) float64 {
	start := map[string]func(*testing.T, setup, string) proxy{
		"nginx": startNginx, "varnish": startVarnish, "trafficserver": startTrafficServer,
	}[c.server]
	source := newOrigin(fetches)
	listening := httptest.NewServer(source)
	t.Cleanup(listening.Close)
	upstream := listening.Listener.Addr().String()
	proxies := make([]proxy, max(c.edges, 1))
	if c.shieldMiB > 0 {
		shield := start(t, setup{c.shieldMiB, c.pathOptions, c.directives}, upstream)
		proxies, upstream = append(proxies, shield), shield.address
	}
	for i := range max(c.edges, 1) {
		proxies[i] = start(t, c.setup, upstream)
	}
	client := &http.Client{Transport: &http.Transport{DisableCompression: true}, Timeout: patience}
	defer client.CloseIdleConnections()
	var body bytes.Buffer
	for i, f := range fetches {
		for _, p := range proxies {
			if p.setClock != nil && (i == 0 || f.at.After(fetches[i-1].at)) {
				p.setClock(f.at)
			}
		}
		if err := f.ask(client, proxies[f.edge].address, &body); err != nil {
			t.Fatalf("request %d, for %s: %v", i, f.path, err)
		}
		// A proxy may go on fetching an object after it has sent a range of it.
		await(t, "the origin to finish", func() bool { return source.serving.Load() == 0 })
	}
	return float64(source.sent.Load())
}

// predict returns the origin's bytes, as the replay command gives them.
func (c trial) predict(t *testing.T, log, flags string) float64 {
	if !strings.Contains(flags, "--policy") {
		flags += " --policy " + c.server
	}
	flags += fmt.Sprintf(" --cache %dMiB --format json", c.cacheMiB)
	status, stdout, stderr := simrun(append([]string{"replay", log}, strings.Fields(flags)...)...)
	var output struct {
		Results []struct {
			ServerBytes float64 `json:"server_bytes"`
		}
	}
	if err := json.Unmarshal([]byte(stdout), &output); status != statusDone || err != nil || len(output.Results) != 1 {
		t.Fatalf("replay %s: status %d, %v\n%s%s", flags, status, err, stdout, stderr)
	}
	return output.Results[0].ServerBytes
}

func TestRealServersFetchWhatReplayPredicts(t *testing.T) {
	onlyInLongRuns(t)
	films := audience{seed: 1, titles: 40, viewers: 200, skew: 3, seconds: 4, ladder: []int{400e3, 1200e3}, meanWatch: 14}
	clips := audience{seed: 2, titles: 60, viewers: 300, skew: 4, seconds: 6, ladder: []int{300e3, 900e3, 2700e3}, meanWatch: 5}
	// With objects this small, what a server adds to each one matters.
	previews := audience{seed: 3, titles: 1500, viewers: 700, skew: 6, seconds: 2, ladder: []int{20e3, 50e3}, meanWatch: 25}
	ranges, queries, twoEdges := clips, clips, clips
	ranges.inRanges, queries.queries, twoEdges.edges = 0.4, 2, 2
	small, large := setup{cacheMiB: 144}, setup{cacheMiB: 384}
	const asFIFO, asLRU = "--policy trafficserver", "--policy varnish"
	running := make(chan struct{}, 2) // which bounds the disk and memory that the caches take
	for _, c := range []struct {
		name string
		trial
	}{
		{"small", trial{"nginx", films, small, 0, "", asFIFO}},
		{"large", trial{"nginx", films, large, 0, "", asFIFO}},
		{"ranges", trial{"nginx", ranges, small, 0, "", asFIFO}},
		{"min-uses", trial{"nginx", clips, setup{cacheMiB: 144, directives: "proxy_cache_min_uses 2;"}, 0, "--min-uses 2", ""}},
		{"inactive", trial{"nginx", clips, setup{cacheMiB: 144, pathOptions: "inactive=10m"}, 0, "--inactive 10m", ""}},
		{"query", trial{"nginx", queries, small, 0, "--keep-query", ""}},
		{"shield", trial{"nginx", twoEdges, setup{cacheMiB: 96}, 256, "--shield 256MiB", ""}},
		{"small", trial{"varnish", films, small, 0, "", asFIFO}},
		{"large", trial{"varnish", films, large, 0, "", asFIFO}},
		{"ranges", trial{"varnish", ranges, small, 0, "", asFIFO}},
		{"shield", trial{"varnish", twoEdges, setup{cacheMiB: 96}, 256, "--shield 256MiB", ""}},
		{"small", trial{"trafficserver", films, small, 0, "", asLRU}},
		{"large", trial{"trafficserver", films, large, 0, "", asLRU}},
		{"ranges", trial{"trafficserver", ranges, small, 0, "", asLRU}},
		{"previews", trial{"trafficserver", previews, small, 0, "", asLRU}},
	} {
		t.Run(c.server+"/"+c.name, func(t *testing.T) {
			t.Parallel()
			running <- struct{}{}
			t.Cleanup(func() { <-running })
			tolerance, fetches := 0.01, c.fetches()
			if c.server == "trafficserver" {
				tolerance = 0.02
			}
			log, measured := writeLog(t, fetches), c.measure(t, fetches)
			off, wrongOff := c.predict(t, log, c.flags)/measured-1, c.predict(t, log, c.wrongFlags)/measured-1
			t.Logf("%d requests, %.1f MB from the origin; predicted %+.2f%%, and %+.1f%% with the wrong flags",
				len(fetches), measured/1e6, 100*off, 100*wrongOff)
			if !(math.Abs(off) <= tolerance) {
				t.Errorf("the prediction is off by more than %v%%", 100*tolerance)
			}
			if math.Abs(wrongOff) <= tolerance {
				t.Errorf("the check cannot fail: it also passes with the flags %q", c.wrongFlags)
			}
		})
	}
}
