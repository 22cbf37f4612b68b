package reproduce

import (
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/measure/cooperative"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/model/copacc"
	"streamsim/results"
)

func copaccPaper() paper {
	return paper{
		name: "copacc", letter: "C", heading: "Cooperating proxies and clients",
		source: `Ip, Liu and Lui, "COPACC: A Cooperative Proxy-Client Caching System for On-Demand Media Streaming"`,
		setting: "The paper gives no parameters, so these are copacc's defaults. There are 100 videos and 4 proxies, each " +
			"with 200 clients and 50 requests a minute. A stream costs 10 from the server, 3 between proxies and 1 to viewers. " +
			"Costs are shares of uncached unicast's.",
		work: func(rp *reproduction) {
			c := clusters{rp, map[cluster]clusterCost{}}
			c.effectOfCache()
			c.failures()
			c.growth()
		},
	}
}

// mostClusterRuns is more than are simulated.
const mostClusterRuns = 100

// cluster is one scenario of cooperating proxies. Its shares are in percent.
type cluster struct {
	delivery                   copacc.Delivery
	alone                      bool // the proxies do not cooperate
	cache, proxyShare, failure float64
	prepared                   bool // the plan allows for the failures
	proxies, clients           int  // 0 proxies for 4 with 200 clients each
}

func deliveries() []copacc.Delivery {
	return []copacc.Delivery{copacc.Unicast, copacc.SuffixMulticast, copacc.Multicast}
}

func (c cluster) plan(ctx context.Context) (cooperative.Scenario, error) {
	if c.proxies == 0 {
		c.proxies, c.clients = 4, 200
	}
	prices := model.Prices{Server: 1, InterProxy: 0.3, Proxy: 0.1, Peer: 0.1}
	config := cooperative.Config{
		Videos:     zipfCatalog(skew{}, 50/model.Minute*float64(c.proxies)),
		Network:    cooperative.Network{Proxies: c.proxies, Clients: c.clients, Prices: prices, Topology: cooperative.Mesh},
		Grain:      model.Minute,
		Unprepared: !c.prepared,
	}
	return config.Plan(ctx, cooperative.Setting{
		Delivery: c.delivery, Cooperation: !c.alone, Cache: c.cache / 100, ProxyShare: c.proxyShare / 100, Failure: c.failure / 100,
	})
}

// clusterCost is a share of the cost of unicast with no cache.
type clusterCost struct {
	predicted float64
	simulated results.Sample // empty where only the closed form was wanted
	verdict   results.Verdict
}

// clusters holds the cost of each cluster that has been run.
type clusters struct {
	*reproduction
	costs map[cluster]clusterCost
}

func (c clusters) run(ctx context.Context, at cluster, simulated bool) (clusterCost, error) {
	planned, err := at.plan(ctx)
	if err != nil {
		return clusterCost{}, err
	}
	if !simulated {
		return clusterCost{predicted: planned.CostShare()}, nil
	}
	simulation := cooperative.Simulation{Options: c.options(1), CoordinatorFailures: 1, FalseAlarm: falseAlarm / mostClusterRuns}
	simulation.Horizon = 2 * model.Hour
	measured, _, err := simulation.Run(ctx, replicate.Runner{Workers: 1}, planned)
	if err != nil {
		return clusterCost{}, err
	}
	return clusterCost{planned.CostShare(), measured[0].Measured.Cost, measured[0].Measured.Judgement.Verdict}, nil
}

// curve plans the points of a sweep in parallel, since that takes most of the time.
func (c clusters) curve(name string, over sweep, at func(x float64) cluster) []results.Series {
	costs := make([]clusterCost, len(over.all))
	c.try(func() error {
		return c.runner.Each(c.ctx, len(costs), func(ctx context.Context, i int) (err error) {
			costs[i], err = c.run(ctx, at(over.all[i]), slices.Contains(over.simulated, over.all[i]))
			return err
		})
	})
	for i, cost := range costs {
		if c.costs[at(over.all[i])] = cost; cost.simulated.Len() > 0 {
			subject := fmt.Sprintf("%s at %g", name, over.all[i])
			c.checks = append(c.checks, check{subject: subject, verdict: cost.verdict, gap: gap(cost.simulated.Mean(), cost.predicted)})
		}
	}
	return over.curve(name, func(x float64) quantity {
		return simulable(c.predicted(at(x)), func() results.Sample { return c.costs[at(x)].simulated })
	})
}

func (c clusters) predicted(at cluster) float64 {
	return memoized(c.costs, at, func() (cost clusterCost) {
		c.try(func() (err error) {
			cost, err = c.run(c.ctx, at, false)
			return err
		})
		return cost
	}).predicted
}

const noCopaccSetting = "The paper gives no catalogue, demand or prices."

func costShareAxis() results.Axis {
	return results.Axis{Label: "cost", Unit: "share of unicast with no cache", FromZero: true}
}

func (c clusters) effectOfCache() {
	f := c.figure("3", "Figure 3: cost against the cache, half of it at the proxies",
		`"Alone" means that proxies do not share their caches.`,
		cacheAxis(), costShareAxis())
	caches := sweep{[]float64{0, 1, 2.5, 5, 10, 20, 30, 40}, []float64{5, 20, 40}}
	for _, alone := range []bool{false, true} {
		for _, delivery := range deliveries() {
			name := string(delivery)
			if alone {
				name += ", alone"
			}
			f.add(c.curve(name, caches, func(cache float64) cluster {
				return cluster{delivery: delivery, alone: alone, cache: cache, proxyShare: 50}
			}))
		}
	}
	saved := func(delivery copacc.Delivery, cache float64) float64 {
		return 100 * (1 - c.predicted(cluster{delivery: delivery, cache: cache, proxyShare: 50}))
	}
	c.claim("Unicast's saving at cache 20%, as a share of that at 40%",
		about, 50, inPercent, 100*saved(copacc.Unicast, 20)/saved(copacc.Unicast, 40)).
		lacks(noCopaccSetting + " The cost is linear only if all videos are equally popular.")
	c.claim("Suffix multicast's cost at cache 20%", about, 0.2, "", 1-saved(copacc.SuffixMulticast, 20)/100).lacks(noCopaccSetting)
	c.claim("Suffix multicast's saving at cache 20%", about, 80, inPercent, saved(copacc.SuffixMulticast, 20)).lacks(noCopaccSetting)
}

func (c clusters) failures() {
	at := func(proxyShare, failure float64) cluster {
		return cluster{delivery: copacc.SuffixMulticast, cache: 20, proxyShare: proxyShare, failure: failure}
	}
	f := c.figure("4", "Figure 4: client failures (suffix multicast, cache 20%)",
		"The caches are planned by the paper's algorithm, which ignores failures.",
		percentAxis("clients that fail"), costShareAxis())
	for _, share := range steps(0, 100, 25) {
		f.add(c.curve(fmt.Sprintf("%g%% at proxies", share), sweep{[]float64{0, 25, 50, 65, 75, 85, 92, 100}, []float64{0, 50, 75, 100}},
			func(failure float64) cluster { return at(share, failure) }))
	}
	prepared := at(25, 100)
	prepared.prepared = true
	c.claim("Cost if all clients fail and proxies hold 25% of the cache",
		about, 0.22, "", c.predicted(at(25, 100))).lacks(noCopaccSetting)
	c.claim("That cost if the plan expects the failures",
		about, 0.22, "", c.predicted(prepared)).lacks(noCopaccSetting)
	c.claim("Cost if all clients fail and proxies hold nothing", about, 1, "", c.predicted(at(0, 100)))
	c.claim("Cost if all clients fail and proxies hold everything, as a share of that if none fails",
		about, 100, inPercent, 100*c.predicted(at(100, 100))/c.predicted(at(100, 0)))
}

// growth adds proxies and clients, each with the cache and the demand that it has by default.
func (c clusters) growth() {
	const proxyCache, clientCache = 2.5, 2.5 / 200 // percent of the catalogue
	at := func(delivery copacc.Delivery, proxies, clients float64) cluster {
		each := proxyCache + clients*clientCache
		return cluster{
			delivery: delivery, cache: proxies * each, proxyShare: 100 * proxyCache / each, proxies: int(proxies), clients: int(clients),
		}
	}
	for _, grown := range []struct {
		name, label string
		over        sweep
		at          func(delivery copacc.Delivery, x float64) cluster
	}{
		{"proxies", "proxies, with 200 clients each", sweep{[]float64{1, 2, 4, 8, 16}, []float64{1, 4}},
			func(d copacc.Delivery, x float64) cluster { return at(d, x, 200) }},
		{"clients", "clients at each of 4 proxies", sweep{[]float64{0, 100, 200, 400, 800}, []float64{0, 200}},
			func(d copacc.Delivery, x float64) cluster { return at(d, 4, x) }},
	} {
		f := c.figure(grown.name, "Cost as more "+grown.name+" cooperate",
			"The paper says this without a figure. "+
				"Each proxy adds its own requests and a cache of 2.5% of the catalogue. Every 200 clients add 2.5% more.",
			results.Axis{Label: grown.label, FromZero: true}, costShareAxis())
		var savings []float64
		for _, delivery := range deliveries() {
			f.add(c.curve(string(delivery), grown.over, func(x float64) cluster { return grown.at(delivery, x) }))
			for i, x := range grown.over.all[1:] {
				savings = append(savings, 100*(1-c.predicted(grown.at(delivery, x))/c.predicted(grown.at(delivery, grown.over.all[i]))))
			}
		}
		claim := c.claim("Median saving from a step to more "+grown.name, above, 0, inPercent, median(savings))
		claim.lacks(fmt.Sprintf("%s With streamsim's, cost falls in %d of %d steps.", noCopaccSetting,
			len(slices.DeleteFunc(slices.Clone(savings), func(saved float64) bool { return !claim.holds(saved) })), len(savings)))
	}
}
