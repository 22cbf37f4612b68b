package copacc

import (
	"math"

	"streamsim/model/copacc"
	"streamsim/sim"
)

// Machine serves the requests for one video at all the proxies. Its viewers stay
// to the end.
//
// The home proxy relays the video's head piece by piece from where each lives, and
// the rest from the server. The head ends with the last piece that is known to be
// there. Within it, whatever a client fails to give comes from the server by unicast.
// A rest that viewers share goes to their second channel as it comes.
type Machine struct {
	engine   *sim.Engine
	protocol Protocol
	delivery copacc.Delivery
	video    int
	length   float64
	peers    *Peers
	homes    []home
	counts   Counts

	cluster *Cluster // nil if the machine has its engine to itself
	band    sim.Band // the video's bitrate, where it shares the meter
	auditor *Auditor
	started func(delay float64)
}

// Counts is what a machine did, apart from the streams on the meter.
type Counts struct {
	Lookups       int64 // messages between a home proxy and a directory
	Retrievals    int64 // messages that ask another proxy or a client for a piece
	Notices       int64 // messages that tell a home proxy that a piece will not come, or not whole
	Verifications int64 // transfers checked against their signed digests
	Rejected      int64 // of those, the ones that failed
	Broken        int64 // transfers that broke off
	ForgedPlayed  int64 // transfers that reached a viewer with other bytes than the server's

	Handled   float64 // seconds of cached video passed to viewers
	Refetched float64 // seconds fetched in place of rejected pieces, times the tariff

	Unanswered   int64   // times that a client was asked for a piece, and sent nothing
	Stalls       int64   // times that a viewer who was playing had to wait
	Stalled      float64 // seconds of that waiting
	ClientBuffer float64 // the most seconds of video that a viewer held unplayed
}

// home is a proxy as its viewers see it.
type home struct {
	*copacc.Proxy
	*route
	number int
	batch  batch
}

// batch is the viewers at a proxy who share the rest of the video.
type batch struct {
	closes float64 // the last origin that can join
	pieces int     // in their head
	rest   sim.Stream
}

// route is a video's entry in the index.
type route struct {
	directory int // the proxy that answers
	sources   []source
	pieces    int      // up to the last one that is known to be there
	joined    []source // see join
}

// source is a piece and, if a client holds it, what is needed to get it from there.
type source struct {
	copacc.Piece
	peer
	verifiedTo
	tariff float64
	parts  int64 // the pieces that it stands for

	// These are for a cluster.
	unlisted bool // the index knows of no copy
	client   *client
	pieceSet *pieceSet
}

// findHead finds the end of the head.
func (r *route) findHead() {
	for r.pieces = len(r.sources); r.pieces > 0 && (r.sources[r.pieces-1].gone || r.sources[r.pieces-1].unlisted); {
		r.pieces--
	}
}

// join lists the head again, with neighbours as one source where a proxy's honest clients
// send them at one price. If no transfer can break off, that meters the same in far fewer steps.
func (r *route) join(p *Protocol) {
	plain := func(s source) bool {
		return s.Client != copacc.AtProxy && !s.gone && !s.forges && s.honest == s.To && s.To-s.From >= p.Block && s.From >= p.lead()
	}
	for _, s := range r.sources[:r.pieces] {
		n := len(r.joined) - 1
		if n >= 0 && plain(s) && plain(r.joined[n]) && r.joined[n].Proxy == s.Proxy && r.joined[n].tariff == s.tariff {
			r.joined[n].To, r.joined[n].honest, r.joined[n].parts = s.To, s.To, r.joined[n].parts+1
		} else {
			r.joined = append(r.joined, s)
		}
	}
}

// endOf returns where a head of so many pieces ends.
func (r *route) endOf(pieces int) float64 {
	if pieces == 0 {
		return 0
	}
	return r.sources[pieces-1].To
}

// NewMachine returns the machine for a video, by its index in the catalogue. It is for a
// protocol that is not [Protocol.Live]: with no time-out to wait for, the proxies know
// from the start which clients are gone.
func (d *Deployment) NewMachine(engine *sim.Engine, video int, peers *Peers) *Machine {
	m := &Machine{
		engine: engine, protocol: d.protocol, delivery: d.system.Delivery,
		video: video, length: d.system.Videos[video].Length, peers: peers,
	}
	m.homes = make([]home, len(d.system.Proxies))
	for _, ring := range d.rings {
		found := ring.entries[video]
		r := &route{directory: found.directory, sources: make([]source, len(found.layout))}
		for k, piece := range found.layout {
			s := &r.sources[k]
			if s.Piece, s.parts = piece, 1; piece.Client != copacc.AtProxy {
				s.peer, s.verifiedTo = peers.holding(piece), found.verified[k]
				s.tariff = d.system.Proxies[piece.Proxy].Clients[piece.Client].Tariff
			}
		}
		if r.findHead(); !d.protocol.Live() && !peers.tracksStops() {
			r.join(&d.protocol)
		}
		for _, j := range ring.members {
			m.homes[j] = home{Proxy: &d.system.Proxies[j], route: r, number: j, batch: batch{closes: math.Inf(-1)}}
		}
	}
	return m
}

// Observe has an auditor check all that the machine does, and tells started the start-up
// delay of each viewer who had one. Either may be nil.
func (m *Machine) Observe(auditor *Auditor, started func(delay float64)) {
	if m.auditor, m.started = auditor, started; auditor != nil {
		auditor.peers, auditor.cluster = m.peers, m.cluster
	}
}

// Counts returns what the machine has done since the last call.
func (m *Machine) Counts() Counts {
	counts := m.counts
	m.counts = Counts{}
	return counts
}

// Window returns for how long after its first request a batch at a proxy takes in
// others. It is 0 where requests share nothing.
func (m *Machine) Window(proxy int) float64 {
	if m.delivery == copacc.Unicast {
		return 0
	}
	return m.homes[proxy].endOf(m.homes[proxy].pieces)
}

// Resume starts a proxy in the middle of a batch, whose first request came at an
// earlier time, at most its Window ago. The batch's streams go on the meter.
func (m *Machine) Resume(proxy int, opened float64) {
	h := &m.homes[proxy]
	m.openBatch(h, opened+m.lookUpTime(h)+m.firstWait(h))
}

// Request serves a viewer. Nothing that the proxies know can change, so all its streams
// are scheduled at once, each for a time at which they would know enough to start it.
func (m *Machine) Request(r sim.Request) {
	v := viewer{home: &m.homes[r.Proxy], number: m.engine.Viewer(), came: r.Time}
	m.admit(&v)
	head := v.joined
	if head == nil || m.auditor != nil || m.engine.Traced() {
		head = v.sources[:v.pieces]
	}
	for k := range head {
		m.retrieve(&v, &head[k])
	}
	m.finish(&v)
}

// openBatch fetches the rest of the video just in time for the viewer of an origin. Later
// viewers get it at that same time, and buffer it themselves.
func (m *Machine) openBatch(h *home, origin float64) {
	from := h.endOf(h.pieces)
	h.batch = batch{origin + from, h.pieces, sim.Stream{
		Origin: origin, From: from, To: m.length,
		Link: sim.ProxyLink, Multicast: m.delivery == copacc.Multicast, Sender: h.number, Tariff: h.ViewerTariff,
	}}
	m.send(nil, &sim.Stream{Origin: origin, From: from, To: m.length, Link: sim.ServerLink, Receiver: h.number, Tariff: h.ServerTariff})
	if h.batch.rest.Multicast {
		m.send(nil, &h.batch.rest)
	}
}

// send meters a stream that is for a viewer or, if that is nil, for a batch.
func (m *Machine) send(v *viewer, s *sim.Stream) {
	s.Band = m.band
	if m.engine.Send(s); m.auditor != nil {
		m.auditor.sent(m.video, v.audited(), *s)
	}
}

// keep meters what a proxy holds for a viewer.
func (m *Machine) keep(v *viewer, h sim.Hold) {
	if m.auditor != nil {
		m.auditor.kept(v.viewerLog, h)
	}
	if m.cluster != nil {
		h.Delay *= m.band.High // the meter weighs streams by their bitrates, but not holds
	}
	m.engine.Keep(h)
}
