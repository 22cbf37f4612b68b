package check

import (
	"cmp"
	"context"
	"io"
	"strconv"

	"streamsim/experiments/internal/measure/costs"
	"streamsim/model"
	"streamsim/results"
	"streamsim/results/store"
	"streamsim/sim"
)

// mostTracedRequests is how many requests --streams-out follows, under all schemes together.
// Each makes about three rows of 90 bytes.
const mostTracedRequests = 10_000_000

func (c *check) checkStreamsOut() error {
	requests := 0.0
	for _, scheme := range c.Sharing.Chosen() {
		if c.streamsPath != "" {
			requests += c.Setting(scheme, c.Prefix).Rate * c.measure.RunsPerViewing(c.Video.Length) * max(c.measure.Horizon, c.Video.Length)
		}
	}
	if requests > mostTracedRequests {
		return model.BadInput("--streams-out follows at most %s requests, and one replication of these schemes has about %.3g; "+
			"shorten --horizon, or name fewer in --scheme", results.Count(mostTracedRequests), requests)
	}
	return nil
}

// export writes the files that were asked for.
func (c *check) export(ctx context.Context, rows []row) error {
	if c.replicationsPath != "" {
		if err := store.WriteFile(c.replicationsPath, replicationSheet(rows).Write); err != nil {
			return err
		}
	}
	if c.streamsPath == "" {
		return nil
	}
	return store.WriteFile(c.streamsPath, func(w io.Writer) error { return c.writeStreams(ctx, w, rows) })
}

func replicationSheet(rows []row) results.Sheet {
	header := []string{"scheme", "replication", "requests", "seconds", "cost", "server", "proxy"}
	return results.Sheet{Header: header, Rows: func(yield func([]results.Cell) bool) {
		for _, r := range rows {
			for i, one := range r.measured.Replications {
				cost := r.scheme.Prices.Cost(model.Load{Server: one.Server, Proxy: one.Proxy})
				if !yield([]results.Cell{
					results.Text(r.scheme.Name), results.Int(int64(i + 1)), results.Int(one.Requests), results.Float(one.Seconds),
					results.Float(cost), results.Float(one.Server), results.Float(one.Proxy),
				}) {
					return
				}
			}
		}
	}}
}

func (c *check) writeStreams(ctx context.Context, w io.Writer, rows []row) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var simulationErr error
	header := []string{"scheme", "link", "proxy", "multicast", "start_seconds", "end_seconds", "from_seconds", "to_seconds", "weight"}
	sheet := results.Sheet{Header: header, Rows: func(yield func([]results.Cell) bool) {
		for _, r := range rows {
			simulationErr = costs.Streams(ctx, c.measure, c.Subject(r.scheme, c.Prefix), r.measured, func(s sim.Stream) {
				if s.To > s.From && ctx.Err() == nil && !yield(streamCells(r.scheme.Name, s)) {
					stop()
				}
			})
			if simulationErr = cmp.Or(simulationErr, ctx.Err()); simulationErr != nil {
				return
			}
		}
	}}
	err := sheet.Write(w)
	return cmp.Or(err, simulationErr)
}

func streamCells(scheme string, s sim.Stream) []results.Cell {
	link := [...]string{sim.ServerLink: "server", sim.PeerLink: "peer", sim.InterProxyLink: "inter-proxy", sim.ProxyLink: "proxy"}[s.Link]
	proxy := results.Int(int64(s.Receiver + 1))
	if s.Link == sim.ProxyLink {
		proxy = results.Int(int64(s.Sender + 1))
	} else if s.Multicast {
		proxy = results.Cell{} // it goes to several
	}
	return []results.Cell{
		results.Text(scheme), results.Text(link), proxy, results.Text(strconv.FormatBool(s.Multicast)),
		results.Float(s.Origin + s.From), results.Float(s.Origin + s.To),
		results.Float(s.From), results.Float(s.To), results.Float(s.Weight()),
	}
}
