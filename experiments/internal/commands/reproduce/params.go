// Package reproduce is the command that redraws the evaluation figures of the five papers behind streamsim,
// and holds each number in their text against a measured one. The only results written here are the
// published ones.
//
// The papers' names and a seed go in, and a folder of figures, claims.json and report.html comes out:
//
//  1. Each paper's file plans its scenarios, draws the predictions as curves, and simulates some points on them.
//  2. It records each published number as a claim, which is reproduced, differs or is not comparable.
//  3. The simulations of all papers are judged against their curves, and the folder is written.
package reproduce

import (
	"errors"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/params"
	"streamsim/schemes"
)

// Kind returns the reproduce experiment.
func Kind() commands.Kind {
	return commands.Kind{Name: "reproduce", New: func() commands.Experiment { return new(experiment) }, Corrections: []commands.Correction{{
		Release: "0.2.0", Reason: "simulations were not judged against their curves, and COPACC's used the future",
		Touches: func(*params.Set) bool { return true },
	}}}
}

type experiment struct {
	dir    string
	papers []string
	seed   uint64
}

func (e *experiment) Declare(s *params.Set, _ schemes.Registry) {
	var names []string
	contents := []string{reportName, claimsName}
	for _, p := range papers() {
		names = append(names, p.name)
		contents = append(contents, figuresDir+"/"+p.name+"-*.svg", figuresDir+"/"+p.name+"-*.csv")
	}
	s.OutputFolder(&e.dir, "out", "the `folder` for report.html, claims.json and the figures", contents...)
	params.Choices(s, &e.papers, "paper", "", "the papers to reproduce (default: all)", names...)
	s.Seed(&e.seed)
	s.Check(func() error {
		if e.dir == "" {
			return errors.New("--out is missing. Name a folder for the report, as in --out papers")
		}
		return nil
	})
}
