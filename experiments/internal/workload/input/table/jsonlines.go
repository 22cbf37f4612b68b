package table

import (
	"bytes"
	"encoding/json"
	"errors"
)

// keys are the columns of rows that name their values. They are learned from the first rows.
type keys struct {
	names    []string
	columns  map[string]int
	learning bool // new keys become columns
}

func (k *keys) begin(r *record) {
	for range k.names {
		r.cells = append(r.cells, nil)
	}
}

func (k *keys) set(r *record, key, value []byte) {
	if column, known := k.columns[string(key)]; known {
		r.cells[column] = value
	} else if k.learning && len(k.names) < maxColumns {
		k.columns[string(key)] = len(k.names)
		k.names, r.cells = append(k.names, string(key)), append(r.cells, value)
	}
}

// jsonLines splits one JSON object a line. Nested keys are joined by dots, also where the inner object is written as a string.
type jsonLines struct{ keys }

func (j *jsonLines) split(data []byte, final bool, r *record) (int, error) {
	line, size, err := cutLine(data, final)
	if line = bytes.Trim(line, " \t\ufeff"); err != nil || len(line) == 0 {
		return size, err
	}
	if line[0] != '{' || !json.Valid(line) {
		return 0, errors.New("the line is not one JSON object")
	}
	j.begin(r)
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
		size = jsonValueSize(text)
		value := jsonText(text[:size])
		if j.set(r, r.key, value); len(value) > 2 && value[0] == '{' && json.Valid(value) {
			r.key = append(r.key, '.')
			j.object(value, r)
		}
		text = text[size:]
	}
	return text[1:]
}

func skipJSONGap(text []byte) []byte {
	for text[0] <= ' ' || text[0] == ',' || text[0] == ':' {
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
		case ',', ':', ' ', '\t', '\n', '\r':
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
