package main

import (
	"errors"
	"path/filepath"

	"github.com/spf13/cobra"

	"streamsim/experiments"
)

func reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Print a study's results, and write its report, plots, CSV and JSON",
		Long: `Print the results in a study's folder. Also write these files into the folder:

  report.html    the results with their figures, as one page
  results.csv    one row for each measure of each cell
  details.csv    the CSV of each cell's own command, one below the other
  results.json   the results and the inputs of every cell
  plots/         the figures, as SVG and PDF

A cell is one combination of the study's parameters. The study may still be running. An
unfinished cell then shows estimates from its replications so far, marked as interim.
The exit status is 1 if a cell has no result or a check disagrees.`,
		Example: `  simrun report check
  simrun report check --format csv
  simrun report check --cell 3`,
		Args: exactly("dir"),
	}
	common := addCommonFlags(cmd)
	cmd.Flags().Lookup("workers").Hidden = true // accepted, as everywhere, but of little use
	cell := cmd.Flags().Int("cell", 0, "print only the cell with this `number`, as its own command would, and write no files")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cmd.Flags().Changed("cell") {
			output, err := experiments.Study{Folder: args[0]}.Cell(cmd.Context(), *cell, common.options(cmd))
			if err != nil {
				return err
			}
			return common.write(cmd, output)
		}
		output, err := experiments.Study{Folder: args[0]}.Report(cmd.Context(), common.options(cmd))
		if output.Results == nil || cmd.Context().Err() != nil {
			return err
		}
		if err != nil {
			return errors.Join(err, common.write(cmd, common.withBriefFailure(output)))
		}
		page := filepath.Join(args[0], "report.html")
		return common.writeStudy(cmd, output, common.naming(page, "The report is in %s", "the result folder, as report.html"))
	}
	return cmd
}
