package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/saved"
	"streamsim/model"
	"streamsim/results"
)

const (
	mostProbes, fewestReports = 16, 6
	// A probe runs for shortestProbe, or until its cell has shown a pace, or for longestProbe.
	shortestProbe, longestProbe = 120 * time.Millisecond, time.Second
	// No probe starts after probingTime.
	probingTime = 2 * time.Second
)

// forecast is how long some cells will take, judged from the start of a few of them.
type forecast struct {
	cells, probed int
	seconds       float64
	// partial tells that a probe was cut short, and so saw none of its cell's later
	// stages; noProgress, that one saw no progress at all.
	partial, noProgress bool
	mistakes            map[int]error // of the user's, by the number of the cell
}

func (r *runner) forecast(ctx context.Context, cells []saved.Cell, part partition) forecast {
	f := forecast{cells: len(cells), mistakes: map[int]error{}}
	// Digests are as good as a random order, and the same each time.
	cells = slices.SortedFunc(slices.Values(cells), func(a, b saved.Cell) int { return strings.Compare(a.ID, b.ID) })
	start := time.Now()
	for _, c := range cells[:min(len(cells), mostProbes)] {
		if time.Since(start) > probingTime || ctx.Err() != nil {
			break
		}
		began := time.Now()
		p, err := r.probe(ctx, c, part)
		left, known := p.left()
		if _, mistake := errors.AsType[*model.InputError](err); mistake && !p.cutShort {
			f.mistakes[c.Number] = err
		}
		f.probed, f.seconds = f.probed+1, f.seconds+time.Since(began).Seconds()
		if p.cutShort {
			f.seconds, f.partial, f.noProgress = f.seconds+left, true, f.noProgress || !known
		}
	}
	f.seconds *= float64(f.cells) / float64(max(f.probed, 1))
	return f
}

func (f forecast) String() string {
	if f.noProgress && f.seconds < model.Minute {
		return "The time cannot be estimated, because a cell shows no progress in its first second."
	}
	text := fmt.Sprintf("The %s to do will take roughly %s", prose.Plural(f.cells, "cell"), roughly(f.seconds))
	if f.partial {
		text += " or more"
	}
	return text + fmt.Sprintf(", judging by a short trial of %d.", f.probed)
}

// probe runs the start of a cell, and saves nothing.
func (r *runner) probe(ctx context.Context, c saved.Cell, part partition) (*progressRate, error) {
	ctx, stop := context.WithTimeout(ctx, longestProbe)
	defer stop()
	p, env := new(progressRate), r.env
	if r.folder != "" {
		kept, err := r.folder.OpenJournal(c.JournalName())
		if err != nil {
			return p, err
		}
		env.Journal = readOnly{journal{kept, part}}
	}
	var mutex sync.Mutex
	start := time.Now()
	env.Watch, env.Notify, env.Progress = nil, nil, func(share float64) {
		mutex.Lock()
		defer mutex.Unlock()
		if ctx.Err() == nil && p.observe(time.Since(start), share) {
			stop()
		}
	}
	_, err := r.compute(ctx, c, env)
	p.cutShort = err != nil && ctx.Err() != nil
	return p, err
}

type readOnly struct{ journal }

func (readOnly) Save(string, int, []float64) error { return nil }

// progressRate follows the progress of a cell's current stage.
type progressRate struct {
	from, to progressPoint
	reports  int // since from; a few could straddle a stall of the machine
	cutShort bool
}

type progressPoint struct {
	at    time.Duration
	share float64
}

// observe takes a report of progress, and tells whether it has seen enough. It measures
// from the middle of the probe, since saved replications fly by at the start.
func (p *progressRate) observe(at time.Duration, share float64) (enough bool) {
	if share >= 1 {
		*p = progressRate{}
		return false
	}
	if p.to, p.reports = (progressPoint{at, share}), p.reports+1; p.from.at == 0 || at < shortestProbe/2 {
		p.from, p.reports = p.to, 0
	}
	return at >= shortestProbe && at-p.from.at >= shortestProbe/2 && share > p.from.share && p.reports >= fewestReports
}

// left returns the seconds to the end of the stage, if that can be told.
func (p *progressRate) left() (seconds float64, known bool) {
	if p.to.share <= p.from.share {
		return 0, false
	}
	return (1 - p.to.share) * (p.to.at - p.from.at).Seconds() / (p.to.share - p.from.share), true
}

// roughly writes a time in the largest unit that it has two of.
func roughly(seconds float64) string {
	for _, unit := range []struct {
		name    string
		seconds float64
	}{{"day", model.Day}, {"hour", model.Hour}, {"minute", model.Minute}} {
		if seconds >= 2*unit.seconds {
			return results.Count(int64(math.Round(seconds/unit.seconds))) + " " + unit.name + "s"
		}
	}
	return prose.Plural(max(int64(math.Round(seconds)), 1), "second")
}
