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
		Long: `Print the results in a study's folder, and write into it report.html, results.csv
(one measure a row), details.csv, results.json, and plots as SVG and PDF. The study
may still be running: a cell that is under way then shows interim estimates, marked as
such. The exit status is 1 if work is missing or a check disagrees.`,
		Example: `  simrun report check
  simrun report check --format csv
  simrun report check --cell 3`,
		Args: exactly("dir"),
	}
	common := addCommonFlags(cmd)
	cmd.Flags().Lookup("workers").Hidden = true // accepted, as everywhere, but of little use
	cell := cmd.Flags().Int("cell", 0, "print only this cell, as its own command would, and write nothing")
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
		if err == nil {
			defer say(cmd.ErrOrStderr(), "wrote "+filepath.Join(args[0], "report.html"))
		}
		return errors.Join(err, common.write(cmd, output))
	}
	return cmd
}
