// Package size says how much cache to buy: it follows cost, bandwidth and money over a
// range of sizes, for a request log or for a catalogue.
package size

import (
	"context"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/playback/servers"
	"streamsim/results"
)

// Kind returns the size experiment.
func Kind() commands.Kind {
	return commands.Kind{
		Name: "size", New: func() commands.Experiment { return new(size) },
		Corrections: []commands.Correction{
			commands.MisreadLogs(), commands.S3FIFOFill(), commands.BufferedDyadic(), misbilled(),
			commands.SampledCaches(), commands.TrainedBelady(),
		},
	}
}

// misbilled touches every run with prices, and every catalogue whose traffic may not be the predicted one.
func misbilled() commands.Correction {
	return commands.Correction{
		Release: "0.3.0", KeepsReplications: true,
		Reason: "a month had the demand of the scored period alone, plans were tuned to --cp and not to the bill, " +
			"buffers were left out of the cheapest size, and all arrivals were billed as Poisson",
		Touches: func(s *params.Set) bool {
			names := []string{"storage-price", "transfer-price", "transit-price", "arrivals", "ptable", "formula"}
			return slices.ContainsFunc(names, s.Given)
		},
	}
}

// sizing is some rows that can be held against each other.
type sizing struct {
	rows    []result
	proxies int
	// subject says what was sized, and assumption what its bytes rest on, if anything.
	subject, assumption string
	// month is nil for a catalogue. demand is a sentence on what is asked for, unless that is the whole log.
	month  *month
	demand string
	// assumed lists what the traffic rests on that nobody gave.
	assumed []string
	// hindsight tells that the plans were scored on the log that they were fitted to.
	hindsight       bool
	notes, warnings []string
	// scoring says which part of a log is scored, in a note that is short enough for the screen.
	scoring []string
	// servers is nil unless the rows are real servers.
	servers *servers.Comparison
}

func (z *size) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	all, err := make([]sizing, 1), error(nil)
	if z.logs != nil {
		all, err = z.sizeLog(ctx, env)
	} else {
		all[0], err = z.sizeCatalog(ctx, env)
	}
	if err != nil {
		return results.Output{}, err
	}
	for _, s := range all {
		for i := range s.rows {
			s.rows[i] = s.priced(s.rows[i], z.prices)
		}
	}
	// The real servers lead for people. Programs find the other rows where they always were.
	rows := all[0].rows
	if len(all) > 1 {
		if rows = slices.Concat(all[1].rows, all[0].rows); z.compared.ServersFirst() {
			rows = slices.Concat(all[0].rows, all[1].rows)
		}
	}
	output := data(rows)
	if output.Answer = all[0].answer(); all[0].servers != nil {
		output.Answer += all[0].serverSentences(z.prices)
	}
	if len(all) > 1 {
		output.Answer += " " + all[1].savings(all[0].servers.Shield > 0)
	}
	output.Screen = all[0].screen(z.compared.Sharing.Prices)
	for _, s := range all {
		output.Tables, output.Notes = append(output.Tables, s.tables()...), append(output.Notes, s.notes...)
		output.Warnings = append(output.Warnings, s.warnings...)
		if env.Figures {
			output.Figures = append(output.Figures, s.figures()...)
		}
	}
	output.Notes = append(output.Notes, all[len(all)-1].legend(z.compared.Sharing.Prices)...)
	output.Warnings = slices.Concat(output.Warnings, z.prices.warnings(), all[0].fillWarning())
	if z.prices.given && all[0].month != nil {
		output.Warnings = slices.Concat(output.Warnings, all[0].month.warnings(), all[0].month.sharingWarning(all[0].standings()[0]))
	}
	return output, ctx.Err()
}

// usualSizes returns no cache, and nineteen round shares of the videos from a least one up.
func usualSizes(least float64) []plan.Cache {
	const count = 20
	sizes := []plan.Cache{{}}
	for _, permille := range []float64{1000, 500, 200, 100, 50, 20, 10, 5, 2, 1, 300, 700, 30, 70, 150,
		400, 850, 250, 600, 350, 450, 120, 800, 900, 60, 80} {
		if share := permille / 1000; share >= least && len(sizes) < count {
			sizes = append(sizes, plan.Cache{Share: share})
		}
	}
	return sizes
}

// capacities returns the sizes to try in seconds at a bitrate, rising and each once.
// Those of --cache may be under the least share.
func (z *size) capacities(total, bitrate, least float64) []float64 {
	sizes := z.sizes
	if sizes == nil {
		sizes = usualSizes(least)
	}
	all := make([]float64, len(sizes))
	for i, cache := range sizes {
		all[i] = cache.SecondsOf(total, bitrate)
	}
	slices.Sort(all)
	return slices.Compact(all)
}
