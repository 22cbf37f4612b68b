package input

import (
	"cmp"
	"math"
	"slices"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
)

// rowFacts is what one row says of its video; 0 is unknown.
type rowFacts struct {
	length, bitrate float64
	watched         float64 // the furthest position played
}

// videoFacts is the most that a log's rows say of one video; 0 is unknown.
type videoFacts struct {
	rowFacts
	bytes                 float64 // of its file, or the furthest asked for
	stated                float64 // its bitrate, according to players
	sentBits, sentSeconds float64 // in its segments
	sized                 bool    // bytes is the whole file
	segmented             bool
	repeated, varies      bool // several rows give a length; they differ by more than rounding
	measured              bool // a row has given a length
}

func (f *videoFacts) merge(row rowFacts) {
	if row.length > 0 {
		f.varies = f.varies || f.length > 0 && math.Abs(f.length-row.length) > 1+0.01*f.length
		f.repeated, f.measured = f.measured, true
	}
	f.length, f.bitrate, f.watched = max(f.length, row.length), max(f.bitrate, row.bitrate), max(f.watched, row.watched)
}

// describeVideos gives every requested video a length, a rate and perhaps a bitrate.
// Used has their numbers in the list of videos.
func (b *logBuilder) describeVideos(store *requests.Store, used []uint32) (model.Catalog, error) {
	if err := b.checkLengthsAgree(); err != nil {
		return nil, err
	}
	titles, furthest, places := b.describeTitles(used)
	if err := b.fillLengths(titles, furthest); err != nil {
		return nil, err
	}
	laddered := b.byRendition || len(titles) < len(used)
	videos := make(model.Catalog, len(used))
	for i, number := range used {
		videos[i] = titles[places[i]]
		if laddered {
			_, name := b.videos.titleOf(number)
			videos[i] = ladder.Rendition(videos[i], cmp.Or(name, "default"), b.renditionBitrate(number, name))
		}
		if store.Span() > 0 {
			videos[i].Rate = float64(store.Count(i, 0, math.Inf(1))) / store.Span()
		}
	}
	bitrate := func(v *model.Video) *float64 { return &v.Bitrate }
	if filled, usual := fillWithMedian(videos, bitrate); filled > 0 {
		b.Notef("no bitrate for %s: assumed the median, %.4g Mbit/s", prose.Plural(filled, "video"), usual/1e6)
	}
	return videos, nil
}

// describeTitles returns the titles of some videos with what the log and the catalogue
// say of them, the furthest position played in each, and each video's place among them.
func (b *logBuilder) describeTitles(used []uint32) (titles model.Catalog, furthest []float64, places []int32) {
	v := &b.videos
	v.matchCatalog(b.known.Catalog, b.web.paths)
	placeOf, listed := make([]int32, len(v.list)), make([]bool, len(v.list)) // places are from 1
	titles, furthest, places = make(model.Catalog, 0, len(used)), make([]float64, 0, len(used)), make([]int32, len(used))
	for i, number := range used {
		title, _ := v.titleOf(number)
		if placeOf[title] == 0 {
			titles, furthest = append(titles, model.Video{ID: cmp.Or(v.entries[title].ID, v.id(title))}), append(furthest, 0)
			placeOf[title] = int32(len(titles))
		}
		places[i] = placeOf[title] - 1
		t, entry := &titles[places[i]], v.entry(number)
		for _, described := range [...]uint32{number, title} {
			if int(described) < len(v.facts) {
				facts := &v.facts[described]
				t.Length, t.Bitrate = max(t.Length, facts.length), max(t.Bitrate, facts.bitrate)
				furthest[places[i]] = max(furthest[places[i]], facts.watched)
			}
		}
		if t.Length, t.Bitrate = cmp.Or(entry.Length, t.Length), cmp.Or(entry.Bitrate, t.Bitrate); entry.ID != "" && !listed[title] {
			listed[title] = true
			b.tally.listed++
		}
	}
	return titles, furthest, places
}

// renditionBitrate takes the best that is known: from the catalogue, a column, the
// players, the rendition's name, or the size of its segments.
func (b *logBuilder) renditionBitrate(video uint32, name string) float64 {
	facts := b.videos.factsOf(video)
	if b.options.Bitrate == "none" {
		return b.videos.entry(video).Bitrate
	}
	measured := math.Round(facts.sentBits / max(facts.sentSeconds, 1e-9))
	return min(cmp.Or(b.videos.entries[video].Bitrate, facts.bitrate, facts.stated,
		media.Bitrate(name), measured, b.videos.entry(video).Bitrate), maxBitrate)
}

// checkLengthsAgree catches a column that was guessed to be the length but is the time watched.
func (b *logBuilder) checkLengthsAgree() error {
	repeated, varying := 0, 0
	for _, f := range b.videos.facts {
		if f.repeated {
			repeated++
		}
		if f.varies {
			varying++
		}
	}
	if varying == 0 {
		return nil
	}
	if b.options.Length == "" && 2*varying > repeated {
		return b.Errorf("column %s differs between requests for the same video, so it may be the time watched; "+
			"give --watch-column %s, or --length-column %[2]s to take each video's longest", b.lengthColumn, asArgument(b.lengthColumn))
	}
	b.Notef("column %s gives several lengths for %s: took the longest", b.lengthColumn, prose.Plural(varying, "video"))
	return nil
}

// fillLengths deals with titles that neither the catalogue nor the log gives a length.
func (b *logBuilder) fillLengths(titles model.Catalog, furthest []float64) error {
	known := b.known
	if known.Catalog != nil && b.tally.listed == 0 {
		return b.Errorf("none of its videos, such as %q, is in the catalogue, which has ids such as %q (see --video, "+
			"--video-pattern and --catalog-id)", titles[0].ID, known.Catalog[0].ID)
	}
	if known.Catalog != nil {
		b.Notef("the catalogue lists %d of its %s", b.tally.listed, prose.Plural(len(titles), "video"))
	}
	given, watched, unknown := 0, 0, 0
	example := ""
	for i := range titles {
		switch t := &titles[i]; {
		case t.Length > 0:
		case known.Length > 0:
			t.Length = known.Length
			given++
		case furthest[i] > 0:
			t.Length = min(furthest[i], maxLength)
			watched++
		default:
			example = cmp.Or(example, t.ID)
			unknown++
		}
	}
	switch {
	case unknown > 0 && b.lengthColumn == "" && known.Catalog != nil:
		return b.Errorf("the video %q is not in the catalogue; give a length for such videos, as in --length 45m", example)
	case unknown == len(titles) && b.lengthColumn != "":
		return b.Errorf("every length in column %s is missing or 0; give one for all videos, as in --length 45m", b.lengthColumn)
	case unknown == len(titles):
		return b.Errorf("%s", noLengths)
	}
	if given > 0 {
		b.Notef("assumed a length of %s for %s", model.FormatDuration(known.Length), prose.Plural(given, "video"))
	}
	if watched > 0 {
		b.Notef("length missing or 0 for %s: took the furthest position that each was watched to", prose.Plural(watched, "video"))
	}
	if filled, usual := fillWithMedian(titles, func(v *model.Video) *float64 { return &v.Length }); filled > 0 {
		b.Notef("length missing or 0, and no watch time, for %s: assumed the median, %s",
			prose.Plural(filled, "video"), model.FormatDuration(usual))
	}
	beyond := 0
	for i, t := range titles {
		if (b.runs.layout.Start || b.runs.collector != nil) && furthest[i] > 1.05*t.Length+10 {
			beyond++
		}
	}
	if beyond > 0 {
		b.Notef("warning: viewers play beyond the length of %s, which is not counted; see --length, --segment and --start-unit",
			prose.Plural(beyond, "video"))
	}
	return nil
}

// fillWithMedian sets a field, where it is 0, to the median of the other videos', if any has one.
func fillWithMedian(videos model.Catalog, field func(*model.Video) *float64) (filled int, median float64) {
	var values []float64
	for i := range videos {
		if x := *field(&videos[i]); x > 0 {
			values = append(values, x)
		}
	}
	if len(values) == 0 || len(values) == len(videos) {
		return 0, 0
	}
	slices.Sort(values)
	median = values[len(values)/2]
	for i := range videos {
		if x := field(&videos[i]); *x == 0 {
			*x = median
		}
	}
	return len(videos) - len(values), median
}
