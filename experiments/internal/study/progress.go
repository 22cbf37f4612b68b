package study

import (
	"fmt"
	"sync"
	"time"

	"streamsim/experiments/internal/commands"
)

const (
	// logEvery is how often a run without a progress bar says where it is.
	logEvery = time.Minute
	// A forecast holds the work up for a moment, so only a run that is long gets one: after
	// earliestForecast if it seems that it will last for logEvery, and after latestForecast in any case.
	earliestForecast, latestForecast = 2 * time.Second, 20 * time.Second
)

// progress turns what the cells report into the progress of the whole run.
type progress struct {
	env commands.Env

	mutex         sync.Mutex
	done, cells   int
	shown         float64
	began, logged time.Time
	// forecast says how long the cells from one on will take. It is nil once it has.
	forecast func(from int) string
	said     map[string]bool
}

func newProgress(env commands.Env) *progress { return &progress{env: env, said: map[string]bool{}} }

func (p *progress) begin(cells int, forecast func(from int) string) {
	p.cells, p.forecast, p.began, p.logged = cells, forecast, time.Now(), time.Now()
}

// start is told how many cells are done, when the next one starts.
func (p *progress) start(done int) {
	p.done, p.shown = done, 0
	if p.env.Progress == nil && done > 0 && time.Since(p.logged) > logEvery {
		p.logged = time.Now()
		left := time.Since(p.began).Seconds() * float64(p.cells-done) / float64(done)
		p.env.Say(fmt.Sprintf("%d of %d cells are done. At this pace, the rest will take %s.", done, p.cells, roughly(left)))
	}
	if p.cells > 1 {
		p.advance(0)
	}
}

// advance takes the share of a stage of the current cell. A cell has any number of
// stages, so the bar never goes back, unless it shows the stages of the only cell.
func (p *progress) advance(share float64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.cells > 1 {
		p.shown = max(p.shown, 0.99*share)
		share = (float64(p.done) + p.shown) / float64(p.cells)
	}
	// The workers wait here meanwhile, and so leave their cores to the forecast.
	if elapsed := time.Since(p.began); p.forecast != nil && p.env.Notify != nil &&
		elapsed > earliestForecast && (elapsed > latestForecast || elapsed.Seconds() > share*logEvery.Seconds()) {
		p.env.Say(p.forecast(p.done))
		p.forecast = nil
	}
	if p.env.Progress != nil {
		p.env.Progress(share)
	}
}

func (p *progress) finish() {
	if p.forecast = nil; p.env.Progress != nil {
		p.env.Progress(1)
	}
}

// sayOnce keeps every cell from repeating how a file was understood.
func (p *progress) sayOnce(about, message string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if !p.said[message] {
		p.said[message] = true
		p.env.Say(about + message)
	}
}
