package ptable

import (
	"encoding/json"
	"iter"
	"slices"

	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/model"
	"streamsim/results"
)

// summaryRows is how many videos the table for people shows.
const summaryRows = 20

type result struct {
	ptables.Binning
	scheme   string
	requests int64
	fewest   int // replications of any table
	videos   []videoTable
	shared   *curves.Shared // if not nil, it makes the videos' rows
	drawn    []drawnTable
	// rows counts those of the first format, and rough those whose interval reaches 0.
	rows, rough int
	minor       minorBins
}

// videoTable and its bins are plain structs, since the JSON can have millions.
type videoTable struct {
	ID        string           `json:"id"`
	Length    float64          `json:"length_seconds"`
	Rate      float64          `json:"rate_per_second"`
	Bandwidth results.Estimate `json:"bandwidth"`
	Bins      []bin            `json:"bins,omitempty"`
	Positions []positionBin    `json:"positions,omitempty"` // in place of Bins, if streams start anywhere
	Ranges    []lengthRange    `json:"ranges,omitempty"`    // in place of Bins, with a grain

	meanLength, medianLength float64
}

type lengthRange struct {
	From float64 `json:"from_seconds"`
	To   float64 `json:"to_seconds"`
	P    float64 `json:"p"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	Mean float64 `json:"mean_seconds"`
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

// add takes the table of a catalogue's video i. They come in order.
func (r *result) add(videos model.Catalog, i int, t ptables.Table) {
	if i == 0 {
		r.videos, r.fewest = make([]videoTable, 0, len(videos)), t.Replications
	}
	video := videos[i]
	v := videoTable{ID: video.ID, Length: video.Length, Rate: video.Rate, Bandwidth: t.Bandwidth}
	if i < summaryRows {
		v.meanLength, v.medianLength = typicalLengths(t)
	}
	if r.shared == nil {
		v = v.withRows(t, r.Grain)
	}
	r.videos, r.requests, r.fewest = append(r.videos, v), r.requests+t.Requests, min(r.fewest, t.Replications)
	if isDrawn(i, len(videos)) {
		r.drawn = append(r.drawn, drawnTable{video, t})
	}
	for _, b := range v.Bins {
		if r.rows++; b.HalfWidth >= b.P {
			r.rough++
		}
	}
	if r.BinPrecision > 0 {
		r.minor.add(t)
	}
}

// whole returns a video with its rows.
func (r result) whole(v videoTable) videoTable {
	if r.shared == nil {
		return v
	}
	return v.withRows(r.shared.Table(model.Video{Length: v.Length, Rate: v.Rate}), r.Grain)
}

// sharedVideos is a result's videos, whose rows are made only if JSON is asked for.
type sharedVideos struct{ of result }

// mostJSONRows bounds the memory that JSON takes, since it is made whole: about 1 kB a row.
const mostJSONRows = 2_000_000

func (s sharedVideos) MarshalJSON() ([]byte, error) {
	videos, rows := slices.Clone(s.of.videos), 0
	for i := range videos {
		videos[i] = s.of.whole(videos[i])
		if rows += len(videos[i].Bins) + len(videos[i].Ranges); rows > mostJSONRows {
			return nil, model.BadInput("JSON and result folders hold at most %s rows of shared tables; "+
				"--format csv writes any number to standard output", results.Count(mostJSONRows))
		}
	}
	return json.Marshal(videos)
}

// withRows returns the video with a table's bins, in the format that suits them.
func (v videoTable) withRows(t ptables.Table, grain float64) videoTable {
	switch {
	case t.ByPosition:
		v.Positions = make([]positionBin, len(t.Bins))
		for k, b := range t.Positions() {
			v.Positions[k] = positionBin(b)
		}
	case grain > 0:
		v.Ranges = make([]lengthRange, len(t.Bins))
		for k, b := range t.Bins {
			low, high := t.Interval(b)
			v.Ranges[k] = lengthRange{b.From, b.To, b.P, low, high, b.Mean}
		}
	default:
		lengths := t.Lengths()
		v.Bins = make([]bin, len(lengths))
		for k, b := range lengths {
			v.Bins[k] = bin(b)
		}
		if len(v.Bins) == 0 { // a video that had no request still gets a row, so that its file names it
			v.Bins = []bin{{J: 1, HalfWidth: t.HalfWidth(ptables.Bin{}), Mean: 1}}
		}
	}
	return v
}

func (r result) byPosition() bool { return r.drawn[0].ByPosition }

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
		metric.Data("videos", func(r result) []videoTable { return r.videos }).When(func(r result) bool { return r.shared == nil }),
		metric.Data("videos", func(r result) sharedVideos { return sharedVideos{r} }).When(func(r result) bool { return r.shared != nil }),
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

// sheet is the file of tables, whose version is known by its header. Each version lacks
// columns that the others need, so that a reader of one cannot take another for it.
func (r result) sheet() results.Sheet {
	if r.byPosition() {
		return metric.NestedSheet(videoMetrics(), r.videos, metric.List(
			metric.Number("from_seconds", func(b positionBin) float64 { return b.From }),
			metric.Number("to_seconds", func(b positionBin) float64 { return b.To }),
			metric.Number("sends", func(b positionBin) float64 { return b.Sends }),
			metric.Number("half_width", func(b positionBin) float64 { return b.HalfWidth }),
		), func(v videoTable) iter.Seq[positionBin] { return slices.Values(v.Positions) })
	}
	if r.Grain > 0 {
		return metric.NestedSheet(videoMetrics(), r.videos, metric.List(
			metric.Number("from_seconds", func(b lengthRange) float64 { return b.From }),
			metric.Number("to_seconds", func(b lengthRange) float64 { return b.To }),
			metric.Number("p", func(b lengthRange) float64 { return b.P }),
			metric.Number("low", func(b lengthRange) float64 { return b.Low }),
			metric.Number("high", func(b lengthRange) float64 { return b.High }),
			metric.Number("mean_seconds", func(b lengthRange) float64 { return b.Mean }),
		), func(v videoTable) iter.Seq[lengthRange] { return slices.Values(r.whole(v).Ranges) })
	}
	return metric.NestedSheet(videoMetrics(), r.videos, metric.List(
		metric.Count("j", func(b bin) int { return b.J }),
		metric.Number("p", func(b bin) float64 { return b.P }),
		metric.Number("half_width", func(b bin) float64 { return b.HalfWidth }),
		metric.Number("mean_seconds", func(b bin) float64 { return b.Mean }),
	), func(v videoTable) iter.Seq[bin] { return slices.Values(r.whole(v).Bins) })
}
