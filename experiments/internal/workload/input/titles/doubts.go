package titles

import (
	"math"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/model"
)

// doubt warns of answers that a misread log typically gives. For each of the store's videos, used has its
// number in the list and places its title. Furthest is the last position played in each title.
func (l *List) doubt(store *requests.Store, used []uint32, places []int32, titles model.Catalog, furthest []float64) {
	l.doubtTitles(store, places, titles)
	// The second longest of the rows that could have set each title's length.
	seconds, reached := make([]float64, len(titles)), make([]float64, len(titles))
	for video, number := range used {
		place, facts := places[video], l.FactsOf(number)
		offer := func(length float64) {
			reached[place], seconds[place] = max(reached[place], length), max(seconds[place], min(reached[place], length))
		}
		switch length := titles[place].Length; {
		case l.Entry(number).Length > 0:
		case facts.Length > 0:
			offer(facts.Length)
			offer(facts.runnerUp)
		case l.options.Length == 0 && length == min(furthest[place], length) && furthest[place] > 0:
			runs := store.Video(video, 0, math.Inf(1))
			for run := range runs.Rows() {
				if end := (float64(run.Start.Millis()) + float64(run.Watch)) / 1e3; run.Watch != requests.ToTheEnd {
					if offer(end); facts.Segmented && run.Watch > 60e3 { // many rows bear it out
						offer(end)
					}
				}
			}
		}
	}
	l.doubtLengths(titles, reached, seconds)
}

// doubtTitles catches ids that differ for each viewer, with which no cache could hit.
func (l *List) doubtTitles(store *requests.Store, places []int32, titles model.Catalog) {
	enough, paths := 8, l.Paths || strings.Contains(titles[0].ID, "/")
	if paths && media.Redact(titles[0].ID, "") != titles[0].ID { // it may well hold a token
		enough = 3
	}
	if len(titles) < enough || store.Viewings() > 10*len(titles) {
		return
	}
	viewings, lonely, example := make([]int, len(titles)), 0, ""
	for video, place := range places {
		viewings[place] += store.CountViewings(video, 0, math.Inf(1))
	}
	for place, n := range slices.Backward(viewings) {
		if n <= 1 {
			lonely, example = lonely+1, titles[place].ID
		}
	}
	if paths {
		example = media.Redact(example, "")
	}
	if 10*lonely >= 9*len(titles) && 2*lonely > store.Viewings() {
		l.Warnf("%d of the %d videos have one viewer each, so no cache can save much. If a name such as %q holds "+
			"a token, or is not a video's, see --video and --video-pattern", lonely, len(titles), prose.Shorten(example, 60))
	}
}

// doubtLengths catches a length that one row sets far above the title's other rows, or, if it has none, above other titles.
func (l *List) doubtLengths(titles model.Catalog, longest, second []float64) {
	lengths := make([]float64, len(titles))
	for i, title := range titles {
		lengths[i] = title.Length
	}
	slices.Sort(lengths)
	median, doubted, worst := lengths[(len(lengths)-1)/2], 0, 0
	for i := range titles {
		if bound := 3*second[i] + model.Minute; second[i] > 0 && longest[i] > bound || second[i] == 0 && longest[i] > 10*median+model.Hour {
			if doubted++; doubted == 1 || longest[i] > longest[worst] {
				worst = i
			}
		}
	}
	if doubted > 0 {
		l.Warnf("a single row sets the length of %s far above all others, such as %s for %q. Give true lengths with --catalog or --length",
			prose.Plural(doubted, "video"), model.FormatDuration(longest[worst]), prose.Shorten(titles[worst].ID, 60))
	}
}
