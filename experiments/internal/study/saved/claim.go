package saved

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/results/store"
)

// CheckFolder returns an error unless the study may use the folder. It also returns the
// manifest that is there, or nil.
func (d Design) CheckFolder(ctx context.Context, folder store.Folder) (*Manifest, error) {
	names, err := folder.List(".")
	if err != nil {
		return nil, model.BadInput("%s: %w", d.Flag, err)
	}
	hasWork := slices.Contains(names, cellsDir) || slices.Contains(names, journalsDir)
	there := new(Manifest)
	switch err := folder.Get(manifestName, there); {
	case IsDamaged(err) && (hasWork || len(names) == 1):
		return nil, nil
	case IsDamaged(err) || errors.Is(err, fs.ErrNotExist):
		if len(names) > 0 && !hasWork {
			return nil, model.BadInput("%s: %s holds other files, such as %s. Give a new or empty folder", d.Flag, folder, names[0])
		}
		return nil, nil
	case err != nil:
		return nil, err
	}
	list := d.differences(there)
	if list == nil || there.onlyFailed(folder) {
		return there, nil
	}
	earlier, err := d.index(ctx, there)
	if err != nil || slices.ContainsFunc(d.Cells, func(c Cell) bool { _, found := earlier.find(c); return found }) {
		return there, err
	}
	if there.Kind == d.Kind && there.Value("horizon") != d.Value("horizon") && there.Value("batches") == "" {
		list = append(list, "To narrow the confidence intervals and keep the saved work, keep its horizon and raise reps.")
	}
	return nil, model.BadInput("%s holds another study, %q, which has no cell in common with this one. Give another %s.\n%s",
		folder, there.Title, d.Flag, strings.Join(list, "\n"))
}

// onlyFailed finds a study that gives way to its correction, as after a misnamed column.
func (m *Manifest) onlyFailed(folder store.Folder) bool {
	return slices.ContainsFunc(m.Cells, func(c Cell) bool { return Has(folder, c.FailureName()) }) &&
		!slices.ContainsFunc(m.Cells, func(c Cell) bool { return Has(folder, c.ResultName()) })
}

// differences says how the study in a folder differs from this one, other than in the
// values of its sweep and in what is adjustable.
func (m *Manifest) differences(there *Manifest) (list []string) {
	if m.Kind != there.Kind {
		return []string{fmt.Sprintf("the kind is %s in the folder and %s now", there.Kind, m.Kind)}
	}
	ours, theirs := m.comparedSettings(), there.comparedSettings()
	names, spelledOut := maps.Clone(ours), false
	maps.Copy(names, theirs)
	for _, name := range slices.Sorted(maps.Keys(names)) {
		if ours[name] != theirs[name] {
			list = append(list, fmt.Sprintf("%s is %.80s in the folder and %.80s now", name,
				cmp.Or(theirs[name], there.unset(name, ours[name])), cmp.Or(ours[name], m.unset(name, theirs[name]))))
			spelledOut = spelledOut || ours[name]+theirs[name] == m.Defaults[name]
		}
	}
	for _, name := range slices.Sorted(maps.Keys(m.Files)) {
		if sum, both := there.Files[name]; both && sum != m.Files[name] {
			list = append(list, fmt.Sprintf("the SHA-256 of %s is %s in the folder and %s now", name, sum, m.Files[name]))
		}
	}
	if spelledOut {
		list = append(list, "Setting a parameter to its default is not always the same as leaving it out, so it counts as a change. "+
			"For example, a rate that is set replaces a catalogue's own rates.")
	}
	return list
}

func (m *Manifest) comparedSettings() map[string]string {
	facts := map[string]string{}
	for name, value := range m.Parameters {
		facts[name] = Shown(value)
	}
	for _, a := range m.Sweep {
		facts[a.Name] = "swept"
	}
	maps.DeleteFunc(facts, func(name, value string) bool { return adjustable(name) || m.isDefaultSeed(name, value) })
	return facts
}

// unset describes a parameter that this study leaves out, and another gives a value.
func (m *Manifest) unset(name, given string) string {
	if value := m.Value(name); value != "" && value != given {
		return value
	}
	return "not set"
}

// Claim makes the folder this study's, or says why it cannot be.
func (d Design) Claim(ctx context.Context, folder store.Folder, say func(string)) error {
	there, err := d.CheckFolder(ctx, folder)
	if err != nil {
		return err
	}
	if there == nil {
		if err := folder.Get(manifestName, new(Manifest)); IsDamaged(err) {
			say(err.Error() + ", so it is written again")
			return folder.Put(manifestName, d.Manifest)
		}
		// Of two studies that start at once, one must lose.
		if err := folder.PutFirst(manifestName, d.Manifest); err != nil {
			return err
		}
		if there, err = d.CheckFolder(ctx, folder); err != nil || there == nil {
			return err
		}
	}
	if d.Is(there) {
		return nil
	}
	if err := d.Explain(ctx, folder, there, say); err != nil {
		return err
	}
	if there.hasLegacyNames() {
		if err := folder.PutFirst(legacyManifestName, there); err != nil {
			return err
		}
	}
	return folder.Put(manifestName, d.Manifest)
}

// Explain says what becomes of the work that the folder's study has saved.
func (d Design) Explain(ctx context.Context, folder store.Folder, there *Manifest, say func(string)) error {
	earlier, err := d.index(ctx, there)
	if err != nil {
		return err
	}
	if compareVersions(there.Version, d.Version) > 0 {
		say(fmt.Sprintf("%s was last run by version %s, which may correct results of this older version, %s.",
			folder, there.Version, d.Version))
	}
	var reasons []string
	cells := map[string][]int{}
	for _, c := range d.Cells {
		if err := ctx.Err(); err != nil {
			return err
		}
		if old, found := earlier.find(c); found && !Has(folder, c.ResultName()) {
			for _, reason := range d.reasonsToRedo(folder, there, old, c) {
				if cells[reason] = append(cells[reason], c.Number); len(cells[reason]) == 1 {
					reasons = append(reasons, reason)
				}
			}
		}
	}
	for _, reason := range reasons {
		say(Numbers(cells[reason]) + ": " + reason)
	}
	return nil
}

// reasonsToRedo says why the saved work of a cell of the study there does not give c's result.
func (d Design) reasonsToRedo(folder store.Folder, there *Manifest, old, c Cell) (reasons []string) {
	files, _ := folder.List(old.JournalName())
	finished, replicated := Has(folder, old.ResultName()), len(files) > 0
	how := "the work is redone"
	if replicated && c.Journal == old.Journal {
		how = "the result is made again from the saved replications"
	}
	if finished || replicated && c.Journal != old.Journal {
		for _, fix := range since(there.Version, c.corrections) {
			reasons = append(reasons, fmt.Sprintf("%s, because %s (corrected in %s)", how, fix.Reason, fix.Release))
		}
	}
	if reasons == nil && finished && !d.sameFalseAlarm(c, there) {
		reasons = []string{fmt.Sprintf("%s, because the chance of a false alarm is shared among %s, not %d",
			how, prose.Plural(len(d.Cells), "cell"), len(there.Cells))}
	}
	return reasons
}

// Numbers writes rising numbers of cells briefly, as in "cells 1-4, 7".
func Numbers(numbers []int) string {
	const mostSpans = 12
	if len(numbers) == 1 {
		return fmt.Sprint("cell ", numbers[0])
	}
	var spans []string
	for from, to := 0, 0; from < len(numbers); from = to + 1 {
		if len(spans) == mostSpans {
			return fmt.Sprintf("cells %s and %d more", strings.Join(spans, ", "), len(numbers)-from)
		}
		for to = from; to+1 < len(numbers) && numbers[to+1] == numbers[to]+1; {
			to++
		}
		span := fmt.Sprint(numbers[from])
		if to > from {
			span += fmt.Sprint("-", numbers[to])
		}
		spans = append(spans, span)
	}
	return "cells " + strings.Join(spans, ", ")
}

// Is reports whether a folder's manifest is this study's already, so that claiming it writes nothing.
func (d Design) Is(there *Manifest) bool {
	return there.Source == d.Source && there.Title == d.Title && there.Version == d.Version && d.SameCells(there)
}
