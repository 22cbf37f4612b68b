package saved

import (
	"fmt"
	"slices"

	"streamsim/experiments/internal/prose"
	"streamsim/results/store"
)

// Kept says what a run that has stopped leaves for the next one. It goes by what is in the folder.
func (m *Manifest) Kept(folder store.Folder) string {
	results, _ := folder.List(cellsDir)
	journals, _ := folder.List(journalsDir)
	done, begun := 0, 0
	for _, c := range m.Cells {
		if _, has := slices.BinarySearch(results, c.ID+".json"); has {
			done++
		} else if _, has := slices.BinarySearch(journals, c.Journal); has {
			if files, _ := folder.List(c.JournalName()); files != nil {
				begun++
			}
		}
	}
	what := fmt.Sprintf("%d of %s", done, prose.Plural(len(m.Cells), "cell"))
	switch {
	case done+begun == 0:
		return fmt.Sprintf("nothing is saved in %s, since no replication or cell has ended; the same command starts again", folder)
	case done == 0:
		what = "the replications that have ended"
	case begun > 0:
		what += fmt.Sprintf(", and the replications that have ended in %d more", begun)
	}
	return fmt.Sprintf("finished work is saved in %s (%s); the same command goes on from there", folder, what)
}

// Unsaved says which work of the study an interruption would lose, if that is more than the
// replications under way. It is empty otherwise.
func (m *Manifest) Unsaved() string {
	for _, c := range m.Cells {
		switch settings := m.settings(c); {
		case settings["log"] != "":
			return "a log is replayed in one piece, and saved only at its end; a replay that is stopped starts again"
		case settings["batches"] != "" && m.Kind != "coverage": // which saves groups of whole runs
			return "with batches, each scheme makes one run, which is saved only at its end and starts again if it is stopped; " +
				"reps in place of batches are saved one by one"
		case settings["curves"] != "", settings["no-verify"] == "true":
			return "plans are saved only when all are made, so planning that is stopped starts again; only videos' own p_j tables are kept"
		}
	}
	return ""
}
