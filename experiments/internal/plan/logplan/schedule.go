package logplan

import (
	"slices"

	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
)

// Holding is what a site caches, and the request rate that its threshold is set for.
type Holding struct{ Prefix, Rate float64 }

func (h Holding) isAskedFor() bool { return h.Rate > 0 }

// Schedule is what every site holds over the scored part of the log. Sizes are in
// seconds at the highest bitrate.
type Schedule struct {
	First, Latest []Holding        // by site
	Changes       map[int][]Change // by video, in order of time
	Fullest       float64          // the most that any cache held
	// Predicted is the cost under steady Poisson arrivals, if that was asked for, and
	// Fitted what the plan's own curves predicted.
	Predicted, Fitted float64
	// CutShort tells that a search for the best allocation stopped at its limit.
	CutShort bool
}

// Change gives one of a video's sites another prefix.
type Change struct {
	At   float64
	Rank int
	Holding
}

// Unchanged returns the schedule that keeps the first plan throughout.
func (s *Schedule) Unchanged() *Schedule { return &Schedule{First: s.First, Latest: s.First} }

// FirstFill returns what the first plan puts in all caches.
func (s *Schedule) FirstFill(w *workload.Workload) (seconds float64) {
	for i, site := range w.Sites {
		seconds += s.First[i].Prefix * w.Weights[site.Video]
	}
	return seconds
}

// SameFor reports whether two schedules treat a video alike.
func (s *Schedule) SameFor(w *workload.Workload, other *Schedule, video int) bool {
	return slices.Equal(workload.OfVideo(w, s.First, video), workload.OfVideo(w, other.First, video)) &&
		slices.Equal(s.Changes[video], other.Changes[video])
}

// adopt makes a plan hold from a time on. A site whose prefix stays runs on
// undisturbed, with the threshold that it has.
func (s *Schedule) adopt(w *workload.Workload, at float64, holdings []Holding) {
	used := make([]float64, len(w.Proxies))
	for i, site := range w.Sites {
		used[site.Proxy] += holdings[i].Prefix * w.Weights[site.Video]
		s.Fullest = max(s.Fullest, used[site.Proxy])
	}
	if s.First == nil {
		s.First, s.Latest = holdings, holdings
		return
	}
	for i, site := range w.Sites {
		if holdings[i].Prefix == s.Latest[i].Prefix {
			holdings[i] = s.Latest[i]
			continue
		}
		if s.Changes == nil {
			s.Changes = map[int][]Change{}
		}
		video := int(site.Video)
		s.Changes[video] = append(s.Changes[video], Change{at, i - w.FirstSite[video], holdings[i]})
	}
	s.Latest = holdings
}

// Setting returns the parameters of a video whose sites hold some prefixes. Its
// proxies are numbered as [workload.Workload.Ranked] does.
func Setting(w *workload.Workload, s *tuned.Scheme, video int, held []Holding) model.Setting {
	length := w.Videos[video].Length
	if len(w.Proxies) == 1 || len(held) == 1 && !s.Wide {
		return s.Setting(model.Video{Length: length, Rate: held[0].Rate}, held[0].Prefix)
	}
	classes := make([]model.ProxyClass, len(held), len(held)+1)
	for i, h := range held {
		classes[i] = model.ProxyClass{Count: 1, Rate: h.Rate, Prefix: h.Prefix}
	}
	if idle := len(w.Proxies) - len(held); s.Wide && idle > 0 {
		classes = append(classes, model.ProxyClass{Count: idle}) // the server's multicast may reach them too
	}
	return s.Over(length, classes)
}
