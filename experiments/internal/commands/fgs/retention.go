package fgs

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/params"
	"streamsim/model"
	"streamsim/model/fgs"
)

const maxSteps = 1000

// A position is a time in a video, or a share of its length. The other field is 0.
type position struct{ seconds, share float64 }

func (p position) in(length float64) float64 { return p.seconds + p.share*length }

func (p *position) parse(text string) error {
	*p = position{}
	if strings.Contains(text, "%") {
		return params.Bounded(&p.share, model.ParseShare, params.Range{Min: "0.0001%", Max: "99.9999%", OrZero: true})(text)
	}
	if err := params.Bounded(&p.seconds, model.ParseDuration, params.Parts())(text); err != nil {
		return fmt.Errorf("%w. A share of the length, such as 20%%, will also do", err)
	}
	return nil
}

// A step gives the share of the clients that watch from a position on.
type step struct {
	from     position
	audience float64
}

// retention is the audience along a video.
type retention struct {
	preview position
	leave   float64
	steps   []step // the first is at 0
}

func (r *retention) declare(s *params.Set) {
	s.Custom("preview", "20%", "the start of a video that every client watches, as a time or a share of the length",
		params.TypeText, r.preview.parse)
	s.Custom("leave", "30%", "share of the clients that leave after the preview", params.TypeShare, audienceInto(&r.leave))
	curve := s.Custom("audience", "",
		"share of the clients that watch from each position on, such as 5%:80%,50%:40% or 30s:80%,10m:40%",
		params.TypeList, r.parseCurve)
	s.Replaces("audience", "preview", "leave")
	s.Check(func() error {
		switch {
		case curve.Given():
		case r.preview == position{} && r.leave > 0:
			return errors.New("--preview must be over 0 for clients to leave after it. If none leave, give --leave 0")
		case r.preview == position{}:
			r.steps = []step{{audience: 1}}
		default:
			r.steps = []step{{audience: 1}, {r.preview, 1 - r.leave}}
		}
		return nil
	})
}

func audienceInto(target *float64) func(string) error {
	return params.Bounded(target, params.ParseFraction, params.Range{Min: "0.0001%", Max: "100%", OrZero: true})
}

func (r *retention) parseCurve(text string) error {
	r.steps = []step{{audience: 1}}
	for i, item := range strings.Split(text, ",") {
		var next step
		at, audience, found := strings.Cut(item, ":")
		if !found {
			return fmt.Errorf("%q is not a position and an audience, such as 20%%:70%% or 10m:70%%", item)
		}
		if err := errors.Join(next.from.parse(at), audienceInto(&next.audience)(audience)); err != nil {
			return err
		}
		switch last := r.steps[len(r.steps)-1].from; {
		case i == maxSteps:
			return fmt.Errorf("there are over %d positions", maxSteps)
		case i == 0 && next.from == last:
			r.steps[0] = next
		case next.from == last || next.from.seconds < last.seconds || next.from.share < last.share:
			return fmt.Errorf("%q is out of order. Positions must ascend, and be all times or all shares", item)
		default:
			r.steps = append(r.steps, next)
		}
	}
	if !slices.ContainsFunc(r.steps, func(s step) bool { return s.audience == 1 }) {
		return errors.New("some part must have an audience of 100%, since every client watches something")
	}
	return nil
}

// last returns the latest position that is given as a time, or 0.
func (r *retention) last() float64 { return r.steps[len(r.steps)-1].from.seconds }

// segments cuts a video at the steps that fall within it.
func (r *retention) segments(length float64) []fgs.Segment {
	segments := make([]fgs.Segment, 0, len(r.steps))
	for i, s := range r.steps {
		end := length
		if i+1 < len(r.steps) {
			end = min(end, r.steps[i+1].from.in(length))
		}
		if start := s.from.in(length); end > start {
			segments = append(segments, fgs.Segment{Length: end - start, Audience: s.audience})
		}
	}
	return segments
}
