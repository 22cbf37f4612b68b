// Package curves says what each video's streams will cost at any cached prefix. A [Subject], which
// is some videos under one scheme, and a [Spec] go in. [Spec.Curves] chooses the one origin that
// suits them, makes any measurements that it needs, and adds any surcharge; out comes a [Source]
// of loads, with what a planner may assume of it.
package curves

import (
	"context"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/schemes"
)

// Source writes to loads the mean bandwidth of a video, in streams of its own
// bitrate, under each of some settings, which differ in their prefix. It may
// replace their thresholds. It is called from several goroutines, for a video's
// whole curve or for a few prefixes, and must give the same answer each time.
type Source func(ctx context.Context, video int, settings []model.Setting, loads []model.Load) error

// Origin is where loads come from.
type Origin int

// The origins.
const (
	FromFormula      Origin = iota // the scheme's closed form
	FromOwnTables                  // a p_j table measured for each video
	FromSharedTables               // a few dozen p_j tables, scaled to each video
	FromFile                       // the p_j tables of [Spec.File]
	FromViewers                    // curves made for viewers who leave, resume, seek or pause
	FromCaller                     // [Spec.Given]
)

// Subject is what curves are wanted for.
type Subject struct {
	Videos model.Catalog
	Scheme tuned.Scheme
	// Proxies, if not 0, is how many equal ones share the videos' requests under a Wide scheme.
	Proxies int
	// Points is how many prefixes will be asked for, over all videos.
	Points int64
	// Grain, if not 0, is the step between those prefixes.
	Grain float64
}

// Spec says what is known of the demand, and how to measure what no formula gives. The
// zero value suits a scheme with a closed form, and viewers who play straight through.
type Spec struct {
	// Options gives the viewers, the seed and the length of measurements. Curves are always
	// for Poisson arrivals of those viewers.
	Options measure.Options
	Tables  Tables
	File    *File // of a merging scheme's tables; nil to measure them

	// Reuse is for a caller who plans many times for one scheme and one kind of viewers. Tables
	// are then shared, and only those that it lacks are measured. Thresholds stay those of the
	// closed form, so that a plan is its prefixes alone. A Wide scheme, whose settings may
	// have unequal proxies, keeps its closed form.
	Reuse Grid
	// MostRate, if not nil, gives the highest request rate at which to measure a video.
	MostRate func(model.Video) float64

	// Given, if not nil, is the caller's own source of loads.
	Given Source
	// Surcharge, if not nil, gives a load on the server beyond that of the viewers.
	Surcharge func(video int, prefix float64) float64
}

// Curves is the loads of a subject's videos.
type Curves struct {
	Loads  Source
	Origin Origin
	// MeanBuffer, if not nil, was measured with the loads, and replaces that of the closed form.
	MeanBuffer func(model.Setting) float64
	// Falling tells that a longer prefix never costs more, and that one point is quick to ask for.
	Falling  bool
	Warnings []string
}

// Origin returns where a subject's loads would come from.
func (s Spec) Origin(of Subject) Origin {
	scheme := of.Scheme
	viewers := !s.Options.PlaysThrough() && !(scheme.Wide && s.Reuse != nil)
	shared := s.Reuse != nil || s.Tables.Shared(len(of.Videos))
	switch {
	case s.Given != nil:
		return FromCaller
	case s.File != nil && scheme.Merging():
		return FromFile
	case viewers && (shared || !scheme.Merging() || scheme.Buffer > 0):
		return FromViewers
	case !viewers && scheme.HasFormula():
		return FromFormula
	case shared:
		return FromSharedTables
	}
	return FromOwnTables
}

// Curves returns a subject's loads, after measuring what they need.
func (s Spec) Curves(ctx context.Context, runner replicate.Runner, of Subject) (c Curves, err error) {
	origin := s.Origin(of)
	s.Options.Demand = s.Options.PoissonArrivals()
	if s.Options.Estimator == measure.Controlled {
		s.Options.Estimator = measure.Plain // plans under it are released numbers
	}
	switch origin {
	case FromFormula:
		c.Loads = closedForm(of.Scheme.Form.Load)
	case FromOwnTables:
		c, err = ownTables(ctx, runner, s.Options, of)
	case FromSharedTables:
		c.Loads, err = s.grid().sharedTables(ctx, runner, s.Options.Seed, s.capped(of))
	case FromFile:
		c, err = s.File.curves(of, s.Options.Demand)
	case FromViewers:
		c, err = s.forViewers(ctx, runner, s.capped(of))
	case FromCaller:
		c.Loads = s.Given
	}
	c.Origin = origin
	if s.Surcharge != nil {
		c.Loads = withSurcharge(c.Loads, s.Surcharge)
	} else if origin == FromFormula || origin == FromSharedTables {
		c.Falling = fallsWithPrefix(of.Scheme)
	}
	return c, err
}

func (s Spec) grid() Grid {
	if s.Reuse == nil {
		return Grid{}
	}
	return s.Reuse
}

// capped returns the subject with no rate above MostRate.
func (s Spec) capped(of Subject) Subject {
	if s.MostRate != nil {
		of.Videos = slices.Clone(of.Videos)
		for i, video := range of.Videos {
			of.Videos[i] = s.cappedVideo(video)
		}
	}
	return of
}

func (s Spec) cappedVideo(video model.Video) model.Video {
	if s.MostRate != nil {
		video.Rate = min(video.Rate, s.MostRate(video))
	}
	return video
}

func closedForm(load func(model.Setting) model.Load) Source {
	return func(_ context.Context, _ int, settings []model.Setting, loads []model.Load) error {
		for k, setting := range settings {
			loads[k] = load(setting)
		}
		return nil
	}
}

func withSurcharge(source Source, surcharge func(video int, prefix float64) float64) Source {
	return func(ctx context.Context, video int, settings []model.Setting, loads []model.Load) error {
		err := source(ctx, video, settings, loads)
		for k, setting := range settings {
			loads[k].Server += surcharge(video, setting.Prefix)
		}
		return err
	}
}

// fallsWithPrefix reports whether a scheme's closed form, or its p_j table's cost, cannot
// rise with the prefix. A misprinted formula can, and so can a caller's own.
func fallsWithPrefix(s tuned.Scheme) bool {
	if s.Buffer > 0 || s.Wide || s.Misprinted() {
		return false
	}
	falling := []schemes.Family{schemes.FamilyUnicast, schemes.FamilyBatching, schemes.FamilyPatching}
	return !s.HasFormula() || tuned.IsBuiltin(s.Scheme) && slices.Contains(falling, s.Family())
}
