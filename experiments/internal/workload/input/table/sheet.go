package table

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"streamsim/experiments/internal/workload/input/cell"
)

// writeSheet writes a sheet as CSV, with a line for each row, so that messages give the sheet's own numbers.
func (b *workbook) writeSheet(to io.Writer, s sheet) error {
	var text []byte
	width, last := 0, 0
	return b.eachRow(s, func(number int, cells []string) error {
		text = append(text[:0], bytes.Repeat([]byte{'\n'}, max(0, number-last-1))...)
		width, last = max(width, len(cells)), max(last+1, number)
		for i, value := range append(cells, make([]string, width-len(cells))...) {
			text = appendCell(text, []byte(value), i == 0)
		}
		_, err := to.Write(append(text, '\n'))
		return err
	})
}

// eachRow gives the rows that hold anything, up to their last value. Rows and cells that give no place follow the one before.
func (b *workbook) eachRow(s sheet, use func(number int, cells []string) error) error {
	const mostColumns, rowBits = 1 << 14, 24
	var cells []string
	var value []byte
	number, column, size, formula := 0, 0, 0, false
	return b.walk(s.part, largestPart, func(e *element) error {
		switch {
		case e.is("c", "v"), e.is("is", "t"), e.is("r", "t"):
			if value = appendUnescaped(value, e.text); size+len(value) > maxRowBytes {
				return errLongCell
			}
		case e.is("c", "f"):
			formula = true
		case e.is("row", "c"):
			if column = cmp.Or(columnOf(e.attribute("r")), column+1); column > mostColumns {
				return fmt.Errorf("a sheet has no cell %.20q", e.attribute("r"))
			}
			text, err := b.cellText(e, string(value), formula)
			if value, formula, size = value[:0], false, size+len(text); err != nil || text == "" {
				return err
			} else if size > maxRowBytes {
				return LimitError("a row of the workbook is over the limit of 1 MB")
			}
			cells = append(cells, make([]string, max(0, column-len(cells)))...)
			cells[column-1] = text
		case e.is("sheetData", "row"):
			stated, err := strconv.ParseUint(cmp.Or(e.attribute("r"), "0"), 10, rowBits)
			if err != nil {
				return fmt.Errorf("a sheet has no row %.20q", e.attribute("r"))
			}
			row := cells
			if number, cells, column, size = cmp.Or(int(stated), number+1), cells[:0], 0, 0; len(row) > 0 {
				return use(number, row)
			}
		}
		return nil
	})
}

// columnOf returns 28 for AB7, and 0 if there are no letters.
func columnOf(reference string) (column int) {
	for i := 0; i < min(len(reference), 4) && reference[i]|0x20-'a' < 26; i++ {
		column = column*26 + int(reference[i]|0x20-'a') + 1
	}
	return column
}

// cellText spells a cell's value according to its type and style.
func (b *workbook) cellText(c *element, value string, formula bool) (string, error) {
	switch kind := cmp.Or(c.attribute("t"), "n"); {
	case value == "" && formula && kind == "n":
		return cell.Uncalculated, nil
	case value != "" && kind == "s":
		i, err := strconv.Atoi(strings.TrimSpace(value))
		if err != nil || i < 0 || i >= len(b.bounds)-1 {
			return "", fmt.Errorf("the text of cell %.20s is missing", c.attribute("r"))
		}
		return string(b.shared[b.bounds[i]:b.bounds[i+1]]), nil
	case kind == "n":
		var format numberFormat
		if i, _ := strconv.Atoi(c.attribute("s")); i >= 0 && i < len(b.styles) { // the default style is 0
			format = b.styles[i]
		}
		return format.spell(strings.TrimSpace(value), b.from1904), nil
	}
	return value, nil
}

var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// appendUnescaped undoes the escapes, such as _x000D_, of characters that XML cannot hold.
func appendUnescaped(to, text []byte) []byte {
	if bytes.Contains(text, []byte("_x")) {
		text = escapedCharacter.ReplaceAllFunc(text, func(escape []byte) []byte {
			code, _ := strconv.ParseUint(string(escape[2:6]), 16, 16) // the pattern has checked it
			return []byte(string(rune(code)))
		})
	}
	return append(to, text...)
}
