package reproduce

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"

	"streamsim/experiments/internal/cancelable"
	"streamsim/model"
	"streamsim/results/plot"
	"streamsim/results/report"
	"streamsim/results/store"
)

const figuresDir = "figures"

func reportPath(dir string) string { return filepath.Join(dir, "report.html") }
func claimsPath(dir string) string { return filepath.Join(dir, "claims.json") }

// prepareFolder finds a folder that cannot be written before the work, not after it.
func prepareFolder(dir string) error {
	err := os.MkdirAll(filepath.Join(dir, figuresDir), 0o777)
	if err == nil {
		err = errors.Join(store.CheckPath(reportPath(dir)), store.CheckPath(claimsPath(dir)))
	}
	if err != nil {
		return model.BadInput("--out: %w", err)
	}
	return nil
}

func writeFolder(ctx context.Context, dir string, chapters []chapter, page report.Page) error {
	for _, c := range chapters {
		for _, f := range c.figures {
			path := filepath.Join(dir, figuresDir, f.name)
			if err := errors.Join(ctx.Err(), plot.Save(path+".svg", f.Figure), store.WriteFile(path+".csv", f.sheet().Write)); err != nil {
				return err
			}
		}
	}
	err := store.WriteFile(claimsPath(dir), func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(claimMetrics().JSON(allClaims(chapters)))
	})
	if err != nil {
		return err
	}
	return store.WriteFile(reportPath(dir), func(w io.Writer) error { return report.Write(cancelable.Writer(ctx, w), page) })
}
