package size

import (
	"context"
	"fmt"
	"math"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/playback"
	"streamsim/experiments/internal/playback/comparison"
	"streamsim/experiments/internal/playback/servers"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/schemes"
	"streamsim/sim"
)

// month turns the scored period of a log into a month. The scored period may be the busy half of a day,
// so it gives only the share of the demand that reaches the origin. The demand is that of the whole log.
type month struct {
	whole, scored demand
}

// demand is what viewers get in a part of a log, in Mbit/s.
type demand struct {
	mean, p95 float64
	// seconds is the length of that part, and idle its longest stretch without traffic.
	seconds, idle float64
}

func newDemand(megabits, seconds, p95 float64, levels []sim.Level, bin float64) demand {
	d, busyUntil := demand{mean: megabits / seconds, p95: p95, seconds: seconds}, int64(0)
	for _, level := range levels {
		if level.Streams > 0 {
			d.idle, busyUntil = max(d.idle, float64(level.First-busyUntil)*bin), level.First+level.Bins
		}
	}
	return d
}

// viewingsMonth measures the demand by playing the viewings with no cache.
func viewingsMonth(ctx context.Context, env commands.Env, c *comparison.Comparison) (m *month, err error) {
	unicast, _ := schemes.Builtin().Lookup("unicast")
	bare := playback.Planned{Series: logplan.Series{
		Scheme: tuned.New(unicast, c.Prices, false), Schedules: []*logplan.Schedule{logplan.Bare(ctx, c.Workload, c.Calendar)},
	}}
	from := func(start float64) (demand, error) {
		batch := playback.Batch{Scope: c.Scope}
		batch.Scored.From = start
		traffic := &batch.AddPlanned(bare)[0]
		err := batch.Play(ctx, env.Runner)
		return newDemand(traffic.Server*c.Workload.Bitrate()/1e6, batch.Scored.Length(), batch.Mbps(traffic, sim.ServerLink).P95,
			traffic.Levels(sim.ServerLink), c.Bin), err
	}
	m = new(month)
	m.whole, err = from(0)
	if m.scored = m.whole; err == nil && c.Calendar.HeldOut {
		m.scored, err = from(c.Scored.From)
	}
	return m, err
}

// serversMonth takes the demand from the bytes that the log records.
func serversMonth(ctx context.Context, c *servers.Comparison) (_ *month, err error) {
	of := func(c *servers.Comparison) demand {
		return newDemand(8*c.Viewers.Bytes/1e6, c.Scored.Length(), c.Viewers.Mbps.P95, c.Viewers.Levels, c.Bin)
	}
	whole := c
	if config := c.Config; c.HeldOut {
		config.Timing = logplan.Timing{}
		if whole, err = servers.New(ctx, config, c.Trace); err != nil {
			return nil, err
		}
	}
	return &month{of(whole), of(c)}, nil
}

// scale returns the origin's mean and 95th percentile in a month, given those of the scored period.
func (m *month) scale(mean, p95 float64) (float64, float64) {
	switch {
	case m.whole == m.scored:
		return mean, p95
	case m.scored.mean == 0: // nothing shows that a cache would save anything
		return m.whole.mean, m.whole.p95
	case m.scored.p95 == 0: // the link was idle, so only the means tell what a cache saves
		return m.whole.mean * mean / m.scored.mean, m.whole.p95 * mean / m.scored.mean
	}
	return m.whole.mean * mean / m.scored.mean, m.whole.p95 * p95 / m.scored.p95
}

// isWhole reports whether a time is some whole periods, to within a share of that time.
func isWhole(seconds, period, within float64) bool {
	return math.Abs(math.Remainder(seconds, period)) <= within*seconds
}

// nearlyWhole is the share by which a time may miss whole cycles of demand, and still stand for a month.
const nearlyWhole = 0.04

func (m *month) isWholeDays() bool { return isWhole(m.whole.seconds, model.Day, nearlyWhole) }

// sentence says what the month is made of.
func (m *month) sentence() string {
	text := "The month is scaled from the log's " + lasting(m.whole.seconds)
	if m.isWholeDays() && !isWhole(m.whole.seconds, 7*model.Day, 0.1) {
		text += ", which is not whole weeks"
	}
	return text + "."
}

// warnings tell where the log is no fair sample of a month.
func (m *month) warnings() []string {
	span := lasting(m.whole.seconds)
	switch {
	case m.whole.idle >= max(model.Day, 0.1*m.whole.seconds):
		return []string{fmt.Sprintf("the log has no traffic for %s of its %s. If files are missing or a row has a stray time, "+
			"the bill is too low. Cut the log with --since and --until",
			lasting(m.whole.idle), span)}
	case !m.isWholeDays():
		return []string{fmt.Sprintf("the log spans %s, which is not whole days. If demand varies over the day, "+
			"the bill is off. Use a log of whole days or, better, whole weeks", span)}
	}
	return nil
}

// sharingWarning tells where scaling misleads. The more requests there are, the more of them share a stream,
// so such a scheme's traffic does not grow in proportion to the demand.
func (m *month) sharingWarning(r *result) []string {
	const notable = 1.25
	ratio, way := m.scored.mean/m.whole.mean, "low"
	if r.family == schemes.FamilyUnicast || !(ratio > notable || ratio > 0 && ratio < 1/notable) {
		return nil
	} else if ratio < 1 {
		way = "high"
	}
	return []string{fmt.Sprintf("the scored period has %.2g times the mean demand of the log. More viewers share more streams, so "+
		"the bill of %s may be far too %s. Use a --train that leaves whole days to score", ratio, r.name(), way)}
}

// lasting writes a long time in hours or days, in which a part of a day shows.
func lasting(seconds float64) string {
	switch {
	case seconds < model.Hour:
		return model.FormatDuration(seconds)
	case seconds < 2*model.Day:
		return fmt.Sprintf("%.3gh", seconds/model.Hour)
	}
	return fmt.Sprintf("%gd", math.Round(10*seconds/model.Day)/10)
}
