package main

import (
	"slices"
	"strings"
	"testing"
)

// dropMisbilled takes out of a line of size the released values that its Correction has changed. Of such
// a line, the rest is held by its JSON alone.
func dropMisbilled(t *testing.T, line string, was outputs) {
	if !strings.Contains(line, "simrun size") || !strings.Contains(line, "-price") {
		return
	}
	var fields []string
	switch {
	case strings.Contains(line, "--train"): // the month had the demand of the scored period
		fields = []string{"monthly", "monthly_transfer", "monthly_transit"}
	case strings.Contains(line, "--arrivals"): // the mean traffic was that of Poisson arrivals
		fields = []string{"cost", "byte_hit_ratio", "server_mean_mbps"}
	}
	document, changed := decodeJSON(was[stdoutJSON]).(map[string]any), fields != nil
	for _, item := range document["results"].([]any) {
		result := item.(map[string]any)
		for _, point := range append(result["points"].([]any), result["best"]) {
			for _, name := range fields {
				delete(point.(map[string]any), name)
			}
		}
		if strings.Contains(line, "--train") {
			delete(result, "best")
		}
		if slices.Contains([]any{"mpatch", "mmpatch"}, result["scheme"]) { // their thresholds were tuned to --cp
			delete(result, "points")
			delete(result, "best")
			delete(result, "exact")
			changed = true
		}
	}
	if changed {
		was.keepOnlyJSON(t, document)
	}
}
