package flags

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
)

// Renditions is the flags that give titles their bitrates: one for all, or a ladder.
type Renditions struct {
	Bitrate float64
	Ladder  ladder.Ladder
	// BitrateFlag is there for a command to word in its own way.
	BitrateFlag *params.Param
}

// Declare adds --bitrate and --ladder.
func (r *Renditions) Declare(s *params.Set) {
	r.BitrateFlag = s.Bitrate(&r.Bitrate, "bitrate", "", "bitrate of every video, for sizes in bytes and bandwidth in Mbit/s",
		params.Bitrates())
	Ladder(s, &r.Ladder)
}

// Apply returns the videos of some titles, which it may change. The path is that of
// their catalogue, whose own bitrates neither flag may silently replace.
func (r *Renditions) Apply(titles model.Catalog, path string) (model.Catalog, error) {
	switch own := titles.TopBitrate() > 0; {
	case own && r.Bitrate > 0:
		return nil, model.BadInput("--bitrate has no effect, since %s gives each video's bitrate; "+
			"--catalog-bitrate none ignores those", path)
	case own && r.Ladder != nil:
		return nil, model.BadInput("--ladder would replace the bitrates that %s gives; --catalog-bitrate none ignores those", path)
	case r.Bitrate > 0:
		for i := range titles {
			titles[i].Bitrate = r.Bitrate
		}
	}
	return r.Ladder.Spread(titles)
}

const (
	ladderExample = "1Mbps:20%,3Mbps:50%,6Mbps:30%"
	mostRungs     = 64
	// Shares such as three of 33% are taken for thirds.
	roundedShares = 0.01 + 1e-9
)

// Ladder adds --ladder, which rules out the command's --bitrate if it has one.
func Ladder(s *params.Set, l *ladder.Ladder) *params.Param {
	s.Replaces("ladder", "bitrate")
	return s.Custom("ladder", "", "renditions of every video, and the share of viewers on each, as in "+ladderExample, params.TypeList,
		func(text string) (err error) {
			*l, err = parseLadder(text)
			return err
		})
}

// parseLadder reads bitrates with their shares, in any order. Bitrates alone share equally.
func parseLadder(text string) (ladder.Ladder, error) {
	items, shared := strings.Split(text, ","), strings.Contains(text, ":")
	if len(items) > mostRungs {
		return nil, fmt.Errorf("there are %d renditions; the limit is %d", len(items), mostRungs)
	}
	l, total := make(ladder.Ladder, len(items)), 0.0
	for k, item := range items {
		bitrate, share, found := strings.Cut(item, ":")
		if err := params.Bounded(&l[k].Bitrate, model.ParseBitrate, params.Bitrates())(bitrate); err != nil {
			return nil, fmt.Errorf("%w; write a ladder as in %s", err, ladderExample)
		}
		if found != shared {
			return nil, fmt.Errorf("%s has no share of the viewers; write a ladder as in %s", bitrate, ladderExample)
		}
		if l[k].Share = 1 / float64(len(items)); shared {
			if err := params.Bounded(&l[k].Share, model.ParseShare, params.Range{Min: "0%", Max: "100%"})(share); err != nil {
				return nil, fmt.Errorf("the share of %s: %w", bitrate, err)
			}
		}
		total += l[k].Share
	}
	if math.Abs(total-1) > roundedShares {
		return nil, fmt.Errorf("the shares add up to %.4g%%, not 100%%", 100*total)
	}
	slices.SortFunc(l, func(a, b ladder.Rung) int { return cmp.Compare(a.Bitrate, b.Bitrate) })
	for k := range l {
		if k > 0 && ladder.Name(l[k].Bitrate) == ladder.Name(l[k-1].Bitrate) {
			return nil, fmt.Errorf("%s is given twice", ladder.Name(l[k].Bitrate))
		}
		l[k].Share /= total
	}
	return l, nil
}
