package input

import (
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"streamsim/experiments/internal/workload/input/table"
	"streamsim/sim"
)

// needPrograms skips a long test unless it is wanted and can run.
func needPrograms(t testing.TB, names ...string) {
	if os.Getenv("STREAMSIM_LONG") == "" {
		t.Skip("set STREAMSIM_LONG=1 to run it")
	}
	t.Setenv("PATH", os.Getenv("PATH")+string(os.PathListSeparator)+"/usr/sbin")
	for _, name := range names {
		if _, err := exec.LookPath(name); err != nil {
			t.Skipf("%s is not installed", name)
		}
	}
}

func ffmpeg(t *testing.T, folder string, args ...string) error {
	command := exec.CommandContext(t.Context(), "ffmpeg", append([]string{"-nostdin", "-v", "error"}, args...)...)
	command.Dir, command.Env = folder, append(os.Environ(), "http_proxy=")
	if said, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("ffmpeg %v: %w: %s", args, err, said)
	}
	return nil
}

// serve starts nginx on loopback, with its usual log in the folder, and returns its address and a way to stop it.
func serve(t *testing.T, folder string) (address string, stop func()) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	address = free.Addr().String()
	_ = free.Close() // nginx takes its place
	settings := "daemon off; master_process off; pid nginx.pid; error_log error.log; events {} http { access_log access.log combined;" +
		" types { text/html html; text/javascript js; } default_type application/octet-stream;"
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		settings += " " + kind + "_temp_path temp;"
	}
	if err := os.WriteFile(filepath.Join(folder, "nginx.conf"),
		[]byte(settings+" server { listen "+address+"; root www; } }"), 0o600); err != nil {
		t.Fatal(err)
	}
	server := exec.CommandContext(t.Context(), "nginx", "-p", folder, "-c", "nginx.conf", "-e", "error.log")
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	// It writes its process id once it listens.
	for range 200 {
		if _, err := os.Stat(filepath.Join(folder, "nginx.pid")); err == nil {
			return address, func() { _, _ = server.Process.Kill(), server.Wait() }
		}
		time.Sleep(50 * time.Millisecond)
	}
	said, _ := os.ReadFile(filepath.Join(folder, "error.log"))
	t.Fatalf("nginx did not start: %s", said)
	return "", nil
}

// ffmpeg packages four videos, nginx serves them, and ffmpeg plays them at their own
// pace. All viewers have one address, and two of them one user agent as well.
func TestRealPlayersComeBackFromNginxsLog(t *testing.T) {
	needPrograms(t, "ffmpeg", "nginx")
	const length, segment = 60, 2
	folder := t.TempDir()
	source := fmt.Sprintf("-f lavfi -i testsrc2=size=320x180:rate=10 -f lavfi -i sine -t %d -c:v "+
		"libx264 -preset ultrafast -g 20 -sc_threshold 0 -b:v 200k -c:a aac -b:a 32k source.mp4", length)
	if err := ffmpeg(t, folder, strings.Fields(source)...); err != nil {
		t.Fatal(err)
	}
	for title, args := range map[string][]string{
		"plain": strings.Fields("-f hls -hls_time 2 -hls_playlist_type vod index.m3u8"),
		"ladder": append(strings.Fields("-map 0:v -map 0:v -map 0:a -f hls -hls_time 2 -hls_playlist_type vod "+
			"-master_pl_name master.m3u8 -var_stream_map"), "v:0,agroup:a v:1,agroup:a a:0,agroup:a", "stream_%v.m3u8"),
		"dash":  strings.Fields("-f dash -seg_duration 2 manifest.mpd"),
		"ticks": strings.Fields("-f dash -seg_duration 2 -media_seg_name $RepresentationID$-$Time$.m4s manifest.mpd"),
	} {
		into := filepath.Join(folder, "www", "vod", title)
		if err := os.MkdirAll(into, 0o700); err != nil {
			t.Fatal(err)
		}
		if err := ffmpeg(t, into, append([]string{"-i", filepath.Join(folder, "source.mp4"), "-c", "copy"}, args...)...); err != nil {
			t.Fatal(err)
		}
	}
	plays := []struct {
		title, playlist, agent string
		after, from, watch     float64
	}{
		{"plain", "index.m3u8", "one", 0, 0, 24}, {"plain", "index.m3u8", "one", 7, 0, 14}, {"plain", "index.m3u8", "two", 3, 30, 16},
		{"ladder", "master.m3u8", "three", 0, 0, 20}, {"ladder", "master.m3u8", "four", 4, 20, 20},
		{"dash", "manifest.mpd", "five", 1, 0, 22}, {"dash", "manifest.mpd", "six", 5, 40, 20},
		{"ticks", "manifest.mpd", "seven", 2, 10, 20},
	}
	address, stop := serve(t, folder)
	var players errgroup.Group
	for _, p := range plays {
		players.Go(func() error {
			time.Sleep(time.Duration(p.after) * time.Second)
			args := fmt.Sprintf("-user_agent %s -re -t %v -i http://%s/vod/%s/%s -map 0:v:0 -map 0:a:0 -c copy -f null -",
				p.agent, p.watch, address, p.title, p.playlist)
			if p.from > 0 {
				args = fmt.Sprint("-ss ", p.from, " ", args)
			}
			return ffmpeg(t, folder, strings.Fields(args)...)
		})
	}
	err := players.Wait()
	if stop(); err != nil {
		t.Fatal(err)
	}

	path := filepath.Join(folder, "access.log")
	log, err := ReadLog(t.Context(), File{Path: path, Note: func(n table.Note) { t.Log(n.Text) }}, Format{}, Units{}, LogOptions{}, Known{})
	if err != nil {
		t.Fatal(err)
	}
	t.Log(spellRuns(log))
	runs := make([]sim.Request, log.Requests.Len())
	log.Requests.All().Fill(runs)
	for _, p := range plays {
		found := 0
		for _, r := range runs {
			// ffmpeg starts at the segment that holds the position or one beside it, and reads up to two ahead.
			early, ahead := p.from-r.From, r.From+r.Watch-p.from-p.watch
			if strings.HasPrefix(log.Videos[r.Video].ID, "/vod/"+p.title) && math.Abs(r.Time-p.after) <= 3 &&
				math.Abs(early) <= segment && ahead >= 0 && ahead <= 2*segment {
				found++
			}
		}
		if found != 1 || len(runs) != len(plays) || log.Requests.Viewings() != len(plays) {
			t.Errorf("%+v was found %d times among %d runs", p, found, len(runs))
		}
	}
	if text, _ := os.ReadFile(path); t.Failed() {
		t.Logf("%s", text)
	}
}
