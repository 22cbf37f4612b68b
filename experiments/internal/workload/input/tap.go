package input

import (
	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/schema"
)

// Tap takes a server's plain requests while its log is read.
type Tap struct {
	access.Sink
	// Alone tells that no viewings are wanted of a log that has such requests.
	Alone bool

	// Whole tells, afterwards, that the sink got all of the log, even if making viewings of it then
	// failed. Declined tells that some part of the log had no requests for it.
	Whole, Declined bool
	begun           bool
}

// begin reports whether the sink takes a part, which is a server's if its rows have URLs and methods or statuses.
func (t *Tap) begin(s *schema.Schema, part access.Part, hasURLs bool) (wanted bool, err error) {
	if t == nil || t.Declined {
		return false, nil
	}
	if hasURLs && part.Fields.Has(access.HasMethod|access.HasStatus) {
		wanted, err = t.Begin(part)
	}
	if !wanted && t.begun && t.Alone {
		return false, s.Errorf("its rows are not a server's requests with their bytes, as those of the log's earlier parts are")
	}
	t.begun, t.Declined = wanted, !wanted
	return wanted, err
}

// before returns a function that gives a request to the sink, and then to another.
func (t *Tap) before(next func(*access.Request) error) func(*access.Request) error {
	return func(r *access.Request) error {
		if err := t.Add(r); err != nil {
			return err
		}
		return next(r)
	}
}
