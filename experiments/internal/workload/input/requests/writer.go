package requests

// writer deals rows, given in time order, into their videos' varint buffers.
type writer struct {
	store       *Store
	ends        []trackEnd
	orderEnd    position
	dropRepeats bool
	touched     byte // keeps the reads in addAll from being optimised away
}

// trackEnd is all that adding to a video touches, in half a cache line.
type trackEnd struct {
	at           position
	micros       int64
	count        uint32
	watch, proxy uint32
	start        Start
}

func newWriter(s *Store, dropRepeats bool) *writer {
	s.order = s.arena.newBuffer()
	w := &writer{store: s, ends: make([]trackEnd, len(s.videos)), orderEnd: s.order, dropRepeats: dropRepeats}
	for i := range w.ends {
		w.ends[i].at = s.arena.newBuffer()
		s.videos[i].start = w.ends[i].at
	}
	return w
}

// addAll first touches where each row will go. In so short a loop the processor
// waits for many cache lines at once, where add would wait for each in turn.
func (w *writer) addAll(rows []Row) {
	touched := w.touched
	for i := range rows {
		at := w.ends[rows[i].Video].at
		touched += w.store.arena.at(at.block).data[min(at.offset+7, blockBytes-1)]
	}
	w.touched = touched
	for i := range rows {
		w.add(&rows[i])
	}
}

// add changes the row's time to count from the origin.
func (w *writer) add(row *Row) {
	s, end := w.store, &w.ends[row.Video]
	row.Micros -= s.origin
	if row.Micros == end.micros && end.count > 0 && row.Watch == end.watch && row.Proxy == end.proxy && row.Start == end.start {
		s.repeats++
		if w.dropRepeats {
			return
		}
	}
	if end.count%markEvery == 0 && end.count > 0 {
		s.videos[row.Video].marks = append(s.videos[row.Video].marks, mark{end.at, end.micros})
	}
	s.arena.put(&w.orderEnd, uint64(row.Video))
	s.write(&end.at, row, end.micros)
	end.micros, end.watch, end.proxy, end.start = row.Micros, row.Watch, row.Proxy, row.Start
	s.continued, s.starts = s.continued+int(row.Start&1), s.starts|row.Start
	end.count++
}

func (w *writer) close() {
	s := w.store
	for i, end := range w.ends {
		s.videos[i].count = int(end.count)
		s.count += int(end.count)
		s.span = max(s.span, end.micros)
	}
}
