package main

import (
	"cmp"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"streamsim/results"
)

const (
	progressSteps = 1000
	// With its percentage and its times, a bar takes up to barColumns.
	barWidth, barColumns = 8, 33
	// A stage that is over sooner than this shows no bar.
	progressDelay = 700 * time.Millisecond
)

// progressBar returns functions that draw a bar for each long stage of a run, and put the
// running estimate before it. Both are nil if stderr is not a terminal.
func progressBar(stderr io.Writer) (advance func(share float64), describe func(estimate string)) {
	file, ok := stderr.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return nil, nil
	}
	var (
		mutex   sync.Mutex
		started time.Time
		bar     *progressbar.ProgressBar
	)
	describe = func(estimate string) {
		mutex.Lock()
		defer mutex.Unlock()
		// A line that wraps could not be drawn over. The name gives way first.
		columns, _, _ := term.GetSize(int(file.Fd()))
		if text, room := []rune(results.Printable(estimate)), cmp.Or(columns, 80)-barColumns; bar != nil && room > 0 {
			bar.Describe(string(text[max(len(text)-room, 0):]))
		}
	}
	// A bar that cannot be drawn is no reason to stop, so its errors are dropped.
	return func(share float64) {
		mutex.Lock()
		defer mutex.Unlock()
		switch {
		case share >= 1:
			if bar != nil {
				_ = bar.Finish()
			}
			started, bar = time.Time{}, nil
		case started.IsZero():
			started = time.Now()
		case bar != nil:
			_ = bar.Set(int(share * progressSteps))
		case time.Since(started) > progressDelay:
			bar = progressbar.NewOptions(progressSteps, progressbar.OptionSetWriter(stderr),
				progressbar.OptionSetDescription("working"), progressbar.OptionThrottle(100*time.Millisecond),
				progressbar.OptionClearOnFinish(), progressbar.OptionSetWidth(barWidth))
		}
	}, describe
}
