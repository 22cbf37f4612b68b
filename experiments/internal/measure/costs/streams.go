package costs

import (
	"context"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/sim"
)

// Streams simulates the first replication of a measurement again, and passes on each stream
// that the meter counted in it. Some of them are empty.
func Streams(ctx context.Context, given measure.Options, subject Subject, m Measurement, follow func(sim.Stream)) error {
	o := options{given, follow}.of(ctx, subject)
	o.Horizon, o.Audit = m.Horizon, false
	return o.addVideo(ctx, o.newRow(), subject, 0, replicate.Unit{})
}

// atProxy returns the options for a proxy that has a run to itself, in which it is proxy 0.
func (o options) atProxy(proxy int) options {
	if follow := o.follow; follow != nil {
		o.follow = func(s sim.Stream) {
			if s.Link == sim.ServerLink {
				s.Receiver = proxy
			} else {
				s.Sender = proxy
			}
			follow(s)
		}
	}
	return o
}
