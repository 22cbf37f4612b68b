package media

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"streamsim/experiments/internal/workload/input/access"
)

// understood reads one log's paths by their names alone, and spells the last of them.
func understood(paths string) string {
	var naming Naming
	var layout Layout
	var tracks []*Track
	var last Name
	for path := range strings.FieldsSeq(paths) {
		var template []byte
		switch template, last = naming.Read(nil, &access.Request{Path: []byte(path)}); last.Kind {
		case Playlist:
			layout.SawPlaylist([]byte(path), nil, nil)
		case Segment:
			tracks = append(tracks, &Track{Template: string(template), Shared: true})
		}
	}
	if last.Kind != Segment {
		return [...]string{"other", "download", "asset", "playlist", "init", "side", "sound", "file"}[last.Kind]
	}
	layout.DropTokens(context.Background(), tracks, false)
	var templates []string
	for _, track := range tracks {
		templates = append(templates, track.Template)
	}
	if SeemsSide(templates[len(templates)-1]) {
		return "side"
	}
	place := layout.ByName(context.Background(), templates)[len(templates)-1]
	return fmt.Sprintf("%s|%s|%d", place.Title, place.Rendition, last.Number)
}

var packagers = map[string]string{
	"/v/a/seg12.ts":                                             "/v/a||12",
	"/vod/dash/chunk-stream0-00001.m4s":                         "/vod/dash|stream0|1",
	"/vod/a/hls/master.m3u8 /vod/a/hls/x/1.ts":                  "/vod/a|hls-x|1",
	"/vod/a/dash/720p/1.m4s":                                    "/vod/a|dash-720p|1",
	"/x/v1/master.m3u8 /x/v1/1.ts /x/v2/master.m3u8 /x/v2/1.ts": "/x/v2||1",
	"v/a/12.ts":                                                  "v/a||12",
	"/videos/720/seg1.ts":                                        "/videos/720||1",
	"/vod/v1/seg1.ts":                                            "/vod/v1||1",
	"/videos/video1/segment-3.m4s":                               "/videos/video1||3",
	"/v/a/720p/seg_00012.ts":                                     "/v/a|720p|12",
	"/v/17/1280x720/12.m4s":                                      "/v/17|1280x720|12",
	"/vod/a/1.5Mbps/seg2.ts":                                     "/vod/a|1.5Mbps|2",
	"/v/a/720p_003.ts":                                           "/v/a|720p|3",
	"/v/a/seg_3_720p.ts":                                         "/v/a|720p|3",
	"/v/a/seg_3_1280x720.ts":                                     "/v/a|1280x720|3",
	"/v/a/high/seg3.ts":                                          "/v/a|high|3",
	"/vod/720p/a/seg3.ts":                                        "/vod/a|720p|3",
	"/vod/a_720p/seg3.ts":                                        "/vod/a|720p|3",
	"/hls/movie_720p_00012.ts":                                   "/hls/movie|720p|12",
	"/hls/ep1_00012.ts":                                          "/hls/ep1||12",
	"/hls/123_00012.ts":                                          "/hls/123||12",
	"/show/s1/ep1_00012.ts":                                      "/show/s1/ep1||12",
	"/show/1/seg1.ts /show/2/seg1.ts":                            "/show/2||1",
	"/v/a/0/seg1.ts /v/a/1/seg1.ts":                              "/v/a|1|1",
	"/v/a/v0/seg1.ts /v/a/v1/seg1.ts":                            "/v/a|v1|1",
	"/x/v1/seg1.ts /x/v27/seg1.ts":                               "/x/v27||1",
	"/v/a/master.m3u8 /v/a/xyz/seg1.ts":                          "/v/a|xyz|1",
	"/v/a/master.m3u8 /v/a/xyz_1.ts":                             "/v/a|xyz|1",
	"/vod/index.m3u8 /vod/a/seg1.ts":                             "/vod/a||1",
	"/token=f00~exp=1/v/a/seg1.ts":                               "/v/a||1",
	"/courses/audio/mixing/seg1.ts":                              "/courses/audio/mixing||1",
	"/vod/audio/seg1.ts":                                         "/vod/audio||1",
	"/v/infinity/init_scripts_001.ts":                            "/v/infinity/init_scripts||1",
	"/v/a/video/avc1/2/seg-12.m4s":                               "/v/a|avc1-2|12",                  // Bento4
	"/v/a/video/3000000/seg-12.m4s":                              "/v/a|3000000|12",                 // Bitmovin
	"/v/a/chunk-stream0-00012.m4s":                               "/v/a|stream0|12",                 // ffmpeg
	"/v/a/stream_1/data03.ts":                                    "/v/a|1|3",                        // ffmpeg
	"/v/a/stream_1.m3u8 /v/a/stream_112.ts":                      "/v/a|1|12",                       // ffmpeg
	"/hls/ep1.m3u8 /hls/ep10.ts":                                 "/hls/ep1||0",                     // ffmpeg
	"/hls/film.m3u8 /hls/film_2_00012.ts":                        "/hls/film|2|12",                  // MediaConvert
	"/out/dune/dune_2_00012.ts":                                  "/out/dune|2|12",                  // MediaConvert
	"/v/a/gear2/fileSequence7.ts":                                "/v/a|gear2|7",                    // Apple
	"/hls/a.mp4/seg-12-f2-v1-a1.ts":                              "/hls/a.mp4|f2-v1-a1|12",          // nginx-vod-module
	"/vod/mp4:a.mp4/media_w123456_b500000_12.ts":                 "/vod/mp4:a.mp4|b500000|12",       // Wowza
	"/i/a.csmil/segment12_1_av.ts":                               "/i/a.csmil|1-av|12",              // Akamai
	"/0f3c-77/1080p/video12.ts":                                  "/0f3c-77|1080p|12",               // Bunny
	"/Videos/9f2c/hls1/main/12.ts":                               "/Videos/9f2c/hls1||12",           // Jellyfin
	"/v/a.ism/a-audio=64000-video=2000000-12.ts":                 "/v/a.ism|audio-64000-2000000|12", // Unified Streaming
	"/v/a.ism/dash/a-video=2000000-2400.dash":                    "/v/a.ism|dash-2000000|2400",
	"/v/a.ism/QualityLevels(3000000)/Fragments(video=120000000)": "/v/a.ism|3000000|120000000",

	"/v/a/audio/en/mp4a/seg-1.m4s":            "side",
	"/v/a/audio_128k/1.m4s":                   "side",
	"/v/a/audio_eng_00001.ts":                 "side",
	"/v/a/seg-1-a1.ts":                        "side",
	"/v/a/subs/en/seg1.m4s":                   "side",
	"/v/a.ism/dash/a-audio_eng=64000-96.dash": "side",
	"/v/a/seg1.aac":                           "side",
	"/v/a/en1.vtt":                            "side",
	"/v/a/init.mp4":                           "init",
	"/v/a/init-stream0.m4s":                   "init",
	"/v/a/film_720pinit.mp4":                  "init",
	"/v/a/audio_en.mp4":                       "sound",
	"/v/audio_basics.mp4":                     "file",
	"/v/infinity.mp4":                         "file",
	"/v/123.MP4":                              "file",
	"/v/a/manifest.mpd":                       "playlist",
	"/v/a/poster.jpg":                         "asset",
	"/files/handbook.pdf":                     "download",
	"/films/Harbour.2019":                     "other",
	"/watch":                                  "other",
}

func TestPathsOfManyPackagers(t *testing.T) {
	for paths, want := range packagers {
		if got := understood(paths); got != want {
			t.Errorf("%s: got %s, want %s", paths, got, want)
		}
	}
}

func TestBitratesInNames(t *testing.T) {
	for name, want := range map[string]float64{
		"3000k": 3e6, "720p-1.5Mbps": 1.5e6, "b500000": 5e5, "800kbps": 8e5, "720p": 0, "4k": 0, "1280x720": 0,
	} {
		if got := Bitrate(name); got != want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestHints(t *testing.T) {
	for query, want := range map[string]string{
		"a=1&CMCD=br%3D3200%2Cd%3D4004%2Cot%3Dv%2Csid%3D%226e2f%22": "6e2f 0 4.004 3.2e+06",
		"CMCD=ot%253Da%252Csid%253D%2522x%2522&session=y":           "x 5 0 0",
		"session=y&token=sid": "y 0 0 0",
	} {
		var h Hints
		if h.Read([]byte(query)); fmt.Sprintf("%s %d %v %v", h.Session, h.Kind, h.Seconds, h.Bitrate) != want {
			t.Errorf("%s: got %+v", query, h)
		}
	}
}

func FuzzAddress(f *testing.F) {
	for paths := range packagers {
		f.Add(paths)
	}
	f.Add("https://[::1]:443/a.mp4?CMCD=sid%3D%22x%22%2Cd%3D4000&v=1")
	f.Fuzz(func(t *testing.T, text string) {
		var naming Naming
		var window []access.Request
		for i, url := range strings.Fields(text) {
			_, path, query := access.SplitURL([]byte(url))
			new(Hints).Read(query)
			window = append(window, access.Request{Micros: int64(i) * 1e6, Viewer: 1, Path: path, Query: query, Bytes: 1e6})
		}
		naming.Learn(window)
		var layout Layout
		var tracks []*Track
		var templates []string
		var switches [][2]uint32
		for i := range window {
			template, _ := naming.Read(nil, &window[i])
			tracks = append(tracks, &Track{Template: string(template), Viewer: uint64(i)})
			switches = append(switches, [2]uint32{0, uint32(i)})
			Redact(string(template), "")
		}
		layout.DropTokens(t.Context(), tracks, false)
		for _, track := range tracks {
			templates = append(templates, track.Template)
		}
		layout.JoinRenditions(t.Context(), templates, layout.ByName(t.Context(), templates), switches)
		if strings.HasPrefix(understood(text), "||") {
			t.Error("a segment has no title")
		}
	})
}
