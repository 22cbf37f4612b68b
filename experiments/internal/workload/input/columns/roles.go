package columns

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"streamsim/experiments/internal/workload/input/cell"
)

// Absent stands for a column that the file does not have.
const Absent = -1

// Role is a meaning that a column can have.
type Role struct {
	Label, Flag string
	Given       string                // the flag's value: a name, a number from 1, or "none"
	Names       []string              // usual names, as stems; each entry lists equally likely ones, the likeliest first
	Fits        func(column int) bool // if set, a guessed column must pass it
}

func (r Role) recognises(name string) bool {
	for given := range strings.SplitSeq(r.Given, "+") {
		if _, err := strconv.Atoi(given); err != nil && given != "" && strings.EqualFold(name, given) {
			return true
		}
	}
	short := Stem(name)
	return slices.ContainsFunc(r.Names, func(names string) bool { return HasWord(names, short) })
}

// HasStem reports whether the stem of a name is in a list.
func HasStem(stems, name string) bool { return HasWord(stems, Stem(name)) }

// HasWord reports whether a word is in a list with spaces between its items.
func HasWord(list, word string) bool {
	for item := range strings.FieldsSeq(list) {
		if item == word {
			return true
		}
	}
	return false
}

// Words splits a column's name, in any style, into lower-case words.
func Words(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, c := range name {
		if unicode.IsUpper(c) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(c))
		previous = c
	}
	return strings.FieldsFunc(spaced.String(), func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) })
}

// Stem reduces a name to its words without a unit: "Play Time (ms)" is "playtime".
func Stem(name string) string {
	parts := Words(name)
	for len(parts) > 1 {
		last := parts[len(parts)-1]
		if cell.TimeUnit(last) == 0 && cell.BitrateUnit(last) == 0 &&
			!slices.Contains([]string{"in", "per", "utc", "iso", "hh", "mm", "ss"}, last) {
			break
		}
		parts = parts[:len(parts)-1]
	}
	return strings.Join(parts, "")
}

// Assign finds a column for each role, or absent. Columns named by flags are
// taken first, so that no guess can claim them.
func (r *Reader) Assign(roles ...Role) ([]int, error) {
	columns := make([]int, len(roles))
	for _, guessing := range []bool{false, true} {
		for i, role := range roles {
			var err error
			switch {
			case guessing != (role.Given == ""):
				continue
			case guessing:
				columns[i], err = r.Guess(role)
			default:
				columns[i], err = r.TakeNamed(role, role.Given)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return columns, nil
}

// Find returns the column that a flag's value names.
func (r *Reader) Find(flag, name string) (int, error) {
	found := r.Matching(func(c int) bool { return r.Columns[c] == cell.Text([]byte(name)) })
	if len(found) == 0 {
		key := strings.Join(Words(name), "")
		found = r.Matching(func(c int) bool { return key != "" && strings.Join(Words(r.Columns[c]), "") == key })
	}
	if number, err := strconv.Atoi(name); len(found) == 0 && err == nil && number >= 1 && number <= len(r.Columns) {
		found = []int{number - 1}
	}
	switch {
	case len(found) == 0:
		return Absent, r.Errorf("%s: there is no column %q; the columns are %s", flag, name, r.List(nil))
	case len(found) > 1:
		return Absent, r.Errorf("%s: columns %d and %d are both named %q; give the number of one", flag, found[0]+1, found[1]+1, name)
	}
	return found[0], nil
}

// TakeNamed takes the column that a flag's value names.
func (r *Reader) TakeNamed(role Role, name string) (int, error) {
	column, err := r.Find(role.Flag, name)
	if err != nil && name == "none" {
		return Absent, nil
	} else if err != nil {
		return Absent, err
	}
	if other, taken := r.Taken[column]; taken {
		return Absent, r.Errorf("%s: column %s is already the %s", role.Flag, r.Columns[column], other.Label)
	}
	return r.Take(role, []int{column})
}

// Chosen returns the column that a role's flag names, or else picks one.
func (r *Reader) Chosen(role Role, names string, holds func(column int) bool) (int, error) {
	switch role.Given {
	case "":
		return r.Pick(names, holds), nil
	case "none":
		return Absent, nil
	}
	return r.Find(role.Flag, role.Given)
}

// AsArgument writes a name as it must be typed in a shell.
func AsArgument(name string) string {
	if strings.ContainsFunc(name, func(c rune) bool {
		return !unicode.IsLetter(c) && !unicode.IsDigit(c) && !strings.ContainsRune("_-./+", c)
	}) {
		return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
	}
	return name
}

// Guess takes the free column with the likeliest of a role's usual names.
func (r *Reader) Guess(role Role) (int, error) {
	fits := func(column int) bool { return role.Fits == nil || role.Fits(column) }
	for _, names := range role.Names {
		if found := r.Free(func(c int) bool { return HasWord(names, r.Stems[c]) && fits(c) }); len(found) > 0 {
			// YouTube Studio calls its ids Content, beside Video title.
			if len(found) == 2 && r.Stems[found[0]] == "content" && r.Stems[found[1]] == "videotitle" {
				found = found[:1]
			}
			return r.Take(role, found)
		}
	}
	for _, names := range role.Names {
		if found := r.Free(func(c int) bool { return HasWord(names, subject(r.Columns[c])) && fits(c) }); len(found) == 1 {
			return r.Take(role, found)
		}
	}
	return Absent, nil
}

// subject returns what a name that is a phrase is about: "views" for "Number of
// views for the video". It is empty for any other name.
func subject(name string) string {
	parts := Words(name)
	if !slices.Contains(parts, "of") {
		return ""
	}
	return Stem(
		strings.Join(slices.DeleteFunc(parts, func(word string) bool { return HasWord("number no of for the a this video", word) }), " "))
}

// Pick returns the column with the earliest of some names whose values pass a
// test, if one is given. It gives the column no role. A nested key of JSON also
// goes by its last part.
func (r *Reader) Pick(names string, holds func(column int) bool) int {
	for name := range strings.FieldsSeq(names) {
		for _, stems := range [][]string{r.Stems, r.LastStems} {
			for column, stem := range stems {
				if stem == name && (holds == nil || holds(column)) {
					return column
				}
			}
		}
	}
	return Absent
}

// Take gives a role its column, if there is just one candidate.
func (r *Reader) Take(role Role, candidates []int) (int, error) {
	switch {
	case len(candidates) == 0:
		return Absent, nil
	case len(candidates) > 1:
		return Absent, r.Errorf("the %s could be in any of the columns %s; %s", role.Label, r.List(candidates), role.remedy())
	}
	r.Taken[candidates[0]] = role
	return candidates[0], nil
}

func (r Role) remedy() string {
	if r.Flag == "" {
		return "name one column " + r.Label + " in a header"
	}
	return "name its column with " + r.Flag
}

// Need returns an error if a role has no column.
func (r *Reader) Need(role Role, column int) error {
	if column != Absent {
		return nil
	}
	return r.Errorf("found no %s among the columns %s; %s", role.Label, r.List(nil), role.remedy())
}

// Matching returns the columns that pass a test.
func (r *Reader) Matching(test func(column int) bool) (found []int) {
	for column := range r.Columns {
		if test(column) {
			found = append(found, column)
		}
	}
	return found
}

// IsFree reports whether a column has no role yet.
func (r *Reader) IsFree(column int) bool {
	_, taken := r.Taken[column]
	return !taken
}

// Free returns the columns that have no role yet and pass a test, if one is given.
func (r *Reader) Free(test func(column int) bool) []int {
	return r.Matching(func(column int) bool { return r.IsFree(column) && (test == nil || test(column)) })
}

// List names some columns, or all for nil.
func (r *Reader) List(columns []int) string {
	const most = 40
	var names []string
	for column, name := range r.Columns {
		if columns == nil || slices.Contains(columns, column) {
			names = append(names, cell.Quote([]byte(name)))
		}
	}
	if len(names) > most {
		names = append(names[:most], "…")
	}
	return strings.Join(names, ", ")
}

// Explain records for the user what a column is taken for, with any detail.
func (r *Reader) Explain(column int, detail string) {
	if column == Absent {
		return
	}
	if detail != "" {
		detail = " (" + detail + ")"
	}
	r.Meaning = append(r.Meaning, r.Taken[column].Label+" = "+r.Title(column)+detail)
}

// Title names a column for the user.
func (r *Reader) Title(column int) string {
	if !r.Named {
		return "column " + r.Columns[column]
	}
	return r.Columns[column]
}

// Fixed finds the columns of a format whose columns are all required: by name,
// or by place in a file with no header.
func (r *Reader) Fixed(roles ...Role) ([]int, error) {
	columns, err := r.Assign(roles...)
	if err != nil {
		return nil, err
	}
	for i, role := range roles {
		if !r.Named && len(r.Columns) == len(roles) {
			columns[i], r.Taken[i] = i, role
		}
		if err := r.Need(role, columns[i]); err != nil {
			return nil, err
		}
		r.Explain(columns[i], "")
	}
	r.IDFirst = columns[0] == 0
	r.SettleDecimal(columns[1:]...)
	r.Describe(r.Meaning)
	return columns, nil
}

// Usual names of columns that several kinds of file have.
const (
	VideoIDNames = "video videoid vid contentid assetid housenumber itemid " +
		"movieid titleid mediaid objectid programid programmeid episodeid clipid"
	TitleNames   = "title videotitle videoname name asset content item movie media object program programme episode clip talk film"
	PathNames    = "path url uri csuristem requesturi requestpath file filename"
	LengthNames  = "length videolength videoduration contentduration assetduration runtime runningtime"
	BitrateNames = "bitrate videobitrate avgbitrate averagebitrate bps kbps mbps"
	CountNames   = "views viewcount plays playcount requests hits streams starts"
)
