package table

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
)

// jsonShape tells what a text that is JSON, but not JSON Lines, consists of.
type jsonShape int

const (
	notADocument jsonShape = iota
	oneDocument            // an array of objects, perhaps inside an object, as APIs answer
	manyObjects            // indented objects one after the other, as jq prints them
)

func shapeOf(head []byte) jsonShape {
	head = bytes.TrimSpace(head)
	if head[0] == '[' && bytes.HasPrefix(bytes.TrimSpace(head[1:]), []byte("{")) {
		return oneDocument
	}
	if head[0] != '{' {
		return notADocument
	}
	var first json.RawMessage
	err := json.NewDecoder(bytes.NewReader(head)).Decode(&first)
	alone := errors.Is(err, io.ErrUnexpectedEOF) || err == nil && len(first) == len(head)
	switch {
	case alone && holdsRecords(head), err == nil && holdsRecords(first) && isEnvelope(first):
		return oneDocument
	case err == nil && bytes.ContainsAny(first, "\r\n"):
		return manyObjects
	}
	return notADocument
}

// isEnvelope reports whether an object only carries a batch of rows, as Azure's {"records": […]} does. A row has a time.
func isEnvelope(object []byte) bool {
	var members map[string]json.RawMessage
	_ = json.Unmarshal(object, &members) // it has been parsed
	for _, value := range members {
		if isTime(jsonText(value)) || value[0] == '{' && !holdsRecords(value) {
			return false
		}
	}
	return true
}

// holdsRecords reports whether a document has an array of objects.
func holdsRecords(head []byte) bool {
	for d := json.NewDecoder(bytes.NewReader(head)); ; {
		if token, err := d.Token(); err != nil || opensRecords(d, token) {
			return err == nil
		}
	}
}

// opensRecords reports whether the token just read starts an array of objects.
func opensRecords(d *json.Decoder, token json.Token) bool {
	if token != json.Delim('[') || !d.More() {
		return false
	}
	var next [1]byte
	n, _ := d.Buffered().Read(next[:])
	return n == 1 && next[0] == '{'
}

// writeRecords rewrites a document as JSON Lines, a record at a time. Arrays that
// follow each other, as pages of an API's answer do, are all read.
func writeRecords(to io.Writer, from io.Reader, shape jsonShape) error {
	d := json.NewDecoder(from)
	var record json.RawMessage
	var line bytes.Buffer
	copyRecords := func() error {
		for d.More() {
			if err := d.Decode(&record); err != nil {
				return err
			}
			line.Reset()
			_ = json.Compact(&line, record) // it has been parsed
			line.WriteByte('\n')
			if _, err := to.Write(line.Bytes()); err != nil {
				return err
			}
		}
		return nil
	}
	if shape == manyObjects {
		return copyRecords()
	}
	for depth, copied := 0, false; ; {
		token, err := d.Token()
		switch {
		case err == io.EOF && depth > 0:
			return io.ErrUnexpectedEOF
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		case token == json.Delim(']') || token == json.Delim('}'):
			depth--
			copied = copied && depth > 0
		case token == json.Delim('[') || token == json.Delim('{'):
			if depth++; !copied && opensRecords(d, token) {
				if err := copyRecords(); err != nil {
					return err
				}
				copied = true
			}
		}
	}
}
