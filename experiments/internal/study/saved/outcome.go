package saved

import (
	"context"
	"errors"
	"io/fs"

	"streamsim/experiments/internal/prose"
	"streamsim/results/store"
)

// State is how far a cell has come.
type State string

// The states.
const (
	Done    State = "done"
	Missing State = "missing"
	Failed  State = "failed"
	Damaged State = "damaged"
	Invalid State = "invalid" // only in a preview: running it will fail
)

// Outcome is what a folder holds of one cell. Its result is empty unless it is done.
type Outcome struct {
	Cell
	Result
	State State
	Why   string // it is not done
	// Replications is how many are saved for a cell that is missing.
	Replications int
}

// ReadOutcome returns what the folder holds of a cell.
func ReadOutcome(ctx context.Context, folder store.Folder, c Cell) (Outcome, error) {
	o := Outcome{Cell: c, State: Done}
	var f Failure
	switch err := folder.Get(c.ResultName(), &o.Result); {
	case err == nil:
	case IsDamaged(err):
		o.State, o.Why = Damaged, err.Error()
	case !errors.Is(err, fs.ErrNotExist):
		return o, err
	case folder.Get(c.FailureName(), &f) == nil:
		o.State, o.Why = Failed, "failed: "+f.Error
	default:
		journal, err := folder.OpenJournal(c.JournalName())
		if err != nil {
			return o, err
		}
		o.State, o.Why = Missing, "missing"
		if o.Replications = journal.Len(); o.Replications > 0 {
			o.Why += ", with " + prose.Plural(o.Replications, "replication") + " saved"
		}
	}
	return o, ctx.Err()
}

// Problem says why the cell is not done, or what in it disagrees, or is empty.
func (o *Outcome) Problem() string { return o.Why + o.Failure }
