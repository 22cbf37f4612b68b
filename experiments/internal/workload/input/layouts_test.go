package input

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"streamsim/experiments/internal/workload/ladder"
)

// site is a way to lay out URLs, drawn from parts. Its patterns have {title}, {track}, {n} and so on.
type site struct {
	random             *rand.Rand
	segment, playlist  string
	titles, renditions []string
	sound              string // the track's name, if it is separate
	first, seconds     int    // the first segment's number; each one's playing time
	evenSizes          bool
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func (s *site) hex(digits int) string {
	return fmt.Sprintf("%016x%016x", s.random.Uint64(), s.random.Uint64())[:digits]
}

func (s *site) uuid() string {
	return strings.Join([]string{s.hex(8), s.hex(4), s.hex(4), s.hex(4), s.hex(12)}, "-")
}

func newSite(random *rand.Rand) *site {
	s := &site{random: random, first: random.IntN(2), seconds: pick(random, 2, 4, 6, 10), evenSizes: random.IntN(3) == 0}
	s.titles = pick(random, []string{"harbour", "meadow", "glacier"}, []string{"Old_Harbour", "Night-Train", "Blue.River.2019"},
		[]string{"101", "102", "103"}, []string{"part_1", "part_2", "part_3"}, []string{"harbour.mp4", "meadow.mp4", "glacier.mp4"},
		[]string{"v17", "v18", "v19"}, []string{"learn-audio", "yellow-sub", "Dune.x264.AAC"}, []string{s.uuid(), s.uuid(), s.uuid()})
	s.renditions = pick(random, []string{"360p", "720p", "1080p"}, []string{"low", "mid", "high"}, []string{"800k", "2500k", "5000k"},
		[]string{"mobile", "tablet", "cinema"}, []string{"a", "b", "c"}, []string{"klein", "mittel", "gross"}, []string{"main"})
	s.sound = pick(random, "", "", "audio", "ton", "eng_stereo", "x")
	shelf := pick(random, "/vod", "/media/library", "/kurse", "/x7/out")
	where := pick(random, "{title}", "{title}", "{token}/{title}", "{token}/{expiry}/{title}",
		"t={token}~e={expiry}/{title}", "{sig}/{title}")
	number := pick(random, "seg{n}", "{n}", "chunk_{00n}", "seg-{n}-v1", "t{tick}", "{n}/data", "seg_{n}_{hash}", "seg_{n}_w{session}",
		"media_{token}_{n}", "{hash}", "s{second}", "seg_{n}_{tick}", "{tick}-{n}")
	name := pick(random, "{track}/"+number, "{track}/"+number, "{track}_"+number)
	s.segment = shelf + "/" + where + "/" + name + pick(random, ".ts", ".m4s", ".m4s", ".mp4", ".bin") +
		pick(random, "", "", "?auth={token}")
	s.playlist = shelf + "/" + where + pick(random, "/master.m3u8", "/manifest.mpd", "/list.m3u8")
	switch random.IntN(12) {
	case 0:
		s.segment, s.playlist = "/stream/{track}/seg{n}.ts?id={title}&auth={token}", "/stream/master.m3u8?id={title}"
		s.evenSizes = false // or an id that one viewer asks for might be that viewer's own
	case 1:
		s.segment, s.playlist = shelf+"/{title}/{track}/segment.ts?seq={n}", shelf+"/{title}/master.m3u8"
	case 2:
		s.segment, s.playlist = shelf+"/{title}_{track}_{00n}.ts", shelf+"/{title}.m3u8"
	}
	return s
}

// truth is what was put into a log.
type truth struct {
	viewings, seconds, bytes float64
	titles                   map[int]bool
	tokens                   []string
}

// watch writes one viewing. A viewer who switches goes through all renditions.
func (s *site) watch(viewer, title int, switches bool, want *truth) (rows []fetch) {
	client, start := fmt.Sprint("192.0.2.", viewer), float64(viewer*s.random.IntN(90))
	token, session := s.hex(24), fmt.Sprint(100000000+s.random.IntN(899999999))
	want.viewings, want.titles[title], want.tokens = want.viewings+1, true, append(want.tokens, token, session)
	get := func(at float64, pattern, track string, n, bytes int) {
		content := rand.New(rand.NewPCG(uint64(title*1000+n), uint64(len(track))+uint64(track[0])<<8))
		path := strings.NewReplacer("{title}", s.titles[title], "{track}", track, "{token}", token,
			"{session}", session, "{sig}", s.hex(20),
			"{expiry}", "1714600000", "{n}", fmt.Sprint(n+s.first),
			"{00n}", fmt.Sprintf("%05d", n+s.first), "{second}", fmt.Sprint(n*s.seconds),
			"{tick}", fmt.Sprint(n*s.seconds*90000), "{hash}", fmt.Sprintf("%016x", content.Uint64())).Replace(pattern)
		if !s.evenSizes {
			bytes += content.IntN(bytes / 2)
		}
		if pattern == s.segment && track != s.sound {
			want.seconds, want.bytes = want.seconds+float64(s.seconds), want.bytes+float64(bytes)
		}
		rows = append(rows, fetch{at, client, path, fmt.Sprintf(`200 %d "-" "Player/1"`, bytes)})
	}
	get(start, s.playlist, "-", 0, 900)
	count, ahead, rung := 24+s.random.IntN(20), 1+s.random.IntN(4), s.random.IntN(len(s.renditions))
	for n := range count {
		if switches && n%8 == 7 {
			rung = (rung + 1) % len(s.renditions)
		}
		at := start + float64(s.seconds*max(n-ahead, 0))
		if get(at, s.segment, s.renditions[rung], n, 100000*s.seconds<<rung); s.sound != "" {
			get(at, s.segment, s.sound, n, 16000*s.seconds)
		}
	}
	return rows
}

// misreading draws a site and its viewers, and says what the reader has got wrong, if anything.
func misreading(t *testing.T, seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 23))
	s, want, viewers := newSite(random), truth{titles: map[int]bool{}}, pick(random, 1, 2, 6, 15)
	var rows []fetch
	for viewer := range viewers {
		// Nothing could tell renditions with odd names from titles if nobody moved between them.
		title := random.IntN(min(len(s.titles), viewers/2+1))
		rows = append(rows, s.watch(viewer, title, !want.titles[title] || random.IntN(2) == 0, &want)...)
	}
	rows = append(rows, fetch{3, "192.0.2.250", "/files/handbook.pdf", `200 4000000 "-" "Browser"`})
	reader := given(t, accessRows(rows), "")
	log, err := reader.Log(t.Context(), reader.env, "-", Known{})
	said, seconds := strings.Join(reader.said, "\n"), 0.0
	about := fmt.Sprintf("%d viewers of %s, %s, %q, sound %q, even sizes %v",
		viewers, s.segment, s.titles[0], s.renditions, s.sound, s.evenSizes)
	if err != nil {
		return fmt.Sprintf("%s: %v", about, err)
	}
	for run := range log.Requests.Rows() {
		seconds += float64(run.Watch) / 1e3
	}
	got := [...]float64{float64(log.Requests.Viewings()), float64(len(ladder.Titles(log.Videos))), seconds}
	right := [...]float64{want.viewings, float64(len(want.titles)), want.seconds}
	if got != right || math.Abs(log.Bytes(0)/want.bytes-1) > 0.02 {
		return fmt.Sprintf("%s: viewings, titles and seconds are %v, want %v; %.0f bytes, want %.0f; the first is %s",
			about, got, right, log.Bytes(0), want.bytes, log.Videos[0].ID)
	}
	for _, token := range want.tokens {
		if strings.Contains(said+fmt.Sprint(log.Videos), token) {
			return fmt.Sprintf("%s: a token is in %s or in the notes", about, log.Videos[0].ID)
		}
	}
	return ""
}

func TestViewingsComeBackFromAnyLayout(t *testing.T) {
	sites := uint64(50)
	if os.Getenv("STREAMSIM_LONG") != "" {
		sites = 1000
	}
	for seed := range sites {
		if wrong := misreading(t, seed); wrong != "" {
			t.Errorf("seed %d, %s", seed, wrong)
		}
	}
}
