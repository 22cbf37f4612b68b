// Package fgs simulates a proxy for fine-grained scalable video, after Liu, Chu
// and Xu, "Proxy Cache Management for Fine-Grained Scalable Video Streaming".
// Its streams carry bands of layers, as shares of the top class's bandwidth.
//
// A video, what its plan caches and the rate of each class go in, with requests that are each
// given a class and a watch time (clients.go). Streams on the engine come out: for each viewer
// the proxy sends the layers of its rate, and fetches those that it has not cached (proxy.go).
package fgs

import (
	"streamsim/model/fgs"
	"streamsim/sim"
)

type proxy struct {
	engine  *sim.Engine
	clients *Clients
	rates   []float64     // of each class
	holding [][]fgs.Piece // what each class can use of each segment
	top     float64
}

// NewProxy returns the state machine that serves one video's clients as an assignment
// says. Piece by piece it filters the cached layers down to the client's rate, or
// fetches the layers that it lacks and assembles them with the cached ones.
func NewProxy(engine *sim.Engine, clients *Clients, a fgs.Assignment) sim.Machine {
	v := clients.video
	p := &proxy{engine: engine, clients: clients, rates: a.Rates, top: v.Top()}
	for class := range v.Classes {
		usable := make([]fgs.Piece, len(v.Segments))
		for _, piece := range a.Cached {
			if piece.Serves(class) {
				usable[piece.Segment] = piece
			}
		}
		p.holding = append(p.holding, usable)
	}
	return p
}

// Request serves a client, for the segments that it stays for.
func (p *proxy) Request(r sim.Request) {
	class := p.clients.Class(r)
	origin, start := r.Time, 0.0
	for j, segment := range p.clients.video.Segments {
		end := start + segment.Length
		if p.clients.Watches(r, j) {
			cached := p.holding[class][j]
			p.serve(origin, start, start+cached.Length, cached.Bitrate, p.rates[class])
			p.serve(origin, start+cached.Length, end, 0, p.rates[class])
		} else {
			origin -= segment.Length // what follows a skipped segment plays sooner
		}
		start = end
	}
}

// serve sends a stretch at one rate, of which the cache holds the layers up to cached.
func (p *proxy) serve(origin, from, to, cached, rate float64) {
	if to <= from {
		return
	}
	stream := sim.Stream{Origin: origin, From: from, To: to}
	if cached < rate {
		stream.Link, stream.Band = sim.ServerLink, sim.Band{Low: cached / p.top, High: rate / p.top}
		p.engine.Send(&stream)
	}
	stream.Link, stream.Receiver, stream.Band = sim.ProxyLink, p.engine.Viewer(), sim.Band{High: rate / p.top}
	p.engine.Send(&stream)
}
