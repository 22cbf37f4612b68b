package copacc

import (
	"math"

	"streamsim/model/copacc"
	"streamsim/sim"
)

// Cluster serves all the videos on one engine, and runs the protocols beside them. A
// request names its video by its index. On the meter, a video counts by its bitrate.
//
// At time 0 the caches are full, but there is no coordinator and so no index. Proxies
// learn that a client has gone only when it fails to answer.
type Cluster struct {
	*Deployment
	engine       *sim.Engine
	machines     []*Machine
	coordinators []*coordinator
	clients      []client // by their numbers
	setup        Setup
	upkeep       Upkeep
	spare        []*session
}

// Upkeep is what a cluster did to keep track of its clients.
type Upkeep struct {
	Messages  int64 // probes, rejoins, changes to the index, and the coordinator's news and orders
	Departed  int64 // times that a client left
	StruckOff int64 // times that a proxy gave a silent client up
	ShutOut   int64 // forgers
	Repaired  int64 // pieces copied to a new client

	// The seconds of video that those copies added to the meter.
	RepairServer, RepairProxy float64
}

// session is a viewer who waits for its next step. Sessions are reused.
type session struct {
	viewer
	machine *Machine
	timer   *sim.Timer
	next    int // a piece, or lookingUp
}

const lookingUp = -1

// NewCluster returns the machine for a [Protocol.Live]. The seed gives the clients'
// comings and goings. prepare is called for each video while its [Machine.Window] is
// still that of the plan.
func (d *Deployment) NewCluster(engine *sim.Engine, peers *Peers, seed sim.Seed, prepare func(video int, m *Machine)) *Cluster {
	c := &Cluster{Deployment: d, engine: engine}
	for j, proxy := range d.system.Proxies {
		for k, cache := range proxy.Clients {
			c.clients = append(c.clients, client{Client: cache, peer: peers.byProxy[j][k], proxy: j, index: k})
		}
	}
	for video, weight := range d.system.Videos.Weights() {
		m := d.NewMachine(engine, video, peers)
		m.cluster, m.band = c, sim.Band{High: weight}
		c.machines = append(c.machines, m)
	}
	for _, r := range d.rings {
		coord := &coordinator{ring: r, engine: engine, protocol: &d.protocol, setup: &c.setup, indexed: func() { c.setListed(r, true) }}
		c.coordinators = append(c.coordinators, coord)
		c.assignPlanned(coord)
	}
	for video, m := range c.machines {
		prepare(video, m)
	}
	for _, coord := range c.coordinators {
		c.setListed(coord.ring, false)
		coord.elect(nobody)
	}
	c.churn(sim.NewRand(seed.For("churn")))
	return c
}

// setListed puts a ring's plan into the index, or empties that.
func (c *Cluster) setListed(r *ring, listed bool) {
	for _, m := range c.machines {
		route := m.homes[r.members[0]].route
		for k := range route.sources {
			route.sources[k].unlisted = !listed
		}
		route.findHead()
	}
}

// FailCoordinators makes the coordinator of every ring fail at a time to come.
func (c *Cluster) FailCoordinators(at float64) {
	for _, coord := range c.coordinators {
		c.engine.NewTimer(coord.fail).Set(at)
	}
}

// Setup returns the messages that have organised the caches since time 0.
func (c *Cluster) Setup() Setup { return c.setup }

// Upkeep returns what was done since the last call.
func (c *Cluster) Upkeep() Upkeep {
	upkeep := c.upkeep
	c.upkeep = Upkeep{}
	return upkeep
}

// Request sends a viewer's request on its way.
func (c *Cluster) Request(r sim.Request) {
	var v *session
	if last := len(c.spare) - 1; last >= 0 {
		v, c.spare = c.spare[last], c.spare[:last]
	} else {
		v = new(session)
		v.timer = c.engine.NewTimer(func() { c.step(v) })
	}
	m := c.machines[r.Video]
	v.viewer, v.machine, v.next = viewer{home: &m.homes[r.Proxy], number: c.engine.Viewer(), came: r.Time}, m, lookingUp
	v.timer.Set(r.Time + m.lookUpTime(v.home))
}

// step asks for the pieces that are due, each from where the index has it now.
func (c *Cluster) step(v *session) {
	m := v.machine
	if v.next == lookingUp {
		m.admit(&v.viewer)
		v.next = 0
	}
	for ; v.next < v.viewer.pieces; v.next++ {
		s := &v.sources[v.next]
		if due := s.From - m.protocol.lead(); due > v.clock {
			m.meterChannel(&v.viewer)
			v.clock = due
			v.timer.Set(v.origin + due)
			return
		}
		m.retrieve(&v.viewer, s)
	}
	m.finish(&v.viewer)
	c.spare = append(c.spare, v)
}

// client is a cache at a viewer's premises, and what its proxy believes of it.
type client struct {
	copacc.Client
	peer
	proxy, index int
	repairer     *repairer

	leaves    float64   // in the past while it is away
	busyUntil float64   // with the transfers that it was asked for
	stored    *pieceSet // nil while a copy is under way
	copies    int       // begun so far

	markedDown, banned bool
	returned           bool      // at least once, so it has not failed
	own, assigned      *pieceSet // by the plan, and by the coordinator
}

// sendUntil returns the position that a stream reaches before the client leaves.
func (cl *client) sendUntil(s sim.Stream) float64 {
	stop := max(s.From, min(s.To, cl.leaves-s.Origin))
	cl.busyUntil = max(cl.busyUntil, s.Origin+stop)
	return stop
}

func (c *Cluster) present(cl *client) bool { return cl.leaves > c.engine.Now() }

// churn starts each client at a random point of its comings and goings, both of which
// take exponential times. A client leaves without a word, and keeps its cache.
func (c *Cluster) churn(random *sim.Rand) {
	p := &c.protocol
	for i := range c.clients {
		cl := &c.clients[i]
		if cl.leaves = math.Inf(-1); cl.gone {
			continue
		}
		if p.Stay == 0 || cl.Space == 0 {
			cl.leaves = math.Inf(1)
			continue
		}
		var timer *sim.Timer
		here := random.Float64()*(p.Stay+p.Away) < p.Stay
		wait := func() {
			if here {
				cl.leaves = c.engine.Now() + p.Stay*random.Exp()
				timer.Set(cl.leaves)
			} else {
				timer.Set(c.engine.Now() + p.Away*random.Exp())
			}
		}
		timer = c.engine.NewTimer(func() {
			here = !here
			if wait(); here {
				c.rejoin(cl)
			} else {
				c.upkeep.Departed++
			}
		})
		wait()
	}
}

// suspect follows a transfer's failure, which the client's proxy notices at a time to
// come. A forger is banned for good. Any other client is probed, and marked as down if
// that goes unanswered too.
func (c *Cluster) suspect(cl *client, at float64, forged bool) {
	c.engine.NewTimer(func() {
		switch {
		case forged && !cl.banned:
			cl.banned = true
			c.upkeep.ShutOut++
			c.markDown(cl)
		case cl.markedDown:
		case c.present(cl):
			c.upkeep.Messages += 2
		default:
			c.upkeep.Messages++
			after(c.engine, c.protocol.trip()+c.protocol.Timeout, func() {
				if !c.present(cl) {
					c.markDown(cl)
				}
			})
		}
	}).Set(at)
}

// markDown has a proxy stop using a client, and tell those who need to know.
func (c *Cluster) markDown(cl *client) {
	if cl.markedDown {
		return
	}
	if cl.markedDown = true; !cl.banned {
		c.upkeep.StruckOff++
	}
	if cl.stored != nil {
		c.publish(cl.stored, cl, false)
	}
	if c.protocol.Repair {
		c.upkeep.Messages++
		cl.repairer.tell(func() { cl.repairer.lose(cl) })
	}
}

// rejoin has a client that is back tell its proxy so.
func (c *Cluster) rejoin(cl *client) {
	c.upkeep.Messages++
	after(c.engine, c.protocol.Delay, func() {
		if !cl.markedDown || cl.banned {
			return
		}
		if cl.markedDown = false; cl.own != nil && cl.stored == cl.own {
			c.publish(cl.own, cl, true)
		}
		if c.protocol.Repair {
			c.upkeep.Messages++
			cl.repairer.tell(func() { cl.repairer.regain(cl) })
		}
	})
}

// publish tells the directories of a piece set's videos that a client has it, or no longer
// does. They tell the other proxies, whose viewers may be on their way to those pieces.
func (c *Cluster) publish(set *pieceSet, cl *client, has bool) {
	c.upkeep.Messages += int64(len(set.pieces) * len(cl.repairer.members))
	after(c.engine, c.protocol.trip(), func() {
		for _, piece := range set.pieces {
			if has {
				piece.moveTo(cl)
			}
			if piece.client == cl {
				piece.unlisted = !has
				piece.route.findHead()
			}
		}
	})
}
