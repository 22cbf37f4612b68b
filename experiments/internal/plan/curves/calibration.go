package curves

import (
	"context"
	"fmt"
	"math"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/schemes"
	"streamsim/sim"
)

const (
	// A grid point's curve has so many steps, even in the square root of the prefix.
	curveSteps = 600
	// Where streams depend on the prefix, they are simulated at so many steps, even in
	// its cube root. Elsewhere one run counts how often each of some bins is sent.
	simulatedSteps, positionBins = 14, 7200
	// More prefixes go where the curve bends by more than this share of the load with no cache.
	mostFurtherPrefixes, tolerableMiss = 10, 0.005
	// The whole video leaves the server nothing to measure, so this share stands for it.
	nearlyWhole = 0.995
	// A run lasts at least so many viewings, one after another.
	fewestViewingSpans = 12
	// A load is raised by this share of the largest before its logarithm is taken, as it
	// is 0 beyond where the last viewer leaves.
	lift = 1e-3
)

// viewerCurve is a grid point's curve for viewers whom no closed form covers. Loads go as powers of the
// length and the rate, so it holds their logarithms, for one request in a video's length.
type viewerCurve struct {
	server [curveSteps + 1]float64 // over the share of the video that is not cached
	proxy  [curveSteps + 1]float64
	held   [curveSteps + 1]float64 // no logarithm: the buffers, in video lengths
	bare   model.Load              // with no cache and no buffer
	scale  thresholdScale
	lifted float64
}

// calibration measures a grid point.
type calibration struct {
	scheme  tuned.Scheme
	options measure.Options
	video   model.Video
	seed    sim.Seed
	proxies int // as in [Subject]
	tuned   bool
	scale   thresholdScale
	// drawn is the video that its viewers watched, over what was due.
	drawn, watched float64
}

func newCalibration(scheme tuned.Scheme, options measure.Options, at coordinates, runs float64) calibration {
	video, span := model.Video{Length: at.length, Rate: at.perLength / at.length}, options.ViewingSpan(at.length)
	own := measure.Options{Demand: options.Demand, Warmup: measure.WarmupLengths * span}
	own.Horizon = max(runs/options.RunsPerViewing(at.length)/video.Rate, fewestViewingSpans*span)
	seed := sim.Seed{Base: options.Seed, Purpose: fmt.Sprintf("curve %.9g %.9g", at.length, at.perLength)}
	return calibration{scheme: scheme, options: own, video: video, seed: seed}
}

func sharesNothing(scheme tuned.Scheme) bool { return scheme.Family() == schemes.FamilyUnicast }

// onePass reports whether the scheme's streams are the same under every prefix.
func (s calibration) onePass() bool { return s.scheme.Merging() && s.scheme.Buffer == 0 }

// work returns about how many runs the calibration simulates.
func (s calibration) work() float64 {
	passes := 1.0
	if !s.onePass() {
		passes += simulatedSteps + tunedPrefixes
	}
	return passes * s.video.Rate * s.options.RunsPerViewing(s.video.Length) * (s.options.Warmup + s.options.Horizon)
}

// played returns the streams being watched beyond a share of the video.
func (s calibration) played(beyond float64) float64 {
	return s.video.Rate * s.options.Viewers(s.video.Length).Played(s.video.Length, beyond*s.video.Length)
}

// drawDemand finds how much the seed's viewers watch.
func (s *calibration) drawDemand(ctx context.Context) error {
	source, batch, seconds := s.options.Requests(s.seed, s.video.Rate, s.video.Length), make([]sim.Request, 256), 0.0
	for now, end := 0.0, s.options.Warmup+s.options.Horizon; now <= end && ctx.Err() == nil; {
		for _, run := range batch[:source.Fill(batch)] {
			if now = run.Time; now > s.options.Warmup && now <= end {
				seconds += run.End(s.video.Length) - run.From
			}
		}
	}
	s.watched = seconds / s.options.Horizon
	s.drawn = s.watched / s.played(0)
	return ctx.Err()
}

// corrected allows for viewers who happened to watch more or less than was due. A load that shares
// nothing follows what was watched in full, and one that is shared among many hardly at all.
func (s calibration) corrected(load model.Load) model.Load {
	if s.watched == 0 {
		return load
	}
	corrected := func(streams float64) float64 { return streams * math.Pow(s.drawn, -min(streams/s.watched, 1)) }
	return model.Load{Server: corrected(load.Server), Proxy: corrected(load.Proxy)}
}

// profile gives a load and the seconds in buffers at any share of the video that is cached.
type profile func(cached float64) (load model.Load, held float64)

func (s calibration) measure(ctx context.Context) (v *viewerCurve, err error) {
	var at profile
	if sharesNothing(s.scheme) {
		watched := s.played(0)
		at = func(cached float64) (model.Load, float64) {
			return model.Load{Server: s.played(cached), Proxy: watched}, 0
		}
	} else if err = s.drawDemand(ctx); err != nil {
		return nil, err
	} else if s.onePass() {
		at, err = s.countPositions(ctx)
	} else if s.scale, err = s.tune(ctx); err == nil {
		at, err = s.tryPrefixes(ctx)
	}
	if err != nil {
		return nil, err
	}
	bare, _ := at(0)
	if s.scheme.Buffer > 0 && s.scheme.Buffered() {
		unbuffered := s
		unbuffered.scheme.Buffer = 0
		if bare, _, err = unbuffered.simulate(ctx, 0); err != nil {
			return nil, err
		}
	}
	perLength, lifted := s.video.Rate*s.video.Length, max(lift*bare.Server, 1e-100)
	log := func(streams float64) float64 { return math.Log((streams + lifted) / perLength) }
	v = &viewerCurve{bare: model.Load{Server: log(bare.Server), Proxy: log(bare.Proxy)}, scale: s.scale, lifted: log(0)}
	for step := range v.server {
		cached := min(math.Pow(float64(step)/curveSteps, 2), 1-1e-4)
		load, held := at(cached)
		v.server[step], v.proxy[step], v.held[step] = log(load.Server/(1-cached)), log(load.Proxy), held/s.video.Length/min(perLength, 1)
	}
	return v, nil
}

// countPositions gets a whole profile from how often each position is sent with no cache.
func (s calibration) countPositions(ctx context.Context) (profile, error) {
	usage, sent, err := s.options.Positions(ctx, s.scheme.Scheme, s.scheme.Setting(s.video, 0), s.seed, positionBins, nil)
	table := make(model.PositionTable, len(sent))
	for i, seconds := range sent {
		table[i] = model.PositionBin{
			From: float64(i) / positionBins, To: float64(i+1) / positionBins, Sends: seconds / usage.Seconds * positionBins,
		}
	}
	curve := table.Curve()
	return func(cached float64) (model.Load, float64) { return s.corrected(curve(cached)), 0 }, err
}

func (s calibration) simulate(ctx context.Context, cached float64) (_ model.Load, held float64, _ error) {
	setting := s.scale.apply(&s.scheme, spread(&s.scheme, s.scheme.Setting(s.video, cached*s.video.Length), s.proxies))
	usage, _, err := s.options.Positions(ctx, s.scheme.Scheme, setting, s.seed, 0, nil)
	return s.corrected(usage.Bandwidth()), usage.Held / usage.Seconds, err
}
