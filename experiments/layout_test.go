package experiments

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

// misplaced reports whether a package under internal may not import another. Those that do the
// work know nothing of flags or of presentation, and demand does not depend on its measurement.
func misplaced(from, to string) bool {
	room := func(name string) string { return strings.Split(name, "/")[0] }
	works := slices.Contains([]string{"workload", "measure", "plan", "playback", "tuned", "verify"}, room(from))
	return works && slices.Contains([]string{"params", "commands", "study", "view", "metric"}, room(to)) ||
		room(from) == "workload" && slices.Contains([]string{"measure", "plan", "playback"}, room(to))
}

func TestWorkKnowsNoFlagsAndNoTables(t *testing.T) {
	imports := 0
	must(t, fs.WalkDir(os.DirFS("internal"), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path.Join("internal", name), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if to, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "streamsim/experiments/internal/"); ours {
				if imports++; misplaced(path.Dir(name), to) {
					t.Errorf("%s imports %s", name, to)
				}
			}
		}
		return nil
	}))
	if imports == 0 || !misplaced("plan/logplan", "params/flags") || !misplaced("workload", "measure") {
		t.Errorf("the check cannot fail: it saw %d imports", imports)
	}
}
