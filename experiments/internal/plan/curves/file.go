package curves

import (
	"fmt"
	"math"

	"streamsim/experiments/internal/workload/demand"
	"streamsim/experiments/internal/workload/input"
	"streamsim/model"
)

// File is the p_j tables that simrun ptable wrote.
type File struct {
	Path string
	input.PTables
}

// curves matches the tables to the videos by id. The file records neither lengths nor rates,
// but they show in its numbers, so they are checked.
func (f *File) curves(of Subject, viewers demand.Demand) (Curves, error) {
	videos := of.Videos
	var warnings []string
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	const advice = "Give ptable and this command the same --videos, --theta, --length, --rate and --catalog"
	if (f.Positions == nil) != viewers.Habits.Straight() {
		warn("--ptable: %s was made for other viewers. Give ptable and this command the same --resume, --seeks and --pauses", f.Path)
	}
	if f.Grain > 0 && math.Abs(math.Remainder(of.Grain, f.Grain)) > 1e-6*of.Grain {
		warn("--ptable: %s has bins of %s, and gives too low a cost for a prefix that ends inside one. Make --grain a multiple of that",
			f.Path, model.FormatDuration(f.Grain))
	}
	places := make(map[string]int, len(f.Videos))
	for k, id := range f.Videos {
		places[id] = k
	}
	tables, misfits := make([]table, len(videos)), 0
	for i, video := range videos {
		k, found := places[video.ID]
		if !found {
			return Curves{}, model.BadInput("--ptable: %s has no table for video %q. %s", f.Path, video.ID, advice)
		}
		var longest float64
		var fits bool
		if f.Positions != nil {
			tables[i] = f.Positions[k]
			longest, fits = checkPositions(f.Positions[k], video)
		} else {
			tables[i] = f.Tables[k]
			longest, fits = checkLengths(f.Tables[k], video, viewers.Retention.Leaves())
		}
		if longest > math.Ceil(video.Length) {
			return Curves{}, model.BadInput("--ptable: %s has streams of %s for video %q, which lasts %s. %s",
				f.Path, model.FormatDuration(longest), video.ID, model.FormatDuration(video.Length), advice)
		}
		if !fits {
			misfits++
		}
	}
	if misfits > len(videos)/20 {
		warn("--ptable: the tables of %d of the %d videos seem made for another length or rate. %s", misfits, len(videos), advice)
	}
	if extra := len(f.Videos) - len(videos); extra > 0 {
		warn("--ptable: %d of the %d tables in %s are for other videos, and were not used", extra, len(f.Videos), f.Path)
	}
	return Curves{Loads: fromTables(tables), Warnings: warnings}, nil
}

// checkLengths returns the longest stream in a table, and whether the table suits the video:
// every request starts one stream and, unless viewers leave, some streams play to the end.
func checkLengths(t model.LengthTable, video model.Video, leaving bool) (longest float64, fits bool) {
	var streams, noise float64
	for _, bin := range t {
		if bin.P > 0 {
			longest, streams, noise = float64(bin.J), streams+bin.P, math.Hypot(noise, bin.HalfWidth)
		}
	}
	return longest, streams == 0 || (leaving || longest >= video.Length-1) && math.Abs(streams-video.Rate) <= 0.02*video.Rate+3*noise
}

// checkPositions is checkLengths for a table that ends where its video does.
func checkPositions(t model.PositionTable, video model.Video) (longest float64, fits bool) {
	if len(t) == 0 {
		return 0, true
	}
	longest = t[len(t)-1].To
	return longest, longest >= video.Length-1
}
