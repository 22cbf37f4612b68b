package ptable

import (
	"fmt"
	"slices"

	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/results"
)

// minorBins counts the bins that --bin-precision exempts, over all videos.
type minorBins struct {
	bins, allBins           int64
	bandwidth, allBandwidth float64
}

func (m *minorBins) add(t ptables.Table) {
	minor := t.Minor()
	m.allBins, m.allBandwidth = m.allBins+int64(len(t.Bins)), m.allBandwidth+t.Bandwidth.Mean
	for _, b := range t.Bins {
		if minor(b) {
			m.bins, m.bandwidth = m.bins+1, m.bandwidth+b.P*b.Mean
		}
	}
}

// note gives the rule and its effect, and names the exempt bins of one table.
func (m minorBins) note(first drawnTable) string {
	const rule = "--bin-precision exempts a bin that has under a tenth of both the streams and the bandwidth of an average bin. "
	if m.bins == 0 {
		return rule + "There is no such bin here."
	}
	note := rule + fmt.Sprintf("Here that is %s of %s bins, which carry %.2g%% of the bandwidth.",
		results.Count(m.bins), results.Count(m.allBins), 100*m.bandwidth/max(m.allBandwidth, 1e-300))
	if spans := minorSpans(first.Table); spans != nil {
		note += fmt.Sprintf(" For video %s they are %s.", first.video.ID, prose.And(spans))
	}
	return note
}

// minorSpans names the first few stretches of a table's minor bins.
func minorSpans(t ptables.Table) (spans []string) {
	const most = 8
	minor := t.Minor()
	for bins := t.Bins; slices.ContainsFunc(bins, minor); {
		if len(spans) == most {
			return append(spans, "more")
		}
		bins = bins[slices.IndexFunc(bins, minor):]
		n := 1
		for n < len(bins) && minor(bins[n]) {
			n++
		}
		spans, bins = append(spans, model.FormatDuration(bins[0].From)+" to "+model.FormatDuration(bins[n-1].To)), bins[n:]
	}
	return spans
}
