package ptable

import (
	"iter"
	"slices"

	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/metric"
	"streamsim/model"
	"streamsim/results"
)

// summaryRows is how many videos the table for people shows.
const summaryRows = 20

type result struct {
	scheme   string
	requests int64
	videos   []videoTable
}

// videoTable and its bins are plain structs, since the JSON can have millions.
type videoTable struct {
	ID        string           `json:"id"`
	Length    float64          `json:"length_seconds"`
	Rate      float64          `json:"rate_per_second"`
	Bandwidth results.Estimate `json:"bandwidth"`
	Bins      []bin            `json:"bins,omitempty"`
	Positions []positionBin    `json:"positions,omitempty"` // in place of Bins, if streams start anywhere
}

type bin struct {
	J         int     `json:"j"`
	P         float64 `json:"p"`
	HalfWidth float64 `json:"half_width"`
	Mean      float64 `json:"mean_seconds"`
}

type positionBin struct {
	From      float64 `json:"from_seconds"`
	To        float64 `json:"to_seconds"`
	Sends     float64 `json:"sends"`
	HalfWidth float64 `json:"half_width"`
}

func newVideoTable(video model.Video, table ptables.Table, confidence float64) videoTable {
	v := videoTable{
		ID: video.ID, Length: video.Length, Rate: video.Rate, Bandwidth: table.Bandwidth.Estimate(confidence),
		Bins: make([]bin, len(table.Bins)), Positions: make([]positionBin, len(table.Positions)),
	}
	for k, b := range table.Bins {
		v.Bins[k] = bin(b)
	}
	for k, b := range table.Positions {
		v.Positions[k] = positionBin(b)
	}
	if len(v.Bins)+len(v.Positions) == 0 { // a video that had no request still gets a row, so that its file names it
		v.Bins = []bin{{J: 1, Mean: 1}}
	}
	return v
}

func (r result) byPosition() bool { return len(r.videos[0].Positions) > 0 }

// shown returns the videos of the table for people, and of a study.
func (r result) shown() []videoTable { return r.videos[:min(len(r.videos), summaryRows)] }

func (r result) subject(v videoTable) string {
	if len(r.videos) > 1 {
		return r.scheme + "/" + v.ID
	}
	return r.scheme
}

func metrics() metric.Set[result] {
	return metric.List(
		metric.Text("scheme", func(r result) string { return r.scheme }),
		metric.Count("requests", func(r result) int64 { return r.requests }),
		metric.Data("videos", func(r result) []videoTable { return r.videos }),
	)
}

const bandwidthColumn metric.Group = "bandwidth"

// Labels implements [metric.Labelled].
func (*ptable) Labels() metric.Labels { return videoMetrics().Labels() }

func videoMetrics() metric.Set[videoTable] {
	return metric.List(
		metric.Text("video", func(v videoTable) string { return v.ID }),
		metric.Estimate("bandwidth", func(v videoTable) *results.Estimate { return &v.Bandwidth }).NoCSV().
			Unit("streams").Measure().In(bandwidthColumn).Header("streams with no cache"),
	)
}

// sheet is the file of tables, whose version is known by its header. The two versions share
// no way to name a bin, so that a reader of the first cannot take the second for it.
func (r result) sheet() results.Sheet {
	if r.byPosition() {
		return metric.NestedSheet(videoMetrics(), r.videos, metric.List(
			metric.Number("from_seconds", func(b positionBin) float64 { return b.From }),
			metric.Number("to_seconds", func(b positionBin) float64 { return b.To }),
			metric.Number("sends", func(b positionBin) float64 { return b.Sends }),
			metric.Number("half_width", func(b positionBin) float64 { return b.HalfWidth }),
		), func(v videoTable) iter.Seq[positionBin] { return slices.Values(v.Positions) })
	}
	return metric.NestedSheet(videoMetrics(), r.videos, metric.List(
		metric.Count("j", func(b bin) int { return b.J }),
		metric.Number("p", func(b bin) float64 { return b.P }),
		metric.Number("half_width", func(b bin) float64 { return b.HalfWidth }),
		metric.Number("mean_seconds", func(b bin) float64 { return b.Mean }),
	), func(v videoTable) iter.Seq[bin] { return slices.Values(v.Bins) })
}
