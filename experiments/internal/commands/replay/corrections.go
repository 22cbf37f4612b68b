package replay

import (
	"slices"
	"strings"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/params"
)

func corrections() []commands.Correction {
	return []commands.Correction{{
		Release: "0.2.0",
		Reason:  "viewers were cut off where the scored period of the log began",
		Touches: func(s *params.Set) bool { return s.Given("train") || s.Given("reallocate") },
	}, {
		Release: "0.2.0",
		Reason:  "lru-chunks paid for whole chunks that viewers left early, and was the only cache of chunks to compare with",
		Touches: func(s *params.Set) bool {
			return !s.Given("prefix") && lists(s, "policy", func(name string) bool { return name == "lru-chunks" })
		},
	}, {
		Release: "0.2.0",
		Reason:  "rounding decided between events that fall together, and some schemes ignored --buffer or --formula printed",
		Touches: func(s *params.Set) bool {
			return lists(s, "scheme", func(name string) bool { return name != "unicast" }) &&
				lists(s, "policy", func(name string) bool { return !strings.HasPrefix(name, "lru") })
		},
	}, {
		Release: "0.2.0",
		Reason:  "plans under --retention assumed that every viewer stays",
		Touches: func(s *params.Set) bool { return s.Given("retention") },
	}, {
		Release: "0.2.0",
		Reason: "a log's failed requests, segments, byte ranges, events and totals counted as viewings, " +
			"and videos of one name on several hosts as one",
		Touches: func(*params.Set) bool { return true }, // only the files would tell
	}, commands.MisreadLogs(), commands.S3FIFOFill(), commands.SampledCaches(), commands.TrainedBelady()}
}

// lists reports whether a list names something of a kind, or was left at its default, which does.
func lists(s *params.Set, flag string, ofKind func(name string) bool) bool {
	return !s.Given(flag) || slices.ContainsFunc(strings.Split(s.Lookup(flag).String(), ","), func(name string) bool {
		return ofKind(strings.TrimSpace(name))
	})
}
