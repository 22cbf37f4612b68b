package layered

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model/fgs"
	"streamsim/results"
)

// Subject is a plan to simulate, and the videos that it is for.
type Subject struct {
	Name   string
	Videos []fgs.Video
	Plan   fgs.Plan
}

// Measurement is what the streams of a [Subject]'s replications added up to.
type Measurement struct {
	BackboneShare, Utility results.Sample
	Requests               int64
	AuditedViewers         int64
	seconds                float64 // measured in all
}

// The numbers of one replication.
const (
	colBackbone = iota // bit/s
	colUtility         // summed over the requests
	colRequests
	colAudited
	columns
)

// A part of a replication has about partRequests. Setting up a video counts as setupRequests.
const partRequests, setupRequests = 20_000, 20

// negligibleShare, of the backbone or of a client's utility, is rounding.
const negligibleShare = 1e-11

// Simulate measures the subjects. All see the same clients for the same video and
// replication. A target precision applies to the backbone and to the utility.
func Simulate(
	ctx context.Context, runner replicate.Runner, o measure.Options, subjects ...Subject,
) (measured []Measurement, warnings []string, err error) {
	measured = make([]Measurement, len(subjects))
	jobs := make([]replicate.Job, len(subjects))
	for i, subject := range subjects {
		if jobs[i], err = subject.job(ctx, o, &measured[i]); err != nil {
			return nil, nil, err
		}
	}
	warnings, err = runner.Run(ctx, o.Plan, jobs...)
	return measured, warnings, err
}

func (s Subject) job(ctx context.Context, o measure.Options, into *Measurement) (replicate.Job, error) {
	segments := float64(len(s.Videos[0].Segments))
	job := replicate.Job{Name: s.Name, Key: fmt.Sprintf("fgs-%s-%s", s.Name, s.fingerprint(ctx)), Effort: 5 * segments}
	if o.Audit {
		job.Effort *= 3 + segments/10
	}
	starts := job.Divide(len(s.Videos), partRequests, func(k int) float64 {
		return s.Videos[k].Rate*(o.Horizon+max(o.Warmup, 0)) + setupRequests
	})
	job.Simulate = func(ctx context.Context, unit replicate.Unit) ([]float64, error) {
		row := make([]float64, columns)
		for k := starts[unit.Part]; k < starts[unit.Part+1]; k++ {
			if err := cmp.Or(ctx.Err(), s.addVideo(ctx, o, k, unit, row)); err != nil {
				return nil, err
			}
		}
		return row, nil
	}
	demand := s.demand()
	job.Collect = func(row []float64) {
		into.BackboneShare.Add(unlessNegligible(row[colBackbone] / demand))
		if row[colRequests] > 0 {
			into.Utility.AddRatio(row[colUtility], row[colRequests])
		}
		into.seconds += o.Horizon
		into.Requests += int64(row[colRequests])
		into.AuditedViewers += int64(row[colAudited])
	}
	job.Quantity, job.Estimate = "backbone_share", func() results.Estimate { return into.BackboneShare.Estimate(o.Confidence) }
	job.Relative = func() float64 {
		return max(into.BackboneShare.Estimate(o.Confidence).Relative(), into.Utility.Estimate(o.Confidence).Relative())
	}
	return job, ctx.Err()
}

func unlessNegligible(share float64) float64 {
	if math.Abs(share) < negligibleShare {
		return 0
	}
	return share
}

// fingerprint gives up when the context ends.
func (s Subject) fingerprint(ctx context.Context) string {
	var numbers []float64
	for k, v := range s.Videos {
		if ctx.Err() != nil {
			return ""
		}
		a := s.Plan.Videos[k]
		numbers = append(append(numbers, v.Rate, v.Demand()), a.Rates...)
		for _, p := range a.Cached {
			numbers = append(numbers, float64(p.Segment), p.Length, p.Bitrate)
		}
	}
	return replicate.Fingerprint(numbers)
}

func (s Subject) demand() (sum float64) {
	for k := range s.Videos {
		sum += s.Videos[k].Demand()
	}
	return sum
}

// Trial holds the backbone and the utility, in that order, against the plan's predictions.
func (s Subject) Trial(m Measurement) results.Trial {
	// One more client can fetch at most mostBits, and lack at most mostLost of its utility.
	var mostBits, mostLost float64
	for k, v := range s.Videos {
		if a := s.Plan.Videos[k]; v.Rate > 0 {
			for i, c := range v.Classes {
				bits := a.Rates[i] * v.Length()
				for _, p := range a.Cached {
					if p.Serves(i) {
						bits -= p.Length * min(p.Bitrate, a.Rates[i])
					}
				}
				mostBits, mostLost = max(mostBits, bits), max(mostLost, 1-a.Rates[i]/c.Bandwidth)
			}
		}
	}
	return results.Trial{Requests: int64(float64(m.Requests) * s.rarest()), Comparisons: []results.Comparison{
		{Name: "backbone_share", Measured: m.BackboneShare, Predicted: unlessNegligible(s.Plan.BackboneShare),
			Quantum: mostBits / (s.demand() * max(m.seconds, 1))},
		{Name: "utility", Measured: m.Utility, Predicted: s.Plan.Utility, Quantum: mostLost / float64(max(m.Requests, 1))},
	}}
}

// rarest returns the smallest share, other than 0, of these: the clients that
// fetch anything, that are slowed, and that are not. A run that has seen few of
// one kind has a narrow interval in the wrong place, so only they count as evidence.
func (s Subject) rarest() float64 {
	var fetching, slowed, full float64
	for k, v := range s.Videos {
		a := s.Plan.Videos[k]
		for i, c := range v.Classes {
			if a.Rates[i] < c.Bandwidth {
				slowed += v.Rate * c.Share
			} else {
				full += v.Rate * c.Share
			}
			audience := 0.0
			for j, segment := range v.Segments {
				if segment.Audience > audience && !slices.ContainsFunc(a.Cached, func(p fgs.Piece) bool {
					return p.Segment == j && p.Serves(i) && p.Length == segment.Length && p.Bitrate >= a.Rates[i]
				}) {
					audience = segment.Audience
				}
			}
			fetching += v.Rate * c.Share * audience
		}
	}
	share, all := 1.0, slowed+full
	for _, rate := range []float64{fetching, slowed, full} {
		if rate > 0 {
			share = min(share, rate/all)
		}
	}
	return share
}
