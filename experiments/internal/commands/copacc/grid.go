package copacc

import (
	"cmp"
	"fmt"
	"slices"

	"streamsim/experiments/internal/measure/cooperative"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/model/copacc"
)

// axis is a share that can be swept, named as its flag.
type axis string

const (
	byCache      axis = "cache"
	byProxyShare axis = "proxy-share"
	byFailure    axis = "failure"
)

// in returns the field of a setting that the axis varies.
func (a axis) in(s *cooperative.Setting) *float64 {
	switch a {
	case byCache:
		return &s.Cache
	case byProxyShare:
		return &s.ProxyShare
	}
	return &s.Failure
}

// steps returns the values that --sweep takes.
func (a axis) steps() []float64 {
	if a == byCache {
		return []float64{0, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1}
	}
	return []float64{0, 0.25, 0.5, 0.75, 1}
}

// vary returns each of the settings at each of the values.
func (a axis) vary(settings []cooperative.Setting, values []float64) []cooperative.Setting {
	var varied []cooperative.Setting
	for _, s := range settings {
		for _, value := range values {
			*a.in(&s) = value
			varied = append(varied, s)
		}
	}
	return varied
}

// grid is the settings that were asked for.
type grid struct {
	deliveries                 []copacc.Delivery
	cooperation                []string
	cache, proxyShare, failure float64
	size                       plan.Cache // gives cache, once the videos are known
	swept                      []axis
}

func (g *grid) declare(s *params.Set) {
	deliveries := []copacc.Delivery{copacc.Unicast, copacc.SuffixMulticast, copacc.Multicast}
	params.Choices(s, &g.deliveries, "delivery", "unicast,suffix-multicast,multicast",
		"how the uncached rest of a video is sent", deliveries...)
	params.Choices(s, &g.cooperation, "cooperation", "on", "whether proxies share their caches (give both to compare them)", "on", "off")
	cache := flags.Cache(s, &g.size, "20%")
	cache.Usage = "total cache of all proxies and clients, as a share of the catalogue, in bytes (500GB) or in playing time (40h)"
	proxyShare := declareFraction(s, &g.proxyShare, "proxy-share", "50%",
		"share of the cache that is at the proxies, so that 0% is pure peer-to-peer")
	failure := declareFraction(s, &g.failure, "failure", "0%", "probability that a client has failed")
	params.Choices(s, &g.swept, "sweep", "", "try a range of values of these flags, with a row for each", byCache, byProxyShare, byFailure)
	s.Check(func() error {
		flagOf := map[axis]*params.Param{byCache: cache, byProxyShare: proxyShare, byFailure: failure}
		for _, a := range g.swept {
			if flagOf[a].Given() {
				return fmt.Errorf("--%s has no effect with --sweep %s, so leave one of them out", a, a)
			}
			flagOf[a].Omit()
		}
		return nil
	})
}

// mostCatalogues limits the cache, in copies of the catalogue. Proxies that do not
// cooperate can use one each.
const mostCatalogues = 10 * mostProxies

// sized returns the grid with --cache as a share of the videos.
func (g grid) sized(videos model.Catalog) grid {
	top := cmp.Or(videos.TopBitrate(), 1)
	g.cache = min(g.size.ShareOf(cooperative.Storage(videos), top, top), mostCatalogues)
	return g
}

func (g *grid) sweeps(a axis) bool { return slices.Contains(g.swept, a) }

// variants returns a setting for each delivery and cooperation, with nothing swept.
func (g *grid) variants() []cooperative.Setting {
	var settings []cooperative.Setting
	for _, cooperation := range g.cooperation {
		for _, delivery := range g.deliveries {
			settings = append(settings, cooperative.Setting{
				Delivery: delivery, Cooperation: cooperation == "on", Cache: g.cache, ProxyShare: g.proxyShare, Failure: g.failure,
			})
		}
	}
	return settings
}

func (g *grid) settings() []cooperative.Setting {
	settings := g.variants()
	for _, a := range g.swept {
		settings = a.vary(settings, a.steps())
	}
	return settings
}

// name tells a setting from the others of the grid.
func (g *grid) name(s cooperative.Setting) string {
	name := s.Variant()
	for _, a := range g.swept {
		name += fmt.Sprintf("/%s=%s", a, percent(*a.in(&s)))
	}
	return name
}

// describe is [grid.name] for a sentence.
func (g *grid) describe(s cooperative.Setting) string {
	var values []string
	for _, a := range g.swept {
		values = append(values, fmt.Sprintf("--%s %s", a, percent(*a.in(&s))))
	}
	if values == nil {
		return s.Variant()
	}
	return s.Variant() + " at " + prose.And(values)
}

func percent(share float64) string { return fmt.Sprintf("%.4g%%", 100*share) }
