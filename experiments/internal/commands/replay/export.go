package replay

import (
	"context"
	"iter"
	"slices"

	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/results"
	"streamsim/results/store"
	"streamsim/sim"
)

// export writes the files that were asked for.
func (r *replay) export(ctx context.Context, s summary, actual *served) error {
	if r.allocationPath != "" {
		if err := store.WriteFile(r.allocationPath, s.allocationSheet(ctx).Write); err != nil {
			return err
		}
	}
	if r.bandwidthPath != "" {
		return store.WriteFile(r.bandwidthPath, bandwidthSheet(s, actual).Write)
	}
	return nil
}

// holding is what a plan caches of a video at a proxy, from some time on.
type holding struct {
	logplan.Holding
	from    float64
	site    workload.Site
	setting *model.Setting // with the thresholds; nil for a scheme that has none
}

// allocationSheet has a row for each site of each plan, the busiest first, and then
// one for each later change.
func (s *summary) allocationSheet(ctx context.Context) results.Sheet {
	var w *workload.Workload
	var order []int
	if s.rows != nil {
		w = s.Workload
		order = slices.Concat(busiestFirst(w, w.Counts(ctx, s.Calendar.Epochs[0].Past))...)
	}
	plans := slices.DeleteFunc(slices.Clone(s.rows), func(r result) bool { return !r.planned() })
	return metric.NestedSheet(nameMetrics(), plans, metric.List(
		metric.Number("from_seconds", func(h *holding) float64 { return h.from }),
		metric.Text("proxy", func(h *holding) string { return w.Proxies[h.site.Proxy] }),
		metric.Text("video", func(h *holding) string { return w.Videos[h.site.Video].ID }),
		metric.Number("length_seconds", func(h *holding) float64 { return w.Videos[h.site.Video].Length }),
		metric.Number("requests_per_hour", func(h *holding) float64 { return 3600 * h.Rate }),
		metric.Number("prefix_seconds", func(h *holding) float64 { return h.Prefix }),
		metric.Of(func(h *holding) *model.Setting { return h.setting },
			metric.Number("threshold_seconds", func(s *model.Setting) float64 { return s.Threshold }),
			metric.Number("run_threshold_seconds", func(s *model.Setting) float64 { return s.RunThreshold }).
				When(func(*model.Setting) bool { return w.Store.HasRuns() })),
	), func(r result) iter.Seq[*holding] { return s.holdings(r, order) })
}

// holdings gives the first plan's for the sites in some order, and then each change. It reuses the one that it yields.
func (s *summary) holdings(r result, order []int) iter.Seq[*holding] {
	w, scheme, schedule := s.Workload, &r.entry.Scheme, r.schedule()
	var h holding
	var setting model.Setting
	at := func(from float64, video int, held []logplan.Holding, rank int) *holding {
		h = holding{Holding: held[rank], from: from, site: w.Sites[w.FirstSite[video]+rank]}
		if scheme.HasThreshold() {
			if !scheme.Wide {
				held = held[rank : rank+1]
			}
			setting, h.setting = logplan.Setting(w, scheme, video, held), &setting
		}
		return &h
	}
	return func(yield func(*holding) bool) {
		for _, i := range order {
			video := int(w.Sites[i].Video)
			if !yield(at(s.Scored.From, video, workload.OfVideo(w, schedule.First, video), i-w.FirstSite[video])) {
				return
			}
		}
		for video := range w.Videos {
			held := slices.Clone(workload.OfVideo(w, schedule.First, video))
			for _, c := range schedule.Changes[video] {
				if held[c.Rank] = c.Holding; !yield(at(c.At, video, held, c.Rank)) {
					return
				}
			}
		}
	}
}

// pathLevel is a run of bins in which a path carries the same.
type pathLevel struct {
	path           string
	from, to, mbps float64
}

// bandwidthSheet has a row for each level of each path.
func bandwidthSheet(s summary, actual *served) results.Sheet {
	var rows []result
	if s.rows != nil {
		rows = slices.Concat([]result{s.reference}, s.rows)
	}
	if actual != nil {
		rows = append(rows, actual.rows...)
	}
	return metric.NestedSheet(nameMetrics(), rows, metric.List(
		metric.Text("path", func(l pathLevel) string { return l.path }),
		metric.Number("from_seconds", func(l pathLevel) float64 { return l.from }),
		metric.Number("to_seconds", func(l pathLevel) float64 { return l.to }),
		metric.Number("mbps", func(l pathLevel) float64 { return l.mbps }),
	), s.levels)
}

func (s *summary) levels(r result) iter.Seq[pathLevel] {
	var server, proxy []sim.Level
	bin, mbps := 0.0, 1.0
	if r.server != nil {
		server, proxy, bin = r.server.Origin.Levels, r.server.log.Viewers.Levels, r.server.log.Bin
	} else {
		traffic := r.entry.Traffic[0]
		server, proxy, bin, mbps = traffic.Levels(sim.ServerLink), traffic.Levels(sim.ProxyLink), s.BinWidth, s.Workload.Bitrate()/1e6
	}
	return func(yield func(pathLevel) bool) {
		for i, levels := range [][]sim.Level{server, proxy} {
			for _, l := range levels {
				from := r.scored.From + float64(l.First)*bin
				if !yield(pathLevel{[]string{"server", "proxy"}[i], from, from + float64(l.Bins)*bin, l.Streams * mbps}) {
					return
				}
			}
		}
	}
}
