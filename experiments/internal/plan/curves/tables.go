package curves

import (
	"context"
	"fmt"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/model/formula"
)

// Tables says where a merging scheme's p_j tables come from. Empty means AutoTables.
type Tables string

// The ways to get tables.
const (
	OwnTables    Tables = "own"    // one measured for each video, as by simrun ptable
	SharedTables Tables = "shared" // a few dozen, scaled to each video
	AutoTables   Tables = "auto"   // own ones for a small catalogue
)

const mostVideosWithOwnTables, fewestRequestsPerTable = 500, 100

// Shared reports whether so many videos share their tables.
func (t Tables) Shared(videos int) bool {
	return t == SharedTables || t != OwnTables && videos > mostVideosWithOwnTables
}

// ownTables measures a table for each video, under the options' demand.
func ownTables(ctx context.Context, runner replicate.Runner, options measure.Options, of Subject) (Curves, error) {
	own, requests := make([]table, len(of.Videos)), int64(0)
	warnings, err := ptables.Each(ctx, runner, options, ptables.Binning{}, of.Scheme.Scheme, of.Videos, func(i int, t ptables.Table) {
		if requests += t.Requests; t.ByPosition {
			own[i] = t.Positions()
		} else {
			own[i] = t.Lengths()
		}
	})
	if requests < fewestRequestsPerTable*int64(len(own)) {
		warnings = append(warnings, fmt.Sprintf("%s: its p_j tables saw only %d requests in all, so its prediction is rough. "+
			"Use --tables shared, or raise --reps", of.Scheme.Name, requests))
	}
	return Curves{Loads: fromTables(own), Warnings: warnings}, err
}

// table is a [model.LengthTable] or a [model.PositionTable].
type table interface {
	Curve() func(prefix float64) model.Load
}

// fromTables returns the source of a merging scheme, given each video's table.
func fromTables(tables []table) Source {
	return func(_ context.Context, video int, settings []model.Setting, loads []model.Load) error {
		curve := tables[video].Curve()
		for k, setting := range settings {
			loads[k] = formula.MergingLoad(setting, curve)
		}
		return nil
	}
}
