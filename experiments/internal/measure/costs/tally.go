package costs

import (
	"fmt"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/model"
	"streamsim/results"
)

// worthwhileGain is the least fall in variance for which Controlled is suggested.
const worthwhileGain = 2

// tally collects the replications of a subject.
type tally struct {
	options
	prices model.Prices
	plain  Measurement
	// excess is the control: the video that was asked for in a second, less what was due.
	// It is empty where the rows do not tell.
	excess results.Sample
	// gaps holds the controls of that estimator.
	gaps [measure.GapControls]results.Sample
	// due, if not 0, is the request rate of a run that has the rows to itself.
	due float64
	// rare is what one rare event adds, before it is divided by the time.
	rare    Quanta
	seconds float64 // measured so far
}

func (o options) newTally(subject Subject) *tally {
	t := &tally{options: o, prices: subject.Prices, plain: Measurement{Horizon: o.Horizon}}
	if !o.summed(subject) {
		t.due = subject.Videos[0].Rate
	}
	for i, video := range subject.Videos {
		event, weight := subject.Scheme.RareEvent(video), subject.Weight(i)
		if o.separate(subject.Scheme, video) {
			weight *= o.mostStoodFor(video)
		}
		sent := event.Sent.Times(weight)
		t.rare = t.rare.atLeast(Quanta{subject.Prices.Cost(sent), sent.Server, sent.Proxy, weight * event.Held, float64(event.Joins)})
	}
	return t
}

func (t *tally) collect(row []float64) {
	m := &t.plain
	for batch := range slices.Chunk(row, t.columns()) {
		extent := batch[colExtent]
		m.Cost.AddRatio(t.prices.Cost(model.Load{Server: batch[colServer], Proxy: batch[colProxy]}), extent)
		m.Server.AddRatio(batch[colServer], extent)
		m.Proxy.AddRatio(batch[colProxy], extent)
		m.Buffer.AddRatio(batch[colHeld], extent)
		m.Joins.AddRatio(batch[colJoins], extent)
		m.Requests += int64(batch[colRequests])
		m.BufferPeak = max(m.BufferPeak, batch[colBufferPeak])
		m.AuditedViewers += int64(batch[colAudited])
		m.ClientBuffer = max(m.ClientBuffer, batch[colClientBuffer])
		seconds := extent
		if t.due == 0 {
			seconds = t.Horizon / float64(max(t.Batches, 1))
		}
		t.seconds += seconds
		m.Replications = append(m.Replications,
			Replication{int64(batch[colRequests]), seconds, batch[colServer] / extent, batch[colProxy] / extent})
		for k := 0; k < len(t.gaps) && t.Estimator == measure.Gaps; k++ {
			t.gaps[k].AddRatio(batch[colControls+k], extent)
		}
		if t.due > 0 {
			t.excess.AddRatio(batch[colRequests]-t.due*extent, extent)
		} else if len(batch) > colControls {
			t.excess.AddRatio(batch[colControls], extent)
		}
	}
}

// by returns what an estimator makes of the replications so far.
func (t *tally) by(estimator measure.Estimator) Measurement {
	m := t.plain
	m.Quanta, m.PlainProxy = t.rare.times(1/t.seconds), m.Proxy
	if estimator.Controls() == 0 {
		return m
	}
	controls := []results.Sample{t.excess}
	if estimator == measure.Gaps {
		controls = t.gaps[:]
	}
	regression := results.NewRegression(controls...)
	control := func(s *results.Sample, quantum float64) {
		if s.Mean() != 0 { // what a scheme never does needs no allowance
			*s = regression.Apply(*s, quantum)
		}
	}
	control(&m.Cost, m.Quanta.Cost)
	control(&m.Server, m.Quanta.Server)
	control(&m.Proxy, m.Quanta.Proxy)
	control(&m.Buffer, m.Quanta.Buffer)
	control(&m.Joins, m.Quanta.Joins)
	return m
}

func (t *tally) measurement() Measurement { return t.by(t.Estimator) }

func (t *tally) cost() results.Estimate { return t.measurement().Cost.Estimate(t.Confidence) }

func (t *tally) relative() float64 { return t.cost().Relative() }

// advice suggests the controlled estimator or, if the replications so far show that it
// would not be enough, the gaps.
func (t *tally) advice() string {
	const gaps = "--estimator gaps may need several times fewer requests"
	if t.Estimator == "" || t.Estimator == measure.Gaps || !t.Controllable() {
		return ""
	} else if t.Estimator == measure.Controlled {
		return gaps
	}
	if t.excess.Len() == 0 {
		return "--estimator controlled may need far fewer requests"
	}
	controlled := t.by(measure.Controlled).Cost.Estimate(t.Confidence).Relative()
	if narrower := t.relative() / controlled; narrower*narrower >= worthwhileGain {
		return fmt.Sprintf("--estimator controlled would give ±%.2g%% from the %d replications so far", 100*controlled, t.excess.Len())
	}
	return gaps
}
