// Package demand describes synthetic viewers. A [Demand], a seed and a video's rate and length
// go in. It draws arrivals, gives each viewing its playing time, and cuts viewings into runs at
// their seeks and pauses; out comes a source of requests. It also gives the same viewers to the
// closed forms.
package demand

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/schemes"
	"streamsim/sim"
	"streamsim/sim/arrival"
)

// MaxVideos is the largest catalogue.
const MaxVideos = 10_000_000

// Viewings under way at once, each of which may wait in memory for its next run.
const mostUnderWay = 1e7

// Demand says when synthetic viewers come, how they move about and how long they stay.
// The zero value is what the formulas assume: Poisson arrivals that play straight
// from the start to the end.
type Demand struct {
	Arrivals  arrival.Process
	Retention arrival.Retention
	Habits    arrival.Habits
}

// AsFormulasAssume reports whether a closed form can be held to a run under this demand.
func (d Demand) AsFormulasAssume() bool {
	return d.Arrivals.IsPoisson() && d.PlaysThrough()
}

// PoissonArrivals returns the same viewers, arriving as a Poisson process.
func (d Demand) PoissonArrivals() Demand { return Demand{Retention: d.Retention, Habits: d.Habits} }

// HasRuns reports whether viewers resume, seek or pause, so that streams can start past 0.
func (d Demand) HasRuns() bool { return !d.Habits.Straight() }

// PlaysThrough reports whether every viewer plays straight from the start to the end.
func (d Demand) PlaysThrough() bool { return !d.Retention.Leaves() && d.Habits.Straight() }

// Departure says in words how the demand differs from what the formulas assume.
func (d Demand) Departure() string {
	var parts []string
	if !d.Arrivals.IsPoisson() {
		parts = append(parts, d.Arrivals.String()+" arrivals")
	}
	if d.Retention.Leaves() {
		parts = append(parts, "viewers who leave ("+d.Retention.String()+")")
	}
	if habits := d.describeHabits(); habits != nil {
		parts = append(parts, "viewers who "+prose.And(habits))
	}
	return strings.Join(parts, " and ")
}

func (d Demand) describeHabits() (habits []string) {
	h, never := d.Habits, arrival.Frequency{}
	if h.Resume > 0 {
		habits = append(habits, fmt.Sprintf("resume (%.12g%%)", 100*h.Resume))
	}
	if h.Seeks != never {
		habits = append(habits, fmt.Sprintf("seek (%s)", h.Seeks))
	}
	if h.Pauses != never {
		habits = append(habits, fmt.Sprintf("pause (%s:%.12gs)", h.Pauses, h.PauseLength))
	}
	return habits
}

// Requests returns the runs of one video's viewers in one replication.
func (d Demand) Requests(seed sim.Seed, rate, length float64) sim.Source {
	return d.Runs(d.Viewings(seed, rate, length), seed, length)
}

// Viewings returns one request for each viewer, with its playing time.
func (d Demand) Viewings(seed sim.Seed, rate, length float64) sim.Source {
	return d.Retention.Apply(d.Arrivals.Source(seed, rate), seed, length)
}

// Runs cuts viewings into runs. Give the viewings their proxies first.
func (d Demand) Runs(viewings sim.Source, seed sim.Seed, length float64) sim.Source {
	if d.Habits.Straight() {
		return viewings
	}
	return d.Habits.Apply(viewings, seed, length)
}

// Viewers returns the viewers of a video of the given length, for the closed forms.
func (d Demand) Viewers(length float64) formula.Viewers {
	return formula.Viewers{
		Resume: d.Habits.Resume, Seeks: d.Habits.Seeks.Rate(length), Pauses: d.Habits.Pauses.Rate(length),
		Staying: d.Retention.Staying(length),
	}
}

// Watched returns the mean seconds that a viewing plays.
func (d Demand) Watched(length float64) float64 { return d.Viewers(length).Played(length, 0) }

// RunsPerViewing returns about how many runs a viewing has at most, on average.
func (d Demand) RunsPerViewing(length float64) float64 {
	return 1 + length*(d.Habits.Seeks.Rate(length)+d.Habits.Pauses.Rate(length))
}

// ViewingSpan returns the time that it takes to play a video, with its mean pauses.
func (d Demand) ViewingSpan(length float64) float64 {
	return length * (1 + d.Habits.Pauses.Rate(length)*d.Habits.PauseLength)
}

// Admit refuses a video whose viewers would not fit in memory.
func (d Demand) Admit(rate, length float64) error {
	if underWay := rate * d.ViewingSpan(length); !d.Habits.Straight() && underWay > mostUnderWay {
		return model.BadInput("--resume, --seeks and --pauses can follow %.0g viewers of a video at once, and --rate gives %.3g",
			mostUnderWay, underWay)
	}
	return nil
}

// UnsharedRuns returns what the output must say of the schemes that leave some of this
// demand's runs to unicast, or "" if there are none.
func (d Demand) UnsharedRuns(chosen ...schemes.Scheme) string {
	if d.Habits.Straight() {
		return ""
	}
	return UnsharedRuns(chosen...)
}

// UnsharedRuns is [Demand.UnsharedRuns] for a log that has positions of its own.
func UnsharedRuns(chosen ...schemes.Scheme) string {
	var names []string
	for _, scheme := range chosen {
		if !slices.Contains(names, scheme.Name) && !scheme.SharesRuns() {
			names = append(names, scheme.Name)
		}
	}
	if names == nil {
		return ""
	}
	return "Under " + prose.And(names) + ", only viewers who play from the video's start share streams. " +
		"After a resume, a seek or a pause, a viewer is served by unicast."
}

// StreamsWatched returns the mean number of streams being watched, at the highest bitrate.
func (d Demand) StreamsWatched(ctx context.Context, videos model.Catalog) (streams float64, _ error) {
	played := map[float64]float64{} // by length
	for i, weight := range videos.Weights() {
		video := videos[i]
		seconds := video.Length
		if !d.PlaysThrough() {
			if seconds = played[video.Length]; seconds == 0 {
				if err := ctx.Err(); err != nil {
					return 0, err
				}
				seconds = d.Watched(video.Length)
				played[video.Length] = seconds
			}
		}
		streams += weight * video.Rate * seconds
	}
	return streams, nil
}
