// Package replicate runs independent replications on all cores. A [Plan] and some jobs go in. A
// [Runner] loads from a journal the replications that it has, simulates the rest, and adds rounds
// until any target precision is reached; out come each job's rows of numbers, in a fixed order, so
// that they are the same on any number of workers.
package replicate

import "math"

// Plan says how many replications to run.
type Plan struct {
	Seed       uint64
	Reps       int
	Confidence float64
	Precision  float64 // the relative half-width to reach; 0 for just Reps
	MaxReps    int     // the cap on reaching it
}

// Next returns how many replications to have in all, when done of them gave a
// relative half-width. It returns done to stop. Each round aims a little past
// the number that the variance so far calls for, so that there are few looks
// and few chances to stop on a lucky one.
func (p Plan) Next(done int, relative float64) int {
	if p.Precision == 0 || relative <= p.Precision {
		return done
	}
	growth := min(1.1*math.Pow(relative/p.Precision, 2), 8)
	return max(min(int(math.Ceil(float64(done)*growth)), p.MaxReps), done)
}
