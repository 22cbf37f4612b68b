// Package ladder spreads titles over several bitrates. A catalogue of titles and a [Ladder] go in.
// It divides each title's requests among the bitrates; out comes a catalogue in which each rendition
// is a video of its own, which is cached and shared apart from the others of its title.
package ladder

import (
	"cmp"
	"slices"
	"strconv"

	"streamsim/experiments/internal/workload/demand"
	"streamsim/model"
	"streamsim/sim"
)

// Rung is one rendition of every title.
type Rung struct {
	Bitrate float64 // bit/s
	Share   float64 // of the viewers
}

// Ladder holds rungs by rising bitrate, whose shares add up to 1. It is nil where
// titles have one bitrate each.
type Ladder []Rung

// Name writes a rendition's bitrate as flags take it, as in "3Mbps" or "750kbps".
func Name(bitrate float64) string {
	if bitrate < 1e6 {
		return strconv.FormatFloat(bitrate/1e3, 'g', 10, 64) + "kbps"
	}
	return strconv.FormatFloat(bitrate/1e6, 'g', 10, 64) + "Mbps"
}

// Rendition returns the video that is a title in one rendition. Its ID is the title's
// and the rendition's name, as in "17@3Mbps", and its rate is still the title's.
func Rendition(title model.Video, name string, bitrate float64) model.Video {
	title.Title, title.ID, title.Bitrate = title.ID, title.ID+"@"+name, bitrate
	return title
}

// Spread returns a video for every rung of every title, in the order of [Ladder.Video],
// with its share of the title's requests. The rungs' bitrates replace any that the
// titles have. A nil ladder returns the titles themselves.
func (l Ladder) Spread(titles model.Catalog) (model.Catalog, error) {
	if l == nil {
		return titles, nil
	}
	if len(titles) > demand.MaxVideos/len(l) {
		return nil, model.BadInput("--ladder: %d videos in %d renditions each are more than the limit of %d renditions in all",
			len(titles), len(l), demand.MaxVideos)
	}
	videos := make(model.Catalog, len(titles)*len(l))
	for k, rung := range l {
		name := Name(rung.Bitrate)
		for t, title := range titles {
			title.Rate *= rung.Share
			videos[l.Video(t, k)] = Rendition(title, name, rung.Bitrate)
		}
	}
	return videos, nil
}

// Video returns the place in a spread catalogue of a title's rung.
func (l Ladder) Video(title, rung int) int { return title*max(len(l), 1) + rung }

// Rung returns the rung that a uniform number in [0, 1) falls on.
func (l Ladder) Rung(uniform float64) int {
	last := 0
	for k, rung := range l {
		if uniform -= rung.Share; uniform < 0 {
			return k
		} else if rung.Share > 0 {
			last = k
		}
	}
	return last
}

// Viewers returns a function that draws the rung of one viewer after another. Its
// random stream is its own, so a ladder disturbs no other draw from the same seed.
func (l Ladder) Viewers(seed sim.Seed) (next func() int) {
	random := sim.NewRand(seed.For("rendition"))
	return func() int { return l.Rung(random.Float64()) }
}

// Titles returns the places of each title's renditions, by rising bitrate, with the
// titles in the order of their first video. A video that is no rendition stands alone.
func Titles(videos model.Catalog) [][]int {
	var titles [][]int
	places := map[string]int{}
	for i, video := range videos {
		t, known := places[video.Title]
		if !known {
			t, titles = len(titles), append(titles, nil)
			if video.Title != "" {
				places[video.Title] = t
			}
		}
		titles[t] = append(titles[t], i)
	}
	for _, title := range titles {
		slices.SortStableFunc(title, func(a, b int) int { return cmp.Compare(videos[a].Bitrate, videos[b].Bitrate) })
	}
	return titles
}
