package workload

import (
	"cmp"
	"context"

	"streamsim/experiments/internal/workload/input"
	"streamsim/experiments/internal/workload/trace"
	"streamsim/model"
)

// Wanted says what is to be made of a log.
type Wanted struct {
	// Requests asks for a server's own requests, if the log has them, and Viewings for the viewings even then.
	Requests, Viewings bool
	// OrRequests lets the requests do alone if no viewings can be rebuilt from them.
	OrRequests bool
	KeepQuery  bool
	// ListedEverywhere gives every video of the catalogue a site at every proxy, asked for or not.
	ListedEverywhere bool
}

// Log is what was made of a log's files. It has at least one of its first two fields.
type Log struct {
	Workload *Workload
	Trace    *trace.Trace
	// NoViewings says why there is no workload, if one was wanted.
	NoViewings error
	// NoRequests tells that requests were wanted, and that the log's rows are none.
	NoRequests bool
}

// Read reads the files once, for both their requests and their viewings.
func Read(ctx context.Context, console input.Console, o Options, wanted Wanted) (log Log, err error) {
	known := input.Known{Length: o.Length, Bitrate: o.Bitrate}
	if o.Catalog != "" {
		catalog, err := o.Files.CatalogFor(ctx, console, o.Catalog, o.Length)
		if err != nil {
			return log, err
		}
		known.Catalog = catalog.Videos
	}
	var tap *input.Tap
	builder := trace.NewBuilder(wanted.KeepQuery, o.Files.LogOptions.Host == "none")
	defer builder.Close()
	if wanted.Requests {
		tap = &input.Tap{Sink: builder, Alone: !wanted.Viewings && o.Files.ViewingsOut == ""}
	}
	viewings, err := o.Files.TappedLogs(ctx, console, o.Logs, known, tap)
	log.NoRequests = tap != nil && tap.Declined
	if tap != nil && tap.Whole && ctx.Err() == nil {
		if log.Trace, _ = builder.Finish(ctx); ctx.Err() != nil {
			return log, ctx.Err()
		}
		switch {
		case log.Trace == nil && tap.Alone:
			return log, model.BadInput("%s has no GET that succeeded and sent any bytes", o.Logs[0])
		case log.Trace != nil && (tap.Alone || err != nil && wanted.OrRequests && o.Files.ViewingsOut == ""):
			log.NoViewings = err
			return log, nil
		}
	}
	if err == nil {
		log.Workload, err = newWorkload(ctx, viewings, known.Catalog, o, wanted.ListedEverywhere)
	}
	return log, err
}

// LimitGarbage makes the collector run sooner beside a large log, until restore is called.
func (l Log) LimitGarbage() (restore func()) {
	if l.Trace != nil { // it is larger than the viewings
		return l.Trace.LimitGarbage()
	}
	return l.Workload.Store.LimitGarbage()
}

// Bitrate returns that of a stream of weight 1, given any that the user stated.
func (l Log) Bitrate(stated float64) float64 {
	if l.Workload == nil {
		return cmp.Or(stated, AssumedBitrate)
	}
	return l.Workload.Bitrate()
}
