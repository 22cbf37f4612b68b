package schema

import (
	"cmp"
	"fmt"
	"slices"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/table"
)

// roles are the meanings that a flag can give to a log's column.
type roles struct {
	time, video, length, watch, bitrate, proxy, start, rendition columns.Role
}

func (o Options) roles() roles {
	role := func(label, flag, given string, names ...string) columns.Role {
		return columns.Role{Label: label, Flag: flag, Given: given, Names: names}
	}
	return roles{
		role("time", "--time", o.Time, timeNames, dateNames),
		role("video", "--video", o.Video, columns.VideoIDNames, "ratingkey xsname", "fulltitle", columns.TitleNames, columns.PathNames),
		role("length", "--length-column", o.Length, columns.LengthNames+" xfilelength", "duration"),
		role("watch time", "--watch-column", o.Watch, "watch watched watchtime watchedtime watchduration playtime played "+
			"playduration viewtime viewduration viewingtime secondswatched minuteswatched"),
		role("bitrate", "--bitrate-column", o.Bitrate, columns.BitrateNames),
		role("edge", "--proxy-column", o.Proxy, "proxy proxyid", "edge edgeid pop xedgelocation"),
		role("position", "--start-column", o.Start, "startposition startpos startoffset resumeposition resumeoffset fromposition"),
		role("rendition", "--rendition-column", o.Rendition, "rendition renditionid renditionname representation representationid"),
	}
}

func (r roles) all() []columns.Role {
	return []columns.Role{r.time, r.video, r.length, r.watch, r.bitrate, r.proxy, r.start, r.rendition}
}

// Schema is what the columns of one table of a log mean. It does not change once it is settled.
type Schema struct {
	*columns.Reader
	Video, Proxy int // their columns

	log     *Log
	options Options
	time    timeColumns
	stated  statedColumns
	filters filters
	http    httpColumns
	viewers viewerColumns
	events  eventColumn
}

// statedColumns say something of a row's video, or of how it was watched.
type statedColumns struct {
	lengths, watches, rates, starts columns.Measure
	rendition, continues            int
	shows                           []int // columns that tell videos of one title apart
}

// Settle gives a table's columns their meanings. A table that is no log gives a [table.ForeignError].
func (l *Log) Settle(t *table.Table) (*Schema, error) {
	s := &Schema{Reader: columns.NewReader(t, l.Format), log: l, options: l.Options}
	s.findHTTP()
	if err := s.findEvents(); err != nil {
		return nil, table.Foreign(err)
	}
	if err := s.findColumns(s.options.roles()); err != nil {
		return nil, table.Foreign(err)
	}
	s.settleDecimal()
	if err := s.settleTime(&s.time); err != nil {
		return nil, err
	}
	s.IDFirst = s.Video == 0
	s.Explain(s.Video, "")
	for _, step := range []func() error{s.settleQuantities, s.settleFilters, s.settleViewers, s.settleHTTP} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	s.settleShows()
	s.Explain(s.stated.rendition, "")
	return s, nil
}

func (s *Schema) findColumns(roles roles) (err error) {
	if roles.time.Given != "" {
		if s.time, err = s.namedTime(roles.time); err != nil {
			return err
		}
	}
	if s.http.isWeb() { // there a duration is the response's, and a length is in bytes
		roles.length.Names = []string{"videolength videoduration contentduration assetduration runtime xfilelength"}
	}
	roles.watch.Fits = func(c int) bool { return s.timeForm(c)&wholeTime == 0 } // or else it says when, and not for how long
	video, q := roles.video, &s.stated
	roles.video.Names = nil // findVideo guesses, among the columns that are left
	found, err := s.Assign(roles.all()[1:]...)
	if err != nil {
		return err
	}
	s.Video, q.lengths.Column, q.watches.Column, q.rates.Column = found[0], found[1], found[2], found[3]
	s.Proxy, q.starts.Column, q.rendition = found[4], found[5], found[6]
	if s.events.column != absent && q.starts.Column == absent && roles.start.Given == "" {
		if q.starts.Column, err = s.findPosition(roles.start); err != nil {
			return err
		}
	}
	if video.Given == "" {
		if s.Video, err = s.findVideo(video); err != nil {
			return err
		}
	}
	if roles.time.Given == "" {
		if s.time, err = s.guessLogTime(roles.time); err != nil {
			return err
		}
	}
	if err := s.Need(roles.time, s.time.first); err != nil && s.Pick(columns.CountNames, nil) != absent {
		return fmt.Errorf("%w; if it holds totals for each video, simrun allocate --catalog plans from those", err)
	} else if err != nil {
		return err
	}
	if q.continues = s.Pick("continues", nil); q.starts.Column == absent {
		q.continues = absent
	}
	if s.Video == absent && video.Given == "" {
		if s.Video, err = s.Take(video, s.Free(func(c int) bool { return c != s.events.column && c != q.continues })); err != nil {
			return err
		}
	}
	return s.Need(video, s.Video)
}

// settleDecimal finds the decimal mark, in another part of the log if this one's numbers allow both.
func (s *Schema) settleDecimal() {
	q := &s.stated
	quantities := []int{q.lengths.Column, q.watches.Column, q.rates.Column, q.starts.Column}
	if s.time.second == absent {
		quantities = slices.Insert(quantities, 0, s.time.first)
	}
	s.SettleDecimal(quantities...)
	markIn := func(value []byte) byte {
		var numbers cell.Numbers
		numbers.Observe(value)
		return numbers.Mark
	}
	ambiguous := func(value []byte) bool {
		_, err := new(cell.Numbers).Float(value)
		return err != nil && cell.IsNumber(value)
	}
	for _, column := range quantities {
		if column != absent && s.Numbers.Mark == 0 && slices.ContainsFunc(s.Sample(column, 100), ambiguous) {
			s.Numbers.Mark = markIn(s.witness("mark", column, func(value []byte) bool { return markIn(value) != 0 }))
		}
	}
}

func (s *Schema) settleQuantities() (err error) {
	q := &s.stated
	if err := s.refuseClock(); err != nil {
		return err
	}
	if q.lengths, err = s.Durations(q.lengths.Column, s.log.Units.Length, "--length-unit"); err != nil && s.http.path != absent {
		return fmt.Errorf("%w, or give --length-column none if they count bytes", err)
	} else if err != nil {
		return err
	}
	// Where lengths are not in seconds, other times that name no unit may well not be either.
	besideLengths := func(column int, given, flag string) (columns.Measure, error) {
		if column != absent && given == "" && q.lengths.Column != absent && q.lengths.Unit != 1 {
			if unit, _ := s.HeaderUnit(column, cell.TimeUnit); unit == 0 && s.Typical(column) > 0 {
				return columns.Measure{}, s.Errorf("the lengths are not in seconds, and column %s does not say what it counts; "+
					"give %s s or %[2]s ms", s.Columns[column], flag)
			}
		}
		return s.Durations(column, given, flag)
	}
	if q.watches, err = besideLengths(q.watches.Column, s.options.WatchUnit, "--watch-unit"); err != nil {
		return err
	}
	startUnit := s.options.StartUnit
	if q.starts.Column != absent && s.Stems[q.starts.Column] == "xspos" { // Wowza's
		startUnit = cmp.Or(startUnit, "ms")
	}
	if q.starts, err = besideLengths(q.starts.Column, startUnit, "--start-unit"); err != nil {
		return err
	}
	q.rates, err = s.Bitrates(q.rates.Column, s.log.Units.Bitrate)
	s.Explain(s.Proxy, "")
	return err
}

// Fields returns the columns that the table has.
func (s *Schema) Fields() (fields access.Fields) {
	h, q := &s.http, &s.stated
	for field, has := range map[access.Fields]bool{
		access.HasMethod: h.method != absent || h.requestLine, access.HasStatus: h.status != absent,
		access.HasBytes: h.sent != absent, access.HasRange: h.span != absent,
		access.HasContentType: h.mime != absent, access.HasCache: h.cache != absent,
		access.HasEdge: s.Proxy != absent, access.HasViewer: s.viewers.known(),
		access.HasVideo: s.Video != h.path, access.HasRendition: q.rendition != absent,
		access.HasLength: q.lengths.Column != absent, access.HasBitrate: q.rates.Column != absent,
		access.HasWatch: q.watches.Column != absent && !s.events.grouped, access.HasStart: q.starts.Column != absent,
	} {
		if has {
			fields |= field
		}
	}
	return fields
}

// LengthColumn returns the name of the column of lengths, if there is one.
func (s *Schema) LengthColumn() string {
	if s.stated.lengths.Column == absent {
		return ""
	}
	return s.Columns[s.stated.lengths.Column]
}
