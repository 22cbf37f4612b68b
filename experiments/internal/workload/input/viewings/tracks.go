package viewings

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// Track is a file or a series of segments: one rendition of a title, or its sound. The caller fills it in.
type Track struct {
	Series    uint32 // the first track that is the same but for a token or a spelling
	Title     uint32
	Video     uint32  // the title in this rendition
	Bytes     float64 // of a row on average; 0 if unknown
	Seconds   float64 // of a segment, if players have said; else Settle fills it in
	File      File
	Numbered  bool // its rows are numbered segments
	Parts     bool // its rows are segments with no numbers, or ranges that a playlist lists
	SeemsSide bool // it is named like sound or subtitles

	Companion bool // it is played beside a larger track, as sound is
	Live      bool // its numbers do not start near 0, so positions count from the lowest seen

	base, step int64 // the number of the title's first segment; from one number to the next
	limit      int64 // the furthest place in which a segment or two alone are believed
}

// trackFacts is what the rows have shown of a track.
type trackFacts struct {
	lowest    int64  // number
	step      int64  // 0 until two have followed each other
	sustained int64  // the highest number that a viewer played up to
	most      Amount // of any one piece
	pace      paces
}

// probed is how many segments of each track a player may fetch just to look at it.
const probed = 2

// learn takes what a sorted batch shows of its segments' numbers and pace.
func (c *Collector) learn(rows []piece) {
	var scratch paceScratch
	groups(rows, sameGroup, func(rows []piece) {
		if rows[0].kind > Whole {
			return
		}
		facts, numbered, step := c.factsOf(rows[0].track), rows[0].kind == Segment, int64(anyStep)
		if numbered {
			facts.learnNumbers(rows)
			step = facts.stride()
		}
		if c.options.Segment == 0 && len(facts.pace.samples) < mostSamples && len(rows) > probed {
			scratch.measure(rows, step, func(s sample) {
				if facts.pace.add(s, mostSamples); numbered {
					c.pace.add(s, 100*mostSamples)
				}
			})
			facts.pace.update()
		}
	})
	c.pace.update()
}

func (c *Collector) factsOf(track uint32) *trackFacts {
	for int(track) >= len(c.tracks) {
		c.tracks = append(c.tracks, trackFacts{lowest: math.MaxInt64})
	}
	return &c.tracks[track]
}

// Most returns, after Flush, the most rows and the most bytes of a track that a viewer fetched at a stretch.
func (c *Collector) Most(track uint32) Amount {
	if int(track) >= len(c.tracks) {
		return Amount{}
	}
	return c.tracks[track].most
}

func (f *trackFacts) learnPiece(p *piece) {
	if f.most = (Amount{max(f.most.Rows, int(p.rows)), max(f.most.Bytes, p.bytes)}); p.rows > probed {
		f.sustained = max(f.sustained, p.last)
	}
}

func (f *trackFacts) stride() int64 { return max(f.step, 1) }

// fewestTicks is the least step that is believed without several of its kind in a row.
const fewestTicks = 500

// learnNumbers tells segments that are counted from those named by their first second or tick, as with DASH's $Time$.
func (f *trackFacts) learnNumbers(rows []piece) {
	var steps []int64
	for i := range rows {
		f.lowest = min(f.lowest, rows[i].first)
		if f.step == 1 || i == 0 {
			continue
		}
		switch step := rows[i].first - rows[i-1].first; {
		case step == 1:
			f.step = 1
		case step >= fewestTicks, step > 1 && i > 2 && rows[i-1].first-rows[i-2].first == step && rows[i-2].first-rows[i-3].first == step:
			steps = append(steps, step)
		}
	}
	if slices.Sort(steps); f.step != 1 && len(steps) > 0 {
		if usual := steps[(len(steps)-1)/2]; f.step == 0 || 3*usual < 2*f.step { // the longer was a jump
			f.step = usual
		}
	}
}

// ErrNoPace reports that nothing shows how long a segment plays.
var ErrNoPace = errors.New("no viewer fetches segments at the pace of play")

// titleFacts is what a title's tracks have in common.
type titleFacts struct {
	pace    paces
	lowest  int64 // of the tracks that count their segments
	step    int64
	counted bool  // a track's numbers go up by one
	reach   int64 // the furthest place that a viewer played up to
	said    float64
}

// Settle completes the tracks after Flush, and returns the usual pace. Its seconds are 0 if no track needs any.
func (c *Collector) Settle(tracks []Track) (Pace, error) {
	titles, needed := map[uint32]*titleFacts{}, false
	var said, unnumbered paces
	for i, track := range tracks {
		if !track.Numbered && !track.Parts || track.Companion {
			continue
		}
		title, facts := titles[track.Title], c.factsOf(uint32(i))
		if title == nil {
			title = &titleFacts{lowest: math.MaxInt64}
			titles[track.Title] = title
		}
		title.pace.samples = append(title.pace.samples, facts.pace.samples...)
		title.lowest, title.step, title.said = min(title.lowest, facts.lowest), max(title.step, facts.step), max(title.said, track.Seconds)
		if title.counted = title.counted || facts.step == 1; track.Seconds > 0 {
			said.samples = append(said.samples, sample{seconds: track.Seconds, segments: 1})
		}
		if needed = needed || track.Numbered || track.File.Seconds == 0; track.Parts {
			unnumbered.samples = append(unnumbered.samples, facts.pace.samples...)
		}
	}
	usual := Pace{Seconds: cmp.Or(c.options.Segment, said.median())}
	if unnumbered.update(); usual.Seconds == 0 {
		usual = cmp.Or(c.pace.evidence(), unnumbered.evidence())
	}
	if usual.Seconds == 0 && needed {
		return usual, ErrNoPace
	}
	fromZero, fromOne := 0, 0
	for _, title := range titles {
		if title.pace.update(); title.lowest == 0 {
			fromZero++
		} else if title.lowest == 1 {
			fromOne++
		}
	}
	for i := range tracks {
		track, title := &tracks[i], titles[tracks[i].Title]
		if !track.Numbered && !track.Parts || track.Companion {
			continue
		}
		if track.Seconds = cmp.Or(c.options.Segment, title.said, title.pace.or(usual.Seconds)); track.Numbered {
			facts := &c.tracks[i]
			track.findBase(facts, title, fromOne > fromZero)
			facts.step, facts.pace = track.step, paces{seconds: track.Seconds, settled: true}
			title.reach = max(title.reach, track.place(facts.sustained))
		}
	}
	for i := range tracks {
		if track := &tracks[i]; track.Numbered && !track.Companion {
			track.limit = 2*titles[track.Title].reach + int64(liveAfter/track.Seconds)
		}
	}
	return usual, nil
}

// findBase finds how a track's numbers become places.
func (t *Track) findBase(facts *trackFacts, title *titleFacts, fromOne bool) {
	if t.step = cmp.Or(facts.step, title.step, 1); title.counted && (t.step < fewestTicks || facts.step == 0) {
		t.step = 1
	}
	switch {
	case t.step > 1 && float64(facts.lowest/t.step)*t.Seconds > liveAfter:
		t.base, t.Live = facts.lowest, true
	case t.step > 1:
	case float64(title.lowest)*t.Seconds > liveAfter:
		t.base, t.Live = title.lowest, true
	case title.lowest <= 1:
		t.base = title.lowest
	case fromOne:
		t.base = 1
	}
}

// liveAfter is the earliest position, in seconds, from which a title is taken to be a live stream.
const liveAfter = 12 * 3600

// place returns how many segments of its title come before one.
func (t *Track) place(number int64) int64 {
	return (number - t.base + t.step/2) / t.step
}
