package input_test

import (
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/workload/input"
)

func init() {
	input.DeclareMixFlag = flags.CatalogMix
	input.DeclareFlags = func(s *params.Set, o *input.Options) {
		flags.Log(s, o)
		flags.Catalog(s, o)
	}
}
