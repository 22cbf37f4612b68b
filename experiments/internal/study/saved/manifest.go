// Package saved is what a result folder holds: which study, under which names, and
// how far each cell has come. A parsed study and the digests of its inputs go in, and a
// [Design] comes out, which gives each cell's experiment and the names of its files.
//
// The steps are to expand the sweep into cells ([NewDesign]), to name their files by digests
// of what they depend on ([Design.NameFiles]), and to write the manifest ([Design.Claim]).
// [ReadDesign] and [ReadOutcome] read a folder back.
package saved

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/studyfile"
	"streamsim/model"
	"streamsim/results/store"
)

// The contents of a result folder, besides its report.
const (
	manifestName = "study.json"
	cellsDir     = "cells"
	failedDir    = "failed"
	journalsDir  = "journals"
	MarkersDir   = "shards"
	SlurmDir     = "slurm"
	// legacyManifestName keeps the manifest of a folder that release 0.1.0 began.
	legacyManifestName = "study-0.1.0.json"
)

// Contents lists what a run writes into a result folder, for the guard of outputs.
func Contents() []string {
	return []string{manifestName, legacyManifestName, cellsDir + "/", failedDir + "/", journalsDir + "/", MarkersDir + "/", SlurmDir + "/"}
}

// ManifestPath returns the file that says which study a folder holds.
func ManifestPath(folder store.Folder) string { return folder.Path(manifestName) }

// Manifest says which study a folder holds. A report needs nothing else to find
// its results: no study file, no input file and no particular program version.
type Manifest struct {
	Title      string            `json:"title"`
	Kind       string            `json:"kind"`
	Version    string            `json:"version"` // of the program that last ran it
	Source     string            `json:"source"`
	Parameters map[string]string `json:"parameters"`
	Defaults   map[string]string `json:"defaults"`
	Sweep      []studyfile.Axis  `json:"sweep"`
	Files      map[string]string `json:"files"` // the SHA-256 of each input file
	Figures    bool              `json:"figures,omitempty"`
	Cells      []Cell            `json:"cells"`
}

// Cell is one combination of the swept values.
type Cell struct {
	Number int      `json:"number"` // from 1; the last parameter of the sweep changes fastest
	Values []string `json:"values"` // an empty one is a parameter that the cell's point leaves out
	// Predictions holds the columns of its point such as predicted_server.
	Predictions map[string]string `json:"predictions,omitempty"`
	// Journal is a digest of what the cell's replications depend on, and ID of what
	// its result does. They name its files, so no other study's can pass for them.
	Journal string `json:"journal"`
	ID      string `json:"id"`

	cellKeys
}

// ResultName, FailureName and JournalName are the names of the cell's files in the folder.
func (c Cell) ResultName() string  { return cellsDir + "/" + c.ID + ".json" }
func (c Cell) FailureName() string { return failedDir + "/" + c.ID + ".json" }
func (c Cell) JournalName() string { return journalsDir + "/" + c.Journal }

// Label names a cell for people.
func (m *Manifest) Label(c Cell) string {
	label := fmt.Sprintf("cell %d", c.Number)
	var values []string
	for k, a := range m.Sweep {
		values = append(values, a.Name+" "+Shown(c.Values[k]))
	}
	if values != nil {
		label += " (" + strings.Join(values, ", ") + ")"
	}
	return label
}

// Shown writes a value on one line.
func Shown(value string) string {
	return strings.ReplaceAll(cmp.Or(value, "default"), studyfile.PathSeparator, " + ")
}

// Value returns what a parameter is in every cell, or "" if it is swept or unset.
func (m *Manifest) Value(name string) string {
	if slices.ContainsFunc(m.Sweep, func(a studyfile.Axis) bool { return a.Name == name }) {
		return ""
	}
	return cmp.Or(m.Parameters[name], m.Defaults[name])
}

// settings returns the value of each parameter that a cell sets, fixed or swept.
func (m *Manifest) settings(c Cell) map[string]string {
	all := map[string]string{}
	maps.Copy(all, m.Parameters)
	maps.Copy(all, c.Predictions)
	for k, a := range m.Sweep {
		if c.Values[k] != "" {
			all[a.Name] = c.Values[k]
		}
	}
	return all
}

// Setting returns what a cell sets a parameter to, or "".
func (m *Manifest) Setting(c Cell, name string) string { return m.settings(c)[name] }

// CellsOfAPoint returns how many cells the sweep makes of each point. They stand together.
func (m *Manifest) CellsOfAPoint() int {
	cells := 1
	for _, a := range m.Sweep {
		if !a.Listed {
			cells *= len(a.Values)
		}
	}
	return cells
}

// HasPoints reports whether the study file lists points.
func (m *Manifest) HasPoints() bool {
	return len(m.Sweep) > 0 && m.Sweep[0].Listed || m.Cells[0].Predictions != nil
}

// ReplaysALog reports whether the cells take their requests from a log, and so have no replications.
func (m *Manifest) ReplaysALog() bool { return m.settings(m.Cells[0])["log"] != "" }

// Extent is the briefest account of a study, such as "21 cells of check".
func (m *Manifest) Extent() string { return prose.Plural(len(m.Cells), "cell") + " of " + m.Kind }

// Size says in whole sentences what the cells are, and how much work each is.
func (m *Manifest) Size() string {
	var factors []string
	if m.HasPoints() {
		factors = []string{prose.Plural(len(m.Cells)/m.CellsOfAPoint(), "listed point")}
	}
	for _, a := range m.Sweep {
		if !a.Listed {
			factors = append(factors, prose.Plural(len(a.Values), "value")+" of "+a.Name)
		}
	}
	text := "There are " + prose.Plural(len(m.Cells), "cell") + ", one for each "
	switch {
	case len(m.Cells) == 1:
		text = "There is one cell, which is one combination of the parameters."
	case len(factors) == 1:
		text += "of the " + factors[0] + "."
	default:
		text += "combination of " + prose.And(factors) + "."
	}
	switch reps := m.Value("reps"); {
	case reps == "" || m.ReplaysALog() || m.Value("batches") != "" || m.Value("no-verify") == "true":
	case m.Value("precision") != "":
		text += fmt.Sprintf(" A cell starts with %s replications, and adds more until the confidence interval is within ±%s or it has %s.",
			reps, m.Value("precision"), m.Value("max-reps"))
	default:
		text += " A cell has " + reps + " replications."
	}
	return text
}

// ReadManifest returns the study in a folder.
func ReadManifest(folder store.Folder) (*Manifest, error) {
	m := new(Manifest)
	err := folder.Get(manifestName, m)
	switch {
	case IsDamaged(err):
		return nil, fmt.Errorf("%w. Run the study again to repair it", err)
	case errors.Is(err, fs.ErrNotExist) || isFile(string(folder)):
		return nil, model.BadInput("%s is not a result folder, because it has no %s. To make one, use simrun run STUDY.yaml --out DIR",
			folder, manifestName)
	}
	return m, err
}

// IsDamaged reports whether an error is that of a file which fails its checksum.
func IsDamaged(err error) bool {
	_, ok := errors.AsType[*store.DamagedError](err)
	return ok
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// Has reports whether the folder has a file of a name.
func Has(folder store.Folder, name string) bool { return isFile(folder.Path(name)) }

// Remove deletes a file that another process may have deleted already.
func Remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
