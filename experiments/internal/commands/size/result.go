package size

import (
	"cmp"
	"slices"

	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/playback"
	"streamsim/schemes"
)

// result is one scheme under one policy. Its metrics are in metrics.go.
type result struct {
	Scheme    string
	Policy    plan.Policy
	Hindsight bool // no proxy can run it
	Bound     bool // its origin traffic is proved to be a lower bound
	Multicast bool
	Points    []point
	// Best is the point of least money, or nil without prices. For a catalogue, Exact says
	// whether no other size at all costs less.
	Best  *point
	Exact *bool
	// Observed is the byte hit ratio that the log records, and ObservedSize the size at which a real server has it.
	Observed, ObservedSize *float64
	Covered                float64 // the share of a server's log that its viewings account for

	family schemes.Family
	label  string // the policy, for tables
	online bool   // a cache that fills on demand, and that an edge can run
	// estimated tells that a catalogue's predictions come from simulated tables or curves, and not from a formula.
	estimated bool
	usual     bool // LRU over chunks, which comes closest to the real servers
	cramped   bool // some sizes were left out, since they cannot hold what every video must have
}

// point is one size of one proxy's cache.
type point struct {
	// CacheBytes is all the storage to buy. BufferBytes is the part of it that buffers
	// take beyond CacheShare of the videos.
	CacheBytes  float64
	CacheShare  float64
	BufferBytes float64
	Cost        float64
	*bill
	ByteHitRatio   float64
	ServerMbps     float64
	P95Mbps        *float64
	P95HalfWidth   *float64
	WrittenSeconds *float64
	playback.Sampling
	// MonthMbps and MonthP95Mbps are what is billed: ServerMbps and P95Mbps at the demand of the whole log.
	MonthMbps    float64
	MonthP95Mbps *float64
	// ServerBytes and ProxyBytes are a real server's, in the scored part of the log.
	ServerBytes, ProxyBytes *float64

	shieldBytes float64
	halfWidth   float64 // of ServerMbps, if that was simulated
	unshielded  *point  // the same size without the shield, if there is one
	scaledFill  float64 // the share of the origin's traffic that is a cold start in a short log
}

// overfull reports whether buffers add more than a trifle to the point's share.
func (p *point) overfull() bool { return p.BufferBytes > 0.01*p.CacheBytes }

func (r *result) name() string { return r.Scheme + "/" + string(r.Policy) }

// priced returns a result with its month's traffic and money. Of equally cheap sizes, the smallest is best.
func (s *sizing) priced(r result, p prices) result {
	r.Points = slices.Clone(r.Points)
	for i := range r.Points {
		at := &r.Points[i]
		if at.MonthMbps, at.MonthP95Mbps = at.ServerMbps, at.P95Mbps; s.month != nil {
			mean, p95 := s.month.scale(at.ServerMbps, *at.P95Mbps)
			at.MonthMbps, at.MonthP95Mbps = mean, &p95
		}
		if at.bill = p.bill(at, s.proxies); at.bill != nil && (r.Best == nil || at.Monthly < r.Best.Monthly) {
			r.Best = at
		}
	}
	return r
}

// typicalShare is the size by which rows are compared where there are no prices.
const typicalShare = 0.1

// at returns the smallest point of at least a share of the videos, or else the largest.
func (r *result) at(share float64) *point {
	i, _ := slices.BinarySearchFunc(r.Points, share*(1-1e-9), func(p point, share float64) int { return cmp.Compare(p.CacheShare, share) })
	return &r.Points[min(i, len(r.Points)-1)]
}

// headline returns the point that stands for the row, and its rank among rows.
func (r *result) headline() (p *point, value float64) {
	if r.Best != nil {
		return r.Best, r.Best.Monthly
	}
	p = r.at(typicalShare)
	return p, p.Cost
}

// line is one point of one row.
type line struct {
	row *result
	*point
}

func (r *result) lines() (all []line) {
	for i := range r.Points {
		all = append(all, line{r, &r.Points[i]})
	}
	return all
}

func headlines(rows []*result) (all []line) {
	for _, r := range rows {
		p, _ := r.headline()
		all = append(all, line{r, p})
	}
	return all
}
