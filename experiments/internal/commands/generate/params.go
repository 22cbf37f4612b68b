// Package generate is the command that writes a synthetic request log. Its flags describe the videos and
// their viewers. It makes or reads the catalogue, has package synthetic write the log, writes the
// catalogue beside it if that is wanted, and reports what was written.
package generate

import (
	"errors"
	"fmt"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/workload/synthetic"
	"streamsim/model"
	"streamsim/schemes"
)

const (
	// Every video has a source of its own, of a few hundred bytes.
	mostVideos = 1_000_000
	mostRows   = 2_000_000_000
)

// Kind returns the generate experiment.
func Kind() commands.Kind {
	return commands.Kind{Name: "generate", New: func() commands.Experiment { return new(generator) }}
}

type generator struct {
	config              synthetic.Config // completed by each run
	library             flags.Videos
	logPath, catalogOut string
	requests            int
	lengths, bitrates   []float64
}

func (g *generator) Declare(s *params.Set, _ schemes.Registry) {
	s.OutputFile(&g.logPath, "out", "the log to write, which is compressed if its name ends in .gz or .zst")
	s.OutputFile(&g.catalogOut, "catalog-out", "the catalogue to write. Without one, the log itself has the lengths and bitrates")
	g.library.DeclareLength = func(s *params.Set) {
		declareMix(s, &g.lengths, "length", "45m", "length of the videos, or a list to draw from, as in 22m,45m,120m",
			model.ParseDuration, params.Lengths())
		declareMix(s, &g.bitrates, "bitrate", "", "bitrate of the videos, or a list to draw from, as in 3Mbps,8Mbps",
			model.ParseBitrate, params.Bitrates())
	}
	s.Duration(&g.config.Horizon, "horizon", "24h", "time that the log covers", params.Range{Min: "1s", Max: "3650d"})
	s.Int(&g.requests, "requests", "", "write exactly this many viewings, in place of --horizon", 1, mostRows)
	flags.Demand(s, &g.config.Demand)
	flags.Ladder(s, &g.config.Ladder)
	s.Duration(&g.config.Segment, "segment", "",
		"write an nginx access log, with a line for each HLS segment of this playing time, in place of a CSV file",
		params.Range{Min: "1s", Max: "1m"})
	s.Int(&g.config.Proxies, "proxies", "", "add a column that spreads the requests evenly over this many proxies", 1, 100_000)
	s.Seed(&g.config.Seed)
	g.library.Declare(s, "1000")
	s.Replaces("requests", "horizon")
	s.Replaces("catalog", "bitrate")
	s.Check(func() error {
		switch {
		case g.logPath == "":
			return errors.New("--out is missing. Name the log to write, as in --out log.csv")
		case g.library.Count > mostVideos:
			return fmt.Errorf("--videos is %d, but generate takes at most %d", g.library.Count, mostVideos)
		case g.config.Segment > 0 && g.config.Proxies > 0:
			return errors.New("--proxies has no effect with --segment, since an nginx log names no proxy. Leave one of them out")
		}
		return nil
	})
}

func declareMix(
	s *params.Set, target *[]float64, name, defaultText, usage string, parse func(string) (float64, error), within params.Range,
) {
	s.Custom(name, defaultText, usage, params.TypeList, func(text string) (err error) {
		*target, err = params.ParseList(text, parse, within)
		return err
	})
}
