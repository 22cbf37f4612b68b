package table

import (
	"bytes"
	"runtime"
	"sync"
)

// batchRows is about how many rows one goroutine parses at a time: few enough to stay in the processor's cache.
const batchRows = 400

// batch is some lines of the buffer, parsed before their turn. It is a guess that a row starts where
// they do, since a line may end inside quotes. Places count back from the end of what is buffered.
type batch[Row any] struct {
	done     sync.WaitGroup
	from, to int // to is past the last row that was parsed
	lines    int
	rows     []Row
	starts   []int32 // each row's line, from 1
}

// Parse is [Table.Each] on all cores. It parses each row's cells into a value, and calls use with the values in
// the file's order. The outcome does not depend on the number of cores.
//
// Each call of parser returns a function for one goroutine. Those made with ahead set may be given any row,
// or what only looks like one. A row that they refuse is left to the other, which gets rows in their order.
func Parse[Row any](t *Table, parser func(ahead bool) func(cells [][]byte, into *Row) error, use func(*Row) error) error {
	head := t.scanner.data[:min(len(t.scanner.data), 1<<16)]
	size := batchRows * len(head) / (1 + bytes.Count(head, []byte("\n")))
	return parseIn(t, size, min(8*(runtime.GOMAXPROCS(0)-1), 32), parser, use)
}

func parseIn[Row any](t *Table, size, ahead int, parser func(bool) func([][]byte, *Row) error, use func(*Row) error) error {
	var queue, spare []*batch[Row]
	planned := len(t.scanner.data) // bytes that are in no batch yet
	t.scanner.moving = func() {
		for _, b := range queue {
			b.done.Wait()
		}
		queue, spare, planned = nil, append(spare, queue...), len(t.scanner.buffer)
	}
	defer func() { t.scanner.moving(); t.scanner.moving = nil }()
	parse, row := parser(false), new(Row)
	inTurn := func(cells [][]byte) error {
		if err := parse(cells, row); err != nil {
			return err
		}
		return use(row)
	}
	for {
		data := t.scanner.data
		for planned = min(planned, len(data)); len(queue) < ahead && planned > 0; {
			text := data[len(data)-planned:]
			cut := min(size, len(text)-1)
			end := bytes.IndexByte(text[cut:], '\n')
			if end < 0 {
				planned = 0
				break
			}
			b := new(batch[Row])
			if last := len(spare) - 1; last >= 0 {
				b, spare = spare[last], spare[:last]
			}
			s, parse := t.scanner.ahead(t.scanner.syntax), parser(true)
			s.data, s.end, s.lines = text[:cut+end+1], nil, 0
			b.from, planned, queue = planned, planned-len(s.data), append(queue, b)
			b.done.Go(func() { b.parse(t, s, parse) })
		}
		if len(queue) == 0 || queue[0].from < len(data) {
			if more, err := t.step(inTurn); !more {
				return err
			}
			continue
		}
		b := queue[0]
		b.done.Wait()
		if queue, spare = queue[1:], append(spare, b); b.from == len(data) {
			if err := b.use(t, use); err != nil {
				return err
			}
		}
	}
}

// parse stops at the first row that is not plainly good.
func (b *batch[Row]) parse(t *Table, s scanner, parse func([][]byte, *Row) error) {
	b.to, b.lines, b.rows, b.starts = b.from, 0, b.rows[:0], b.starts[:0]
	for r, size := new(record), len(s.data); ; r.scratch = r.scratch[len(r.scratch):] {
		if more, err := s.next(r); !more || err != nil || isComment(r.raw) || isBlank(r.cells) || !t.fits(r.cells) {
			return
		}
		if len(b.rows) == cap(b.rows) {
			b.rows = append(b.rows, *new(Row))[:len(b.rows)]
		}
		if rows := b.rows[:len(b.rows)+1]; parse(r.cells, &rows[len(b.rows)]) == nil {
			b.rows, b.starts = rows, append(b.starts, int32(r.line))
		} else {
			return
		}
		b.to, b.lines = b.from-size+len(s.data), s.lines
	}
}

// use moves the table past the batch's rows.
func (b *batch[Row]) use(t *Table, use func(*Row) error) error {
	t.record.cells = t.record.cells[:0]
	for i := range b.rows {
		t.record.line = t.scanner.lines + int(b.starts[i])
		if err := t.count(use(&b.rows[i])); err != nil {
			return err
		}
	}
	t.scanner.data, t.scanner.lines = t.scanner.data[b.from-b.to:], t.scanner.lines+b.lines
	t.source.reportProgress()
	return t.source.ctx.Err()
}
