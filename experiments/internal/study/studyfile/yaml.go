package studyfile

import (
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/unicode"

	"streamsim/model"
)

const (
	maxFileSize = 1 << 20
	// maxExpandedSize bounds the file with every alias written out.
	maxExpandedSize = 4 << 20
)

// ReadSource returns the text of a study file, which is UTF-8, or UTF-16 with a byte order mark.
func ReadSource(path string) (string, error) { return readText(path, maxFileSize, "a study file") }

func readText(path string, mostBytes int, what string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", &model.InputError{Err: err}
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, int64(mostBytes)+1))
	if err != nil {
		return "", &model.InputError{Err: err}
	}
	if len(data) > mostBytes {
		return "", model.BadInput("%s is over %d MB, so it is not %s", path, mostBytes>>20, what)
	}
	source := string(data)
	if strings.HasPrefix(source, "\xff\xfe") || strings.HasPrefix(source, "\xfe\xff") {
		if source, err = unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM).NewDecoder().String(source); err != nil {
			return "", model.BadInput("%s: %w", path, err)
		}
	}
	return source, nil
}

// checkText finds the first character that YAML does not allow, which the library does not place.
func (s *Study) checkText() error {
	line, column := 1, 0
	for i, r := range s.Source {
		column++
		switch {
		case r == '\n':
			line, column = line+1, 0
		case r == 0 || r == utf8.RuneError && !strings.HasPrefix(s.Source[i:], string(utf8.RuneError)):
			return model.BadInput("%s:%d:%d: the byte %#02x is not UTF-8 text; save the file as UTF-8", s.Path, line, column, s.Source[i])
		case r < ' ' && r != '\t' && r != '\r', r >= 0x7f && r < 0xa0 && r != 0x85:
			return model.BadInput("%s:%d:%d: remove the control character %U", s.Path, line, column, r)
		}
	}
	return nil
}

// entry is a key of a YAML mapping, and its value.
type entry struct{ key, value *yaml.Node }

// document returns the file's top-level entries.
func (s *Study) document() ([]entry, error) {
	if err := s.checkText(); err != nil {
		return nil, err
	}
	decoder := yaml.NewDecoder(strings.NewReader(s.Source))
	var first, second yaml.Node
	err := decoder.Decode(&first)
	if errors.Is(err, io.EOF) {
		return nil, nil
	}
	if err == nil {
		if err = decoder.Decode(&second); err == nil {
			return nil, s.errorAt(&second, "a file holds one study; put this one in a file of its own")
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, s.syntaxError(strings.TrimPrefix(err.Error(), "yaml: "))
	}
	if _, err := s.expandedSize(&first, map[*yaml.Node]int{}); err != nil {
		return nil, err
	}
	return s.mapping(first.Content[0], "a study")
}

func (s *Study) syntaxError(message string) error {
	advice := "this is not YAML: check the brackets and quotes, and indent with spaces"
	if strings.Contains(message, "unknown anchor") {
		advice = "define it earlier with &, or put a value that starts with * in quotes"
	}
	message, hasLine := strings.CutPrefix(message, "line ")
	if !hasLine {
		message = " " + message
	}
	return model.BadInput("%s:%s; %s", s.Path, message, advice)
}

// expandedSize returns about the bytes that a node would take with its aliases written
// out. Known has the sizes of the anchors so far, which stand before their aliases.
func (s *Study) expandedSize(n *yaml.Node, known map[*yaml.Node]int) (int, error) {
	if n.Kind == yaml.AliasNode {
		size, complete := known[n.Alias]
		if !complete {
			return 0, s.errorAt(n, "*%s stands inside the value that it repeats", n.Value)
		}
		return size, nil
	}
	size := len(n.Value) + 1
	for _, child := range n.Content {
		more, err := s.expandedSize(child, known)
		if err != nil {
			return 0, err
		}
		if size += more; size > maxExpandedSize {
			return 0, s.errorAt(child, "with its aliases written out, the file is over the limit of %d MB", maxExpandedSize>>20)
		}
	}
	if n.Anchor != "" {
		known[n] = size
	}
	return size, nil
}

// mapping returns the entries of a node, in order. An empty value has none. The key <<
// stands for the entries of other mappings, but for those that are set here or by an
// earlier one.
func (s *Study) mapping(n *yaml.Node, what string) ([]entry, error) {
	if n.Tag == "!!null" {
		return nil, nil
	}
	if n.Kind != yaml.MappingNode {
		return nil, s.errorAt(n, "write %s as lines of \"name: value\"", what)
	}
	var entries []entry
	lines := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		key := followAlias(pair[0])
		if line, seen := lines[key.Value]; seen {
			return nil, s.errorAt(pair[0], "%s is also set on line %d; keep one of them", key.Value, line)
		}
		lines[key.Value] = key.Line
		entries = append(entries, entry{key, followAlias(pair[1])})
	}
	at := slices.IndexFunc(entries, func(e entry) bool { return e.key.Tag == "!!merge" })
	if at < 0 {
		return entries, nil
	}
	sources := []*yaml.Node{entries[at].value}
	if sources[0].Kind == yaml.SequenceNode {
		sources = sources[0].Content
	}
	var merged []entry
	for _, source := range sources {
		offered, err := s.mapping(followAlias(source), "what << merges")
		if err != nil {
			return nil, err
		}
		for _, e := range offered {
			if _, set := lines[e.key.Value]; !set {
				lines[e.key.Value], merged = e.key.Line, append(merged, e)
			}
		}
	}
	return slices.Replace(entries, at, at+1, merged...), nil
}

func followAlias(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}
