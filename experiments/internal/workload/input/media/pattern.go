package media

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Pattern is a user's regular expression for videos. Its groups may be named title, rendition and
// number. If none is named title, the first that has no such name is the title.
type Pattern struct {
	expression               *regexp.Regexp
	title, rendition, number int // groups; -1 if there is none
}

// Match is what a pattern has found in a text. A part that it has no group for is nil.
type Match struct {
	Title, Rendition []byte
	Number           int64 // Unknown without one
	number           span
}

// NewPattern compiles a pattern.
func NewPattern(text string) (*Pattern, error) {
	expression, err := regexp.Compile(text)
	if err != nil {
		return nil, err
	}
	p := &Pattern{expression, expression.SubexpIndex("title"), expression.SubexpIndex("rendition"), expression.SubexpIndex("number")}
	names := expression.SubexpNames()
	if p.title >= 0 {
		return p, nil
	}
	if p.rendition < 0 && p.number < 0 && len(names) > 1 {
		p.title = 1
	} else if i := slices.IndexFunc(names[1:], func(name string) bool { return name != "rendition" && name != "number" }); i >= 0 {
		if p.title = i + 1; names[p.title] != "" {
			return nil, fmt.Errorf("a group is named %q; the names are title, rendition and number", names[p.title])
		}
	}
	return p, nil
}

// Numbers reports whether the pattern has a group for a segment's number.
func (p *Pattern) Numbers() bool { return p.number >= 0 }

// NamesTypeOf reports whether the pattern spells out a file's extension.
func (p *Pattern) NamesTypeOf(file []byte) bool {
	return strings.Contains(p.expression.String(), string(file[bytes.LastIndexByte(file, '.')+1:]))
}

// Match applies the pattern to a text.
func (p *Pattern) Match(text []byte) (m Match, matches bool) {
	if m.Number = -1; p.expression.NumSubexp() == 0 {
		return m, p.expression.Match(text)
	}
	places := p.expression.FindSubmatchIndex(text)
	group := func(i int) span {
		if i < 0 || places == nil || places[2*i] < 0 {
			return span{}
		}
		return span{places[2*i], places[2*i+1]}
	}
	if p.title >= 0 {
		m.Title = group(p.title).of(text)
	}
	if p.rendition >= 0 {
		m.Rendition = group(p.rendition).of(text)
	}
	m.number = group(p.number)
	m.Number = value(m.number.of(text))
	return m, places != nil
}

// Template appends the path of the text that was matched, with # for the number.
func (m Match) Template(template, text, path []byte) []byte {
	at := bytes.Index(text, path)
	if at < 0 || m.number.from < at || m.number.to > at+len(path) {
		return append(template, path...)
	}
	return append(append(append(template, text[at:m.number.from]...), '#'), text[m.number.to:at+len(path)]...)
}
