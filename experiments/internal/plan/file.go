package plan

import (
	"fmt"
	"math"

	"streamsim/experiments/internal/workload/demand"
	"streamsim/experiments/internal/workload/input"
	"streamsim/model"
)

// FromFile returns the source of a merging scheme whose tables simrun ptable wrote, and
// what to warn of. It matches them to the videos by id. The file
// records neither lengths nor rates, but they show in its numbers, so they are checked.
func FromFile(file input.PTables, path string, videos model.Catalog, demand demand.Demand) (_ Source, warnings []string, _ error) {
	const advice = "give allocate the --videos, --theta, --length, --rate or --catalog that ptable had"
	if (file.Positions == nil) != demand.Habits.Straight() {
		warnings = append(warnings, "--ptable: "+path+" was made for other viewers; give ptable and allocate the same --resume, --seeks and --pauses")
	}
	places := make(map[string]int, len(file.Videos))
	for k, id := range file.Videos {
		places[id] = k
	}
	tables, misfits := make([]table, len(videos)), 0
	for i, video := range videos {
		k, found := places[video.ID]
		if !found {
			return nil, nil, model.BadInput("--ptable: %s has no table for video %q; %s", path, video.ID, advice)
		}
		var longest float64
		var fits bool
		if file.Positions != nil {
			tables[i] = file.Positions[k]
			longest, fits = checkPositions(file.Positions[k], video)
		} else {
			tables[i] = file.Tables[k]
			longest, fits = checkLengths(file.Tables[k], video, demand.Retention.Leaves())
		}
		if longest > math.Ceil(video.Length) {
			return nil, nil, model.BadInput("--ptable: %s has streams of %s for video %q, which lasts %s; %s",
				path, model.FormatDuration(longest), video.ID, model.FormatDuration(video.Length), advice)
		}
		if !fits {
			misfits++
		}
	}
	if misfits > len(videos)/20 {
		warnings = append(warnings, fmt.Sprintf("--ptable: the tables of %d of the %d videos seem made for another length or rate; %s", misfits, len(videos), advice))
	}
	if extra := len(file.Videos) - len(videos); extra > 0 {
		warnings = append(warnings, fmt.Sprintf("--ptable: %d of the %d tables in %s are for other videos, and were not used", extra, len(file.Videos), path))
	}
	return fromTables(tables), warnings, nil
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
