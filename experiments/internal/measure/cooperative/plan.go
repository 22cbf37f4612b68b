// Package cooperative plans the caches of cooperating proxies and their clients (COPACC), simulates
// the plans, and tests the simulated costs against the closed forms.
//
// A [Config] and some [Setting]s go in, and a [Scenario] for each setting comes out, in three steps:
//
//  1. [Config.Plan] builds the network, allocates the caches and predicts the traffic.
//  2. [Simulation.Run] replicates each scenario, and gives it a [Measurement]. Videos run one by one, unless
//     the protocol takes time: then the whole cluster shares an engine.
//  3. Run then judges the total cost, and that of each kind of link, against the prediction.
package cooperative

import (
	"cmp"
	"context"
	"iter"

	"streamsim/model"
	"streamsim/model/copacc"
)

// Config is what the scenarios of a run have in common.
type Config struct {
	Videos  model.Catalog // with the request rates of the whole cluster
	Network Network
	Grain   float64 // the seconds of video in which caches are allocated
	// Midstream is the probability that a transfer from a client breaks off. Nil stands for the setting's Failure.
	Midstream *float64
	Forgery   float64 // the probability that a client forges what it serves
	// Unprepared plans as the paper does, for clients that neither fail nor forge.
	Unprepared bool
}

// Setting is what can differ between the scenarios of one run.
type Setting struct {
	Delivery    copacc.Delivery
	Cooperation bool
	Cache       float64 // a share of the catalogue
	ProxyShare  float64 // of the cache
	Failure     float64 // the probability that a client has failed
}

// Variant names the delivery and whether proxies cooperate.
func (s Setting) Variant() string {
	if s.Cooperation {
		return string(s.Delivery)
	}
	return string(s.Delivery) + "/alone"
}

// Scenario is one setting, planned and predicted.
type Scenario struct {
	Setting
	System    copacc.System
	Plan      copacc.Plan
	Faults    copacc.Faults
	Predicted copacc.Traffic
	Baseline  float64      // the cost of unicast with no cache
	Measured  *Measurement // nil without a simulation
}

// Plan allocates the caches for a setting, and works out the closed forms.
func (c Config) Plan(ctx context.Context, at Setting) (r Scenario, err error) {
	r = Scenario{Setting: at, System: c.Network.system(c.Videos, at)}
	r.Faults = copacc.Faults{Failure: at.Failure, Midstream: *cmp.Or(c.Midstream, &at.Failure), Forgery: c.Forgery}
	expected := r.Faults
	if c.Unprepared {
		expected = copacc.Faults{}
	}
	if r.Plan, err = r.System.Allocate(ctx, copacc.SpaceOf(c.Grain), expected); err != nil {
		return r, err
	}
	r.Baseline = r.System.Baseline()
	r.Predicted, err = r.System.PredictContext(ctx, r.Plan, r.Faults)
	return r, err
}

// CostShare returns the predicted cost over that of unicast with no cache.
func (r Scenario) CostShare() float64 { return r.System.Cost(r.Predicted) / r.Baseline }

// CachedVideo is one video's layout, and the proxies that share it.
type CachedVideo struct {
	copacc.Layout
	Video        int
	weight, rate float64 // the requests are those at all of these proxies
	Home         int     // the first of them
}

// CachedVideos gives each layout once, however many proxies share it.
func (r Scenario) CachedVideos() iter.Seq[CachedVideo] {
	return func(yield func(CachedVideo) bool) {
		weights, sharing := r.System.Videos.Weights(), 1
		if r.Cooperation {
			sharing = len(r.System.Proxies)
		}
		for home := 0; home < len(r.System.Proxies); home += sharing {
			for video, layout := range r.Plan.Layouts[home] {
				c := CachedVideo{Layout: layout, Video: video, weight: weights[video], Home: home}
				for _, proxy := range r.System.Proxies[home : home+sharing] {
					c.rate += proxy.Rates[video]
				}
				if !yield(c) {
					return
				}
			}
		}
	}
}

// LostToGrain returns the share of the cache that is left over when each pool of
// caches is cut into grains.
func (r Scenario) LostToGrain(grain copacc.Space) float64 {
	var atProxies, atClients, lost, total copacc.Space
	for j, proxy := range r.System.Proxies {
		atProxies += proxy.Space
		for _, client := range proxy.Clients {
			atClients += client.Space
		}
		if !r.Cooperation || j == len(r.System.Proxies)-1 {
			lost, total = lost+atProxies%grain+atClients%grain, total+atProxies+atClients
			atProxies, atClients = 0, 0
		}
	}
	return float64(lost) / float64(max(total, 1))
}
