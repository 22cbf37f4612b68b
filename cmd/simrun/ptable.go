package main

import (
	"github.com/spf13/cobra"

	"streamsim/results"
)

func ptableCommand() *cobra.Command {
	cmd := experimentCommand(&cobra.Command{
		Use:   "ptable",
		Short: "Simulate a merging scheme's p_j tables, which count its streams by length",
		Long: `Simulate a merging scheme, and count how many streams of each length it starts. From
this p_j table, 'simrun allocate --ptable' works out the cost of any cached prefix.

The output is CSV, with a table for each video. Row j is about the streams that last
between j-1 and j seconds. The column p says how many of them start each second, and
mean_seconds is their mean length. For example, j = 30 and p = 0.002 mean that a
stream of 29 to 30 seconds starts once in 500 seconds, on average.

With --grain the rows are wider bins, and the columns low and high are the ends of
p's confidence interval. With --resume, --seeks or --pauses, streams start anywhere
in a video, so the table says how many times a second each position is sent.
Use --format table for a summary.`,
		Example: `  simrun ptable --length 120m --rate 1/min --format table
  simrun ptable --videos 100 --rate 30/min --grain 1m > tables.csv
  simrun ptable --videos 1000 --grain 1m --tables shared --precision 0.5% > tables.csv`,
	})
	format := cmd.Flags().Lookup("format")
	format.DefValue = string(results.FormatCSV)
	_ = format.Value.Set(format.DefValue) // a valid format
	return cmd
}
