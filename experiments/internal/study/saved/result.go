package saved

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"

	"streamsim/results"
)

// Result is a cell's [results.Output] as it is stored. It stays as the version that
// made it wrote it, without the fields of later ones.
type Result struct {
	Version  string            `json:"version"`
	Inputs   json.RawMessage   `json:"inputs"`
	Answer   string            `json:"answer,omitempty"`
	Measures []results.Measure `json:"measures"`
	Failure  string            `json:"failure,omitempty"`
	Warnings []string          `json:"warnings,omitempty"`
	Tables   []results.Table   `json:"tables"`
	Notes    []string          `json:"notes,omitempty"`
	Screen   results.Screen    `json:"screen,omitzero"`
	Reading  []string          `json:"reading,omitempty"`
	Figures  []results.Figure  `json:"figures,omitempty"`
	Results  json.RawMessage   `json:"results"`
	CSV      string            `json:"csv"`
	// Taken is the screen's, so that a single run that is printed from its folder has the same rows.
	Taken int `json:"taken,omitempty"`
	// Partial marks an interim result, which is never stored.
	Partial bool `json:"partial,omitempty"`
}

// Failure is stored for a cell that gave no result.
type Failure struct {
	Error string `json:"error"`
	// BadInput is whether the cause is a mistake of the user's.
	BadInput bool `json:"bad_input,omitempty"`
}

// EncodeResult returns the JSON of a result. Input files appear in it by the names
// that the study gave them, the keys of paths, so that it is the same wherever the study is kept.
func EncodeResult(o results.Output, paths map[string]string) (json.RawMessage, error) {
	raw, err := json.Marshal(o.Results)
	if err != nil {
		return nil, err
	}
	var sheet strings.Builder
	if err := o.Sheet.Write(&sheet); err != nil {
		return nil, err
	}
	data, err := json.Marshal(Result{
		Version: o.Version, Inputs: o.Inputs, Answer: o.Answer, Measures: o.Measures, Failure: o.Failure, Warnings: o.Warnings,
		Tables: o.Tables, Notes: o.Notes, Figures: o.Figures, Results: raw, CSV: sheet.String(), Partial: o.Partial,
		Screen: o.Screen, Reading: o.Reading, Taken: o.Screen.Taken,
	})
	inString := func(text string) []byte {
		quoted, _ := json.Marshal(text) // a string always marshals
		return bytes.TrimSuffix(quoted[1:], []byte(`"`))
	}
	for _, name := range longestPathFirst(paths) {
		data = bytes.ReplaceAll(data, inString(paths[name]), inString(name))
	}
	return data, err
}

// WithNames calls the input files in a message by the names that the study gave them.
func WithNames(message string, paths map[string]string) string {
	for _, name := range longestPathFirst(paths) {
		message = strings.ReplaceAll(message, paths[name], name)
	}
	return message
}

// longestPathFirst orders the names so that no path is taken for the start of another.
func longestPathFirst(paths map[string]string) []string {
	names := slices.Sorted(maps.Keys(paths))
	slices.SortStableFunc(names, func(a, b string) int { return len(paths[b]) - len(paths[a]) })
	return names
}

// Output returns what the cell's own command would have given.
func (r *Result) Output() results.Output {
	return results.Output{
		Version: r.Version, Inputs: r.Inputs, Results: r.Results, Answer: r.Answer, Tables: r.Tables, Notes: r.Notes, Sheet: r.Sheet(),
		Measures: r.Measures, Figures: r.Figures, Warnings: r.Warnings, Failure: r.Failure, Partial: r.Partial,
		Screen: results.Screen{Table: r.Screen.Table, Notes: r.Screen.Notes, Taken: r.Taken}, Reading: r.Reading,
	}
}

// Sheet reads the CSV back. It passed its checksum, so it can only fail by ending.
func (r *Result) Sheet() results.Sheet {
	open := func() (*csv.Reader, []string) {
		reader := csv.NewReader(strings.NewReader(r.CSV))
		reader.FieldsPerRecord = -1
		header, _ := reader.Read()
		return reader, header
	}
	_, header := open()
	return results.Sheet{Header: header, Rows: func(yield func([]results.Cell) bool) {
		reader, _ := open()
		var row []results.Cell
		for fields, err := reader.Read(); err == nil; fields, err = reader.Read() {
			row = row[:0]
			for _, field := range fields {
				row = append(row, verbatim(field))
			}
			if !yield(row) {
				return
			}
		}
	}}
}

// verbatim returns the cell that is written as field.
func verbatim(field string) results.Cell {
	if strings.HasPrefix(field, "-") { // text would have been guarded
		if x, err := strconv.ParseFloat(field, 64); err == nil {
			return results.Float(x)
		}
	}
	return results.Text(results.UnguardText(field))
}
