package titles

import (
	"cmp"
	"math"
	"slices"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
)

// Facts is the most that a log's rows say of one video; 0 is unknown.
type Facts struct {
	runnerUp              float64 // the second longest length that a row has given
	Length, Bitrate       float64 // from columns
	Watched               float64 // the furthest position played
	Stated                float64 // its bitrate, according to players
	SentBits, SentSeconds float64 // in its runs
	Pooled                bool    // its length is that of all videos, so its size says nothing of its own bitrate
	Segmented             bool

	varies bool // rows give lengths that differ by more than rounding
}

// Merge takes the length and the bitrate that a row's columns give.
func (f *Facts) Merge(length, bitrate float64) {
	if length > 0 && (length != f.Length || length != f.runnerUp) { // most rows say nothing new
		f.varies = f.varies || f.Length > 0 && math.Abs(f.Length-length) > 1+0.01*f.Length
		f.Length, f.runnerUp = max(f.Length, length), max(f.runnerUp, min(f.Length, length))
	}
	if bitrate > f.Bitrate {
		f.Bitrate = bitrate
	}
}

// MergeAll takes what several rows' columns gave.
func (f *Facts) MergeAll(rows *Facts) {
	f.Merge(rows.Length, rows.Bitrate)
	f.varies, f.runnerUp = f.varies || rows.varies, max(f.runnerUp, rows.runnerUp)
}

// describeVideos gives every requested video a length, a rate and perhaps a bitrate.
// Used has their numbers in the list of videos.
func (l *List) describeVideos(store *requests.Store, used []uint32) (model.Catalog, error) {
	if err := l.checkLengthsAgree(); err != nil {
		return nil, err
	}
	titles, furthest, places := l.describeTitles(used)
	if err := l.fillLengths(titles, furthest); err != nil {
		return nil, err
	}
	l.doubt(store, used, places, titles, furthest)
	laddered := l.seen.Has(access.HasRendition) || len(titles) < len(used)
	videos, measured := make(model.Catalog, len(used)), l.measuredBitrates(used, laddered)
	outranked := 0
	for i, number := range used {
		videos[i] = titles[places[i]]
		if laddered {
			_, name := l.TitleOf(number)
			videos[i] = ladder.Rendition(videos[i], cmp.Or(name, "default"), l.renditionBitrate(number, name))
		}
		if l.Files[number] != "" {
			videos[i].ID = cmp.Or(l.entries[number].ID, videos[i].ID)
		}
		if declared := videos[i].Bitrate; measured != nil && measured[i] > 0 && math.Abs(measured[i]-declared) > 0.01*declared {
			if videos[i].Bitrate = measured[i]; math.Abs(measured[i]-declared) > 0.1*declared && declared > 0 {
				outranked++
			}
		}
		if store.Span() > 0 {
			videos[i].Rate = float64(store.Count(i, 0, math.Inf(1))) / store.Span()
		}
	}
	if outranked > 0 {
		l.Notef(table.Assumed, "The bytes sent set the bitrate of %s, since the declared one is over 10%% off.",
			prose.Plural(outranked, "video"))
	}
	bitrate := func(v *model.Video) *float64 { return &v.Bitrate }
	if filled, usual := fillWithMedian(videos, bitrate); filled > 0 {
		l.Notef(table.Assumed, "The median bitrate, %.4g Mbit/s, is assumed for %s.", usual/1e6, prose.Plural(filled, "video"))
	}
	return videos, nil
}

// describeTitles returns the titles of some videos with what the log and the catalogue
// say of them, the furthest position played in each, and each video's place among them.
func (l *List) describeTitles(used []uint32) (titles model.Catalog, furthest []float64, places []int32) {
	v := &l.videoList
	l.MatchCatalog()
	placeOf, listed := make([]int32, len(v.List)), make([]bool, len(v.List)) // places are from 1
	titles, furthest, places = make(model.Catalog, 0, len(used)), make([]float64, 0, len(used)), make([]int32, len(used))
	for i, number := range used {
		title, _ := v.TitleOf(number)
		if placeOf[title] == 0 {
			titles, furthest = append(titles, model.Video{ID: cmp.Or(v.entries[title].ID, v.id(title))}), append(furthest, 0)
			placeOf[title] = int32(len(titles))
		}
		places[i] = placeOf[title] - 1
		t, entry := &titles[places[i]], v.Entry(number)
		for _, described := range [...]uint32{number, title} {
			if int(described) < len(v.facts) {
				facts := &v.facts[described]
				t.Length, t.Bitrate = max(t.Length, facts.Length), max(t.Bitrate, facts.Bitrate)
				furthest[places[i]] = max(furthest[places[i]], facts.Watched)
			}
		}
		if t.Length, t.Bitrate = cmp.Or(entry.Length, t.Length), cmp.Or(entry.Bitrate, t.Bitrate); entry.ID != "" && !listed[title] {
			listed[title] = true
			l.listed++
		}
	}
	return titles, furthest, places
}

// renditionBitrate takes the best that is declared: by the catalogue, a column, the players or the rendition's name.
func (l *List) renditionBitrate(video uint32, name string) float64 {
	facts := l.FactsOf(video)
	if l.options.NoBitrate {
		return l.Entry(video).Bitrate
	}
	declared := cmp.Or(l.entries[video].Bitrate, facts.Bitrate, facts.Stated, media.Bitrate(name), l.Entry(video).Bitrate)
	return min(declared, columns.MaxBitrate)
}

// measuredBitrates returns the bitrates that the bytes sent show; 0 is unknown. Files of one given length share
// their mean, and so do titles that have no renditions and all lie within a tenth of it.
func (l *List) measuredBitrates(used []uint32, laddered bool) []float64 {
	const least = 16e3 // fewer bits a second are no video's
	if l.options.NoBitrate || l.options.Bitrate > 0 && !laddered ||
		!slices.ContainsFunc(l.facts, func(f Facts) bool { return f.SentBits > 0 }) {
		return nil
	}
	rate := func(f *Facts) float64 {
		return min(math.Round(f.SentBits/max(f.SentSeconds, 1e-9)), columns.MaxBitrate)
	}
	var all, pooled Facts
	for _, number := range used {
		f := l.FactsOf(number)
		if all.SentBits, all.SentSeconds = all.SentBits+f.SentBits, all.SentSeconds+f.SentSeconds; f.Pooled {
			pooled.SentBits, pooled.SentSeconds = pooled.SentBits+f.SentBits, pooled.SentSeconds+f.SentSeconds
		}
	}
	alike := !laddered && !slices.ContainsFunc(used, func(number uint32) bool {
		f := l.FactsOf(number)
		return f.SentBits > 0 && math.Abs(rate(f)-rate(&all)) > 0.1*rate(&all) || l.Entry(number).Bitrate > 0 || f.Bitrate > 0
	})
	rates := make([]float64, len(used))
	for i, number := range used {
		f := l.FactsOf(number)
		if alike {
			f = &all
		} else if f.Pooled && f.Bitrate == 0 {
			f = &pooled
		}
		if rate(f) >= least || laddered && f.Segmented && l.renditionBitrate(number, l.renditionOf(number)) == 0 {
			rates[i] = rate(f)
		}
	}
	return rates
}

func (l *List) renditionOf(video uint32) string {
	_, name := l.TitleOf(video)
	return name
}

// checkLengthsAgree catches a column that was guessed to be the length but is the time watched.
func (l *List) checkLengthsAgree() error {
	repeated, varying := 0, 0
	for _, f := range l.facts {
		if f.runnerUp > 0 {
			repeated++
		}
		if f.varies {
			varying++
		}
	}
	if varying == 0 {
		return nil
	}
	if !l.options.LengthNamed && 2*varying > repeated {
		return l.Errorf("column %s differs between requests for the same video, so it may be the time watched; "+
			"give --watch-column %s, or --length-column %[2]s to take each video's longest",
			l.LengthColumn, columns.AsArgument(l.LengthColumn))
	}
	l.Notef(table.Assumed, "Column %s gives several lengths for %s, so the longest is used.",
		l.LengthColumn, prose.Plural(varying, "video"))
	return nil
}

// NoLengths is the error about a log whose videos have no lengths.
const NoLengths = "the log gives no lengths; give one for all videos (--length 45m), a --length-column or a --catalog"

// fillLengths deals with titles that neither the catalogue nor the log gives a length.
func (l *List) fillLengths(titles model.Catalog, furthest []float64) error {
	known := l.options.Known
	if known.Catalog != nil && l.listed == 0 {
		return l.Errorf("none of its videos, such as %q, is in the catalogue, which has ids such as %q (see --video, "+
			"--video-pattern and --catalog-id)", titles[0].ID, known.Catalog[0].ID)
	}
	if l.listed == len(titles) {
		l.Detailf(table.Assumed, "The catalogue lists every video of the log.")
	} else if known.Catalog != nil {
		l.Notef(table.Assumed, "The catalogue lists %d of its %s.", l.listed, prose.Plural(len(titles), "video"))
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
			t.Length = min(furthest[i], columns.MaxLength)
			watched++
		default:
			example = cmp.Or(example, t.ID)
			unknown++
		}
	}
	switch {
	case unknown > 0 && l.LengthColumn == "" && known.Catalog != nil:
		return l.Errorf("the video %q is not in the catalogue; give a length for such videos, as in --length 45m", example)
	case unknown == len(titles) && l.LengthColumn != "":
		return l.Errorf("every length in column %s is missing or 0; give one for all videos, as in --length 45m", l.LengthColumn)
	case unknown == len(titles):
		return l.Errorf("%s", NoLengths)
	}
	if given > 0 {
		l.Notef(table.Assumed, "A length of %s is assumed for %s.", model.FormatDuration(known.Length), prose.Plural(given, "video"))
	}
	if watched > 0 {
		l.Notef(table.Assumed, "The furthest point watched sets the length of %s.", prose.Plural(watched, "video"))
	}
	if filled, usual := fillWithMedian(titles, func(v *model.Video) *float64 { return &v.Length }); filled > 0 {
		l.Notef(table.Assumed, "The median length, %s, is assumed for %s.", model.FormatDuration(usual), prose.Plural(filled, "video"))
	}
	beyond := 0
	for i, t := range titles {
		if (l.layout.Start || l.joined) && furthest[i] > 1.05*t.Length+10 {
			beyond++
		}
	}
	if beyond > 0 {
		l.Warnf("viewers play beyond the length of %s, and that part is not counted (see --length, --segment and --start-unit)",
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
