// Package formula holds the closed forms of the sharing schemes under Poisson arrivals. One video's
// [model.Setting] goes in. A scheme's [Form] finds the best threshold, and then the expected streams
// of one cycle of sharing; out comes the mean bandwidth on each path. No simulation takes a result
// from here.
package formula

import (
	"math"

	"streamsim/model"
)

// Form is the analysis of one scheme.
type Form struct {
	// Load returns the mean bandwidth on each path.
	Load func(model.Setting) model.Load
	// BestThreshold returns the threshold of least cost. It is nil for a scheme
	// that has no threshold.
	BestThreshold func(model.Setting, model.Prices) float64
	// FitThreshold returns the largest threshold that the scheme can use which is
	// not above the setting's. If it is nil, any up to the video's length will do.
	FitThreshold func(model.Setting) float64
	// MeanBuffer returns the mean seconds of video in the proxy's buffer. It is
	// nil for a scheme that cannot use one.
	MeanBuffer func(model.Setting) float64
	// Joins returns how many times a second a proxy joins a multicast group. It is
	// nil for a scheme in which none does.
	Joins func(model.Setting) float64
	// Prepare, if not nil, returns a faster form that holds only for settings that
	// differ from this one in prefixes and threshold. That form is not safe for
	// concurrent use.
	Prepare func(model.Setting) Form
	// Analysis, if not nil, returns the exact load of a merging scheme that has no Load. It is solved
	// numerically, which is quick enough to check one video. Plans use p_j tables all the same.
	Analysis func(model.Setting) model.Load
}

// Unicast sends every viewer its own stream, the uncached part from the server.
func Unicast() Form {
	return Form{Load: func(s model.Setting) model.Load {
		return model.Load{Server: s.Rate * (s.Length - s.Prefix), Proxy: s.Rate * s.Length}
	}}
}

// MergingBound returns ln(N+1), the least bandwidth of any scheme that serves
// Poisson requests at once with no cache, for N requests in a video's length
// (Eager, Vernon and Zahorjan, "Minimizing Bandwidth Requirements for On-Demand
// Data Delivery").
func MergingBound(s model.Setting) float64 { return math.Log1p(s.Rate * s.Length) }

// cyclesPerSecond is the rate of cycles that each start with a request and then
// keep a window open: one lasts window + 1/λ on average.
func cyclesPerSecond(rate, window float64) float64 { return rate / (1 + rate*window) }

// patchSeconds is the expected total of (t − from)⁺ over the requests at offsets t
// in a window.
func patchSeconds(rate, from, window float64) float64 {
	over := positive(window - from)
	return rate * over * over / 2
}

// keptSeconds is the use of a buffer in one cycle: as much of the suffix as it holds
// and a patch can need stays for the length of the window.
func keptSeconds(s model.Setting, window float64) float64 {
	return min(s.Buffer, positive(window-s.Prefix)) * window
}

func positive(x float64) float64 {
	if x > 0 {
		return x
	}
	return 0
}
