package commands

import (
	"strings"

	"streamsim/experiments/internal/workload/input"
	"streamsim/results"
)

// told is what a run has said before its results. It depends on the inputs alone, as the results must.
type told struct {
	reading []string // see [results.Output.Reading]
	lines   int      // that it took of the screen
}

// add counts the lines of a message as the command line prints it, and keeps its full form.
func (t *told) add(message, full string) {
	if t == nil {
		return
	}
	t.reading = append(t.reading, strings.Split(full, "\n")...)
	t.lines += results.MessageLines(message)
}

// Console returns what the readers of files need.
func (e Env) Console() input.Console {
	return input.Console{Stdin: e.Stdin, Tell: e.tell, Progress: e.Progress}
}

func (e Env) tell(account input.Account) {
	if account.Brief != "" {
		shown := account.Brief
		if e.Details {
			shown = account.Full
		}
		e.Say(shown)
		e.told.add(account.Brief, account.Full)
	}
	for _, warning := range account.Warnings {
		e.Say("warning: " + warning)
		e.told.add("warning: "+warning, "Warning: "+warning+".")
	}
}
