package input

import (
	"cmp"
	"context"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/plays"
	"streamsim/experiments/internal/workload/input/schema"
	"streamsim/experiments/internal/workload/input/titles"
	"streamsim/experiments/internal/workload/input/viewings"
	"streamsim/experiments/internal/workload/input/web"
	"streamsim/model"
)

// LogOptions say how to read a request log.
type LogOptions struct {
	schema.Options
	VideoPattern string // keeps the rows whose video matches; see [media.Pattern]
	DropRepeats  bool
	Segment      float64 // a segment's seconds; 0 to infer them
	ViewingGap   float64 // the seconds of silence that end a viewing; 0 for the usual
}

// usualViewingGap is the silence after which web analytics ends a visit.
const usualViewingGap = 30 * model.Minute

// Log is a request log in memory.
type Log = titles.Log

// ReadLog reads a request log, in any order of time.
func ReadLog(ctx context.Context, file File, format Format, units Units, options LogOptions, known Known) (*Log, error) {
	return readLogs(ctx, file, []string{file.Path}, format, units, options, known, nil)
}

// readLogs reads files and folders as one log. The path in all names them together. If the tap
// is alone and takes the log, there is no other result.
func readLogs(
	ctx context.Context, all File, paths []string, format Format, units Units, o LogOptions, known Known, tap *Tap,
) (*Log, error) {
	if o.Length == "" && known.Length > 0 {
		o.Length = "none"
	}
	p, err := newParts(ctx, all, paths, format, units, o.Options)
	if err != nil {
		return nil, err
	}
	var pattern *media.Pattern
	if o.VideoPattern != "" {
		if pattern, err = media.NewPattern(o.VideoPattern); err != nil {
			return nil, model.BadInput("--video-pattern: %w", err)
		}
	}
	gap, leftOut := cmp.Or(o.ViewingGap, usualViewingGap), p.log.LeftOut
	list := titles.NewList(ctx, p.File, titles.Options{
		Known: known, LengthNamed: o.Length != "", NoWatch: o.Watch == "none", NoBitrate: o.Bitrate == "none", DropRepeats: o.DropRepeats,
	}, leftOut)
	fromPlays := plays.NewReader(pattern, gap, list, leftOut)
	fromRequests := web.NewReader(ctx, web.Options{
		Options: viewings.Options{Segment: o.Segment, Gap: gap},
		Pattern: pattern, Known: known, NoHosts: o.Host == "none", NoRenditions: o.Rendition == "none",
	}, list, leftOut)
	err = p.each(ctx, func(s *schema.Schema) error {
		part, asRequests := s.Requests()
		tapped, err := tap.begin(s, part, asRequests)
		if err != nil {
			return err
		} else if tapped && tap.Alone {
			p.describe(s, true)
			return s.EachRequest(tap.Add)
		}
		if err := list.Begin(s.Reader, s.Video, s.Proxy, part.Fields); err != nil {
			return err
		}
		if list.LengthColumn = cmp.Or(s.LengthColumn(), list.LengthColumn); asRequests {
			asRequests, err = fromRequests.Begin(part)
		}
		p.describe(s, asRequests)
		switch err = cmp.Or(err, s.CheckViewings()); {
		case err != nil:
			return err
		case asRequests && tapped:
			return s.EachRequest(tap.before(fromRequests.Add))
		case asRequests:
			return s.EachRequest(fromRequests.Add)
		case !part.Fields.Has(access.HasLength) && known.Length == 0 && known.Catalog == nil && !s.Positioned():
			return s.Errorf("%s", titles.NoLengths)
		}
		if tapped {
			tap.Declined = true
		}
		return s.EachPlay(fromPlays.Add)
	})
	if err != nil {
		return nil, err
	}
	if tap != nil && tap.begun && !tap.Declined {
		if tap.Whole = true; tap.Alone {
			leftOut.Report(p.File, "The replay leaves")
			p.log.WarnOfTimes(p.File)
			return nil, nil
		}
	}
	if err := cmp.Or(fromRequests.Finish(), fromPlays.Finish(ctx)); err != nil {
		return nil, err
	}
	log, err := list.Finish()
	if err != nil {
		return nil, err
	}
	dated, utc := p.log.Dated()
	list.Report(log, dated, utc)
	fromRequests.Check(log)
	p.log.WarnOfTimes(p.File)
	return log, nil
}
