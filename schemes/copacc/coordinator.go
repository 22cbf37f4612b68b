package copacc

import "streamsim/sim"

// coordinator is the role that one proxy of a ring has. Its holder is elected, hears
// from every proxy, and only then hands out the plan and its index.
type coordinator struct {
	*ring
	engine   *sim.Engine
	protocol *Protocol
	setup    *Setup
	// indexed is called when the directories have the entries, and the clients their orders.
	indexed func()

	place           int
	active          bool
	placed          bool     // the clients have been told what to store
	pendingFailures int      // failures that came while there was nobody to fail
	backlog         []func() // what was sent to it meanwhile
}

// elect chooses the coordinator. The last holder, if there was one, does not stand.
func (c *coordinator) elect(last int) {
	c.setup.Elections++
	awaited := len(c.members)
	e := election{engine: c.engine, delay: c.protocol.Delay, ranks: c.ranks, failed: last, messages: &c.setup.Election}
	e.learn = func(place, winner int) {
		delay := 0.0
		if place != winner {
			c.setup.Report++
			delay = c.protocol.Delay
		}
		after(c.engine, delay, func() {
			if awaited--; awaited == 0 {
				c.takeOver(winner)
			}
		})
	}
	e.hold()
}

// takeOver answers each proxy's report with its part of the plan, and sends each
// video's entry to its directory.
func (c *coordinator) takeOver(place int) {
	c.place, c.active = place, true
	c.setup.Placement += int64(len(c.members) - 1)
	c.setup.Index += int64(len(c.entries)) - c.indexedAt[place]
	if !c.placed {
		c.placed = true
		c.setup.Placement += c.holders
		after(c.engine, c.protocol.trip(), c.indexed)
	}
	for _, hear := range c.backlog {
		hear()
	}
	if c.backlog = nil; c.pendingFailures > 0 {
		c.pendingFailures--
		c.fail()
	}
}

// fail stops the coordinator. The next proxy in the ring notices after a time-out.
func (c *coordinator) fail() {
	if !c.active {
		c.pendingFailures++
		return
	}
	c.active = false
	after(c.engine, c.protocol.Timeout, func() { c.elect(c.place) })
}

// tell sends the coordinator a message. If there is none, the successor gets it
// with the reports.
func (c *coordinator) tell(hear func()) {
	after(c.engine, c.protocol.Delay, func() {
		if c.active {
			hear()
		} else {
			c.backlog = append(c.backlog, hear)
		}
	})
}
