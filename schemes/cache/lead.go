package cache

import "streamsim/sim"

// Lead returns the players of a log with no cache of their own, for other caches to [Policy.Join]. Its engine
// gets only the streams to viewers, and [Config.Size] and [Config.Audit] do not apply.
//
// Under sampling, most of a replay's time goes to following the players, who do the same whatever is cached.
// So one pass with many policies and sizes takes a fraction of the time of a pass for each.
func Lead(e *sim.Engine, config Config) *Cache {
	config.Audit = false
	m := newPlayers(newProxy(e, config))
	m.server = leader{m}
	return &Cache{m, m.proxy}
}

// Join returns an empty cache of some size that serves the requests that a [Lead] gets. It reports what it
// would alone, but its engine gets only the streams from the server. The policy must be chunked and share
// no fetch, and the lead must have had no request yet.
func (p Policy) Join(lead *Cache, e *sim.Engine, size float64) *Cache {
	m, leads := lead.machine.(*players)
	if !leads || !p.Chunked() || p.Shares() || m.started > 0 {
		panic("cache: " + p.Name + " cannot join this cache")
	}
	config := m.Config
	config.Size = size
	on := newProxy(e, config)
	on.lead = m
	c := p.start(on)
	m.joined = append(m.joined, c.machine.(interface{ own() *players }).own())
	return c
}

func (m *players) own() *players { return m }

// leader hands each request for a chunk to the joined caches.
type leader struct{ *players }

func (l leader) serve(p *player, now float64, chunk, part span) {
	for i, m := range l.joined {
		if len(p.missedBy) > 0 {
			p.missedBy[i] = m.serveFor(p, p.missedBy[i], now, chunk, part)
		} else {
			m.sendMissedOf(p, m.serveFor(p, span{}, now, chunk, part))
		}
	}
}

// serveFor serves a player of another cache. It takes the misses that it has yet to send, and returns them.
func (m *players) serveFor(p *player, missed span, now float64, chunk, part span) span {
	m.served = p
	p.missed, missed = missed, p.missed
	m.server.serve(p, now, chunk, part)
	p.missed, missed = missed, p.missed
	return missed
}
