package main

import "github.com/spf13/cobra"

func reproduceCommand() *cobra.Command {
	return experimentCommand(&cobra.Command{
		Use:   "reproduce --out DIR",
		Short: "Redraw the papers' figures, and check the numbers in their text",
		Long: `Redraw the evaluation figures of the five papers behind streamsim, with simulated
points on the predicted curves. Each number in a paper's text is a claim, and is
compared with streamsim's value. The folder DIR gets report.html, claims.json, and
an SVG and a CSV file for each figure.

A claim that differs is a finding about the paper, so the exit status is still 0.
It is 1 only if a simulation disagrees with streamsim's own prediction.`,
		Example: `  simrun reproduce --out papers
  simrun reproduce --out papers --paper fgs --format csv
  simrun reproduce --out papers --plot figures.pdf`,
	})
}
