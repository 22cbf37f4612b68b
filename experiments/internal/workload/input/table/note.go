package table

import "fmt"

// Topic is what a [Note] is about.
type Topic uint8

// The topics, in the order in which they are told.
const (
	Columns Topic = iota // the format, and what each column means
	Counts
	Runs // how viewings were put together
	Bytes
	LeftOut
	Assumed
	Warning
)

// Note is one thing to say about how a file was read.
type Note struct {
	File   string
	Topic  Topic
	Text   string
	Detail bool // it is not needed to spot a misreading
}

func (f File) note(topic Topic, detail bool, text string) {
	if f.Note != nil {
		f.Note(Note{f.Name(), topic, text, detail})
	}
}

// Notef tells the user something about the file, in whole sentences. All of these must fit a few lines together.
func (f File) Notef(topic Topic, format string, args ...any) {
	f.note(topic, false, fmt.Sprintf(format, args...))
}

// Detailf is [File.Notef] for what only those who ask for details are told.
func (f File) Detailf(topic Topic, format string, args ...any) {
	f.note(topic, true, fmt.Sprintf(format, args...))
}

// Warnf warns that the file may have been misread.
func (f File) Warnf(format string, args ...any) { f.Notef(Warning, format, args...) }
