package saved

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/study/studyfile"
	"streamsim/model"
	"streamsim/results/store"
)

// adjustable reports whether a parameter says only how many replications to run or
// what to make of them, so that saved ones still apply when it changes.
func adjustable(name string) bool {
	names := []string{"reps", "precision", "bin-precision", "max-reps", "confidence", falseAlarm, "predict", "tolerance", "peak"}
	return slices.Contains(names, name) || studyfile.IsPrediction(name)
}

// cellKeys is what the names of a cell's files are made from. The rest of the sweep and the
// program's version are not among them, so that work is found again when those change.
type cellKeys struct {
	// simulationKey is a digest of what is simulated, and resultKey of that and all the cell's settings.
	simulationKey, resultKey string
	// falseAlarmRate is the cell's part of the study's false-alarm rate, if it has one.
	falseAlarmRate string
	corrections    []commands.Correction
}

// Digest returns a short name for some texts.
func Digest(texts ...string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", texts))
	return fmt.Sprintf("%x", sum[:8])
}

// NameFiles names the files of each cell. Where the folder has the cell's work under the
// names of release 0.1.0, which were made from the whole sweep, those stay.
func (d *Design) NameFiles(ctx context.Context, folder store.Folder, runner replicate.Runner) error {
	d.legacy = readLegacyManifest(folder)
	earlier, err := d.index(ctx, d.legacy)
	if err != nil {
		return err
	}
	declared := d.Experiment.Instance(d.Registry).Params
	return runner.Each(ctx, len(d.Cells), func(_ context.Context, i int) error {
		c := &d.Cells[i]
		c.simulationKey, c.resultKey = d.identify(*c, declared)
		if declared.Lookup(falseAlarm) != nil || d.Experiment.Corrections != nil {
			if instance, err := d.Instance(*c); err == nil {
				c.falseAlarmRate, c.corrections = falseAlarmOf(instance), touching(instance.Params, d.Experiment.Corrections)
			}
		}
		invalidating := slices.DeleteFunc(slices.Clone(c.corrections), func(fix commands.Correction) bool { return fix.KeepsReplications })
		old, found := earlier.find(*c)
		if c.Journal = Digest(c.simulationKey, releases(invalidating)); found && len(invalidating) == 0 {
			c.Journal = old.Journal
		}
		c.ID = Digest(c.Journal, c.resultKey, c.falseAlarmRate, fmt.Sprint(d.Figures), releases(c.corrections))
		if old.resultKey == c.resultKey && len(c.corrections) == 0 &&
			d.legacy.Figures == d.Figures && d.sameFalseAlarm(*c, d.legacy) {
			c.ID = old.ID
		}
		return nil
	})
}

// identify returns the digests among a cell's [cellKeys].
func (m *Manifest) identify(c Cell, declared *params.Set) (simulationKey, resultKey string) {
	settings := m.settings(c)
	simulated, written := []string{m.Kind}, []string{}
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		value := settings[name]
		if m.isDefaultSeed(name, value) {
			continue
		}
		if written = append(written, name, value); !adjustable(name) {
			simulated = append(simulated, name, m.canonical(declared.Lookup(name), value))
		}
	}
	simulationKey = Digest(simulated...)
	return simulationKey, Digest(append(written, simulationKey)...)
}

// isDefaultSeed finds the one default that may be spelled out to no effect. Another
// can mean something else: a given rate, for one, rescales a catalogue's own.
func (m *Manifest) isDefaultSeed(name, value string) bool {
	return name == "seed" && value == m.Defaults[name]
}

// canonical returns one text for 60m and 1h, and adds its contents to a file's name.
func (m *Manifest) canonical(p *params.Param, value string) string {
	var parse func(string) (float64, error)
	switch {
	case p == nil:
		return value
	case p.Type == params.TypeFile:
		for _, name := range studyfile.Split(p, value) {
			value += " " + m.Files[name]
		}
		return value
	case p.Type == params.TypeDuration:
		parse = model.ParseDuration
	case p.Type == params.TypeRate:
		parse = model.ParseRate
	case p.Type == params.TypeBitrate:
		parse = model.ParseBitrate
	case p.Type == params.TypeShare:
		parse = model.ParseShare
	case p.Type == params.TypeFloat:
		parse = params.ParseNumber
	default:
		return value
	}
	if x, err := parse(value); err == nil {
		return strconv.FormatFloat(x, 'x', -1, 64)
	}
	return value
}

func releases(corrections []commands.Correction) string {
	var list []string
	for _, fix := range corrections {
		list = append(list, fix.Release)
	}
	slices.Sort(list)
	return strings.Join(slices.Compact(list), " ")
}

func falseAlarmOf(instance commands.Instance) string {
	if !instance.Params.Given(falseAlarm) {
		return ""
	}
	return instance.Params.Lookup(falseAlarm).String()
}

// sameFalseAlarm reports whether a cell is judged as strictly here as in another study that has it.
func (d Design) sameFalseAlarm(c Cell, other *Manifest) bool {
	if len(other.Cells) == len(d.Cells) {
		return true
	}
	instance, err := d.instanceAmong(c, len(other.Cells))
	return err == nil && falseAlarmOf(instance) == c.falseAlarmRate
}

// cellIndex has the cells of another study, by both of their keys.
type cellIndex map[string]Cell

func (d Design) index(ctx context.Context, other *Manifest) (cellIndex, error) {
	if other == nil {
		return nil, nil
	}
	index, declared := cellIndex{}, d.Experiment.Instance(d.Registry).Params
	for _, c := range other.Cells {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c.simulationKey, c.resultKey = other.identify(c, declared)
		index[c.simulationKey], index[c.resultKey] = c, c
	}
	return index, nil
}

// find returns the cell with the same result key, or else one with the same simulation key.
func (index cellIndex) find(c Cell) (Cell, bool) {
	other, found := index[c.resultKey]
	if !found {
		other, found = index[c.simulationKey]
	}
	return other, found
}

// SameCells reports whether another study wants the same results, in the same order.
func (m *Manifest) SameCells(other *Manifest) bool {
	return slices.EqualFunc(m.Cells, other.Cells, func(a, b Cell) bool { return a.ID == b.ID })
}

// Round names the shards that a user starts. They form one round for as long as the
// results wanted stay the same.
func (d Design) Round() string {
	if d.legacy != nil && d.SameCells(d.legacy) {
		return d.Cells[0].ID
	}
	var ids []string
	for _, c := range d.Cells {
		ids = append(ids, c.ID)
	}
	return Digest(ids...)
}

func (m *Manifest) hasLegacyNames() bool { return compareVersions(m.Version, "0.2.0") < 0 }

// readLegacyManifest returns the manifest that release 0.1.0 wrote into the folder, or nil.
func readLegacyManifest(folder store.Folder) *Manifest {
	// In this order, since the copy is made before the manifest is replaced.
	for _, name := range []string{manifestName, legacyManifestName} {
		if m := new(Manifest); folder != "" && folder.Get(name, m) == nil && m.hasLegacyNames() {
			// It has no field for figures, but they went into each ID.
			adjusted := "true"
			for _, name := range slices.Sorted(maps.Keys(m.Parameters)) {
				if adjustable(name) {
					adjusted += fmt.Sprintf(" %s=%s", name, m.Parameters[name])
				}
			}
			m.Figures = m.Cells[0].ID == Digest(m.Cells[0].Journal, adjusted)
			return m
		}
	}
	return nil
}
