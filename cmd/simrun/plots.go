package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"streamsim/model"
	"streamsim/results"
	"streamsim/results/plot"
	"streamsim/results/report"
	"streamsim/results/store"
)

// plotFlags is the flags that save a result as a plot or a page.
type plotFlags struct {
	cmd          *cobra.Command
	plot, report string
}

func addPlotFlags(cmd *cobra.Command) *plotFlags {
	p := &plotFlags{cmd: cmd}
	cmd.Flags().StringVar(&p.plot, "plot", "", "draw the result to this `file` (.svg, .pdf or .png)")
	cmd.Flags().StringVar(&p.report, "report", "", "write the result, with its plots, to this `file` (.html), which stands alone")
	return p
}

// paths returns the files that are wanted, by flag.
func (p *plotFlags) paths() map[string]string {
	paths := map[string]string{"--plot": p.plot, "--report": p.report}
	maps.DeleteFunc(paths, func(_, path string) bool { return path == "" })
	return paths
}

// check refuses, before a long run, a name that gives no format. The experiment's guard checks the rest.
func (p *plotFlags) check() error {
	if p.cmd.Flags().Changed("plot") {
		if err := plot.CheckPath(p.plot); err != nil {
			return fmt.Errorf("--plot: %w", err)
		}
	}
	if p.cmd.Flags().Changed("report") {
		if extension := strings.ToLower(filepath.Ext(p.report)); extension != ".html" && extension != ".htm" {
			return model.BadInput("--report: the name must end in .html, and %q does not", p.report)
		}
	}
	return nil
}

func (p *plotFlags) save(output results.Output) (err error) {
	if p.report != "" {
		err = store.WriteFile(p.report, func(w io.Writer) error { return report.Write(w, report.OfRun("simrun "+p.cmd.Name(), output)) })
	}
	switch {
	case p.plot == "":
		return err
	case len(output.Figures) == 0:
		return errors.Join(err, model.BadInput("--plot: this run has nothing to draw"))
	}
	return errors.Join(err, plot.Save(p.plot, output.Figures...))
}
