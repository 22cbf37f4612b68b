package input

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/model"
)

// logRoles are the meanings that a flag can give to a log's column.
type logRoles struct {
	time, video, length, watch, bitrate, proxy, start, rendition role
}

func (o LogOptions) roles() logRoles {
	return logRoles{
		role{"time", "--time", o.Time, []string{timeNames, dateNames}},
		role{"video", "--video", o.Video, []string{videoIDNames, "ratingkey xsname", "fulltitle", titleNames, pathNames}},
		role{"length", "--length-column", o.Length, []string{lengthNames + " xfilelength", "duration"}},
		role{"watch time", "--watch-column", o.Watch, []string{
			"watch watched watchtime watchedtime watchduration playtime played " +
				"playduration viewtime viewduration viewingtime secondswatched minuteswatched",
		}},
		role{"bitrate", "--bitrate-column", o.Bitrate, []string{bitrateNames}},
		role{"proxy", "--proxy-column", o.Proxy, []string{"proxy proxyid", "edge edgeid pop xedgelocation"}},
		role{"position", "--start-column", o.Start, []string{
			"startposition startpos startoffset resumeposition resumeoffset fromposition",
		}},
		role{"rendition", "--rendition-column", o.Rendition, []string{
			"rendition renditionid renditionname representation representationid",
		}},
	}
}

func (r logRoles) all() []role {
	return []role{r.time, r.video, r.length, r.watch, r.bitrate, r.proxy, r.start, r.rendition}
}

// logReader reads the rows of one table of a log.
type logReader struct {
	*reader
	log *logBuilder

	time                            timeColumns
	since, until                    int64
	video, proxy, rendition         int
	lengths, watches, rates, starts measure
	continues                       int
	shows                           []int // columns that tell videos of one title apart
	conditions                      []condition
	http                            httpColumns
	viewers                         viewerColumns
	events                          eventColumn

	sifts     bool // some rows may be left out before their time is read
	described bool // rows say something of their video
	plain     bool // a row is a viewing of the video that it names, from its start
	scratch   []byte
}

// settle gives the columns their meanings.
func (l *logReader) settle() error {
	options := l.log.options
	l.findHTTP()
	if err := l.findEvents(); err != nil {
		return table.Foreign(err)
	}
	if err := l.findColumns(options.roles()); err != nil {
		return table.Foreign(err)
	}
	quantities := []int{l.lengths.column, l.watches.column, l.rates.column, l.starts.column}
	if l.time.second == absent {
		quantities = slices.Insert(quantities, 0, l.time.first)
	}
	l.settleDecimal(quantities...)
	if err := l.settleTime(&l.time, options); err != nil {
		return err
	}
	l.time.times.Order = cmp.Or(l.time.times.Order, l.log.dateOrder)
	l.log.videos.readFrom(l.reader, l.video)
	l.IDFirst = l.video == 0
	l.explain(l.video, "")
	for _, step := range []func() error{l.settleQuantities, l.settleProxy, l.settleFilters, l.settleViewers, l.settleHTTP} {
		if err := step(); err != nil {
			return err
		}
	}
	l.settleShows()
	l.explain(l.rendition, "")
	l.log.byRendition = l.log.byRendition || l.rendition != absent
	l.sifts = l.conditions != nil || l.http.status != absent || l.http.method != absent || l.events.column != absent
	l.described = l.lengths.column != absent || l.watches.column != absent || l.rates.column != absent
	l.plain = l.http.path == absent && l.events.column == absent && l.starts.column == absent &&
		l.continues == absent && l.rendition == absent && l.shows == nil
	return l.log.runs.widen(l.log.ctx, requests.Layout{Watch: l.watches.column != absent, Proxy: l.proxy != absent})
}

func (l *logReader) findColumns(roles logRoles) (err error) {
	if roles.time.given != "" {
		if l.time, err = l.namedTime(roles.time); err != nil {
			return err
		}
	}
	if l.http.isWeb() { // there a duration is the response's, and a length is in bytes
		roles.length.names = []string{"videolength videoduration contentduration assetduration runtime xfilelength"}
		roles.video.names = roles.video.names[:len(roles.video.names)-1]
	}
	if l.events.column != absent {
		roles.start.names = append(roles.start.names,
			"position playhead playheadposition playheadtime playbackposition "+
				"videoposition currenttime videotime viewoffset offset pos xspos")
	}
	columns, err := l.assign(roles.all()[1:]...)
	if err != nil {
		return err
	}
	l.video, l.lengths.column, l.watches.column, l.rates.column = columns[0], columns[1], columns[2], columns[3]
	l.proxy, l.starts.column, l.rendition = columns[4], columns[5], columns[6]
	if _, taken := l.taken[l.http.path]; l.video == absent && roles.video.given == "" && l.http.path != absent && !taken {
		l.video, l.taken[l.http.path] = l.http.path, roles.video
	}
	if roles.time.given == "" {
		if l.time, err = l.guessLogTime(roles.time); err != nil {
			return err
		}
	}
	if err := l.need(roles.time, l.time.first); err != nil && l.pick(countNames, nil) != absent {
		return fmt.Errorf("%w; if it holds totals for each video, simrun allocate --catalog plans from those", err)
	} else if err != nil {
		return err
	}
	if l.continues = l.pick("continues", nil); l.starts.column == absent {
		l.continues = absent
	}
	if l.video == absent && roles.video.given == "" {
		if l.video, err = l.take(roles.video, l.free(func(c int) bool { return c != l.events.column && c != l.continues })); err != nil {
			return err
		}
	}
	return l.need(roles.video, l.video)
}

// guessLogTime knows that servers log several times, and a latency with a name like one.
func (l *logReader) guessLogTime(role role) (timeColumns, error) {
	t, err := l.guessTime(role)
	if !l.http.isWeb() || err == nil && t.first != absent && (t.second != absent || l.timeForm(t.first) != 0) {
		return t, err
	}
	const whole = cell.Zoned | cell.Local | cell.Count
	column := l.pick("edgestarttimestamp start reqtime requestcreationtime msec timestamp timeiso8601 "+
		"timelocal time ts requesttime datetime", func(c int) bool { return l.timeForm(c)&whole != 0 })
	if column == absent {
		return t, err
	}
	delete(l.taken, t.first)
	l.taken[column] = role
	return timeColumns{first: column, second: absent}, nil
}

func (l *logReader) settleQuantities() (err error) {
	b := l.log
	if l.lengths, err = l.durations(l.lengths.column, b.units.Length, "--length-unit"); err != nil {
		return err
	}
	if l.lengths.column != absent {
		b.lengthColumn = l.Columns[l.lengths.column]
	}
	// Where lengths are not in seconds, other times that name no unit may well not be either.
	besideLengths := func(column int, given, flag string) (measure, error) {
		if column != absent && given == "" && l.lengths.column != absent && l.lengths.unit != 1 {
			if unit, _ := l.headerUnit(column, cell.TimeUnit); unit == 0 && l.typical(column) > 0 {
				return measure{}, l.Errorf("the lengths are not in seconds, and column %s does not say what it counts; "+
					"give %s s or %[2]s ms", l.Columns[column], flag)
			}
		}
		return l.durations(column, given, flag)
	}
	if l.watches, err = besideLengths(l.watches.column, b.options.WatchUnit, "--watch-unit"); err != nil {
		return err
	}
	startUnit := b.options.StartUnit
	if l.starts.column != absent && l.stems[l.starts.column] == "xspos" { // Wowza's
		startUnit = cmp.Or(startUnit, "ms")
	}
	if l.starts, err = besideLengths(l.starts.column, startUnit, "--start-unit"); err != nil {
		return err
	}
	l.rates, err = l.bitrates(l.rates.column, b.units.Bitrate)
	return err
}

func (l *logReader) settleProxy() error {
	b := l.log
	if b.tables > 0 && (l.proxy != absent) != (b.proxies != nil) {
		return l.Errorf("only some parts of the log name a proxy; --proxy-column none ignores them all")
	}
	if l.explain(l.proxy, ""); l.proxy != absent {
		if b.proxies == nil {
			b.proxies = newNames(l.reader, l.proxy, maxProxies)
		}
		b.proxies.readFrom(l.reader, l.proxy)
	}
	return nil
}

// settleShows finds what tells apart the episodes that are all called "Pilot".
func (l *logReader) settleShows() {
	if l.log.options.Video != "" || !hasWord(titleNames, l.stems[l.video]) {
		return
	}
	for _, names := range []string{"show showtitle showname series seriestitle seriesname grandparenttitle",
		"season seasonnumber parenttitle parentmediaindex", "episode episodenumber mediaindex"} {
		if column := l.pick(names, func(c int) bool { _, taken := l.taken[c]; return !taken }); column != absent {
			l.shows, l.meaning = append(l.shows, column), append(l.meaning, "titles told apart by "+l.title(column))
		}
	}
}

// checkUsable refuses, before it is read, a table that cannot be replayed.
func (l *logReader) checkUsable() error {
	if err := l.refuseTotals(); err != nil {
		return err
	}
	// Five seconds is long for a response, and short for a video.
	if c := l.lengths.column; c != absent && l.log.options.Length == "" && l.stems[c] == "duration" {
		if typical := l.typical(c) * l.lengths.unit; typical > 0 && typical < 5 {
			return l.Errorf("column %s is around %.3g s, so it may be a response time; give the videos' length (--length 45m), "+
				"or --length-column %s if that is it", l.Columns[c], typical, asArgument(l.Columns[c]))
		}
	}
	positions := l.watches.column != absent || l.events.grouped || l.http.path != absent && !l.http.onlyFiles
	if known := l.log.known; l.lengths.column == absent && known.Length == 0 && known.Catalog == nil && !positions {
		return l.Errorf("%s", noLengths)
	}
	return nil
}

const noLengths = "the log gives no lengths; give one for all videos (--length 45m), a --length-column or a --catalog"

// refuseTotals catches a report with a count for each video and day, which says nothing of when anyone came.
func (l *logReader) refuseTotals() error {
	counts := func(c int) bool {
		_, taken := l.taken[c]
		return !taken && slices.ContainsFunc(l.plainNumbers(c), func(x float64) bool { return x > 1 })
	}
	column, err := l.chosen(role{label: "count", flag: "--count-column", given: l.log.options.Count},
		countNames+" count sessions viewers", counts)
	if column == absent || err != nil {
		return err
	}
	step, times, rows := int64(model.Hour*1e6), l.time, 0
	if !hasWord("views viewcount", l.stems[column]) { // which may be each video's count so far
		step = model.Minute * 1e6
	}
	for cells := range l.Head() {
		if micros, err := times.micros(cells); err == nil && micros%step != 0 && l.log.options.Count == "" {
			return nil
		}
		if rows++; rows == sampleRows {
			break
		}
	}
	length := " --length 45m"
	if l.pick(lengthNames+" duration", nil) != absent {
		length = ""
	}
	return l.Errorf("column %s holds totals, and a replay needs the time of each viewing; plan from the totals with "+
		"simrun allocate --catalog %s --catalog-weight %s%s, or give --count-column none if each row is one viewing",
		l.Columns[column], asArgument(l.Name()), asArgument(l.Columns[column]), length)
}

func (l *logReader) settleFilters() (err error) {
	bound := func(flag, text string, otherwise int64) (int64, error) {
		if text == "" {
			return otherwise, nil
		}
		times := l.time.times
		times.Numbers = &cell.Numbers{Mark: '.'}
		micros, err := times.Micros([]byte(text))
		if err != nil {
			return 0, model.BadInput("%s: %w", flag, err)
		}
		return micros, nil
	}
	var untilErr error
	l.since, err = bound("--since", l.log.options.Since, math.MinInt64)
	l.until, untilErr = bound("--until", l.log.options.Until, math.MaxInt64)
	return cmp.Or(err, untilErr, l.settleConditions())
}
