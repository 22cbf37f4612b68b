package summary

import (
	"strings"
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/commands/allocate"
	"streamsim/experiments/internal/commands/check"
	"streamsim/experiments/internal/commands/copacc"
	"streamsim/experiments/internal/commands/coverage"
	"streamsim/experiments/internal/commands/fgs"
	"streamsim/experiments/internal/commands/generate"
	"streamsim/experiments/internal/commands/ptable"
	"streamsim/experiments/internal/commands/replay"
	"streamsim/experiments/internal/commands/size"
)

// A stored cell has only the names of its measures. These are all that 0.1.0 and 0.2.0 stored.
func TestEveryReleasedMeasureHasALabel(t *testing.T) {
	for _, released := range []struct {
		kind  commands.Kind
		names string
	}{
		{check.Kind(), "cost server proxy difference joins_per_minute over_offline_optimum buffer_seconds"},
		{allocate.Kind(), "simulated cost no_cache_cost lower_bound server proxy difference byte_hit_ratio buffer_seconds " +
			"critical_beta joins_per_minute"},
		{replay.Kind(), "cost no_cache_cost predicted_cost server_mean_mbps server_p95_mbps server_peak_mbps proxy_p95_mbps " +
			"byte_hit_ratio"},
		{size.Kind(), "monthly cache_bytes cost server_p95_mbps byte_hit_ratio"},
		{copacc.Kind(), "cost_share server_to_proxy client_to_proxy proxy_to_proxy proxy_to_viewer internal refetch " +
			"buffer_seconds client_buffer_seconds startup_seconds startup_p95_seconds stalls_per_viewer " +
			"stall_seconds_per_viewer repair_streams repair_cost_share"},
		{fgs.Kind(), "backbone_share utility"},
		{coverage.Kind(), "coverage mean_half_width"},
		{ptable.Kind(), "bandwidth"},
		{generate.Kind(), "requests"},
	} {
		labels := labelsOf(released.kind)
		for name := range strings.FieldsSeq(released.names) {
			if labels[name] == "" {
				t.Errorf("%s no longer declares the measure %s", released.kind.Name, name)
			}
		}
	}
}

func TestAMeasureThatNoCommandDeclaresGoesByItsName(t *testing.T) {
	known, unknown := &Results{labels: labelsOf(replay.Kind())}, &Results{labels: labelsOf(commands.Kind{})}
	if got := known.measureLabel("server_p95_mbps"); got != "95th percentile of origin traffic" {
		t.Errorf("replay's label is %q", got)
	}
	if got := unknown.measureLabel("server_p95_mbps"); got != "server p95 mbps" {
		t.Errorf("the label of an unknown kind is %q", got)
	}
}
