package reproduce

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"

	"streamsim/experiments/internal/cancelable"
	"streamsim/results/plot"
	"streamsim/results/report"
	"streamsim/results/store"
)

// The contents of the folder.
const (
	reportName = "report.html"
	claimsName = "claims.json"
	figuresDir = "figures"
)

func reportPath(dir string) string { return filepath.Join(dir, reportName) }

func writeFolder(ctx context.Context, dir string, chapters []chapter, page report.Page) error {
	if err := os.MkdirAll(filepath.Join(dir, figuresDir), 0o777); err != nil {
		return err
	}
	for _, c := range chapters {
		for _, f := range c.figures {
			path := filepath.Join(dir, figuresDir, f.name)
			if err := errors.Join(ctx.Err(), plot.Save(path+".svg", f.Figure), store.WriteFile(path+".csv", f.sheet().Write)); err != nil {
				return err
			}
		}
	}
	err := store.WriteFile(filepath.Join(dir, claimsName), func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(claimMetrics().JSON(allClaims(chapters)))
	})
	if err != nil {
		return err
	}
	return store.WriteFile(reportPath(dir), func(w io.Writer) error { return report.Write(cancelable.Writer(ctx, w), page) })
}
