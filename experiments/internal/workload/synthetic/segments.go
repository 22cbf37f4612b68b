package synthetic

import (
	"cmp"
	"container/heap"
	"fmt"
	"math"
	"net/url"
	"strconv"
	"time"

	"streamsim/experiments/internal/workload/ladder"
)

const (
	mostPlayers = 1e7
	// burst is how many segments a player fetches at once. It does so when one is left to play.
	burst = 3
	// usualBitrate sizes the segments of videos that have none.
	usualBitrate = 3e6
	userAgent    = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/120.0 Safari/537.36"
)

// segmentRows writes nginx's combined log of HLS players. A run starts and ends at the
// nearest edge of a segment, as it does in a player that seeks to key frames.
type segmentRows struct {
	Config
	folders []string // of the videos
	rungKey uint64
	playing players

	second int64
	stamp  []byte
}

// player fetches the segments of one run.
type player struct {
	due, start          float64
	first, next, end    int    // segments
	before, stem, after string // the text of a row up to its time; its path up to the number; the rest
}

type players []*player

func (p players) Len() int           { return len(p) }
func (p players) Less(i, j int) bool { return p[i].due < p[j].due }
func (p players) Swap(i, j int)      { p[i], p[j] = p[j], p[i] }
func (p *players) Push(x any)        { *p = append(*p, x.(*player)) }
func (p *players) Pop() (last any) {
	last, *p = (*p)[len(*p)-1], (*p)[:len(*p)-1]
	return last
}

func newSegmentRows(c Config) *segmentRows {
	f := &segmentRows{Config: c, rungKey: c.key("renditions")}
	for _, v := range c.Videos {
		f.folders = append(f.folders, "/vod/"+url.PathEscape(v.ID)+"/")
	}
	return f
}

func (*segmentRows) header() string { return "" }
func (*segmentRows) rowBytes() int  { return 110 + len(userAgent) }

func (f *segmentRows) expectedRows() float64 {
	watched := map[float64]float64{} // by length, of which there are mostly few
	return f.expected(func(length float64) float64 {
		if _, known := watched[length]; !known && len(watched) < 100 {
			watched[length] = f.Demand.Watched(length)
		}
		return 1 + cmp.Or(watched[length], length)/f.Segment
	})
}

func (f *segmentRows) add(out *rowWriter, r *run) {
	f.playUntil(out, r.Time)
	video := f.Videos[r.Video]
	segments := int(math.Ceil(video.Length / f.Segment))
	p := &player{due: r.Time, start: r.Time, first: min(int(math.Round(r.From/f.Segment)), segments-1), end: segments}
	if end := r.From + r.Watch; end < video.Length {
		p.end = int(math.Round(end / f.Segment))
	}
	// Each viewing has an address of its own. That cannot tell a seek to the start from a second viewing; a session can.
	p.before = fmt.Sprintf("2001:db8:%x:%x::%x:%x - - [", r.Video>>16, r.Video&0xffff, r.viewing>>16, r.viewing&0xffff)
	query, folder, bitrate := "", f.folders[r.Video], cmp.Or(video.Bitrate, usualBitrate)
	if f.Demand.Habits.Interrupts() {
		query = fmt.Sprintf("?CMCD=sid%%3D%%22%x-%x%%22", r.Video, r.viewing)
	}
	answer := func(bytes float64) string {
		return fmt.Sprintf(`%s HTTP/1.1" 200 %.0f "-" "%s"`, query, bytes, userAgent)
	}
	if !r.Continues {
		p.end = max(p.end, p.first+1)
		out.text = append(f.appendRequest(out.text, p), folder+"master.m3u8"+answer(400)...)
		out.endRow()
	}
	if f.Ladder != nil {
		bitrate = f.Ladder[f.Ladder.Rung(r.draw(f.rungKey))].Bitrate
		folder += ladder.Name(bitrate) + "/"
	}
	if p.next, p.stem, p.after = p.first, folder+"seg", ".ts"+answer(bitrate*f.Segment/8); p.next < p.end {
		heap.Push(&f.playing, p)
	}
}

// playUntil writes the bursts that are due by a time.
func (f *segmentRows) playUntil(out *rowWriter, until float64) {
	for len(f.playing) > 0 && f.playing[0].due <= until && out.err == nil {
		p := f.playing[0]
		for end := min(p.next+burst, p.end); p.next < end; p.next++ {
			out.text = append(strconv.AppendInt(append(f.appendRequest(out.text, p), p.stem...), int64(p.next), 10), p.after...)
			out.endRow()
		}
		if p.due = p.start + float64(p.next-p.first-1)*f.Segment; p.next < p.end {
			heap.Fix(&f.playing, 0)
		} else {
			heap.Pop(&f.playing)
		}
	}
}

func (f *segmentRows) finish(out *rowWriter) { f.playUntil(out, math.Inf(1)) }

// appendRequest spells a row up to its path.
func (f *segmentRows) appendRequest(text []byte, p *player) []byte {
	if second := Origin/1e3 + int64(p.due); second != f.second {
		f.second, f.stamp = second, time.Unix(second, 0).UTC().AppendFormat(f.stamp[:0], `02/Jan/2006:15:04:05 -0700] "GET `)
	}
	return append(append(text, p.before...), f.stamp...)
}
