package plan

import (
	"context"
	"errors"
	"math"

	"streamsim/model"
	"streamsim/model/alloc"
)

// Tariff is what a plan costs in money, over some period.
type Tariff struct {
	Storage float64 // for a second of cache at the highest bitrate
	Origin  float64 // for a stream of that bitrate, sent by the server all the time
}

// Month is the period that prices are quoted for.
const Month = 30 * model.Day

// MonthlyTariff returns the tariff of a byte stored for a month and of a byte sent by the
// server, for videos of a highest bitrate.
func MonthlyTariff(perByteStored, perByteSent, topBitrate float64) Tariff {
	return Tariff{Storage: perByteStored * topBitrate / 8, Origin: perByteSent * topBitrate / 8 * Month}
}

// Of returns the money for all the storage that a plan needs, and for its predicted traffic.
func (t Tariff) Of(p *Plan) float64 {
	return t.Storage*(p.Capacity+p.Overflow()) + t.Origin*p.Load.Server
}

// CheapestPlan is the plan of least money.
type CheapestPlan struct {
	Plan
	// Exact tells that it is proved that no other size has a lower predicted bill.
	Exact bool
}

// Cheapest returns the size of cache at which a policy costs least money, for one proxy.
//
// Storage at a price ties no video to another, so under Optimal and Whole each takes its
// own cheapest prefix, and that is exact. The other policies' sizes have to be tried. They are
// tried in whole grains, and a size between two of those can divide into cheaper shares.
func (c *Planner) Cheapest(ctx context.Context, policy Policy, tariff Tariff) (CheapestPlan, error) {
	best, err := c.own[0].cheapest(ctx, policy, tariff)
	best.Origin = c.Origin
	return best, err
}

func (c *costCurves) cheapest(ctx context.Context, policy Policy, tariff Tariff) (CheapestPlan, error) {
	problem, separable := c.problem, policy == Optimal || policy == Whole
	if separable && problem.overflows() {
		problem.Charge = Mean // buffers have to be bought, even if the cache need not hold them
	}
	origin, err := problem.costCurves(ctx, c.runner, c.source, model.Prices{Server: tariff.Origin}, c.points != nil)
	if err != nil {
		return CheapestPlan{}, err
	}
	price := tariff.Storage * c.units.seconds(1)
	if separable {
		steps, _, err := origin.atPrice(ctx, price, policy == Whole)
		if err != nil {
			return CheapestPlan{}, err
		}
		plan, err := origin.planOf(ctx, policy, steps)
		return CheapestPlan{plan, true}, err
	}
	capacity, err := origin.trySizes(ctx, policy, price)
	if err != nil {
		return CheapestPlan{}, err
	}
	plan, err := c.allocate(ctx, capacity, policy)
	return CheapestPlan{Plan: plan}, err
}

// CheapestBy is [Planner.Cheapest] for a bill that only a simulation can give, such as one with a price on
// the [Plan.Percentile]. Such a bill is no sum over videos, so nothing here is exact. It moves with the predicted
// mean, though, by a factor that depends on the demand. The candidates are the cheapest plans under the
// tariffs of several such factors, and each is billed.
func (c *Planner) CheapestBy(
	ctx context.Context, policy Policy, tariffAt func(factor float64) Tariff, bill func(*Plan) (float64, error),
) (best *Plan, err error) {
	least, bestFactor := math.Inf(1), 1.0
	tried := map[float64]bool{} // capacities
	try := func(factors ...float64) error {
		for _, factor := range factors {
			candidate, err := c.Cheapest(ctx, policy, tariffAt(factor))
			if err != nil {
				return err
			} else if tried[candidate.Capacity] {
				continue
			}
			tried[candidate.Capacity] = true
			if money, err := bill(&candidate.Plan); err != nil {
				return err
			} else if money < least {
				best, least, bestFactor = &candidate.Plan, money, factor
			}
		}
		return nil
	}
	// A link that is idle 95% of the time is free, and a flash crowd can cost many times the mean.
	err = try(1, 2, 4, 0.5, 16, 0)
	for _, step := range [...]float64{math.Sqrt2, math.Pow(2, 0.25), math.Pow(2, 0.125)} {
		if err == nil {
			err = try(bestFactor*step, bestFactor/step)
		}
	}
	return best, err
}

// overflows reports whether a plan may have buffers that do not count against its cache.
func (p *Problem) overflows() bool { return p.Charged() == Free && p.Scheme.MayHoldVideo() }

// atPrice returns each video's step of least cost + price·size, and the sum of those.
func (c *costCurves) atPrice(ctx context.Context, price float64, endsOnly bool) (steps []int, total float64, err error) {
	steps = make([]int, len(c.weights))
	least := make([]float64, len(steps))
	err = c.eachVideo(ctx, func(q *query, i int) (err error) {
		var curve alloc.Curve
		stride := 1
		if endsOnly {
			stride = c.lastStep(i)
			curve, err = q.at(i, 0, stride)
		} else {
			curve, err = q.curve(i)
		}
		steps[i], least[i] = cheapestAt(curve, price)
		steps[i] *= stride
		return err
	})
	for _, sum := range least {
		total += sum
	}
	return steps, total, err
}

// sizeTrial looks for the whole number of grains of cache at which a policy's cost and
// the cache's price add up to least.
type sizeTrial struct {
	*costCurves
	policy Policy
	price  float64
	grain  float64 // in storage units
	best   int64   // grains
	least  float64
}

func (t *sizeTrial) capacity(grains int64) int64 {
	return t.units.capacity(Cache{Seconds: float64(grains) * t.problem.Grain})
}

// try keeps the cheapest of some sizes, and the smallest among equals.
func (t *sizeTrial) try(ctx context.Context, sizes []int64) error {
	money := make([]float64, len(sizes))
	runner := t.runner
	if t.points == nil {
		runner.Workers = 1 // each size takes all workers, and much memory
	}
	err := runner.Each(ctx, len(sizes), func(ctx context.Context, k int) error {
		s, err := t.choose(ctx, t.policy, t.capacity(sizes[k]))
		if money[k] = s.Cost + t.price*float64(t.capacity(sizes[k])); errors.Is(err, ErrTooSmall) {
			money[k], err = math.Inf(1), nil
		} else if err == nil && t.problem.overflows() {
			var plan Plan
			plan, err = t.planOf(ctx, t.policy, s.Choice)
			plan.Capacity = t.units.seconds(t.capacity(sizes[k]))
			money[k] += t.price * plan.Overflow() / t.units.seconds(1)
		}
		return err
	})
	for k, size := range sizes {
		if money[k] < t.least || money[k] == t.least && size < t.best {
			t.best, t.least = size, money[k]
		}
	}
	return err
}

// trySizes returns the cheapest capacity for a policy. It closes in on one with ever finer
// grids and then, if that is affordable, tries every size that a bound does not rule out.
func (c *costCurves) trySizes(ctx context.Context, policy Policy, price float64) (capacity int64, err error) {
	const grid, mostPointsTried = 8, 200_000_000
	t := &sizeTrial{costCurves: c, policy: policy, price: price, grain: c.problem.Grain / c.units.seconds(1), least: math.Inf(1)}
	all := int64(math.Ceil(float64(c.units.total) / t.grain))
	for low, high := int64(0), all; ; {
		step := max((high-low+grid-1)/grid, 1)
		if err := t.try(ctx, append(stepping(low, high-1, step), high)); err != nil {
			return 0, err
		}
		if low, high = max(t.best-step+1, 0), min(t.best+step-1, all); step == 1 {
			break
		}
	}
	if c.points == nil {
		return t.capacity(t.best), nil
	}
	// At any price p of storage, no plan of size s costs less than atPrice(p) − p·s.
	low, high := 0.0, float64(c.units.total)
	for _, factor := range [...]float64{0, 0.25, 0.5, 0.7, 0.85, 1.2, 1.4, 2, 4, 16} {
		_, bound, err := c.atPrice(ctx, factor*price, false)
		if err != nil {
			return 0, err
		}
		if size := (t.least - bound) / (price * (1 - factor)); price > 0 && factor < 1 {
			high = min(high, size)
		} else if price > 0 {
			low = max(low, size)
		}
	}
	from, to := max(int64(low/t.grain)-1, 0), min(int64(high/t.grain)+1, all)
	if points, _ := c.problem.countPoints(); to-from > mostPointsTried/points {
		return t.capacity(t.best), nil
	}
	err = t.try(ctx, stepping(from, to, 1))
	return t.capacity(t.best), err
}

// stepping returns from, from+step and so on, up to to.
func stepping(from, to, step int64) (list []int64) {
	for n := from; n <= to; n += step {
		list = append(list, n)
	}
	return list
}
