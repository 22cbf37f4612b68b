package input

import (
	"cmp"
	"io"
	"slices"
	"strings"
	"sync"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/table"
)

// Console is a reader's way to the user.
type Console struct {
	Stdin    io.Reader     // for a file named "-"
	Tell     func(Account) // is called once a file is read, or has failed; may be nil
	Progress func(share float64)
}

// Account says how a file, or all the files of one log, were read.
type Account struct {
	// Brief has what is needed to spot a misreading, and Full has every note, each on a line of its own.
	// Both start with the file's name, and are empty if the file could not be opened.
	Brief, Full string
	Warnings    []string
}

// read gives a reader its file, and afterwards tells the user all that the reader noted.
func read[T any](c Console, name string, reader func(File) (T, error)) (T, error) {
	var mutex sync.Mutex
	var notes []table.Note
	file := File{Path: name, Stdin: c.Stdin, Progress: c.Progress, Note: func(n table.Note) {
		mutex.Lock()
		defer mutex.Unlock()
		notes = append(notes, n)
	}}
	content, err := reader(file)
	mutex.Lock()
	defer mutex.Unlock()
	if c.Tell != nil {
		c.Tell(account(file.Name(), notes))
	}
	return content, err
}

func account(name string, notes []table.Note) (a Account) {
	const longestName = 60
	slices.SortStableFunc(notes, func(a, b table.Note) int { return cmp.Compare(a.Topic, b.Topic) })
	var brief, full []string
	for _, n := range notes {
		text, in := n.Text, "In "
		if n.Topic == table.Warning {
			in = "in "
		}
		if n.File != name { // one of several files, or a part of an archive
			text = in + strings.TrimPrefix(n.File, name+"/") + ": " + text
		}
		if n.Topic == table.Warning {
			a.Warnings = append(a.Warnings, text)
			continue
		}
		if full = append(full, text); !n.Detail {
			brief = append(brief, n.Text)
		}
	}
	if len(brief) == 0 {
		return a
	}
	a.Brief, a.Full = prose.Shorten(name, longestName)+": "+strings.Join(brief, " "), name+": "+strings.Join(full, "\n")
	return a
}
