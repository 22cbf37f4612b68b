package main

import "github.com/spf13/cobra"

func coverageCommand() *cobra.Command {
	return experimentCommand(&cobra.Command{
		Use:   "coverage",
		Short: "Find how often check's confidence interval contains the true cost",
		Long: `Repeat the simulation that check makes, on independent seeds, and count how many of
its confidence intervals contain the true cost. About 95% of sound 95% intervals do.
Use it to see whether your --horizon, --reps, --batches or --precision can be trusted.`,
		Example: `  simrun coverage --scheme sbatch --rate 100/min --horizon 10h --trials 200
  simrun coverage --scheme upatch --horizon 15h --precision 1%`,
	})
}
