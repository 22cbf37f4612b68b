package input

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"streamsim/experiments/internal/workload/input/table"
)

// publicData returns a file of outside data, which is kept beside the repository.
func publicData(t *testing.T, name string) File {
	path := filepath.Join("..", "..", "..", "..", "..", "shared", "data", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("the outside data set %s is not on this machine", name)
	}
	return File{Path: path, Note: func(n table.Note) { t.Log(n.Text) }}
}

func TestPublicLogsReadWithNoColumnFlags(t *testing.T) {
	for _, c := range []struct {
		name             string
		known            Known
		requests, videos int
		days             float64
	}{
		{"logs/svod_starts.csv", Known{Length: 2700}, 50080, 10569, 1},
		{"logs/kuairand.csv.gz", Known{}, 228329, 6361, 14},
	} {
		log, err := ReadLog(t.Context(), publicData(t, c.name), Format{}, Units{}, LogOptions{}, c.known)
		if err != nil {
			t.Fatal(err)
		}
		if days := math.Round(log.Requests.Span() / 86400); log.Requests.Len() != c.requests ||
			len(log.Videos) != c.videos || days != c.days {
			t.Errorf("%s: %d requests for %d videos over %v days", c.name, log.Requests.Len(), len(log.Videos), days)
		}
	}
}

func TestPublicCatalogue(t *testing.T) {
	c, err := ReadCatalog(t.Context(), publicData(t, "catalogues/ted.csv"), Format{}, Units{}, CatalogColumns{})
	if err != nil {
		t.Fatal(err)
	}
	if first := c.Videos[0]; len(c.Videos) != 2550 || c.Weighting != Shares || first.Length != 1164 || first.Rate != 47227110 {
		t.Errorf("%d videos, the first %+v", len(c.Videos), first)
	}
}

func TestPublicCurves(t *testing.T) {
	file := publicData(t, "curves")
	paths, _ := filepath.Glob(filepath.Join(file.Path, "*_*.csv"))
	for _, file.Path = range paths {
		curves, err := ReadCurves(t.Context(), file, Format{})
		if err != nil {
			t.Fatal(err)
		}
		text, _ := os.ReadFile(file.Path)
		rows := strings.Count(string(text), "\n") - 1
		for _, points := range curves.Points {
			rows -= len(points)
		}
		if rows != 0 {
			t.Errorf("%s: %d rows are unaccounted for", file.Path, rows)
		}
	}
}
