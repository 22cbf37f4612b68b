package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

type reading func(t *Table, parse func([][]byte) (string, error), use func(string) error) error

// readBy spells all that a reading gives, through a buffer of a few rows.
func readBy(t testing.TB, text string, buffer int, skip bool, read reading) []string {
	source := NewSource(t.Context(), File{Path: "-"}, Options{SkipBadRows: skip}, new(Tally))
	table := &Table{Columns: []string{"a", "b"}, source: source, place: "line"}
	table.scanner = scanner{source: strings.NewReader(text), buffer: make([]byte, buffer), syntax: newDelimited(',')}
	var got []string
	err := read(table, func(cells [][]byte) (string, error) {
		if string(cells[0]) == "x" {
			return "", errors.New("cannot parse")
		}
		return fmt.Sprintf("%q", cells), nil
	}, func(row string) error {
		if strings.Contains(row, "y") {
			return errors.New("cannot use")
		}
		got = append(got, fmt.Sprint(table.Line(), row))
		return nil
	})
	return append(got, fmt.Sprint(err, *source.tally))
}

// Batches of a few bytes start inside quotes, comments and line ends.
func TestParsingAheadChangesNothing(t *testing.T) {
	pieces := []string{"1,a\n", "2,b\r\n", "3,\"c\n4,d\n\"\"\"\n", "5,e\r", "x,f\n", "6,y\n", "\n", "# \"\n", "7\n", "\x00",
		"8,\"g\"\"\"\n"}
	rapid.Check(t, func(r *rapid.T) {
		text := strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 60).Draw(r, "pieces"), "") + "9,\"end"
		buffer, skip := rapid.SampledFrom([]int{len(text) + 1, 1 << 10}).Draw(r, "buffer"), rapid.Bool().Draw(r, "skip")
		if !strings.Contains(text, "#") { // whose quote may reach to the end
			buffer = rapid.IntRange(32, 200).Draw(r, "small buffer")
		}
		size, ahead := rapid.IntRange(1, 40).Draw(r, "size"), rapid.IntRange(1, 5).Draw(r, "ahead")
		want := readBy(t, text, buffer, skip, func(table *Table, parse func([][]byte) (string, error), use func(string) error) error {
			return table.Each(func(cells [][]byte) error {
				row, err := parse(cells)
				if err != nil {
					return err
				}
				return use(row)
			})
		})
		got := readBy(t, text, buffer, skip, func(table *Table, parse func([][]byte) (string, error), use func(string) error) error {
			return parseIn(table, size, ahead, func(bool) func([][]byte, *[][]byte) error {
				return func(cells [][]byte, into *[][]byte) error { // the texts must last until they are used
					*into = slices.Clone(cells)
					_, err := parse(cells)
					return err
				}
			}, func(cells *[][]byte) error {
				row, _ := parse(*cells)
				return use(row)
			})
		})
		if !slices.Equal(got, want) {
			r.Fatalf("got %q, want %q", got, want)
		}
	})
}
