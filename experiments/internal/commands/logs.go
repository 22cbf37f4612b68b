package commands

import "streamsim/experiments/internal/params"

// MisreadLogs is a correction of every kind that reads a log. Only the files would tell which runs it leaves as they were.
func MisreadLogs() Correction {
	return Correction{
		Release: "0.3.0",
		Reason:  "a log's columns, tokens, renditions, sound and downloads were told by their names, and the bytes sent were ignored",
		Touches: func(s *params.Set) bool { return s.Given("log") },
	}
}
