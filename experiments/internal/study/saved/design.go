package saved

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/study/studyfile"
	"streamsim/model"
	"streamsim/results/store"
	"streamsim/schemes"
)

const falseAlarm = "false-alarm"

// Design is a study together with the experiment that its cells run.
type Design struct {
	*Manifest
	// Experiment is the zero value for a kind that this program does not have.
	Experiment commands.Kind
	Registry   schemes.Registry
	// Paths says where each input file is, by the name that the study gives it.
	// Without it, a cell can be looked at but not run.
	Paths map[string]string
	// Flag is the one that named the folder, for messages.
	Flag string

	legacy *Manifest // of the folder, if release 0.1.0 began it
}

// NewDesign lists the cells of a study file, whose inputs have the given paths and
// digests. [Design.NameFiles] then names their files.
func NewDesign(s *studyfile.Study, paths, digests map[string]string) Design {
	m := &Manifest{
		Title: s.Title, Kind: s.Kind.Name, Version: commands.Version(), Source: s.Source,
		Parameters: s.Fixed, Defaults: map[string]string{}, Sweep: s.Sweep, Files: digests, Figures: s.Figures,
	}
	for _, p := range s.Params().All() {
		if p.Default != "" {
			m.Defaults[p.Name] = p.Default
		}
	}
	for i := range max(len(s.Points), 1) * m.CellsOfAPoint() {
		c := Cell{Number: i + 1, Values: make([]string, len(s.Sweep))}
		for k, a := range slices.Backward(s.Sweep) {
			if !a.Listed {
				c.Values[k], i = a.Values[i%len(a.Values)], i/len(a.Values)
			}
		}
		if s.Points != nil {
			copy(c.Values, s.Points[i].Values)
			c.Predictions = s.Points[i].Predictions
		}
		m.Cells = append(m.Cells, c)
	}
	return Design{Manifest: m, Experiment: s.Kind, Registry: s.Registry, Paths: paths}
}

// ReadDesign returns the study in a folder, to be looked at.
func ReadDesign(folder store.Folder, kinds []commands.Kind, registry schemes.Registry) (Design, error) {
	m, err := ReadManifest(folder)
	if err != nil {
		return Design{}, err
	}
	d := Design{Manifest: m, Registry: registry}
	if i := slices.IndexFunc(kinds, func(k commands.Kind) bool { return k.Name == m.Kind }); i >= 0 {
		d.Experiment = kinds[i]
	}
	return d, nil
}

// Instance returns the experiment of a cell, with valid parameters.
func (d Design) Instance(c Cell) (commands.Instance, error) { return d.instanceAmong(c, len(d.Cells)) }

// instanceAmong is Instance, for a study of some number of cells.
func (d Design) instanceAmong(c Cell, cells int) (commands.Instance, error) {
	instance, err := d.configure(c, cells)
	if err != nil && cells > 1 {
		// A kind may refuse a false-alarm rate, as when it is told to judge nothing.
		return d.configure(c, 1)
	}
	return instance, err
}

func (d Design) configure(c Cell, cells int) (commands.Instance, error) {
	instance, settings := d.Experiment.Instance(d.Registry), d.settings(c)
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		if err := d.assign(instance.Params, name, settings[name]); err != nil {
			return instance, err
		}
	}
	// The chance of a false alarm holds for the whole study, by Bonferroni's rule.
	if rate := instance.Params.Lookup(falseAlarm); rate != nil && cells > 1 {
		share, _ := model.ParseShare(rate.String())
		if err := rate.Set(strconv.FormatFloat(100*share/float64(cells), 'g', 4, 64) + "%"); err != nil {
			return instance, err
		}
	}
	return instance, instance.Params.Validate()
}

func (d Design) assign(set *params.Set, name, value string) error {
	p, give := set.Lookup(name), set.Assign
	if p == nil {
		return give(name, value)
	}
	for _, part := range studyfile.Split(p, value) {
		if p.Type == params.TypeFile {
			part = cmp.Or(d.Paths[part], part)
		}
		if err := give(name, part); err != nil {
			return err
		}
		give = set.Add
	}
	return nil
}

// FilesOf returns the names of the input files that a cell reads.
func (d Design) FilesOf(c Cell) (names []string) {
	declared := d.Experiment.Instance(d.Registry).Params
	for name, value := range d.settings(c) {
		if p := declared.Lookup(name); p.Type == params.TypeFile {
			names = append(names, studyfile.Split(p, value)...)
		}
	}
	slices.Sort(names)
	return names
}

// CorrectionsSince returns what has changed a cell's results after a version.
func (d Design) CorrectionsSince(version string, c Cell) []commands.Correction {
	later := since(version, d.Experiment.Corrections)
	if later == nil {
		return nil
	}
	instance, err := d.Instance(c)
	if err != nil {
		return nil
	}
	return touching(instance.Params, later)
}

func since(version string, all []commands.Correction) (later []commands.Correction) {
	for _, fix := range all {
		if compareVersions(fix.Release, version) > 0 {
			later = append(later, fix)
		}
	}
	return later
}

func touching(set *params.Set, all []commands.Correction) []commands.Correction {
	return slices.DeleteFunc(slices.Clone(all), func(fix commands.Correction) bool { return !fix.Touches(set) })
}

// compareVersions orders versions such as 0.9.1 and 0.10.0.
func compareVersions(a, b string) int {
	return slices.CompareFunc(strings.Split(a, "."), strings.Split(b, "."), func(x, y string) int {
		return cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y))
	})
}
