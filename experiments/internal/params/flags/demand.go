package flags

import (
	"strings"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/model"
	"streamsim/sim/arrival"
)

const usualPause = "1m"

// Demand adds --arrivals, --retention, --resume, --seeks and --pauses.
func Demand(s *params.Set, d *demand.Demand) {
	s.Custom("arrivals", "poisson", "how requests arrive: poisson, even, bursty, heavy, daily or flash; "+
		"parameters may follow, as in bursty:ratio=20,burst=5m",
		params.TypeText, func(text string) (err error) {
			d.Arrivals, err = arrival.ParseProcess(text)
			return err
		})
	Retention(s, &d.Retention)
	Habits(s, &d.Habits)
}

// Habits adds --resume, --seeks and --pauses.
func Habits(s *params.Set, h *arrival.Habits) {
	s.Share(&h.Resume, "resume", "", "share of viewers who start at a uniformly random position", params.Range{Min: "0%", Max: "100%"})
	s.Custom("seeks", "", "how often a viewer jumps to a random position: a number for each viewing (2), a rate (3/h), "+
		"or the share of viewers who jump at all (45%)",
		params.TypeText, func(text string) (err error) {
			h.Seeks, err = arrival.ParseFrequency(text)
			return err
		})
	readLength := params.Bounded(&h.PauseLength, model.ParseDuration, params.Range{Min: "0.001s", Max: "1d"})
	s.Custom("pauses", "", "how often a viewer pauses, written as for --seeks; "+
		"the mean length of a pause may follow, as in 2:5m (default "+usualPause+")",
		params.TypeText, func(text string) (err error) {
			often, length, given := strings.Cut(text, ":")
			if !given {
				length = usualPause
			}
			if h.Pauses, err = arrival.ParseFrequency(often); err != nil {
				return err
			}
			return readLength(length)
		})
}

// Retention adds --retention alone.
func Retention(s *params.Set, r *arrival.Retention) {
	s.Custom("retention", "", "share of viewers who are still watching at some positions, "+
		"as in 1m:70%,30m:40% or 10%:60%,100%:30%",
		params.TypeText, func(text string) (err error) {
			*r, err = arrival.ParseRetention(text)
			return err
		})
}
