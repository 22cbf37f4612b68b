package plan

import (
	"cmp"
	"slices"

	"streamsim/model"
	"streamsim/model/alloc/joint"
)

const (
	// A kept point takes 16 bytes, and several times that while its curve is being made.
	mostKeptPoints, mostPointsOfOne = 250_000_000, 1_000_000
	// Beyond both of these, points are computed when they are needed, and not kept.
	fewPoints, fewVideos = 8_000_000, 20_000
	mostPoints           = 2_000_000_000
)

// countPoints returns the number of prefixes of all videos, and the most of any one.
func (p *Problem) countPoints() (points int64, most int) {
	for _, video := range p.Videos {
		steps := p.prefixGrid(video.Length).steps
		points, most = points+int64(steps), max(most, steps)
	}
	return points, most
}

// keepsPoints reports whether curves of so many points stay in memory. A large
// catalogue needs few of its points, but only a sample of many videos tells which.
func (p *Problem) keepsPoints(points int64) bool {
	return points <= fewPoints || len(p.Videos) <= fewVideos || p.Scheme.Wide
}

func (p *Problem) checkSize() error {
	if len(p.Videos) == 0 {
		return model.BadInput("there are no videos to cache")
	}
	points, most := p.countPoints()
	limit := int64(mostPoints)
	if p.keepsPoints(points) {
		limit = mostKeptPoints
	}
	if points > limit || most-1 > mostPointsOfOne {
		return model.BadInput("--grain %s gives %.3g prefixes to choose from, and up to %.3g for one video. "+
			"The limits are %.3g and %.3g, so raise --grain",
			model.FormatDuration(p.Grain), float64(points), float64(most), float64(limit), float64(mostPointsOfOne))
	}
	return nil
}

// A class takes memory for each video in every plan.
const mostVideosTimesClasses = 20_000_000

// Check refuses a problem that is empty or too large, or caches in a unit that its videos
// lack. It is quick, so that a caller can ask before anything is measured.
func (p *Problem) Check(caches ...Cache) error {
	return cmp.Or(p.checkSize(), p.checkCaches(caches))
}

func (p *Problem) checkCaches(caches []Cache) error {
	for _, cache := range caches {
		if err := cache.Check(p.Videos); err != nil {
			return err
		}
	}
	classes := p.Classes
	if len(p.Videos)*len(classes) > mostVideosTimesClasses {
		return model.BadInput("--proxy-classes: %d classes times %d videos is over the limit of %d",
			len(classes), len(p.Videos), mostVideosTimesClasses)
	}
	if classes == nil || p.Method != ExactMethod {
		return nil
	}
	units := newStorageUnits(p.Videos)
	problem := joint.Problem{Sizes: p.sizes(units)}
	for k, class := range classes {
		problem.Capacities = append(problem.Capacities, slices.Repeat([]int64{units.capacity(caches[k])}, class.Count)...)
	}
	if table := problem.Table(); !table.Within(joint.Largest()) {
		return model.BadInput("--method exact needs %s for %d proxies, and its limits are %s. Raise --grain, lower --cache, "+
			"or use --method auto",
			table, len(problem.Capacities), joint.Largest())
	}
	return nil
}
