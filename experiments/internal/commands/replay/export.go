package replay

import (
	"context"
	"slices"

	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/workload"
	"streamsim/results"
	"streamsim/results/store"
	"streamsim/sim"
)

// export writes the files that were asked for.
func (r *replay) export(ctx context.Context, s summary) error {
	if r.allocationPath != "" {
		if err := store.WriteFile(r.allocationPath, s.allocationSheet(ctx).Write); err != nil {
			return err
		}
	}
	if r.bandwidthPath != "" {
		return store.WriteFile(r.bandwidthPath, s.bandwidthSheet().Write)
	}
	return nil
}

// allocationSheet has a row for each site of each plan, the busiest first, and then
// one for each later change.
func (s *summary) allocationSheet(ctx context.Context) results.Sheet {
	w := s.Workload
	order := slices.Concat(busiestFirst(w, w.Counts(ctx, s.Calendar.Epochs[0].Past))...)
	return results.Sheet{
		Header: []string{"scheme", "policy", "from_seconds", "proxy", "video", "length_seconds", "requests_per_hour", "prefix_seconds", "threshold_seconds", "run_threshold_seconds"},
		Rows: func(yield func([]results.Cell) bool) {
			for _, r := range s.rows {
				if !r.planned() {
					continue
				}
				write := func(from float64, site workload.Site, held []logplan.Holding, rank int) bool {
					var threshold, ofRuns results.Cell
					if r.entry.Scheme.HasThreshold() {
						sharers := held
						if !r.entry.Scheme.Wide {
							sharers = held[rank : rank+1]
						}
						setting := logplan.Setting(w, &r.entry.Scheme, int(site.Video), sharers)
						if threshold = results.Float(setting.Threshold); w.Store.HasRuns() {
							ofRuns = results.Float(setting.RunThreshold)
						}
					}
					video := w.Videos[site.Video]
					return yield([]results.Cell{
						results.Text(r.Scheme), results.Text(string(r.Policy)), results.Float(from), results.Text(w.Proxies[site.Proxy]), results.Text(video.ID),
						results.Float(video.Length), results.Float(3600 * held[rank].Rate), results.Float(held[rank].Prefix), threshold, ofRuns,
					})
				}
				for _, i := range order {
					video := int(w.Sites[i].Video)
					if !write(s.Scored.From, w.Sites[i], workload.OfVideo(w, r.schedule().First, video), i-w.FirstSite[video]) {
						return
					}
				}
				for video := range w.Videos {
					held := slices.Clone(workload.OfVideo(w, r.schedule().First, video))
					for _, c := range r.schedule().Changes[video] {
						if held[c.Rank] = c.Holding; !write(c.At, w.Sites[w.FirstSite[video]+c.Rank], held, c.Rank) {
							return
						}
					}
				}
			}
		},
	}
}

// bandwidthSheet has a row for each run of bins that carry the same.
func (s *summary) bandwidthSheet() results.Sheet {
	return results.Sheet{
		Header: []string{"scheme", "policy", "path", "from_seconds", "to_seconds", "mbps"},
		Rows: func(yield func([]results.Cell) bool) {
			for _, r := range slices.Concat([]result{s.reference}, s.rows) {
				for _, path := range []struct {
					name string
					link sim.Link
				}{{"server", sim.ServerLink}, {"proxy", sim.ProxyLink}} {
					for _, level := range r.entry.Traffic[0].Levels(path.link) {
						from := s.Scored.From + float64(level.First)*s.BinWidth
						if !yield([]results.Cell{
							results.Text(r.Scheme), results.Text(string(r.Policy)), results.Text(path.name),
							results.Float(from), results.Float(from + float64(level.Bins)*s.BinWidth), results.Float(level.Streams * (s.Workload.Bitrate() / 1e6)),
						}) {
							return
						}
					}
				}
			}
		},
	}
}
