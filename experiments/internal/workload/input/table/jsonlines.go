package table

import (
	"bytes"
	"encoding/json"
	"errors"
)

// jsonLines splits one JSON object a line. Nested keys are joined by dots.
type jsonLines struct {
	names    []string
	columns  map[string]int
	learning bool // new keys become columns
}

func (j *jsonLines) split(data []byte, final bool, r *record) (int, error) {
	line, size, err := cutLine(data, final)
	if line = bytes.Trim(line, " \t\ufeff"); err != nil || len(line) == 0 {
		return size, err
	}
	if line = withoutSyslogPrefix(line); line[0] != '{' || !json.Valid(line) {
		return 0, errors.New("the line is not one JSON object")
	}
	for range j.names {
		r.cells = append(r.cells, nil)
	}
	r.key = r.key[:0]
	j.object(line, r)
	return size, nil
}

// object files the members of the valid object that text starts with, and
// returns what follows it.
func (j *jsonLines) object(text []byte, r *record) []byte {
	parent := len(r.key)
	for text = skipJSONGap(text[1:]); text[0] != '}'; text = skipJSONGap(text) {
		size := jsonValueSize(text)
		r.key = append(r.key[:parent], jsonText(text[:size])...)
		if text = skipJSONGap(text[size:]); text[0] == '{' {
			r.key = append(r.key, '.')
			text = j.object(text, r)
			continue
		}
		column, known := j.columns[string(r.key)]
		if !known && j.learning && len(j.names) < maxColumns {
			column, known = len(j.names), true
			j.columns[string(r.key)] = column
			j.names, r.cells = append(j.names, string(r.key)), append(r.cells, nil)
		}
		if size = jsonValueSize(text); known {
			r.cells[column] = jsonText(text[:size])
		}
		text = text[size:]
	}
	return text[1:]
}

func skipJSONGap(text []byte) []byte {
	for text[0] == ' ' || text[0] == '\t' || text[0] == ',' || text[0] == ':' {
		text = text[1:]
	}
	return text
}

// jsonValueSize measures the valid value or key that text starts with.
func jsonValueSize(text []byte) int {
	for i, depth := 0, 0; ; i++ {
		switch text[i] {
		case '"':
			i += quotedSize(text[i:]) - 1
		case '[', '{':
			depth++
		case ']', '}':
			if depth--; depth < 0 {
				return i
			}
		case ',', ':', ' ', '\t':
			if depth == 0 {
				return i
			}
		}
	}
}

// jsonText returns a string's content, nothing for null, and any other value as written.
func jsonText(value []byte) []byte {
	switch {
	case value[0] == 'n':
		return nil
	case len(value) > 3 && value[0] == '[' && value[1] == '"' && quotedSize(value[1:]) == len(value)-2: // as Caddy writes a header
		return jsonText(value[1 : len(value)-1])
	case value[0] != '"':
		return value
	case bytes.IndexByte(value, '\\') < 0:
		return bytes.TrimSpace(value[1 : len(value)-1])
	}
	var text string
	_ = json.Unmarshal(value, &text) // the line was validated
	return bytes.TrimSpace([]byte(text))
}
