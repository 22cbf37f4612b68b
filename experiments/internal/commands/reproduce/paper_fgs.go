package reproduce

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"streamsim/experiments/internal/measure/layered"
	"streamsim/model"
	"streamsim/model/fgs"
	"streamsim/results"
)

func fgsPaper() paper {
	return paper{
		name: "fgs", letter: "F", heading: "Scalable video",
		source: `Liu, Chu and Xu, "Proxy Cache Management for Fine-Grained Scalable Video Streaming"`,
		setting: "The video lasts 100 minutes, and 30% of clients leave after 20 (or, in a second reading, stay). " +
			"Five classes from 128 to 2048 kbit/s come in three mixes, and none gets less than a slower one. " +
			"The cache is a share of the top-rate video, and the backbone a share of the uncached traffic.",
		work: func(rp *reproduction) {
			s := scalable{reproduction: rp, outcomes: map[fgsCase]fgsOutcome{}}
			s.againstBlindCaching()
			s.utilityUnderBudget()
			s.grains()
			s.severalVideos()
			s.againstReplication()
			const noCodec = "Streamsim does not encode video."
			rp.unmeasurable("Picture quality (PSNR) lost to FGS coding", below, 10, inPercent, noCodec)
			rp.unmeasurable("Speed-up of FGS filtering over transcoding", about, 100, "", noCodec)
			rp.unmeasurable("FGS filters that one PC runs at once", about, 300, "", noCodec)
			rp.unmeasurable("Requantising filters that one PC runs at once", atMost, 3, "", noCodec)
		},
	}
}

const uniform, narrow, wide = "uniform", "s-narrow", "s-wide"

func mixes() []string { return []string{uniform, narrow, wide} }

// fgsCase is one problem of scalable video. Its shares are in percent.
type fgsCase struct {
	mix           string
	policy        fgs.Policy
	cache, budget float64
	videos        int // 0 for one
	zipf          float64
	fewStay       bool
}

func (c fgsCase) problem() fgs.Problem {
	p := fgs.Problem{Cache: c.cache / 100, Eta: c.budget / 100}
	for _, share := range model.Zipf(max(c.videos, 1), c.zipf) {
		video := fgs.PaperVideo(fgs.PaperMix(c.mix))
		if video.Rate *= share; c.fewStay {
			video.Segments[1].Audience = 0.3
		}
		p.Videos = append(p.Videos, video)
	}
	return p
}

type fgsOutcome struct{ backbone, utility quantity }

// scalable solves and simulates each problem once.
type scalable struct {
	*reproduction
	outcomes map[fgsCase]fgsOutcome
	fewStay  bool // the second interpretation: 30% of the clients stay, where the text says that 30% leave
}

// interpretations returns the text's and the second.
func (s scalable) interpretations() [2]scalable {
	second := s
	second.fewStay = true
	return [2]scalable{s, second}
}

const secondFigure = "-stay"

// figure begins a figure for one interpretation.
func (s scalable) figure(name, title, caption string, x, y results.Axis) *figure {
	if s.fewStay {
		name, title = name+secondFigure, title+", if 30% stay"
	}
	return s.reproduction.figure(name, title, caption, x, y)
}

// claimBothWays records a claim twice, with the figure that shows it as the text has it.
func (s scalable) claimBothWays(
	text string, r relation, published float64, unit, figure string, measure func(scalable) float64,
) (leave, stay *claim) {
	leave, stay = s.claimTwice(text, r, published, unit, [2]string{"30% leave", "30% stay"},
		[2]float64{measure(s), measure(s.interpretations()[1])})
	leave.in(figure)
	switch stay.in(figure + secondFigure); {
	case leave.differs() && !stay.differs():
		leave.because("The paper's text says that 30% leave, but its one-video results fit 30% staying. " +
			"That reading was found by trying five, and figure 7 speaks against it, so it is not the default.")
	case !leave.differs():
		stay.because("The claim holds only if 30% leave, as the text says.")
	}
	return leave, stay
}

func (s scalable) outcome(c fgsCase) fgsOutcome {
	c.fewStay = s.fewStay
	return memoized(s.outcomes, c, func() fgsOutcome {
		o, problem := fgsOutcome{infeasible(), infeasible()}, c.problem()
		s.try(func() error {
			solved, err := fgs.Solve(s.ctx, problem, c.policy)
			if _, tight := errors.AsType[*fgs.BudgetError](err); tight {
				return nil
			}
			name := fmt.Sprintf("%s, %s, cache %g%%, backbone %g%%", c.policy, c.mix, c.cache, c.budget)
			o = s.assess(layered.Subject{Name: name, Videos: problem.Videos, Plan: solved})
			return err
		})
		return o
	})
}

func (s scalable) assess(subject layered.Subject) fgsOutcome {
	simulate := sync.OnceValue(func() (m layered.Measurement) {
		s.try(func() error {
			// These requests are independent, so a tenth of the usual number is plenty.
			run, _, err := layered.Simulate(s.ctx, s.runner, s.options(10/model.Minute), subject)
			if err == nil {
				m = run[0]
				s.checked(subject.Name, subject.Trial(m))
			}
			return err
		})
		return m
	})
	return fgsOutcome{
		backbone: simulable(subject.Plan.BackboneShare, func() results.Sample { return simulate().BackboneShare }).scaled(100, 0),
		utility:  simulable(subject.Plan.Utility, func() results.Sample { return simulate().Utility }),
	}
}

// backbone is the traffic when every client has its full rate.
func (s scalable) backbone(mix string, policy fgs.Policy, cache float64) quantity {
	return s.outcome(fgsCase{mix: mix, policy: policy, cache: cache, budget: 100}).backbone
}

func (s scalable) utility(mix string, policy fgs.Policy, cache, budget float64) quantity {
	return s.outcome(fgsCase{mix: mix, policy: policy, cache: cache, budget: budget}).utility
}

// saving returns the backbone traffic that one policy saves over another, as a function of the cache.
func (s scalable) saving(mix string, policy, rival fgs.Policy) func(cache float64) quantity {
	return func(cache float64) quantity {
		return s.backbone(mix, policy, cache).savingOver(s.backbone(mix, rival, cache))
	}
}

// savings returns those of the optimal policy, for all sizes of cache and some mixes.
func (s scalable) savings(rival fgs.Policy, of ...string) (all []float64) {
	for _, mix := range of {
		all = append(all, videoCaches().predictions(s.saving(mix, fgs.Optimal, rival))...)
	}
	return all
}

func videoCaches() sweep { return sweep{steps(5, 90, 5), steps(10, 90, 20)} }

func videoCacheAxis() results.Axis {
	return results.Axis{Label: "cache", Unit: "% of the video at the top rate", FromZero: true}
}

func budgetAxis() results.Axis {
	return results.Axis{Label: "backbone budget", Unit: "% of the traffic with no cache", FromZero: true}
}

func (s scalable) againstBlindCaching() {
	for _, s := range s.interpretations() {
		for i, mix := range mixes() {
			s.figure(panel(4, i), fmt.Sprintf("Figure %s: what optimal caching saves (%s)", panel(4, i), mix),
				"Every client has its full rate.",
				videoCacheAxis(), percentAxis("backbone traffic saved")).add(
				videoCaches().curve("over MaxLen", s.saving(mix, fgs.Optimal, fgs.MaxLen)),
				videoCaches().curve("over MaxRate", s.saving(mix, fgs.Optimal, fgs.MaxRate)))
		}
	}
	s.claimBothWays("Optimal's median saving over MaxLen",
		above, 10, inPercent, "4a", func(s scalable) float64 { return median(s.savings(fgs.MaxLen, mixes()...)) })
	s.claimBothWays("Optimal's median saving over MaxRate",
		above, 10, inPercent, "4a", func(s scalable) float64 { return median(s.savings(fgs.MaxRate, mixes()...)) })
	s.claimBothWays("Optimal's best saving over MaxLen or MaxRate", above, 50, inPercent, "4b", func(s scalable) float64 {
		return slices.Max(slices.Concat(s.savings(fgs.MaxLen, mixes()...), s.savings(fgs.MaxRate, mixes()...)))
	})
	s.claimBothWays("MaxLen's median excess over optimal for s-narrow", above, 10, inPercent, "4b", func(s scalable) float64 {
		return median(videoCaches().predictions(func(cache float64) quantity {
			return s.backbone(narrow, fgs.MaxLen, cache).gainOver(s.backbone(narrow, fgs.Optimal, cache))
		}))
	})
	s.claimBothWays("MaxRate's median saving over MaxLen for s-wide", above, 0, inPercent, "4c", func(s scalable) float64 {
		return median(videoCaches().predictions(s.saving(wide, fgs.MaxRate, fgs.MaxLen)))
	})
}

// budgetCaches returns the sizes of cache at which utility is traded for backbone.
func budgetCaches() []float64 { return []float64{10, 30, 50} }

// utilityAt returns a measure for claimBothWays.
func utilityAt(mix string, policy fgs.Policy, cache, budget float64) func(scalable) float64 {
	return func(s scalable) float64 { return s.utility(mix, policy, cache, budget).predicted }
}

func (s scalable) utilityUnderBudget() {
	budgets := sweep{steps(0, 90, 2.5), []float64{5, 15, 25, 45, 65, 85}}
	for _, s := range s.interpretations() {
		for i, mix := range mixes() {
			f := s.figure(panel(5, i), fmt.Sprintf("Figure %s: utility under a backbone budget (%s)", panel(5, i), mix),
				"Utility is a client's rate as a share of its bandwidth.", budgetAxis(), results.Axis{Label: "mean utility"})
			for _, cache := range budgetCaches() {
				f.add(budgets.curve(fmt.Sprintf("cache %g%%", cache), func(budget float64) quantity {
					return s.utility(mix, fgs.Optimal, cache, budget)
				}))
			}
		}
	}
	full := func(s scalable) float64 { return s.backbone(uniform, fgs.Optimal, 30).predicted }
	s.claimBothWays("Backbone giving full utility for uniform, cache 30%", about, 40, inPercent, "5a", full)
	s.claimBothWays("Utility for uniform, cache 30%, backbone 15%", about, 0.9, "", "5a", utilityAt(uniform, fgs.Optimal, 30, 15))
	s.claimBothWays("Saving of backbone 15% over full utility for uniform, cache 30%",
		about, 62.5, inPercent, "5a", func(s scalable) float64 { return 100 * (1 - 15/full(s)) })
	s.claimBothWays("Utility for s-narrow, cache 10%, backbone 5%", above, 0.8, "", "5b", utilityAt(narrow, fgs.Optimal, 10, 5))
	s.claimBothWays("Backbone giving full utility for any mix, cache 10%", above, 50, inPercent, "5b", func(s scalable) float64 {
		least := 100.0
		for _, mix := range mixes() {
			least = min(least, s.backbone(mix, fgs.Optimal, 10).predicted)
		}
		return least
	})
}

func (s scalable) severalVideos() {
	const count = 100
	utility := func(s scalable, mix string, policy fgs.Policy, zipf float64) quantity {
		return s.outcome(fgsCase{mix: mix, policy: policy, cache: 20, budget: 10, videos: count, zipf: zipf}).utility
	}
	for _, s := range s.interpretations() {
		f := s.figure("7", "Figure 7: joint allocation (cache 20%, backbone 10%)",
			fmt.Sprintf("The baseline splits the cache evenly and the backbone by demand. "+
				"The number of videos, %d, is streamsim's choice.", count),
			results.Axis{Label: "Zipf exponent θ"}, percentAxis("utility gained over the baseline"))
		for _, mix := range mixes() {
			f.add(sweep{steps(0, 1, 0.125), steps(0, 1, 0.25)}.curve(mix, func(zipf float64) quantity {
				return utility(s, mix, fgs.Optimal, zipf).gainOver(utility(s, mix, fgs.Baseline, zipf))
			}))
		}
	}
	// The baseline treats every video alike, so neither their number nor θ matters.
	for i, mix := range mixes() {
		s.claimBothWays("Baseline's utility for "+mix+", cache 20%, backbone 10%", about, []float64{0.77, 0.92, 0.56}[i], "", "7",
			func(s scalable) float64 { return utility(s, mix, fgs.Baseline, 0).predicted })
	}
}

// gainOverReplicas returns the utility that scalable video gains, as a function of the budget.
func (s scalable) gainOverReplicas(cache float64) func(budget float64) quantity {
	return func(budget float64) quantity {
		return s.utility(uniform, fgs.Optimal, cache, budget).gainOver(s.utility(uniform, fgs.Replicated, cache, budget))
	}
}

func (s scalable) againstReplication() {
	for _, s := range s.interpretations() {
		f := s.figure("8", "Figure 8: scalable against replicated video at full utility",
			"", videoCacheAxis(), percentAxis("backbone traffic saved"))
		for _, mix := range mixes() {
			f.add(videoCaches().curve(mix, s.saving(mix, fgs.Optimal, fgs.Replicated)))
		}
		f = s.figure("9", "Figure 9: scalable against replicated on a budget (uniform)",
			"A line starts where replicated video can first carry the base layer.", budgetAxis(), percentAxis("utility gained"))
		budgets := sweep{steps(0, 90, 2.5), []float64{15, 25, 45, 65, 85}}
		for _, cache := range budgetCaches() {
			f.add(budgets.curve(fmt.Sprintf("cache %g%%", cache), s.gainOverReplicas(cache)))
		}
	}
	saved := func(s scalable) []float64 { return s.savings(fgs.Replicated, uniform, narrow) }
	s.claimBothWays("Median saving over replicated video for uniform and s-narrow",
		above, 40, inPercent, "8", func(s scalable) float64 { return median(saved(s)) })
	s.claimBothWays("Best saving over replicated video for uniform and s-narrow",
		above, 60, inPercent, "8", func(s scalable) float64 { return slices.Max(saved(s)) })
	s.claimBothWays("Median utility gain over replicated video for uniform, backbone under 25%",
		above, 20, inPercent, "9", func(s scalable) float64 {
			var tight []float64
			for _, cache := range budgetCaches() {
				tight = append(tight, sweep{all: steps(0, 22.5, 2.5)}.predictions(s.gainOverReplicas(cache))...)
			}
			return median(tight)
		})
	s.claimBothWays("Utility for uniform, cache 50%, backbone 25%", about, 1, "", "5a", utilityAt(uniform, fgs.Optimal, 50, 25))
	s.claimBothWays("Replicated video's utility for uniform, cache 50%, backbone 25%",
		below, 0.9, "", "9", utilityAt(uniform, fgs.Replicated, 50, 25))
}
