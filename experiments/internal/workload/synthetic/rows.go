package synthetic

import (
	"bytes"
	"encoding/csv"
	"math"
	"strconv"
	"strings"
	"time"

	"streamsim/experiments/internal/workload/ladder"
	"streamsim/results"
	"streamsim/sim"
)

// runRows writes CSV with a row for each run.
type runRows struct {
	Config
	lengths, bitrates bool // rows carry their video's
	placed, watched   bool // rows carry a start position; a watch time
	interrupted       bool // a viewing may have several rows

	fields, rungs     []string // the parts of a row that are the same for a video, and for a rendition
	random            *sim.Rand
	rungKey, proxyKey uint64

	// The text of the current second is kept, since formatting a date costs more than all the rest.
	second int64
	stamp  []byte
}

func newRunRows(c Config) *runRows {
	habits := c.Demand.Habits
	f := &runRows{Config: c, lengths: c.Describe, bitrates: c.Describe && c.Videos[0].Bitrate > 0 && c.Ladder == nil,
		placed: !habits.Straight(), watched: c.Demand.Retention.Leaves() || habits.Interrupts(), interrupted: habits.Interrupts(),
		random: sim.NewRand(sim.Seed{Base: c.Seed, Purpose: "proxies"}), rungKey: c.key("renditions"), proxyKey: c.key("proxies")}
	var buffer bytes.Buffer
	w := csv.NewWriter(&buffer)
	for _, v := range c.Videos {
		record := []string{results.Text(v.ID).String()}
		if f.lengths {
			record = append(record, results.Float(v.Length).String())
		}
		if f.bitrates {
			record = append(record, results.Float(v.Bitrate).String())
		}
		_ = w.Write(record) // a buffer takes everything
		w.Flush()
		f.fields = append(f.fields, string(buffer.Bytes()[:buffer.Len()-1]))
		buffer.Reset()
	}
	for _, rung := range c.Ladder {
		f.rungs = append(f.rungs, ","+ladder.Name(rung.Bitrate)+","+results.Float(rung.Bitrate).String())
	}
	return f
}

func (f *runRows) header() string {
	header := "time,video"
	for _, column := range []struct {
		names  string
		wanted bool
	}{
		{"length_seconds", f.lengths}, {"bitrate_bps", f.bitrates}, {"rendition,bitrate_bps", f.Ladder != nil},
		{"start_position_seconds", f.placed}, {"watch_seconds", f.watched}, {"continues", f.interrupted}, {"proxy", f.Proxies > 0},
	} {
		if column.wanted {
			header += "," + column.names
		}
	}
	return header + "\n"
}

func (f *runRows) expectedRows() float64 { return f.expected(f.Demand.RunsPerViewing) }

// rowBytes counts the time, and about 7 bytes for each other column.
func (f *runRows) rowBytes() int {
	return len("2024-01-01T00:00:00.000Z") + 7*strings.Count(f.header(), ",")
}

func (f *runRows) add(out *rowWriter, r *run) {
	millis := Origin + int64(r.Time*1e3)
	if second := millis / 1e3; second != f.second {
		f.second, f.stamp = second, time.Unix(second, 0).UTC().AppendFormat(f.stamp[:0], time.RFC3339)
		f.stamp = f.stamp[:len(f.stamp)-len("Z")]
	}
	text := append(appendThousandths(append(out.text, f.stamp...), millis), 'Z', ',')
	text = append(text, f.fields[r.Video]...)
	if f.Ladder != nil {
		text = append(text, f.rungs[f.Ladder.Rung(r.draw(f.rungKey))]...)
	}
	if f.placed {
		text = appendSeconds(text, int64(r.From*1e3))
	}
	if f.watched {
		text = appendSeconds(text, int64(math.Ceil(min(r.Watch, f.Videos[r.Video].Length-r.From)*1e3)))
	}
	if f.interrupted {
		if text = append(text, ',', '0'); r.Continues {
			text[len(text)-1] = '1'
		}
	}
	if f.Proxies > 0 {
		text = strconv.AppendInt(append(text, ',', 'p'), int64(f.proxy(r)+1), 10)
	}
	out.text = text
	out.endRow()
}

func (f *runRows) proxy(r *run) int {
	if f.interrupted { // a viewing stays at one
		return int(r.draw(f.proxyKey) * float64(f.Proxies))
	}
	return f.random.IntN(f.Proxies)
}

func (*runRows) finish(*rowWriter) {}

func appendSeconds(text []byte, millis int64) []byte {
	return appendThousandths(strconv.AppendInt(append(text, ','), millis/1e3, 10), millis)
}

func appendThousandths(text []byte, n int64) []byte {
	n %= 1000
	return append(text, '.', byte('0'+n/100), byte('0'+n/10%10), byte('0'+n%10))
}
