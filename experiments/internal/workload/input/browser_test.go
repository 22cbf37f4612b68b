package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"streamsim/experiments/internal/workload/input/table"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/sim"
)

// visit is what one viewer does with testdata/player.html.
type visit struct {
	player, playlist, act string
	from, to              int // where it starts, and where it seeks to
}

// browse runs a visit in a Chromium of its own, which can reach nothing but loopback.
func (v visit) browse(ctx context.Context, address, profile string) error {
	outcome := make(chan string, 1)
	report := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		text, _ := io.ReadAll(r.Body)
		select {
		case outcome <- string(text):
		default:
		}
	}))
	defer report.Close()
	plan := url.Values{"player": {v.player}, "playlist": {v.playlist}, "act": {v.act},
		"from": {strconv.Itoa(v.from)}, "to": {strconv.Itoa(v.to)}, "report": {report.URL}}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--mute-audio",
		"--autoplay-policy=no-user-gesture-required", "--user-data-dir=" + profile, "--user-agent=Viewer/" + filepath.Base(profile),
		"--remote-debugging-port=0", // without which it leaves once the page has loaded
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	browser := exec.CommandContext(ctx, "chromium", append(args, "http://"+address+"/player.html#"+plan.Encode())...)
	// Its helpers share its output, so waiting for that to close waits for them.
	browser.Stderr, browser.WaitDelay = io.Discard, 10*time.Second
	browser.Cancel = func() error { return browser.Process.Signal(os.Interrupt) }
	if err := browser.Start(); err != nil {
		return err
	}
	defer func() { stop(); _ = browser.Wait() }()
	select {
	case text := <-outcome:
		if text != "" {
			return fmt.Errorf("%+v: %s", v, text)
		}
		return nil
	case <-ctx.Done():
		return fmt.Errorf("%+v: %w", v, ctx.Err())
	}
}

// publish packages one clip for HLS and for DASH, in two renditions with separate sound. Its tracks have only numbers for names.
func publish(t *testing.T, folder, players string) {
	source := "-f lavfi -i testsrc2=size=160x90:rate=10 -f lavfi -i sine -t 160 -map 0:v -map 0:v -map 1:a -c:v libx264 " +
		"-preset ultrafast -g 20 -sc_threshold 0 -b:v:0 100k -b:v:1 250k -c:a aac -b:a 16k"
	var err error
	for title, args := range map[string][]string{
		"harbour": append(strings.Fields("-f hls -hls_time 2 -hls_playlist_type vod -master_pl_name master.m3u8 "+
			"-hls_segment_filename track%v-%d.ts -var_stream_map"), "v:0,agroup:a v:1,agroup:a a:0,agroup:a", "track%v.m3u8"),
		"meadow": append(strings.Fields("-f dash -seg_duration 2 -media_seg_name track$RepresentationID$-$Number$.m4s -adaptation_sets"),
			"id=0,streams=v id=1,streams=a", "manifest.mpd"),
	} {
		into := filepath.Join(folder, "www", "vod", title)
		args = append(strings.Fields(source), args...)
		err = errors.Join(err, os.MkdirAll(into, 0o700), ffmpeg(t, into, args...))
	}
	page, pageErr := filepath.Abs("testdata/player.html")
	www := filepath.Join(folder, "www")
	if err := errors.Join(err, pageErr, os.Symlink(page, www+"/player.html"), os.Symlink(players, www+"/npm")); err != nil {
		t.Fatal(err)
	}
}

// hls.js, dash.js and Shaka Player each leave, resume, seek and change rendition, from one address.
func TestBrowsersComeBackFromNginxsLog(t *testing.T) {
	needPrograms(t, "ffmpeg", "nginx", "chromium")
	players, _ := filepath.Abs("../../../../.ci/players/node_modules")
	if _, err := os.Stat(players); err != nil {
		t.Skip("the players are not installed: run npm ci in .ci/players")
	}
	const hls, dash, resumeAt, seekTo = "/vod/harbour/master.m3u8", "/vod/meadow/manifest.mpd", 50, 100
	var visits []visit
	for i, v := range []visit{{act: "leave"}, {act: "leave", from: resumeAt}, {act: "seek", to: seekTo}, {act: "change"}} {
		for _, player := range [][2]string{{"hlsjs", hls}, {"dashjs", dash}, {"shaka", [...]string{hls, dash}[i%2]}} {
			v.player, v.playlist = player[0], player[1]
			visits = append(visits, v)
		}
	}
	folder := t.TempDir()
	publish(t, folder, players)
	address, stop := serve(t, folder)
	ctx, cancel := context.WithTimeout(t.Context(), 8*time.Minute) // only so that a player that hangs is named
	defer cancel()
	browsers, ctx := errgroup.WithContext(ctx)
	browsers.SetLimit(4)
	for i, v := range visits {
		browsers.Go(func() error { return v.browse(ctx, address, filepath.Join(folder, strconv.Itoa(i))) })
	}
	err := browsers.Wait()
	stop()
	path := filepath.Join(folder, "access.log")
	text, _ := os.ReadFile(path)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	sent := 0.0
	for _, row := range regexp.MustCompile(`/track[01]-\d+\.\w+ HTTP/1.1" 20[06] (\d+)`).FindAllSubmatch(text, -1) {
		bytes, _ := strconv.ParseFloat(string(row[1]), 64)
		sent += bytes
	}
	// Stalls slow the pace from which a segment's length is inferred, so positions are held only where that is given.
	for _, segment := range []float64{0, 2} {
		file := File{Path: path, Note: func(n table.Note) { t.Log(n.Text) }}
		log, err := ReadLog(t.Context(), file, Format{}, Units{}, LogOptions{Segment: segment}, Known{})
		if err != nil {
			t.Fatal(err)
		}
		if log.Requests.Viewings() != len(visits) || len(ladder.Titles(log.Videos)) != 2 || len(log.Videos) != 4 ||
			math.Abs(log.Bytes(0)/sent-1) > 0.02 {
			t.Errorf("%d viewings of %v with %.0f bytes; want %d with %.0f",
				log.Requests.Viewings(), log.Videos, log.Bytes(0), len(visits), sent)
		}
		t.Logf("the viewings have %.2f%% of the video's bytes: %s", 100*log.Bytes(0)/sent, spellRuns(log))
		runs := make([]sim.Request, log.Requests.Len())
		log.Requests.All().Fill(runs)
		for what, is := range map[string]func(r sim.Request) bool{
			"resume": func(r sim.Request) bool { return !r.Continues && math.Abs(r.From-resumeAt) <= 4 },
			"seek":   func(r sim.Request) bool { return r.Continues && math.Abs(r.From-seekTo) <= 4 },
			"change": func(r sim.Request) bool {
				return r.Continues && r.From < resumeAt && strings.HasSuffix(log.Videos[r.Video].ID, "1")
			},
		} {
			if n := len(runs) - len(slices.DeleteFunc(slices.Clone(runs), is)); n != 3 && segment > 0 {
				t.Errorf("%d players %s, want 3", n, what)
			}
		}
	}
	if t.Failed() {
		t.Logf("%s", text)
	}
}
