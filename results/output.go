package results

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// schema is the version of the JSON that Write produces.
const schema = 1

// Output is everything that one experiment produced, in each form that is asked for.
type Output struct {
	// Version is the program's, and Inputs the parameters that repeat the run.
	Version string
	Inputs  json.RawMessage

	// Partial tells that the run was interrupted, or the study is unfinished.
	Partial bool

	// Results is the JSON form: a slice with a struct for each scheme or policy. Only the JSON
	// names of its fields are fixed, and not their Go names or types.
	Results any
	// Answer is the conclusion in a sentence or two. It stands above the tables.
	Answer string
	// Tables are for people, and Notes are the sentences under them.
	Tables []Table
	Notes  []string
	// Screen is the most important part of them.
	Screen Screen
	// Reading says how the input files were read. Only a report shows it, since the run has told it already.
	Reading []string
	// Sheet is the CSV form.
	Sheet Sheet
	// Measures are the headline numbers, which a study sets side by side.
	Measures []Measure
	// Figures are present when they were asked for.
	Figures []Figure

	// Warnings go to standard error in every format, and into the JSON.
	Warnings []string
	// Failure, if not empty, says which check disagreed.
	Failure string
}

// Measure is one number of an experiment, in tidy form.
type Measure struct {
	// Subject says what was measured, such as "upatch" or "upatch/optimal".
	Subject string `json:"subject"`
	// Name is the quantity, as in the JSON results, such as "cost".
	Name string `json:"name"`
	Unit string `json:"unit,omitempty"`
	// Estimate has a half-width of 0 for a number that is not random.
	Estimate
	Verdict Verdict `json:"verdict,omitempty"`
}

// Format is a way to write an [Output].
type Format string

// The formats.
const (
	FormatTable Format = "table"
	FormatCSV   Format = "csv"
	FormatJSON  Format = "json"
	// FormatScreen is the answer and [Output.Screen], in at most 30 lines of 100 columns together with the warnings.
	FormatScreen Format = "screen"
)

// Write writes the output in a format.
func (o Output) Write(w io.Writer, format Format) error {
	buffered := bufio.NewWriterSize(w, 1<<16)
	var err error
	switch format {
	case FormatTable:
		err = o.writeTables(buffered)
	case FormatScreen:
		err = o.writeScreen(buffered)
	case FormatCSV:
		err = o.Sheet.Write(buffered)
	case FormatJSON:
		err = o.writeJSON(buffered)
	default:
		err = fmt.Errorf("no output format %q", format)
	}
	if err != nil {
		return err
	}
	return buffered.Flush()
}

func (o Output) writeJSON(w *bufio.Writer) error {
	encoder := json.NewEncoder(&indenter{to: w})
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(struct {
		Schema   int             `json:"schema"`
		Partial  bool            `json:"partial,omitempty"`
		Version  string          `json:"version"`
		Inputs   json.RawMessage `json:"inputs"`
		Results  any             `json:"results"`
		Warnings []string        `json:"warnings,omitempty"`
	}{schema, o.Partial, o.Version, o.Inputs, o.Results, o.Warnings})
	if refusal, is := errors.AsType[*json.MarshalerError](err); is {
		return refusal.Unwrap() // the results' own words, without the name of their type
	}
	return err
}

// writeTables leaves write errors to the buffer's Flush.
func (o Output) writeTables(w io.Writer) error {
	if o.Answer != "" {
		fmt.Fprintln(w, Wrap(o.Answer))
	}
	for i, table := range o.Tables {
		if i > 0 || o.Answer != "" {
			fmt.Fprintln(w)
		}
		if err := table.write(w); err != nil {
			return err
		}
	}
	if len(o.Notes) > 0 {
		fmt.Fprintln(w)
	}
	for _, note := range o.Notes {
		fmt.Fprintln(w, Wrap(note))
	}
	return nil
}
