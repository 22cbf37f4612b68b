package allocate

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
	"streamsim/results"
)

const (
	listedInFull = 20 // videos; of more, a table shows a sample
	longestID    = 28 // characters
)

// prefixLine is a row of the table of prefixes: a video of the title at a rank.
type prefixLine struct{ rank, video int }

// prefixTable says what to cache of some videos, with the renditions of a title together.
func (v *report) prefixTable() results.Table {
	title, ranks := "The prefix to cache of each video "+v.common(), sampleRanks(len(v.ranked), len(v.leading) > 1 || v.rungs > 1)
	if len(ranks) < len(v.ranked) {
		title += fmt.Sprintf(" (%d of %s; --format csv lists all)", len(ranks), prose.Plural(len(v.ranked), "video"))
	}
	var lines []prefixLine
	for _, rank := range ranks {
		for rung := range v.rungs {
			lines = append(lines, prefixLine{rank, v.ranked[rank-1]*v.rungs + rung})
		}
	}
	t := results.Table{Title: title, Rows: make([][]string, len(lines)+1)}
	add := func(header, total string, cell func(prefixLine, model.Video) string) {
		t.Header = append(t.Header, header)
		for k, line := range lines {
			t.Rows[k] = append(t.Rows[k], cell(line, v.videos[line.video]))
		}
		t.Rows[len(lines)] = append(t.Rows[len(lines)], total)
	}
	ofTitle := func(header, total string, cell func(prefixLine, model.Video) string) {
		add(header, total, func(line prefixLine, video model.Video) string {
			if line.video%v.rungs > 0 {
				return ""
			}
			return cell(line, video)
		})
	}

	ofTitle("video", "videos cached", func(_ prefixLine, video model.Video) string {
		return prose.Shorten(cmp.Or(video.Title, video.ID), longestID)
	})
	if v.library.Path != "" {
		ofTitle("rank", "", func(line prefixLine, _ model.Video) string { return strconv.Itoa(line.rank) })
		ofTitle("length", "", func(_ prefixLine, video model.Video) string { return model.FormatDuration(video.Length) })
	}
	if v.renditions.Ladder != nil {
		add("bitrate", "", func(_ prefixLine, video model.Video) string { return ladder.Name(video.Bitrate) })
	}
	add("requests/min", "", func(_ prefixLine, video model.Video) string { return threeFigures(video.Rate * model.Minute) })
	for _, r := range v.compared {
		add(v.label(r), countCached(r.row.Settings),
			func(line prefixLine, _ model.Video) string { return prefixText(r.Videos[line.video]) })
		if len(v.leading) == 1 && len(v.compared) <= 2 && r.row.Scheme.HasThreshold() {
			add("threshold", "", func(line prefixLine, _ model.Video) string { return thresholdText(r.Videos[line.video]) })
			if r.Videos[0].RunThreshold != nil {
				add("threshold for later starts", "", func(line prefixLine, _ model.Video) string {
					return view.IfPresent(r.Videos[line.video].RunThreshold, model.FormatDuration)
				})
			}
		}
	}
	return t
}

// countCached writes how many videos have a prefix and, if any, how many of them are whole.
func countCached(settings []model.Setting) string {
	var cached, whole int64
	for _, s := range settings {
		if plan.MeanPrefix(s) > 0 {
			cached++
		}
		if plan.MeanPrefix(s) == s.Length {
			whole++
		}
	}
	if whole == 0 {
		return results.Count(cached)
	}
	return results.Count(cached) + " (" + results.Count(whole) + " whole)"
}

func prefixText(video videoResult) string {
	switch {
	case video.Prefix == 0:
		return "-"
	case video.ByClass != nil:
		return byClass(video.ClassPrefixes)
	}
	return model.FormatDuration(video.Prefix)
}

func thresholdText(video videoResult) string {
	if video.Threshold == nil {
		return byClass(video.ClassThresholds)
	}
	return model.FormatDuration(*video.Threshold)
}

func threeFigures(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return strconv.FormatFloat(rounded, 'g', -1, 64)
}

// sampleRanks returns 1 to n, or for a long list 1, 2, 5, 10, 20, 50 and so on, and n.
// A brief list has only the powers of ten.
func sampleRanks(n int, brief bool) (ranks []int) {
	if n <= listedInFull {
		for rank := range n {
			ranks = append(ranks, rank+1)
		}
		return ranks
	}
	for decade := 1; decade < n; decade *= 10 {
		if ranks = append(ranks, decade); !brief {
			ranks = append(ranks, 2*decade, 5*decade)
		}
	}
	return append(slices.DeleteFunc(ranks, func(rank int) bool { return rank >= n }), n)
}
