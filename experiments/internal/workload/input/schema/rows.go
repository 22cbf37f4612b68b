package schema

import (
	"bytes"
	"errors"
	"fmt"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/leftout"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/model"
)

// Play is a row that is a viewing, a run of one, or a player's event. Its texts are valid during the call that gives it.
type Play struct {
	Micros     int64
	Stated     access.Stated
	Show, Edge []byte // Show tells videos of one name apart
	Event      Event
	// Joined is set if the row is to be put together with others of the same Player, a hash.
	Joined, Session bool // Session: the player is one, and not an address that several may share
	Player          uint64
}

// EachPlay gives the rows that are not left out, in their order. An error from use marks its row as bad.
func (s *Schema) EachPlay(use func(*Play) error) error {
	s.doubtEvents()
	s.doubtPlays()
	return each(s, (*parser).play, use)
}

// Positioned reports whether the plays tell how far a video was watched.
func (s *Schema) Positioned() bool { return s.stated.watches.Column != absent || s.events.grouped }

// parser reads rows. There is one for each goroutine, since it learns from what it reads.
type parser struct {
	*Schema
	numbers cell.Numbers
	time    timeColumns
	kinds   eventCache
	text    []byte // room for texts that are made of several cells; what is handed out is never used again
}

func (s *Schema) newParser() *parser {
	return (&parser{Schema: s, numbers: s.Numbers, time: s.time}).fork()
}

func (p *parser) fork() *parser {
	fork := &parser{Schema: p.Schema, numbers: p.numbers, time: p.time, kinds: eventCache{}}
	fork.time.times.Numbers, fork.time.joined = &fork.numbers, nil
	return fork
}

// room returns an empty text to append to.
func (p *parser) room() []byte {
	if p.text = p.text[len(p.text):]; cap(p.text) < 256 {
		p.text = make([]byte, 0, 1<<14)
	}
	return p.text
}

// parsed is a row's value, or why it has none.
type parsed[Row any] struct {
	row     Row
	example []byte
	why     leftout.Reason
	forms   cell.Form
}

// errLearned leaves a row that settles the decimal mark or the order of dates to the parser that reads in order.
var errLearned = errors.New("the row changes how later ones are read")

func each[Row any](s *Schema, read func(*parser, [][]byte, *Row) (leftout.Reason, error), use func(*Row) error) error {
	own := s.newParser()
	s.log.inDays = s.log.inDays || s.time.times.Unit == model.Day
	return table.Parse(s.Table, func(ahead bool) func([][]byte, *parsed[Row]) error {
		p := own
		if ahead {
			p = own.fork()
		}
		mark, order := p.numbers.Mark, p.time.times.Order
		return func(cells [][]byte, into *parsed[Row]) (err error) {
			switch into.why, err = read(p, cells, &into.row); into.why {
			case leftout.OtherEvent:
				into.example = cells[s.events.column]
			default:
				into.example = nil
			}
			if into.forms = p.time.times.Seen; ahead && (p.numbers.Mark != mark || p.time.times.Order != order) {
				return errLearned
			}
			return err
		}
	}, func(value *parsed[Row]) error {
		if s.log.forms |= value.forms; value.why != leftout.Kept {
			s.log.LeftOut.Add(value.why, value.example)
			return nil
		}
		return use(&value.row)
	})
}

// answer reads a row's status and method.
func (p *parser) answer(cells [][]byte) (status int, method access.Method, err error) {
	if h := &p.http; h.method != absent {
		method = methodOf(cells[h.method])
	}
	if p.http.status == absent {
		return access.Unknown, method, nil
	}
	switch text := statusOf(cells[p.http.status]); {
	case len(text) == 3 && table.IsStatus(text):
		return int(text[0]-'0')*100 + int(text[1]-'0')*10 + int(text[2]-'0'), method, nil
	case table.IsStatus(text) || cell.Missing(text):
		return 0, method, nil
	}
	return 0, method, table.In(p.http.status, fmt.Errorf("%s is not an HTTP status", cell.Quote(cells[p.http.status])))
}

func methodOf(text []byte) access.Method {
	switch string(text) {
	case "GET", "get":
		return access.Get
	case "HEAD", "head":
		return access.Head
	}
	return access.OtherMethod
}

// unserved returns why a request sent no video, or Kept.
func unserved(status int, method access.Method) leftout.Reason {
	switch {
	case status/100 != 2 && status != access.Unknown:
		return leftout.Failed
	case method != access.Get:
		return leftout.NotGET
	}
	return leftout.Kept
}

func (p *parser) play(cells [][]byte, play *Play) (why leftout.Reason, err error) {
	if why := p.filters.sift(cells); why != leftout.Kept {
		return why, nil
	}
	e, event := &p.events, NoEvent
	if e.column != absent {
		event = p.kinds.of(cells[e.column])
		if video := cells[p.Video]; event == NoEvent || !e.grouped && event != Start ||
			event != Start && cell.Missing(video) || string(video) == "-" { // as at the end of a session
			return leftout.OtherEvent, nil
		}
	} else if e.doubted != absent {
		if err := p.checkDoubted(cells[e.doubted], p.kinds.of(cells[e.doubted])); err != nil {
			return leftout.Kept, table.In(e.doubted, err)
		}
	}
	if p.http.isWeb() {
		if status, method, err := p.answer(cells); err != nil || unserved(status, method) != leftout.Kept {
			return unserved(status, method), err
		}
	}
	*play = Play{}
	if play.Micros, err = p.time.micros(cells); err != nil || p.filters.outside(play.Micros) {
		return leftout.Outside, err
	}
	if p.Proxy != absent {
		play.Edge = cells[p.Proxy]
	}
	if e.grouped || p.joinsRuns() {
		play.Player, play.Session = p.viewers.player(cells)
		play.Event, play.Joined = event, e.grouped || play.Session
	}
	if p.stated.shows != nil {
		play.Show = p.show(cells)
	}
	play.Stated.Video = cells[p.Video]
	return leftout.Kept, p.state(cells, &play.Stated)
}

func (p *parser) show(cells [][]byte) []byte {
	p.text = p.room()
	for _, column := range p.stated.shows {
		if !cell.Missing(cells[column]) {
			p.text = append(append(p.text, cells[column]...), " / "...)
		}
	}
	if len(p.text) == 0 {
		p.text = append(p.text, ' ') // a film is not the episode of its name
	}
	return p.text
}

// state reads what a row says of its video, and of how it was watched.
func (p *parser) state(cells [][]byte, stated *access.Stated) (err error) {
	q := &p.stated
	stated.Rendition = given(cells, q.rendition)
	if stated.Length, err = q.lengths.Length(&p.numbers, cells); err != nil {
		return err
	}
	if stated.Bitrate, err = q.rates.Bitrate(&p.numbers, cells); err != nil {
		return err
	}
	if text := given(cells, q.watches.Column); text != nil {
		if stated.Watch, err = p.numbers.Duration(text, q.watches.Unit); err == nil && stated.Watch > columns.MaxLength {
			err = fmt.Errorf("the watch time %s is over the limit of %s (see --watch-unit)",
				cell.Quote(text), model.FormatDuration(columns.MaxLength))
		}
		if stated.Watched = true; err != nil {
			return table.In(q.watches.Column, err)
		}
	}
	if text := given(cells, q.starts.Column); text != nil {
		if stated.Start, err = p.numbers.Duration(text, q.starts.Unit); err == nil && stated.Start > 24*model.Day {
			err = fmt.Errorf("the position %s is over the limit of 24 days (see --start-unit)", cell.Quote(text))
		}
		if stated.Placed = true; err != nil {
			return table.In(q.starts.Column, err)
		}
	}
	if q.continues != absent {
		var known bool
		if stated.Continues, known = truth(cells[q.continues]); !known && len(cells[q.continues]) > 0 {
			return table.In(q.continues, fmt.Errorf("%s is not 0 or 1", cell.Quote(cells[q.continues])))
		}
	}
	return nil
}

func truth(text []byte) (value, known bool) {
	switch string(text) {
	case "1", "true", "TRUE", "True", "yes":
		return true, true
	case "0", "false", "FALSE", "False", "no":
		return false, true
	}
	return false, false
}

// Requests describes the table as a part of a server's log. It is false if the rows name no URLs.
func (s *Schema) Requests() (access.Part, bool) {
	head := func(yield func(*access.Request) bool) {
		p, request, rows := s.newParser(), new(access.Request), 0
		for cells := range s.Head() {
			why, err := p.request(cells, request) // an error is reported when its row is read
			if rows++; rows > columns.SampleRows || err == nil && (why == leftout.Kept || why == leftout.Outside) && !yield(request) {
				return
			}
		}
	}
	return access.Part{Name: s.Name(), Fields: s.Fields(), KeepQuery: s.http.keepsQuery, Head: head}, s.http.path != absent
}

// EachRequest gives the rows that are not left out, in their order. An error from use marks its row as bad.
func (s *Schema) EachRequest(use func(*access.Request) error) error {
	return each(s, (*parser).request, func(r *access.Request) error {
		r.Line = s.Line()
		return use(r)
	})
}

func (p *parser) request(cells [][]byte, r *access.Request) (why leftout.Reason, err error) {
	if why := p.filters.sift(cells); why != leftout.Kept {
		return why, nil
	}
	h := &p.http
	*r = access.Request{URL: cells[h.path], Range: access.Range{From: access.Unknown, To: access.Unknown}}
	if r.Status, r.Method, err = p.answer(cells); err != nil {
		return leftout.Kept, err
	}
	if h.requestLine {
		method, url := table.CutRequestLine(r.URL)
		r.URL, r.Method = url, max(r.Method, methodOf(method))
	}
	if r.Micros, err = p.time.micros(cells); err != nil && !r.Served() { // as in a server's own messages
		return unserved(r.Status, r.Method), nil
	} else if err != nil {
		return leftout.Kept, err
	}
	p.address(cells, r)
	r.Client, r.Viewer = p.viewers.of(cells)
	r.Agent, r.Session, r.ContentType = given(cells, p.viewers.agent), given(cells, p.viewers.session), given(cells, h.mime)
	r.Bytes, r.Range.Size = count(cells, h.sent, p.numbers), count(cells, h.size, p.numbers)
	if span := given(cells, h.span); span != nil {
		size := r.Range.Size
		r.Range = access.ParseRange(span)
		if r.Range.Size = max(r.Range.Size, size); r.Range.From >= 0 && given(cells, h.spanEnd) != nil {
			r.Range.To = count(cells, h.spanEnd, p.numbers) + 1
		}
	}
	if h.cacheAmong {
		r.Cache = cacheStatusAmong(cells[h.cache])
	} else if h.marksHits && len(cells[h.cache]) == 0 {
		r.Cache = access.Miss
	} else if h.cache != absent {
		r.Cache = access.ParseCacheStatus(cells[h.cache])
	}
	if h.cmcd != nil {
		r.CMCD = p.cmcd(cells)
	}
	if p.Proxy != absent {
		r.Edge = cells[p.Proxy]
	}
	if p.Video != h.path {
		r.Stated.Video = cells[p.Video]
	}
	if p.filters.outside(r.Micros) {
		return leftout.Outside, nil
	} else if !r.Served() {
		return leftout.Kept, nil
	}
	return leftout.Kept, p.state(cells, &r.Stated)
}

// address finds the host, path and query in the URL, or else in columns of their own.
func (p *parser) address(cells [][]byte, r *access.Request) {
	if r.Host, r.Path, r.Query = access.SplitURL(r.URL); r.Host == nil {
		r.Host = given(cells, p.http.host)
	}
	if query := given(cells, p.http.query); r.Query == nil && query != nil {
		if bytes.HasPrefix(query, []byte("GET ")) {
			_, query = table.CutRequestLine(query)
		}
		if r.Query = query; len(query) == 0 || query[0] == '/' || query[0] == '?' || bytes.HasPrefix(query, []byte("http")) {
			_, _, r.Query = access.SplitURL(query)
		}
	}
}

// cmcd joins a row's columns of CMCD into one list.
func (p *parser) cmcd(cells [][]byte) []byte {
	p.text = p.room()
	for _, column := range p.http.cmcd {
		if list := given(cells, column); list != nil {
			if bytes.HasPrefix(list, []byte("//")) { // Akamai's version, as in //1.0@V/
				_, list, _ = bytes.Cut(list[2:], []byte("/"))
			}
			p.text = append(append(append(p.text, cmcdKeys[p.LastStems[column]]...), list...), ',')
		}
	}
	return bytes.TrimSuffix(p.text, []byte(","))
}

// count reads a column of bytes.
func count(cells [][]byte, column int, numbers cell.Numbers) int64 {
	if text := given(cells, column); text != nil {
		if n, err := numbers.Whole(text); err == nil && n < 1e15 {
			return n
		}
	}
	return access.Unknown
}
