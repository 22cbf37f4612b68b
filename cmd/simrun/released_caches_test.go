package main

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

// dropMisjudgedCaches takes out the released values of sampled caches, and of belady after a training period, since
// both have a Correction. Of such a line, the rest is held by its JSON alone.
func dropMisjudgedCaches(t *testing.T, line string, was outputs) {
	document, _ := decodeJSON(was[stdoutJSON]).(map[string]any)
	rows, _ := document["results"].([]any)
	changed := false
	for _, item := range rows {
		row, _ := item.(map[string]any)
		points, _ := row["points"].([]any) // of size
		for _, item := range points {
			if point := item.(map[string]any); point["sample_stride"] != nil {
				maps.DeleteFunc(point, func(name string, _ any) bool { return name != "cache_bytes" && name != "cache_share" })
				changed = true
			}
		}
		kept := []string{"scheme", "policy", "requests", "videos", "cache_seconds"}
		switch {
		case row["sample_stride"] != nil && row["policy"] == "lru-chunks": // its sample had no added room
			kept = append(kept, "sample_stride", "server_seconds", "written_seconds")
		case row["sample_stride"] != nil:
			kept = append(kept, "sample_stride")
		case row["policy"] == "belady" && strings.Contains(line, "--train"):
			kept = append(kept, "bound")
		default:
			continue
		}
		maps.DeleteFunc(row, func(name string, _ any) bool { return !slices.Contains(kept, name) })
		changed = true
	}
	if changed {
		was.keepOnlyJSON(t, document)
	}
}
