package workload

import (
	"context"
	"slices"

	"streamsim/model"
	"streamsim/sim"
)

// mostSites keeps a plan's memory within a few gigabytes.
const mostSites = 50_000_000

// Site is a video at a proxy that may cache it.
type Site struct{ Video, Proxy int32 }

func (w *Workload) findSites(ctx context.Context, listedEverywhere bool) error {
	w.AtProxy = make([][]int, len(w.Proxies))
	seen := make([]bool, len(w.Proxies))
	var proxies []int32
	for video := 0; video < len(w.Videos) && ctx.Err() == nil; video++ {
		switch proxies = proxies[:0]; {
		case listedEverywhere && w.Listed[video], len(w.Proxies) == 1 && video < w.Logged:
			for proxy := range w.Proxies {
				proxies = append(proxies, int32(proxy))
			}
		default:
			Each(w.Requests(video, Always()), func(q sim.Request) {
				if !seen[q.Proxy] {
					seen[q.Proxy], proxies = true, append(proxies, q.Proxy)
				}
			})
			slices.Sort(proxies)
		}
		w.FirstSite = append(w.FirstSite, len(w.Sites))
		for _, proxy := range proxies {
			w.AtProxy[proxy] = append(w.AtProxy[proxy], len(w.Sites))
			w.Sites, seen[proxy] = append(w.Sites, Site{int32(video), proxy}), false
		}
		if len(w.Sites) > mostSites {
			return model.BadInput("there are over %d pairs of a video and an edge, which is the limit; see --proxy-column", mostSites)
		}
	}
	w.FirstSite = append(w.FirstSite, len(w.Sites))
	if ctx.Err() == nil {
		w.allCounts = w.Counts(ctx, Always())
	}
	return ctx.Err()
}

// Rank returns the place of a request's site among those of its video.
func (w *Workload) Rank(q *sim.Request) int {
	sites := OfVideo(w, w.Sites, int(q.Video))
	if len(sites) == len(w.Proxies) {
		return int(q.Proxy)
	}
	rank, _ := slices.BinarySearchFunc(sites, q.Proxy, func(s Site, proxy int32) int { return int(s.Proxy - proxy) })
	return rank
}

// OfVideo returns a video's part of a list by site.
func OfVideo[T any](w *Workload, bySite []T, video int) []T {
	return bySite[w.FirstSite[video]:w.FirstSite[video+1]]
}

// Counts returns the viewings that begin at each site in a span. A site at which
// viewings only go on, as after a change of rendition, counts one. It stops early
// if the context ends.
func (w *Workload) Counts(ctx context.Context, s Span) []int {
	if s.From == 0 && s.Last && w.allCounts != nil {
		return w.allCounts
	}
	counts := make([]int, len(w.Sites))
	var asked []bool
	for video := 0; video < w.Logged && ctx.Err() == nil; video++ {
		own := OfVideo(w, counts, video)
		if len(own) == 1 && !w.Store.HasRuns() {
			own[0] = w.Count(video, s)
			continue
		}
		asked = append(asked[:0], make([]bool, len(own))...)
		Each(w.Requests(video, s), func(q sim.Request) {
			rank := w.Rank(&q)
			if asked[rank] = true; !q.Continues {
				own[rank]++
			}
		})
		for rank := range own {
			if asked[rank] {
				own[rank] = max(own[rank], 1)
			}
		}
	}
	return counts
}

// Ranked is Requests with each proxy numbered by its rank among the video's sites, so
// that a video's machine grows with the proxies that ask for it, not with all.
// It returns nil if there are no requests.
func (w *Workload) Ranked(video int, s Span) sim.Source {
	if video >= w.Logged {
		return nil
	}
	switch cursor := w.Store.Video(video, s.From, s.End()); {
	case cursor.Len() == 0:
		return nil
	case len(w.Proxies) == 1:
		return &cursor
	default:
		return ranked{&cursor, w}
	}
}

type ranked struct {
	sim.Source
	workload *Workload
}

func (r ranked) HasRuns() bool { return r.workload.Store.HasRuns() }

func (r ranked) Fill(batch []sim.Request) int {
	n := r.Source.Fill(batch)
	for i := range batch[:n] {
		batch[i].Proxy = int32(r.workload.Rank(&batch[i]))
	}
	return n
}
