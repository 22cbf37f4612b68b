package main

import (
	"github.com/spf13/cobra"

	"streamsim/experiments"
)

// rootCommand returns simrun, and a flag that is set once the command line has
// been parsed: any error before that is one of usage.
func rootCommand() (root *cobra.Command, started *bool) {
	started = new(bool)
	root = &cobra.Command{
		Use:   "simrun",
		Short: "Plan and check video caching and stream sharing by simulation",
		Long: `Given these videos, this demand and this much edge cache: what should be cached,
how should streams be shared, and what will it cost? Use 'check' to test an analysis,
'allocate' to plan a cache for a catalogue, and 'size' to size a cache from your logs.

Write quantities with their units, as in 90s, 120m, 7d, 30/min, 4Mbps, 10% or 500GB.
A command prints one screen. Add --details for more, or --format csv or json for all numbers.

The exit status is 0 on success, 1 if a check disagreed or the run failed,
2 for bad usage or input, and 130 after Ctrl-C.`,
		Version:          experiments.Version(),
		SilenceErrors:    true,
		SilenceUsage:     true,
		PersistentPreRun: func(*cobra.Command, []string) { *started = true },
	}
	root.SetFlagErrorFunc(flagError)
	root.AddCommand(
		allocateCommand(),
		checkCommand(),
		copaccCommand(),
		ptableCommand(),
		coverageCommand(),
		generateCommand(),
		fgsCommand(),
		runCommand(),
		reportCommand(),
		reproduceCommand(),
		replayCommand(),
		sizeCommand(),
		versionCommand(),
	)
	for _, command := range root.Commands() {
		groupFlagsInHelp(command)
	}
	return root, started
}
