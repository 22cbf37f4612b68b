// Package copacc is the command for cooperating proxies and their clients. Its flags describe the
// videos, the network and a grid of settings. Package cooperative plans, simulates and judges each
// setting, and the results come out as metrics, tables and figures.
package copacc

import (
	"errors"
	"fmt"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/cooperative"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/schemes"
	scheme "streamsim/schemes/copacc"
)

// Kind returns the copacc experiment.
func Kind() commands.Kind {
	return commands.Kind{Name: "copacc", New: func() commands.Experiment { return new(experiment) }, Corrections: []commands.Correction{{
		Release: "0.2.0",
		Reason:  "COPACC relayed out of a buffer that it did not report, and verified video before it had come",
		Touches: func(s *params.Set) bool { return s.Lookup("no-verify").String() != "true" },
	}, commands.MisreadTables(), {
		Release: "0.3.0",
		Reason:  "--repair copied pieces without regard to what a copy costs, or to how soon their client returns",
		Touches: func(s *params.Set) bool { return s.Lookup("repair").String() == "true" },
	}}}
}

type experiment struct {
	config     cooperative.Config // its videos are loaded by each run
	library    flags.Videos
	grid       grid
	grainFlag  *params.Param
	midstream  float64
	placement  bool
	noVerify   bool
	simulation cooperative.Simulation
}

func (e *experiment) Declare(s *params.Set, _ schemes.Registry) {
	e.grid.declare(s)
	midstream := declareFraction(s, &e.midstream, "midstream", "",
		"probability that a transfer from a working client breaks off (default: --failure)")
	declareFraction(s, &e.config.Forgery, "forgers", "0%", "probability that a client forges what it serves")
	s.Bool(&e.config.Unprepared, "unprepared", "plan as if no client failed or forged, as the paper does")
	e.grainFlag = s.Duration(&e.config.Grain, "grain", "1m", "playing time of the smallest piece into which a video is split",
		params.Range{Min: "1ms", Max: "2d"})
	declareNetwork(s, &e.config.Network)
	s.Bool(&e.placement, "placement", "list every cached piece, with the proxy or client that holds it")
	e.declareSimulation(s)
	e.library.Declare(s, "100")
	e.library.RateFlag.Redefine("50/min", "mean rate of requests at each proxy")
	s.Bitrate(&e.library.Like.Bitrate, "bitrate", "", "bitrate of each video, which is needed if --cache is in bytes", params.Bitrates())
	s.Replaces("catalog", "bitrate")
	s.Refuse("copacc's viewers play each video straight through from its start. Use check, allocate or replay for other viewers",
		"resume", "seeks", "pauses")
	s.Refuse("copacc has one rendition of each video. List each rendition in a --catalog as a video with its own bitrate", "ladder")
	s.Check(func() error {
		if midstream.Given() {
			e.config.Midstream = &e.midstream
		}
		n := e.config.Network
		if n.Clients == 0 && (e.grid.proxyShare < 1 || e.grid.sweeps(byProxyShare)) {
			return errors.New("--clients 0 leaves no client to hold a part of the cache, so add --proxy-share 100%")
		}
		if e.simulation.Protocol.Live() && n.Proxies*n.Clients > cooperative.MostLiveClients {
			return fmt.Errorf("--proxies and --clients make %d clients in all, but with %s the limit is %d",
				n.Proxies*n.Clients, cooperative.LiveFlags, cooperative.MostLiveClients)
		}
		return nil
	})
}

func (e *experiment) declareSimulation(set *params.Set) {
	s := &e.simulation
	_, horizon := flags.Simulation(set, &s.Options)
	s.Horizon = 0
	horizon.Redefine("", "simulated time in each replication, after the warm-up (default: 150h, or less for a busy network)")
	set.Int(&s.CoordinatorFailures, "coordinator-failures", "1",
		"how many times in a replication the coordinating proxy fails, so that another is elected", 0, 100)
	declareProtocol(set, &s.Protocol)
	flags.Audit(set, &s.Options)
	flags.FalseAlarm(set, &s.FalseAlarm)
	set.Bool(&e.noVerify, "no-verify", "print the predicted costs only, and do not simulate")
	set.Replaces("no-verify", "precision", "coordinator-failures",
		"audit", "false-alarm", "block", "fetch-ahead", "delay", "timeout", "churn", "away", "repair")
	set.Idles("no-verify", "seed", "reps", "confidence", "horizon", "warmup")
}

func declareProtocol(s *params.Set, p *scheme.Protocol) {
	const usualTimeout = 1.0
	upTo := func(most string) params.Range { return params.Range{Min: "0.001ms", Max: most, OrZero: true} }
	s.Duration(&p.Block, "block", "",
		"playing time that a proxy fetches from a client and verifies before passing it on (default: 1s, or more for huge caches)",
		params.Range{Min: "100ms", Max: "1h"})
	s.Duration(&p.Margin, "fetch-ahead", "",
		"fetch from clients this much earlier than needed, so that a failed client does not stall the viewer", upTo("1h"))
	s.Duration(&p.Delay, "delay", "", "time that a message takes, such as 20ms", upTo("1m"))
	timeout := s.Duration(&p.Timeout, "timeout", "",
		"how long a proxy waits for a late answer (default: 1s with --delay, --churn or --repair, and otherwise none)", upTo("1h"))
	s.Duration(&p.Stay, "churn", "", "let clients leave and come back, after staying this long on average, such as 2h",
		params.Range{Min: "1s", Max: "1e4d"})
	away := s.Duration(&p.Away, "away", "", "mean time until a client that has left is back (default: a quarter of --churn)",
		params.Range{Min: "1s", Max: "1e4d"})
	s.Bool(&p.Repair, "repair", "copy a missing client's pieces from the server to another client, where that is expected to pay. "+
		"The run is also simulated without repair, to show the saving")
	s.Check(func() error {
		if away.Given() && p.Stay == 0 {
			return errors.New("--away has no effect without --churn")
		}
		if !away.Given() {
			p.Away = p.Stay / 4
		}
		if !timeout.Given() && p.Live() {
			p.Timeout = usualTimeout
		}
		return nil
	})
}
