package input

import (
	"cmp"
	"context"
	"io"
	"strings"
	"time"

	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/results"
	"streamsim/results/store"
)

// writeViewings writes a row for each run, in a form that reads back as the same log.
func writeViewings(ctx context.Context, log *Log, path string) error {
	header := []string{
		"time", "video", "rendition", "start_position_seconds", "watch_seconds", "continues", "length_seconds", "bitrate_bps", "proxy",
	}
	runs := log.Requests
	wanted := []bool{
		true, true, log.Videos[0].Title != "", true, runs.Layout().Watch, true, true, log.Videos[0].Bitrate > 0, log.Proxies != nil,
	}
	sheet := results.Sheet{Header: only(wanted, header), Rows: func(yield func([]results.Cell) bool) {
		for run := range runs.Rows() {
			video, watch, continues, proxy := log.Videos[run.Video], results.Text(""), int64(0), ""
			if run.Watch != requests.ToTheEnd {
				watch = results.Float(float64(run.Watch) / 1e3)
			}
			if run.Start.Continues() {
				continues = 1
			}
			if log.Proxies != nil {
				proxy = log.Proxies[run.Proxy]
			}
			row := []results.Cell{
				results.Text(time.UnixMicro(runs.Origin() + run.Micros).UTC().Format(time.RFC3339Nano)),
				results.Text(cmp.Or(video.Title, video.ID)), results.Text(strings.TrimPrefix(video.ID, video.Title+"@")),
				results.Float(float64(run.Start.Millis()) / 1e3), watch, results.Int(continues),
				results.Float(video.Length), results.Float(video.Bitrate), results.Text(proxy),
			}
			if ctx.Err() != nil || !yield(only(wanted, row)) {
				return
			}
		}
	}}
	return store.WriteFile(path, func(w io.Writer) error { return cmp.Or(sheet.Write(w), ctx.Err()) })
}

// only keeps, in place, the items that are wanted.
func only[T any](wanted []bool, items []T) []T {
	kept := items[:0]
	for i, item := range items {
		if wanted[i] {
			kept = append(kept, item)
		}
	}
	return kept
}
