package size

import (
	"cmp"
	"fmt"
	"slices"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// standings returns the rows, the best first, and those that know the future last.
func (s *sizing) standings() []*result {
	var rows []*result
	for i := range s.rows {
		rows = append(rows, &s.rows[i])
	}
	slices.SortStableFunc(rows, func(a, b *result) int {
		_, ofA := a.headline()
		_, ofB := b.headline()
		return cmp.Or(s.class(a)-s.class(b), cmp.Compare(ofA, ofB))
	})
	return rows
}

// The classes of row, from what can be bought as it is to what cannot exist.
const (
	buyable   = iota
	flattered // a plan that has seen the log
	holdsMore // than its share, with no price to weigh that
	needsMulticast
	clairvoyant
)

func (s *sizing) class(r *result) int {
	switch {
	case r.Hindsight:
		return clairvoyant
	case r.Multicast:
		return needsMulticast
	case r.Best == nil && r.at(typicalShare).overfull():
		return holdsMore
	case s.hindsight && !r.online:
		return flattered
	}
	return buyable
}

// caveat returns what must be said along with a row's name.
func (s *sizing) caveat(r *result) string {
	return [...]string{
		flattered:      ", a plan scored on the log that it was fitted to",
		needsMulticast: ", which needs multicast",
		clairvoyant:    ", which knows the future and which no edge can run",
	}[s.class(r)]
}

func (s *sizing) answer() string {
	rows := s.standings()
	leader := rows[0]
	p, value := leader.headline()
	sampled := p.Caveat("this cache")
	if leader.Best == nil {
		return fmt.Sprintf("With %s, the origin sends %s of %s under %s%s.%s%s "+
			"Give --storage-price, and --transfer-price or --transit-price, to get the cheapest size.",
			s.describe(p), results.Percent(1-p.ByteHitRatio), s.whole(), leader.shortName(), s.caveat(leader), s.basis(leader), sampled)
	}
	if p.Transit > 0 {
		sampled = p.P95Caveat("this cache's origin traffic") // which errs at least as much as the total
	}
	text := s.cheapest(leader)
	if none := &leader.Points[0]; none.CacheShare == 0 && none != p {
		without := "no cache"
		if none.unshielded != nil {
			without = "the shield alone"
		}
		text += fmt.Sprintf(", against %s with %s", view.Money(none.Monthly), without)
	}
	if leader.endsTooSoon() {
		text += ". No larger size was tried, and one may cost less"
	}
	text += "." + s.basis(leader) + sampled
	// Of the rows that would cost less, the first is the one that asks least.
	if i := slices.IndexFunc(rows, func(r *result) bool { return !r.Hindsight && r.Best.Monthly < 0.99*value }); i >= 0 {
		text += fmt.Sprintf(" Under %s%s, %s would cost %s a month.",
			rows[i].name(), s.caveat(rows[i]), s.describe(rows[i].Best), view.Money(rows[i].Best.Monthly))
	}
	if i := slices.IndexFunc(rows, func(r *result) bool { return r.usual }); i > 0 {
		text += fmt.Sprintf(" Under %s, which is closest to real servers, the least is %s a month.",
			rows[i].Policy, view.Money(rows[i].Best.Monthly))
	}
	return text
}

// cheapest begins the answer, with no full stop.
func (s *sizing) cheapest(r *result) string {
	p, under := r.Best, r.shortName()+s.caveat(r)
	if len(r.Points) == 1 && r.Exact == nil {
		return fmt.Sprintf("With %s under %s, the bill is %s a month", s.describe(p), under, view.Money(p.Monthly))
	}
	switch {
	case p.CacheBytes > 0 || r.family != schemes.FamilyUnicast:
		return fmt.Sprintf("The cheapest is %s under %s: it costs %s a month", s.describe(p), under, view.Money(p.Monthly))
	case p.unshielded != nil:
		return fmt.Sprintf("An edge cache does not pay for itself under %s. The shield and the origin traffic cost %s a month",
			r.shortName(), view.Money(p.Monthly))
	}
	return fmt.Sprintf("A cache does not pay for itself under %s. Without one, the origin traffic costs %s a month",
		r.shortName(), view.Money(p.Monthly))
}

// endsTooSoon reports whether a size beyond those that were tried on a log may well cost less. Either the bill
// was still falling, or no cache has paid so far and storage is still cheap: LRU can miss until nearly all fits.
func (r *result) endsTooSoon() bool {
	last := &r.Points[len(r.Points)-1]
	if r.Exact != nil || len(r.Points) == 1 || last.CacheShare >= 1-1e-9 {
		return false
	}
	return r.Best == last || r.Best.CacheShare == 0 && last.Storage < r.Best.Monthly
}

const assumedStaying = "that viewers watch to the end"

func assumedBitrate() string { return "--bitrate " + ladder.Name(workload.AssumedBitrate) }

// basis returns the sentences that say what the answer rests on.
func (s *sizing) basis(leader *result) (text string) {
	if leader.cramped {
		text = " Smaller caches were left out, since they cannot hold every video's --min-prefix or --buffer."
	}
	if s.demand != "" {
		text += " " + s.demand
	}
	if s.month != nil && s.hasPrices() {
		text += " " + s.month.sentence()
	}
	if s.assumed != nil {
		text += " This assumes " + prose.And(s.assumed) + "."
	}
	return text
}

// whole names what a byte hit ratio is a share of.
func (s *sizing) whole() string {
	if s.servers != nil {
		return "the bytes that viewers get"
	}
	return "the video watched"
}

// shortName leaves out the scheme of a cache that fills on demand.
func (r *result) shortName() string {
	if r.online || r.Hindsight {
		return string(r.Policy)
	}
	return r.name()
}

func (s *sizing) describe(p *point) string {
	if p.CacheBytes == 0 {
		return "no cache"
	}
	of := "the videos"
	if s.servers != nil {
		of = "the log's objects"
	}
	text := fmt.Sprintf("a cache of %s (%s of %s)", model.FormatBytes(p.CacheBytes-p.BufferBytes), share(p), of)
	if p.BufferBytes > 0 {
		text += " and " + model.FormatBytes(p.BufferBytes) + " of buffers"
	}
	if s.proxies > 1 {
		text += fmt.Sprintf(" at each of %d edges", s.proxies)
	}
	return text
}

func share(p *point) string { return fmt.Sprintf("%.3g%%", 100*p.CacheShare) }

// certainty says how far a row's cheapest size can be trusted to be that.
func (r *result) certainty() string {
	switch {
	case r.Exact == nil:
		return "Only some sizes were tried (see --cache)."
	case !*r.Exact:
		return "The cheapest size is the best that a search found, and another may cost less."
	case r.estimated:
		return "No size has a lower predicted bill, but the predictions come from simulations and have an error."
	}
	return "It is proved that no size has a lower predicted bill at this --grain."
}
