// Package size says how much cache to buy: it follows cost, bandwidth and money over a
// range of sizes, for a request log or for a catalogue.
package size

import (
	"context"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/plan"
	"streamsim/results"
)

// Kind returns the size experiment.
func Kind() commands.Kind {
	return commands.Kind{
		Name: "size", New: func() commands.Experiment { return new(size) },
		Corrections: []commands.Correction{commands.MisreadLogs(), commands.BufferedDyadic()},
	}
}

// sizing is all that the output is made from.
type sizing struct {
	rows    []result
	proxies int
	// subject says what was sized, and assumption what its bytes rest on, if anything.
	subject, assumption string
	// hindsight tells that the plans were scored on the log that they were fitted to.
	hindsight       bool
	notes, warnings []string
}

func (z *size) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	take := z.sizeCatalog
	if z.logs != nil {
		take = z.sizeLog
	}
	s, err := take(ctx, env)
	if err != nil {
		return results.Output{}, err
	}
	for i := range s.rows {
		s.rows[i] = s.rows[i].priced(z.prices, s.proxies)
	}
	output := s.output()
	output.Answer, output.Tables, output.Notes = s.answer(), s.tables(), slices.Concat(s.notes, s.legend(z.compared.Sharing.Prices))
	output.Warnings = slices.Concat(s.warnings, z.prices.warnings(), s.fillWarning())
	if env.Figures {
		output.Figures = s.figures()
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
