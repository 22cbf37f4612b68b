package check

import (
	"context"
	"fmt"
	"slices"

	"streamsim/model"
	"streamsim/results"
	"streamsim/sim"
)

// diagramRuns is about as many as a diagram can show and still be read. Viewers who seek
// or pause very often are cut off at mostDiagramRuns.
const diagramRuns, mostDiagramRuns = 25, 200

func diagramTitle(scheme string) string { return "Streams of " + scheme }

// diagrams draws each scheme's streams for the same few requests, on the same axes.
func (c *check) diagrams(ctx context.Context, rows []row) (figures []results.Figure, err error) {
	length, span := c.Video.Length, diagramRuns/rows[0].setting.Rate
	for _, r := range rows {
		span = max(span, 2.5*(r.setting.Prefix+r.setting.Threshold))
		if r.scheme.Merging() || !c.measure.Habits.Straight() {
			span = max(span, 1.25*length)
		}
	}
	span = min(span, 2*length)

	shown := rows[0].setting
	shown.Rate = max(diagramRuns/c.measure.RunsPerViewing(length), 4) / span
	requests := make([]sim.Request, mostDiagramRuns)
	requests = requests[:c.measure.Source(sim.Seed{Base: c.measure.Seed, Purpose: "diagram"}, shown).Fill(requests)]
	requests = slices.DeleteFunc(requests, func(r sim.Request) bool { return r.Time > span })
	for _, r := range rows {
		figure, err := diagram(ctx, r, requests, span)
		if err != nil {
			return nil, err
		}
		figures = append(figures, figure)
	}
	figures[0].Caption = fmt.Sprintf("Every diagram shows the same short simulation, "+
		"with the check's prefix and thresholds but %.3g requests a minute, "+
		"so that it can be read. Each line is a stream. The server's are drawn slightly early, "+
		"to stand clear of the streams that relay them. "+
		"The grey lines are the end of the cached prefix and the furthest position.", shown.Rate*model.Minute)
	return figures, nil
}

// diagram draws the streams that serve some requests up to a time, each as the position
// that it sends against time.
func diagram(ctx context.Context, r row, served []sim.Request, span float64) (results.Figure, error) {
	const requests, server, unicast, multicast = 0, 1, 2, 3
	series := []results.Series{
		unicast:   {Name: "proxy to one viewer", Style: results.Segments},
		multicast: {Name: "proxy multicast", Style: results.Segments},
		server:    {Name: "server to proxy", Style: results.Segments},
		requests:  {Name: "request", Style: results.Markers},
	}
	add := func(line int, time, position float64) {
		series[line].Points = append(series[line].Points, results.Point{X: time / model.Minute, Y: position / model.Minute})
	}
	engine := sim.NewEngine(sim.Observer{
		Request: func(_ int, r sim.Request) { add(requests, r.Time, r.From) },
		Close: func(stream sim.Stream) {
			line, origin := unicast, stream.Origin
			if stream.Link == sim.ServerLink {
				line, origin = server, origin-span/200 // beside its relay, not under it
			} else if stream.Multicast {
				line = multicast
			}
			if to := min(stream.To, span-stream.Origin); to > stream.From {
				add(line, max(origin+stream.From, 0), stream.From)
				add(line, origin+to, to)
			}
		},
	})
	engine.Start(r.scheme.Machine(engine, r.setting), sim.Log(served))
	if _, err := engine.Drain(ctx); err != nil {
		return results.Figure{}, err
	}

	furthest := span
	for _, request := range served {
		furthest = max(furthest, span-request.Origin())
	}
	furthest = min(furthest, r.setting.Length)
	level := func(position float64) results.Series {
		y := min(position, furthest) / model.Minute
		return results.Series{Style: results.Line, Points: []results.Point{{Y: y}, {X: span / model.Minute, Y: y}}}
	}
	return results.Figure{
		Title:  diagramTitle(r.scheme.Name),
		X:      results.Axis{Label: "time", Unit: "min", FromZero: true},
		Y:      results.Axis{Label: "position in the video", Unit: "min", FromZero: true},
		Series: append([]results.Series{level(r.setting.Prefix), level(furthest)}, series...),
	}, nil
}
