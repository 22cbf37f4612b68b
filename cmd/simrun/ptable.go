package main

import (
	"github.com/spf13/cobra"

	"streamsim/results"
)

func ptableCommand() *cobra.Command {
	cmd := experimentCommand(&cobra.Command{
		Use:   "ptable",
		Short: "Measure a merging scheme's p_j tables",
		Long: `Measure how many streams of each length a merging scheme starts, for one video or a
catalogue. The output is CSV: p streams a second have a length in (j-1, j] seconds,
and mean_seconds is their mean length. --grain gives wider bins, empty ones too, each
with a low and a high end. With --resume, --seeks or --pauses a table tells instead
how many times a second each position is sent. 'simrun allocate --ptable' reads any
of them back. --format table gives a summary.`,
		Example: `  simrun ptable --length 120m --rate 1/min --format table
  simrun ptable --videos 100 --rate 30/min --grain 1m > tables.csv
  simrun ptable --videos 1000 --grain 1m --tables shared --precision 0.5% > tables.csv`,
	})
	format := cmd.Flags().Lookup("format")
	format.DefValue = string(results.FormatCSV)
	_ = format.Value.Set(format.DefValue) // a valid format
	return cmd
}
