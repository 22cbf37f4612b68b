package experiments

import (
	"encoding/json"
	"fmt"

	"streamsim/results"
)

// The types here hold the main fields of the JSON results, under the same meanings.
// Costs and bandwidths count streams of the highest bitrate, and times are seconds.

// CheckResult is what check measured for one scheme.
type CheckResult struct {
	Scheme           string            `json:"scheme"`
	Requests         int64             `json:"requests"`
	Replications     int               `json:"replications"`
	ThresholdSeconds float64           `json:"threshold_seconds"`
	Cost             results.Estimate  `json:"cost"`
	Server           results.Estimate  `json:"server"`
	Proxy            results.Estimate  `json:"proxy"`
	BufferSeconds    *results.Estimate `json:"buffer_seconds"` // nil if the proxy buffers nothing
	Verdict          results.Verdict   `json:"verdict"`
	Findings         []results.Finding `json:"findings"` // one for each quantity that was judged
}

// PTableResult is the p_j tables of one merging scheme.
type PTableResult struct {
	Scheme   string   `json:"scheme"`
	Requests int64    `json:"requests"`
	Videos   []PTable `json:"videos"`
}

// PTable tells how long the streams of one video are.
type PTable struct {
	ID            string           `json:"id"`
	LengthSeconds float64          `json:"length_seconds"`
	RatePerSecond float64          `json:"rate_per_second"`
	Bandwidth     results.Estimate `json:"bandwidth"`
	Bins          []PTableBin      `json:"bins"`
	Positions     []PositionBin    `json:"positions"` // in place of Bins, if viewers resume, seek or pause
	Ranges        []PTableRange    `json:"ranges"`    // in place of Bins, with a grain
}

// PTableRange is about the streams that last over FromSeconds and at most ToSeconds. P of them
// start each second, and Low and High are the ends of its confidence interval.
type PTableRange struct {
	FromSeconds float64 `json:"from_seconds"`
	ToSeconds   float64 `json:"to_seconds"`
	P           float64 `json:"p"`
	Low         float64 `json:"low"`
	High        float64 `json:"high"`
	MeanSeconds float64 `json:"mean_seconds"`
}

// PositionBin says in how many streams a second each position of a range is sent.
type PositionBin struct {
	FromSeconds float64 `json:"from_seconds"`
	ToSeconds   float64 `json:"to_seconds"`
	Sends       float64 `json:"sends"`
	HalfWidth   float64 `json:"half_width"`
}

// PTableBin is about the streams that last over J−1 and at most J seconds. P of them start each second.
type PTableBin struct {
	J           int     `json:"j"`
	P           float64 `json:"p"`
	HalfWidth   float64 `json:"half_width"`
	MeanSeconds float64 `json:"mean_seconds"`
}

// AllocateResult is the plan that one policy makes for one scheme.
type AllocateResult struct {
	Scheme       string            `json:"scheme"`
	Policy       string            `json:"policy"`
	Cost         float64           `json:"cost"`
	NoCacheCost  float64           `json:"no_cache_cost"`
	LowerBound   float64           `json:"lower_bound"`
	Proved       bool              `json:"proved"` // that no plan costs less
	Server       float64           `json:"server"`
	Proxy        float64           `json:"proxy"`
	ByteHitRatio float64           `json:"byte_hit_ratio"`
	Simulated    *results.Estimate `json:"simulated"` // nil with no-verify or curves
	Verdict      results.Verdict   `json:"verdict"`   // of Simulated against Cost
	Videos       []Prefix          `json:"videos"`
}

// Prefix is what a plan caches of one video.
type Prefix struct {
	ID            string  `json:"id"`
	Title         string  `json:"title"` // of which it is a rendition, if it is one
	PrefixSeconds float64 `json:"prefix_seconds"`
	Size          float64 `json:"size"`  // from allocate: grains at the highest bitrate, or the curves' own unit
	Proxy         string  `json:"proxy"` // from replay, if the log names proxies
}

// ReplayResult is what one scheme and policy sent for the scored part of a log.
type ReplayResult struct {
	Scheme         string    `json:"scheme"`
	Policy         string    `json:"policy"`
	Requests       int64     `json:"requests"`
	Videos         int64     `json:"videos"`
	ServerSeconds  float64   `json:"server_seconds"`
	ProxySeconds   float64   `json:"proxy_seconds"`
	WrittenSeconds float64   `json:"written_seconds"`
	Cost           float64   `json:"cost"`
	NoCacheCost    float64   `json:"no_cache_cost"`
	ByteHitRatio   float64   `json:"byte_hit_ratio"`
	Bound          bool      `json:"bound"` // the policy knows the future
	ServerMbps     Bandwidth `json:"server_mbps"`
	ProxyMbps      Bandwidth `json:"proxy_mbps"`
	Allocation     []Prefix  `json:"allocation"` // empty for a cache that fills on demand

	// Only a real server's cache has these. The ratio is nil unless the log says which requests hit.
	ServerBytes          float64  `json:"server_bytes"`
	ProxyBytes           float64  `json:"proxy_bytes"`
	ObservedByteHitRatio *float64 `json:"observed_byte_hit_ratio"`
}

// Bandwidth sums up a link's load over time.
type Bandwidth struct {
	Mean float64 `json:"mean"`
	P95  float64 `json:"p95"`
	Peak float64 `json:"peak"`
}

// CheckResults returns the results of check, from [Experiment.Run] or [StudyCell].
func CheckResults(output results.Output) ([]CheckResult, error) {
	return typed[CheckResult](output, "check", "cost", "server", "replications")
}

// PTableResults returns the results of ptable, from [Experiment.Run] or [StudyCell].
func PTableResults(output results.Output) ([]PTableResult, error) {
	return typed[PTableResult](output, "ptable", "scheme", "requests", "videos")
}

// AllocateResults returns the results of allocate, from [Experiment.Run] or [StudyCell].
func AllocateResults(output results.Output) ([]AllocateResult, error) {
	return typed[AllocateResult](output, "allocate", "policy", "lower_bound")
}

// ReplayResults returns the results of replay, from [Experiment.Run] or [StudyCell].
func ReplayResults(output results.Output) ([]ReplayResult, error) {
	return typed[ReplayResult](output, "replay", "server_seconds", "held_out")
}

// typed goes by way of JSON, since that is how a study's cell comes, and so that the
// commands' own types stay free to change. The marks are fields that, together, only
// the results of the named experiment have.
func typed[R any](output results.Output, experiment string, marks ...string) (all []R, _ error) {
	text, err := json.Marshal(output.Results)
	if err != nil {
		return nil, err
	}
	var fields []map[string]json.RawMessage
	fits := json.Unmarshal(text, &fields) == nil && len(fields) > 0
	for _, mark := range marks {
		fits = fits && fields[0][mark] != nil
	}
	if !fits || json.Unmarshal(text, &all) != nil {
		return nil, fmt.Errorf("the output is not that of %s", experiment)
	}
	return all, nil
}
