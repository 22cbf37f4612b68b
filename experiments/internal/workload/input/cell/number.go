// Package cell reads the values in a table's cells as people write them. A cell's bytes go in, and a
// number, a length of time, a bitrate, a time or an error comes out.
//
// One cell is often ambiguous (1,234 or 03/04/2024), so the readers have a memory. [Numbers] learns a file's
// decimal mark from the cells that it observes, and [Times] keeps a column's unit and order of day and month.
package cell

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// AmbiguousError reports a value with two readings. Skipping its row would not
// help: the message names the flag that settles it.
type AmbiguousError string

// Error returns the message.
func (e AmbiguousError) Error() string { return string(e) }

// Numbers reads the numbers of one file, which has one decimal mark.
type Numbers struct {
	// Mark is '.' or ',', or 0 until a value has shown which. The other
	// character may then group thousands.
	Mark byte
}

// Observe sets Mark, if it is unknown and text can be read in one way only.
func (n *Numbers) Observe(text []byte) {
	if n.Mark == 0 && bytes.ContainsAny(text, ".,") {
		_, _ = n.Float(text) // a bad value is reported when its row is read
	}
}

// Float reads a finite number.
func (n *Numbers) Float(text []byte) (float64, error) {
	if digits, scale, ok := n.plain(text); ok && digits < 1<<53 {
		return float64(digits) / float64(scale), nil // both are exact, so this rounds correctly
	}
	// Programs write curves and p_j tables at full precision, beyond plain's reach.
	if n.Mark == '.' && len(bytes.TrimLeft(text, "0123456789.eE+-")) == 0 {
		if x, err := strconv.ParseFloat(string(text), 64); err == nil {
			return x, nil
		}
	}
	canonical, err := n.canonical(text)
	if err != nil {
		return 0, err
	}
	x, err := strconv.ParseFloat(canonical, 64)
	if err != nil {
		return 0, notA("a finite number", text)
	}
	return x, nil
}

// Whole reads a whole number that is not negative.
func (n *Numbers) Whole(text []byte) (int64, error) {
	if digits, scale, ok := n.plain(text); ok && scale == 1 {
		return digits, nil
	}
	x, err := n.Float(text)
	if err == nil && (x < 0 || x > 1<<53 || x != float64(int64(x))) {
		err = notA("a whole number from 0 up", text)
	}
	return int64(x), err
}

// plain reads up to 18 digits, with at most a decimal mark among them, as
// digits/scale. Nearly every number in a large file is of this kind.
func (n *Numbers) plain(text []byte) (digits, scale int64, ok bool) {
	if len(text) == 0 || len(text) > 18 {
		return 0, 0, false
	}
	scale = 1
	for i, c := range text {
		if c-'0' <= 9 {
			digits = digits*10 + int64(c-'0')
			continue
		}
		if c != n.Mark || c == 0 || scale != 1 || i == len(text)-1 {
			return 0, 0, false
		}
		for range len(text) - 1 - i {
			scale *= 10
		}
	}
	return digits, scale, true
}

// canonical rewrites a number as strconv reads it.
func (n *Numbers) canonical(text []byte) (string, error) {
	point, isPoint := ungroup(text, '.', ',')
	comma, isComma := ungroup(text, ',', '.')
	switch {
	case !isPoint && !isComma:
		return "", notA("a number", text)
	case point == comma, n.Mark == '.' && isPoint:
		return point, nil
	case n.Mark == ',' && isComma:
		return comma, nil
	case n.Mark != 0:
		return "", fmt.Errorf("%s is not a number with %q as the decimal mark (see --decimal)", Quote(text), n.Mark)
	case isPoint && isComma:
		return "", AmbiguousError(fmt.Sprintf("%s is %s with --decimal point and %s with --decimal comma; give one of them",
			Quote(text), point, comma))
	case isPoint:
		n.Mark = '.'
		return point, nil
	}
	n.Mark = ','
	return comma, nil
}

// ungroup reads text with the given decimal mark, and drops the separators
// of thousands if they stand where such separators can.
func ungroup(text []byte, mark, group rune) (string, bool) {
	var out strings.Builder
	rest := width.Fold.String(Text(text)) // East Asian keyboards have digits of their own
	for _, sign := range [...]string{"-", "−", "+"} {
		if tail, found := strings.CutPrefix(rest, sign); found {
			if rest = tail; sign != "+" {
				out.WriteByte('-')
			}
			break
		}
	}
	exponent := ""
	if i := strings.IndexAny(rest, "eE"); i >= 0 {
		rest, exponent = rest[:i], rest[i:]
		if _, err := strconv.Atoi(exponent[1:]); err != nil {
			return "", false
		}
	}
	whole, fraction, _ := strings.Cut(rest, string(mark))
	run, groups := 0, 0
	for _, c := range whole {
		switch {
		case c >= '0' && c <= '9':
			out.WriteRune(c)
			run++
		case c != group && !strings.ContainsRune(" '’\u00a0\u202f\u2009", c),
			exponent != "", whole[0] == '0', run == 0, run > 3,
			groups > 0 && run < 2: // Indian grouping has pairs
			return "", false
		default:
			run, groups = 0, groups+1
		}
	}
	if groups > 0 && run != 3 || whole+fraction == "" || strings.Trim(fraction, "0123456789") != "" {
		return "", false
	}
	if fraction != "" {
		out.WriteString("." + fraction)
	}
	return out.String() + exponent, true
}

// IsNumber reports whether text is a number under either decimal mark.
func IsNumber(text []byte) bool {
	_, point := ungroup(text, '.', ',')
	_, comma := ungroup(text, ',', '.')
	return point || comma
}

func notA(kind string, text []byte) error {
	if len(text) == 0 {
		return fmt.Errorf("the cell is empty, where %s is needed", kind)
	}
	return fmt.Errorf("%s is not %s", Quote(text), kind)
}
