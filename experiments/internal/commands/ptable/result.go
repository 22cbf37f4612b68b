package ptable

import (
	"streamsim/experiments/internal/measure/ptables"
	"streamsim/model"
	"streamsim/results"
)

// summaryRows is how many videos the table for people shows.
const summaryRows = 20

type result struct {
	Scheme   string       `json:"scheme"`
	Requests int64        `json:"requests"`
	Videos   []videoTable `json:"videos"`
}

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
	v := videoTable{video.ID, video.Length, video.Rate, table.Bandwidth.Estimate(confidence), make([]bin, len(table.Bins)), make([]positionBin, len(table.Positions))}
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

func (r result) byPosition() bool { return len(r.Videos[0].Positions) > 0 }

// sheet is the file of tables, whose version is known by its header. The two versions share
// no way to name a bin, so that a reader of the first cannot take the second for it.
func (r result) sheet() results.Sheet {
	header := []string{"video", "j", "p", "half_width", "mean_seconds"}
	if r.byPosition() {
		header = []string{"video", "from_seconds", "to_seconds", "sends", "half_width"}
	}
	return results.Sheet{
		Header: header,
		Rows: func(yield func([]results.Cell) bool) {
			row := make([]results.Cell, 5)
			for _, video := range r.Videos {
				row[0] = results.Text(video.ID)
				for _, b := range video.Bins {
					row[1], row[2], row[3], row[4] = results.Int(int64(b.J)), results.Float(b.P), results.Float(b.HalfWidth), results.Float(b.Mean)
					if !yield(row) {
						return
					}
				}
				for _, b := range video.Positions {
					row[1], row[2], row[3], row[4] = results.Float(b.From), results.Float(b.To), results.Float(b.Sends), results.Float(b.HalfWidth)
					if !yield(row) {
						return
					}
				}
			}
		},
	}
}

func (r result) measures() []results.Measure {
	var measures []results.Measure
	for _, video := range r.Videos[:min(len(r.Videos), summaryRows)] {
		subject := r.Scheme
		if len(r.Videos) > 1 {
			subject += "/" + video.ID
		}
		measures = append(measures, results.Measure{Subject: subject, Name: "bandwidth", Unit: "streams", Estimate: video.Bandwidth})
	}
	return measures
}
