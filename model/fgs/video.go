// Package fgs plans a proxy cache for fine-grained scalable (FGS) video, after
// Liu, Chu and Xu, "Proxy Cache Management for Fine-Grained Scalable Video
// Streaming". It decides what to cache, at which rate, and at which rate to
// serve each class of clients. Lengths are in seconds and bitrates in bit/s.
//
// A [Problem] goes in: videos, their classes of clients, and limits on the cache and the
// backbone. A [Plan] comes out. For given rates, filling the cache is a fractional knapsack
// (cache.go), and at a given price of cache, so is raising the rates (raise.go). The solver
// searches for the price at which both limits hold (joint.go). The paper's dynamic programme
// over whole grains is in grain.go.
package fgs

import (
	"errors"
	"fmt"
	"math"

	"streamsim/model"
)

// Class is the clients that have the same access bandwidth.
type Class struct {
	Bandwidth float64 // bit/s
	Share     float64 // of the video's requests
}

// Segment is a stretch of video that a client watches whole or not at all.
type Segment struct {
	Length   float64 // seconds
	Audience float64 // share of the video's clients that watch it
}

// Video is one scalable title and its clients. Videos may share their slices.
type Video struct {
	ID       string
	Rate     float64   // requests a second
	Base     float64   // bit/s of the base layer, which cannot be thinned
	Classes  []Class   // by ascending bandwidth, none under Base
	Segments []Segment // in playing order
}

// PaperVideo returns the video of the paper's evaluation: 100 minutes, 30% of
// the clients leaving after 20, a request a minute, and classes that double
// from the base rate of 128 kbit/s, in the given shares.
func PaperVideo(shares []float64) Video {
	v := Video{
		ID: "1", Rate: 1 / model.Minute, Base: 128e3,
		Segments: []Segment{{20 * model.Minute, 1}, {80 * model.Minute, 0.7}},
	}
	for i, share := range shares {
		v.Classes = append(v.Classes, Class{math.Ldexp(v.Base, i), share})
	}
	return v
}

// PaperMix returns the class shares that the paper calls "uniform", "s-narrow"
// or "s-wide", and nil for any other name.
func PaperMix(name string) []float64 {
	switch name {
	case "uniform":
		return []float64{0.2, 0.2, 0.2, 0.2, 0.2}
	case "s-narrow":
		return []float64{0.5, 0.2, 0.15, 0.1, 0.05}
	case "s-wide":
		return []float64{0.05, 0.1, 0.15, 0.2, 0.5}
	}
	return nil
}

// Length returns the playing time in seconds.
func (v *Video) Length() float64 {
	length := 0.0
	for _, s := range v.Segments {
		length += s.Length
	}
	return length
}

// Volume returns the video's bits at the top class's bandwidth: the paper's V̂.
func (v *Video) Volume() float64 { return v.Length() * v.Top() }

// Demand returns the backbone's mean bit/s with no cache and every client at
// its full bandwidth: the paper's B̂.
func (v *Video) Demand() float64 {
	bitrate := 0.0
	for _, c := range v.Classes {
		bitrate += c.Share * c.Bandwidth
	}
	return v.Rate * bitrate * v.watched()
}

// watched returns the seconds that a client watches on average.
func (v *Video) watched() float64 {
	seconds := 0.0
	for _, s := range v.Segments {
		seconds += s.Length * s.Audience
	}
	return seconds
}

// Starts returns the position at which each segment starts.
func (v *Video) Starts() []float64 {
	starts := make([]float64, len(v.Segments))
	for j := 1; j < len(starts); j++ {
		starts[j] = starts[j-1] + v.Segments[j-1].Length
	}
	return starts
}

// Top returns the bandwidth of the widest class.
func (v *Video) Top() float64 { return v.Classes[len(v.Classes)-1].Bandwidth }

// Every quantity lies between these, so that no product of them overflows or vanishes.
const tiny, huge = 1e-30, 1e30

func positive(x float64) bool { return x >= tiny && x <= huge }

func (v *Video) validate() error {
	if v.Rate != 0 && !positive(v.Rate) {
		return fmt.Errorf("the request rate %g/s is out of range", v.Rate)
	}
	if !positive(v.Base) {
		return fmt.Errorf("the base rate %g bit/s is out of range", v.Base)
	}
	below, total := v.Base, 0.0
	for i, c := range v.Classes {
		if !positive(c.Bandwidth) || c.Bandwidth < below || !positive(c.Share) {
			return fmt.Errorf("class %d needs a positive share, and a bandwidth of at least %g bit/s", i+1, below)
		}
		below, total = c.Bandwidth, total+c.Share
	}
	if math.Abs(total-1) > 1e-9 {
		return fmt.Errorf("the classes' shares add up to %g, not 1", total)
	}
	everyone := false
	for i, s := range v.Segments {
		if !positive(s.Length) || s.Audience > 1 || s.Audience != 0 && !positive(s.Audience) {
			return fmt.Errorf("segment %d needs a positive length, and an audience from 0 to 1", i+1)
		}
		everyone = everyone || s.Audience == 1
	}
	if !everyone {
		return errors.New("some segment must have an audience of 1, since every client watches something")
	}
	return nil
}
