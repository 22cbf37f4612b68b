package summary

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"streamsim/experiments/internal/cancelable"
	"streamsim/experiments/internal/study/saved"
	"streamsim/results"
	"streamsim/results/plot"
	"streamsim/results/report"
	"streamsim/results/store"
)

// The files of a report.
const (
	pageName    = "report.html"
	resultsName = "results.csv"
	detailsName = "details.csv"
	jsonName    = "results.json"
	plotsDir    = "plots"
)

// Contents lists what [Results.WriteReport] writes or removes, for the guard of outputs.
func Contents() []string {
	return []string{pageName, resultsName, detailsName, jsonName, plotsDir + "/*-[0-9]*.svg", plotsDir + "/*-[0-9]*.pdf"}
}

// WriteReport writes report.html, the CSV and JSON files and the plots into the folder.
func (r *Results) WriteReport(ctx context.Context) error {
	output := r.Output()
	groups, flat := r.sweepFigures()
	if err := r.removePlots(); err != nil {
		return err
	}
	for _, file := range []struct {
		name  string
		write func(io.Writer) error
	}{
		{pageName, func(w io.Writer) error { return report.Write(w, r.page(groups, flat)) }},
		{resultsName, output.Sheet.Write},
		{detailsName, r.detailSheet().Write},
		{jsonName, func(w io.Writer) error { return output.Write(w, results.FormatJSON) }},
	} {
		write := func(w io.Writer) error { return file.write(cancelable.Writer(ctx, w)) }
		if err := store.WriteFile(r.folder.Path(file.name), write); err != nil {
			return err
		}
	}
	return r.writePlots(ctx, groups)
}

// removePlots removes those of earlier reports, whose numbers may stand for other cells
// by now. Ours are a cell's, or a numbered pair of SVG and PDF.
func (r *Results) removePlots() error {
	names, err := r.folder.List(plotsDir)
	if err != nil {
		return err
	}
	ours := regexp.MustCompile(`^((cell-\d+)|[a-z0-9-]+)-\d+\.(svg|pdf)$`)
	for _, name := range names {
		stem := strings.TrimSuffix(name, filepath.Ext(name))
		paired := slices.Contains(names, stem+".svg") && slices.Contains(names, stem+".pdf")
		if match := ours.FindStringSubmatch(name); match != nil && (paired || match[2] != "") {
			if err := saved.Remove(r.folder.Path(plotsDir + "/" + name)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Results) writePlots(ctx context.Context, groups []figureGroup) error {
	for _, o := range r.outcomes[:min(len(r.outcomes), mostCellsDrawn)] {
		groups = append(groups, figureGroup{name: fmt.Sprint("cell ", o.Number), figures: o.Figures})
	}
	dir := r.folder.Path(plotsDir)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	unsafe := regexp.MustCompile(`[^a-z0-9]+`)
	for _, g := range groups {
		for i, f := range g.figures {
			name := fmt.Sprintf("%s-%d", unsafe.ReplaceAllString(strings.ToLower(g.name), "-"), i+1)
			for _, extension := range []string{".svg", ".pdf"} {
				if err := plot.Save(filepath.Join(dir, name+extension), f); err != nil {
					return err
				}
			}
			if err := ctx.Err(); err != nil {
				return err
			}
		}
	}
	return nil
}
