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
		return fmt.Sprintf("Nothing is saved in %s, because no replication or cell has ended yet.", folder)
	case done == 0:
		what = "the replications that have ended"
	case begun > 0:
		what += fmt.Sprintf(", and the replications that have ended in %d more", begun)
	}
	return fmt.Sprintf("Finished work is saved in %s (%s), and the same command goes on from there.", folder, what)
}

// Unsaved says which work of the study an interruption would lose, if that is more than the
// replications under way. It is empty otherwise.
func (m *Manifest) Unsaved() string {
	for _, c := range m.Cells {
		switch settings := m.settings(c); {
		case settings["log"] != "":
			return "A replay of a log is saved only when it ends, so one that is interrupted starts again."
		case settings["batches"] != "" && m.Kind != "coverage": // which saves groups of whole runs
			return "With batches, each scheme is one long simulation that starts again if it is interrupted. " +
				"Use reps in place of batches to save the work as it goes."
		case settings["curves"] != "", settings["no-verify"] == "true":
			return "A cell's plans are saved only when all are made, so planning that is interrupted starts again. " +
				"It keeps only the videos' own p_j tables."
		}
	}
	return ""
}
