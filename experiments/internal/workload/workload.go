// Package workload turns a request log into demand. The files of a log and of its catalogue go in.
// [Read] has package input read them, draws any habits and renditions that were asked for, and lists
// which proxy asks for which video; out comes a [Workload], which gives the requests of any video in
// any span of time. Package demand, below it, describes synthetic viewers.
package workload

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/experiments/internal/workload/input"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/titles"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
	"streamsim/sim"
)

// AssumedBitrate turns streams into Mbit/s and bytes where nothing gives a bitrate.
const AssumedBitrate = titles.AssumedBitrate

// Options says what to load.
type Options struct {
	Files   *input.Options
	Logs    []string
	Catalog string
	// Length and Bitrate are for videos that have no other.
	Length, Bitrate float64
	Ladder          ladder.Ladder
	// Demand is drawn for the log's viewers, with Seed. Its arrivals are not used.
	Demand demand.Demand
	Seed   uint64
}

// Workload is a log, its videos and its proxies. It never changes once loaded.
type Workload struct {
	Store *requests.Store
	// End is the time of the log's last row, and Resolution the step of its clock.
	End, Resolution float64
	// For viewings that were rebuilt from a server's requests, Segment is the seconds of a typical segment, and
	// Covered the share of the log's bytes that they account for. Each is 0 if it is unknown.
	Segment, Covered float64
	// Drawn is the demand that was drawn for the log's viewers, and OwnRuns tells that
	// the log itself says where they started, sought and paused.
	Drawn    demand.Demand
	OwnRuns  bool
	ownWatch bool
	Seed     uint64 // of that demand, and of all else that is drawn for this log

	// Videos are those of the log, as the store numbers them, and then the rest of
	// the catalogue.
	Videos       model.Catalog
	Logged       int
	Listed       []bool // in the catalogue, and so known before their first request
	Weights      []float64
	TopBitrate   float64 // 0 if unknown
	Total        float64 // seconds of all videos, at the highest bitrate
	MedianLength float64
	Proxies      []string // one, with no name, if the log has no such column

	// Sites are in order of video, and then of proxy.
	Sites     []Site
	FirstSite []int // of each video, and then the number of sites
	AtProxy   [][]int
	allCounts []int // of viewings at each, in the whole log
}

func newWorkload(ctx context.Context, log *input.Log, catalog model.Catalog, o Options, listedEverywhere bool) (*Workload, error) {
	w := &Workload{
		Store: log.Requests, End: log.Requests.Span(), Resolution: log.Resolution, Drawn: o.Demand, Seed: o.Seed,
		Segment: log.Segment, Covered: log.CoveredShare,
		OwnRuns:  log.Requests.HasRuns(),
		ownWatch: log.Requests.Layout().Watch, Videos: log.Videos, Logged: len(log.Videos), Proxies: log.Proxies,
	}
	if w.Proxies == nil {
		w.Proxies = []string{""}
	}
	w.addCatalog(catalog)
	if o.Bitrate > 0 && w.Videos.TopBitrate() > 0 {
		return nil, model.BadInput("--bitrate has no effect, since the files give bitrates; " +
			"--bitrate-column none and --catalog-bitrate none leave theirs out")
	}
	if err := w.drawViewers(ctx, o); err != nil {
		return nil, err
	}
	w.measureVideos(cmp.Or(o.Bitrate, w.Videos.TopBitrate()))
	return w, w.findSites(ctx, listedEverywhere)
}

// addCatalog appends the videos that nobody asked for. A catalogue's entry stands for
// all of its title's renditions in the log.
func (w *Workload) addCatalog(catalog model.Catalog) {
	w.Listed = make([]bool, len(w.Videos))
	if catalog == nil {
		return
	}
	logged := make(map[string]bool, len(catalog))
	for _, video := range catalog {
		logged[video.ID] = false
	}
	for i, video := range w.Videos {
		for _, id := range [...]string{video.ID, video.Title} {
			if _, listed := logged[id]; listed {
				w.Listed[i], logged[id] = true, true
			}
		}
	}
	for _, video := range catalog {
		if !logged[video.ID] {
			w.Videos, w.Listed = append(w.Videos, video), append(w.Listed, true)
		}
	}
}

// measureVideos gives a bitrate to the videos that have none, and sums them up.
func (w *Workload) measureVideos(bitrate float64) {
	lengths := make([]float64, w.Logged)
	for i := range w.Videos {
		if w.Videos[i].Bitrate = cmp.Or(w.Videos[i].Bitrate, bitrate); i < w.Logged {
			lengths[i] = w.Videos[i].Length
		}
	}
	slices.Sort(lengths)
	w.MedianLength, w.Weights, w.TopBitrate = lengths[len(lengths)/2], w.Videos.Weights(), w.Videos.TopBitrate()
	for i, video := range w.Videos {
		w.Total += video.Length * w.Weights[i]
	}
}

// Bitrate returns that of a stream of weight 1, known or assumed.
func (w *Workload) Bitrate() float64 { return cmp.Or(w.TopBitrate, AssumedBitrate) }

// Assumption returns what a title adds if it shows bytes or Mbit/s, or "" if bitrates are known.
func Assumption(topBitrate float64) string {
	if topBitrate > 0 {
		return ""
	}
	return ", assuming --bitrate " + ladder.Name(AssumedBitrate)
}

// Coverage says in words how much of a server's log the viewings stand for.
func (w *Workload) Coverage() string {
	if w.Covered == 0 {
		return "the viewings that were rebuilt from the log"
	}
	return fmt.Sprintf("the viewings that were rebuilt, which cover %.0f%% of the log's bytes", 100*w.Covered)
}

// LeavesUnforeseen reports whether the log has watch times that only a replay can plan for.
func (w *Workload) LeavesUnforeseen() bool { return w.ownWatch && !w.OwnRuns }

// Bytes returns the size of some seconds of video of weight 1.
func (w *Workload) Bytes(seconds float64) float64 { return seconds * w.Bitrate() / 8 }

// HasRenditions reports whether any title comes in renditions.
func (w *Workload) HasRenditions() bool {
	return slices.ContainsFunc(w.Videos, func(v model.Video) bool { return v.Title != "" })
}

// Titles returns the videos of each title, by rising bitrate.
func (w *Workload) Titles() iter.Seq[[]int] {
	if w.HasRenditions() {
		return slices.Values(ladder.Titles(w.Videos))
	}
	return func(yield func([]int) bool) {
		for alone := []int{0}; alone[0] < len(w.Videos) && yield(alone); {
			alone[0]++
		}
	}
}

// Describe returns a size of cache as a share of all videos, in playing time and, if
// bitrates are known, in bytes.
func (w *Workload) Describe(seconds float64) string {
	titles := 0
	for range w.Titles() {
		titles++
	}
	size := fmt.Sprintf("%.4g%% of %s (%s", 100*seconds/w.Total, prose.Plural(titles, "video"), model.FormatDuration(seconds))
	if w.TopBitrate > 0 {
		size += ", " + model.FormatBytes(w.Bytes(seconds))
	}
	return size + ")"
}

// Span is a stretch of a log's time, without its end unless it is the last.
type Span struct {
	From, To float64
	Last     bool
}

// Always returns the span of every request.
func Always() Span { return Span{Last: true} }

// Length returns the span's seconds.
func (s Span) Length() float64 { return s.To - s.From }

// End returns a time that the span's requests come before.
func (s Span) End() float64 {
	if s.Last {
		return math.Inf(1)
	}
	return s.To
}

// Count returns how many runs of a video begin in a span.
func (w *Workload) Count(video int, s Span) int {
	if video >= w.Logged {
		return 0
	}
	return w.Store.Count(video, s.From, s.End())
}

// Requests returns the runs of a video that begin in a span.
func (w *Workload) Requests(video int, s Span) sim.Source {
	if video >= w.Logged {
		return sim.Log(nil)
	}
	cursor := w.Store.Video(video, s.From, s.End())
	return &cursor
}

// Watched returns the seconds that the runs of a span play, and the same weighted
// by bitrate.
func (w *Workload) Watched(ctx context.Context, s Span) (seconds, weighted float64, _ error) {
	for video := 0; video < w.Logged && ctx.Err() == nil; video++ {
		played, length := 0.0, w.Videos[video].Length
		if layout := w.Store.Layout(); layout.Watch || layout.Start {
			Each(w.Requests(video, s), func(q sim.Request) { played += max(min(q.Watch, length-q.From), 0) })
		} else {
			played = float64(w.Count(video, s)) * length
		}
		seconds, weighted = seconds+played, weighted+played*w.Weights[video]
	}
	return seconds, weighted, ctx.Err()
}

// Each reads a source to its end.
func Each(source sim.Source, do func(sim.Request)) {
	batch := make([]sim.Request, 32)
	for n := source.Fill(batch); n > 0; n = source.Fill(batch) {
		for _, q := range batch[:n] {
			do(q)
		}
	}
}
