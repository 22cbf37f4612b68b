package input

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"streamsim/experiments/internal/workload/input/cell"
)

// absent stands for a column that the file does not have.
const absent = -1

// role is a meaning that a column can have.
type role struct {
	label, flag string
	given       string   // the flag's value: a name, a number from 1, or "none"
	names       []string // usual names, as stems; each entry lists equally likely ones, the likeliest first
}

func (r role) recognises(name string) bool {
	for given := range strings.SplitSeq(r.given, "+") {
		if _, err := strconv.Atoi(given); err != nil && given != "" && strings.EqualFold(name, given) {
			return true
		}
	}
	short := stem(name)
	return slices.ContainsFunc(r.names, func(names string) bool { return hasWord(names, short) })
}

func hasStem(stems, name string) bool { return hasWord(stems, stem(name)) }

// hasWord reports whether a word is in a list with spaces between its items.
func hasWord(list, word string) bool {
	for item := range strings.FieldsSeq(list) {
		if item == word {
			return true
		}
	}
	return false
}

// words splits a column's name, in any style, into lower-case words.
func words(name string) []string {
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

// stem reduces a name to its words without a unit: "Play Time (ms)" is "playtime".
func stem(name string) string {
	parts := words(name)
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

// assign finds a column for each role, or absent. Columns named by flags are
// taken first, so that no guess can claim them.
func (r *reader) assign(roles ...role) ([]int, error) {
	columns := make([]int, len(roles))
	for _, guessing := range []bool{false, true} {
		for i, role := range roles {
			var err error
			switch {
			case guessing != (role.given == ""):
				continue
			case guessing:
				columns[i], err = r.guess(role)
			default:
				columns[i], err = r.named(role, role.given)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return columns, nil
}

// find returns the column that a flag's value names.
func (r *reader) find(flag, name string) (int, error) {
	found := r.matching(func(c int) bool { return r.Columns[c] == cell.Text([]byte(name)) })
	if len(found) == 0 {
		key := strings.Join(words(name), "")
		found = r.matching(func(c int) bool { return key != "" && strings.Join(words(r.Columns[c]), "") == key })
	}
	if number, err := strconv.Atoi(name); len(found) == 0 && err == nil && number >= 1 && number <= len(r.Columns) {
		found = []int{number - 1}
	}
	switch {
	case len(found) == 0:
		return absent, r.Errorf("%s: there is no column %q; the columns are %s", flag, name, r.list(nil))
	case len(found) > 1:
		return absent, r.Errorf("%s: columns %d and %d are both named %q; give the number of one", flag, found[0]+1, found[1]+1, name)
	}
	return found[0], nil
}

// named takes the column that a flag's value names.
func (r *reader) named(role role, name string) (int, error) {
	column, err := r.find(role.flag, name)
	if err != nil && name == "none" {
		return absent, nil
	} else if err != nil {
		return absent, err
	}
	if other, taken := r.taken[column]; taken {
		return absent, r.Errorf("%s: column %s is already the %s", role.flag, r.Columns[column], other.label)
	}
	return r.take(role, []int{column})
}

// chosen returns the column that a role's flag names, or else picks one.
func (r *reader) chosen(role role, names string, holds func(column int) bool) (int, error) {
	switch role.given {
	case "":
		return r.pick(names, holds), nil
	case "none":
		return absent, nil
	}
	return r.find(role.flag, role.given)
}

// asArgument writes a name as it must be typed in a shell.
func asArgument(name string) string {
	if strings.ContainsFunc(name, func(c rune) bool {
		return !unicode.IsLetter(c) && !unicode.IsDigit(c) && !strings.ContainsRune("_-./+", c)
	}) {
		return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
	}
	return name
}

// guess takes the free column with the likeliest of a role's usual names.
func (r *reader) guess(role role) (int, error) {
	for _, names := range role.names {
		if found := r.free(func(c int) bool { return hasWord(names, r.stems[c]) }); len(found) > 0 {
			// YouTube Studio calls its ids Content, beside Video title.
			if len(found) == 2 && r.stems[found[0]] == "content" && r.stems[found[1]] == "videotitle" {
				found = found[:1]
			}
			return r.take(role, found)
		}
	}
	for _, names := range role.names {
		if found := r.free(func(c int) bool { return hasWord(names, subject(r.Columns[c])) }); len(found) == 1 {
			return r.take(role, found)
		}
	}
	return absent, nil
}

// subject returns what a name that is a phrase is about: "views" for "Number of
// views for the video". It is empty for any other name.
func subject(name string) string {
	parts := words(name)
	if !slices.Contains(parts, "of") {
		return ""
	}
	return stem(
		strings.Join(slices.DeleteFunc(parts, func(word string) bool { return hasWord("number no of for the a this video", word) }), " "))
}

// pick returns the column with the earliest of some names whose values pass a
// test, if one is given. It gives the column no role. A nested key of JSON also
// goes by its last part.
func (r *reader) pick(names string, holds func(column int) bool) int {
	for name := range strings.FieldsSeq(names) {
		for _, stems := range [][]string{r.stems, r.lastStems} {
			for column, stem := range stems {
				if stem == name && (holds == nil || holds(column)) {
					return column
				}
			}
		}
	}
	return absent
}

// take gives a role its column, if there is just one candidate.
func (r *reader) take(role role, candidates []int) (int, error) {
	switch {
	case len(candidates) == 0:
		return absent, nil
	case len(candidates) > 1:
		return absent, r.Errorf("the %s could be in any of the columns %s; %s", role.label, r.list(candidates), role.remedy())
	}
	r.taken[candidates[0]] = role
	return candidates[0], nil
}

func (r role) remedy() string {
	if r.flag == "" {
		return "name one column " + r.label + " in a header"
	}
	return "name its column with " + r.flag
}

// need returns an error if a role has no column.
func (r *reader) need(role role, column int) error {
	if column != absent {
		return nil
	}
	return r.Errorf("found no %s among the columns %s; %s", role.label, r.list(nil), role.remedy())
}

func (r *reader) matching(test func(column int) bool) (found []int) {
	for column := range r.Columns {
		if test(column) {
			found = append(found, column)
		}
	}
	return found
}

// free returns the columns that have no role yet and pass a test, if one is given.
func (r *reader) free(test func(column int) bool) []int {
	return r.matching(func(column int) bool {
		_, taken := r.taken[column]
		return !taken && (test == nil || test(column))
	})
}

// list names some columns, or all for nil.
func (r *reader) list(columns []int) string {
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

// explain records for the user what a column is taken for, with any detail.
func (r *reader) explain(column int, detail string) {
	if column == absent {
		return
	}
	if detail != "" {
		detail = " (" + detail + ")"
	}
	r.meaning = append(r.meaning, r.taken[column].label+" = "+r.title(column)+detail)
}

func (r *reader) title(column int) string {
	if !r.Named {
		return "column " + r.Columns[column]
	}
	return r.Columns[column]
}

// fixed finds the columns of a format whose columns are all required: by name,
// or by place in a file with no header.
func (r *reader) fixed(roles ...role) ([]int, error) {
	columns, err := r.assign(roles...)
	if err != nil {
		return nil, err
	}
	for i, role := range roles {
		if !r.Named && len(r.Columns) == len(roles) {
			columns[i], r.taken[i] = i, role
		}
		if err := r.need(role, columns[i]); err != nil {
			return nil, err
		}
		r.explain(columns[i], "")
	}
	r.IDFirst = columns[0] == 0
	r.settleDecimal(columns[1:]...)
	r.Describe(r.meaning)
	return columns, nil
}

// Usual names of columns that several kinds of file have.
const (
	videoIDNames = "video videoid vid contentid assetid housenumber itemid " +
		"movieid titleid mediaid objectid programid programmeid episodeid clipid"
	titleNames   = "title videotitle videoname name asset content item movie media object program programme episode clip talk film"
	pathNames    = "path url uri csuristem requesturi requestpath file filename"
	lengthNames  = "length videolength videoduration contentduration assetduration runtime runningtime"
	bitrateNames = "bitrate videobitrate avgbitrate averagebitrate bps kbps mbps"
)
