package replay

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

const hindsight = "Plans know this log and start full, so add --train 50% to compare fairly."

// least returns the row, among those that qualify, of the lowest value, or nil.
func least(rows []result, qualifies func(*result) bool, value func(*result) float64) (best *result) {
	for i := range rows {
		if r := &rows[i]; qualifies(r) && (best == nil || value(r) < value(best)) {
			best = r
		}
	}
	return best
}

func cost(r *result) float64 { return r.Cost }

// bestOnline returns the cheapest cache that fills on demand and that an edge can run, or nil.
func bestOnline(rows []result) *result {
	return least(rows, func(r *result) bool { return r.entry.Online() }, cost)
}

// usualCache returns the cache of chunks that comes closest to real servers, or nil.
func usualCache(rows []result) *result {
	return least(rows, func(r *result) bool { return r.entry.Usual() }, cost)
}

// leaders returns the rows that the answer speaks of, from the most usual to the most demanding.
func leaders(rows []result) []*result {
	plain, multicast := bestPlans(rows)
	all := slices.Compact([]*result{usualCache(rows), bestOnline(rows), plain, multicast})
	return slices.DeleteFunc(all, func(r *result) bool { return r == nil })
}

// fetchesLess reports whether a row takes noticeably less from the origin than another.
func fetchesLess(r, other *result) bool { return r.Server < 0.99*other.Server }

// against returns what a row is held against: the rival's cost in the same storage.
func (r *result) against(rival *result) float64 {
	if r.EqualStorageCost != nil {
		return *r.EqualStorageCost
	}
	return rival.Cost
}

// bestPlans returns the best plan that needs no multicast, and the best that does if it
// is better still. Either may be nil.
func bestPlans(rows []result) (plain, multicast *result) {
	value := cost
	if rival := bestOnline(rows); rival != nil && rival.Cost > 0 {
		value = func(r *result) float64 { return r.Cost / max(r.against(rival), math.SmallestNonzeroFloat32) }
	}
	plain = least(rows, func(r *result) bool { return r.planned() && !r.entry.Scheme.NeedsMulticast() }, value)
	multicast = least(rows, func(r *result) bool { return r.planned() && r.entry.Scheme.NeedsMulticast() }, value)
	if plain != nil && multicast != nil && value(multicast) >= value(plain) {
		multicast = nil
	}
	return plain, multicast
}

// tooClose reports whether the error of a rival's sample could decide between it and a plan.
func (s *summary) tooClose(r, rival *result) bool {
	off := s.Prices.Cost(model.Load{Server: rival.Error * rival.Server}) / s.Scored.Length()
	return rival.Error >= 1 || math.Abs(r.Cost-r.against(rival)) < off
}

func (s *summary) answer() string {
	var text []string
	say := func(format string, args ...any) { text = append(text, fmt.Sprintf(format, args...)) }
	rival := bestOnline(s.rows)
	plain, multicast := bestPlans(s.rows)
	if rival != nil && rival.CacheSeconds == 0 && (plain != nil || multicast != nil) {
		say("With no cache, only sharing streams saves anything.")
		rival = nil
	}
	saves := func(r *result) string {
		without := "no cache"
		if s.reference.entry.Scheme.Family() != schemes.FamilyUnicast || r.Scheme != s.reference.Scheme {
			without = s.reference.Scheme + " with no cache"
		}
		return fmt.Sprintf("It has a byte hit ratio of %s, and costs %s %s.%s",
			results.Percent(r.ByteHitRatio), compare(r.Cost, s.reference.Cost), without, r.Caveat(string(r.Policy)))
	}
	versus := func(r *result) string {
		if r.EqualStorageCost != nil {
			return fmt.Sprintf("%s costs %s %s in the same storage", r.name(), compare(r.Cost, *r.EqualStorageCost), rival.Policy)
		}
		return fmt.Sprintf("%s costs %s %s", r.name(), compare(r.Cost, rival.Cost), rival.Policy)
	}
	switch {
	case rival != nil:
		say("The best on-demand cache tried is %s. %s", rival.Policy, saves(rival))
		switch {
		case plain == nil:
		case s.tooClose(plain, rival):
			say("That is too rough to rank it against the best plan without multicast: %s.", versus(plain))
		case plain.Cost < plain.against(rival):
			say("A planned cache does better: %s.", versus(plain))
		default:
			say("Without multicast, no plan tried beats it. At best, %s.", versus(plain))
		}
		if multicast != nil {
			say("With multicast, %s.", versus(multicast))
		}
	case plain != nil:
		say("The best plan without multicast is %s. %s", plain.name(), saves(plain))
		if multicast != nil {
			say("With multicast, %s costs %s that.", multicast.name(), compare(multicast.Cost, plain.Cost))
		}
	case multicast != nil:
		say("The best plan is %s, which needs multicast. %s", multicast.name(), saves(multicast))
	default:
		say("The policy %s knows the future, so no real cache can run it. %s", s.rows[0].Policy, saves(&s.rows[0]))
	}
	if rival != nil && (plain != nil || multicast != nil) && !s.Calendar.HeldOut {
		text = append(text, hindsight)
	}
	return strings.Join(text, " ")
}

// compare words how a cost stands to another, as in "3.0% less than".
func compare(cost, other float64) string {
	switch gap := results.Percent(math.Abs(cost/other - 1)); {
	case cost == other, gap == "0.0%":
		return "the same as"
	case other == 0:
		return "more than"
	case cost < other:
		return gap + " less than"
	default:
		return gap + " more than"
	}
}
