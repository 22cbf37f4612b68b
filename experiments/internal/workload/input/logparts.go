package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/leftout"
	"streamsim/experiments/internal/workload/input/schema"
	"streamsim/experiments/internal/workload/input/table"
)

// parts gives the tables in the files of one log, each with the meaning of its columns.
type parts struct {
	File         // names them all
	paths, files []string
	log          schema.Log
	options      table.Options
	packed       bool // some file is an archive
	described    []string
}

// nameOf names the files and folders of one log together.
func nameOf(paths []string) string {
	if len(paths) > 1 {
		return fmt.Sprintf("%s and %d more", File{Path: paths[0]}.Name(), len(paths)-1)
	}
	return strings.Join(paths, "")
}

// newParts lists files and folders. The path in all names them together.
func newParts(ctx context.Context, all File, paths []string, format Format, units Units, options schema.Options) (*parts, error) {
	files, err := Files(paths...)
	if err != nil {
		return nil, err
	}
	p := &parts{File: all, paths: paths, files: files}
	p.log = schema.Log{Format: format, Units: units, Options: options, LeftOut: new(leftout.Tally)}
	p.log.Parts = func(yield func(*table.Table) bool) { p.survey(ctx, yield) }
	p.options, err = p.log.TableOptions()
	return p, err
}

// survey opens the tables once more, in silence, for their first rows. A pipe cannot be read twice.
func (p *parts) survey(ctx context.Context, yield func(*table.Table) bool) {
	const mostTables = 400
	left, step := mostTables, 1+len(p.files)/mostTables
	for i := 0; i < len(p.files) && left > 0 && (p.packed || len(p.files) > 1); i += step {
		if info, err := os.Stat(p.files[i]); p.files[i] == "-" || err != nil || !info.Mode().IsRegular() {
			continue
		}
		source := table.NewSource(ctx, File{Path: p.files[i]}, p.options, new(table.Tally))
		for more := true; more && left > 0; left-- {
			t, err := source.Next() // an error is reported when its file is read
			if more = err != io.EOF && source.Packed(); err == nil && !yield(t) {
				left = 0
			}
		}
		source.Close()
	}
}

// each calls read for every table. Rotation leaves empty files, and a folder or
// an archive may hold others that are no logs; those are passed over.
func (p *parts) each(ctx context.Context, read func(*schema.Schema) error) error {
	var rows table.Tally
	var passedOver []error
	tables := 0
	readFile := func(file File) error {
		source := table.NewSource(ctx, file, p.options, &rows)
		defer source.Close()
		for {
			t, err := source.Next()
			if p.packed = p.packed || source.Packed(); err == nil && t.Empty() {
				err = t.Each(func([][]byte) error { return nil }) // it may be cut off, or have other fields further down
			} else if err == nil {
				var s *schema.Schema
				if s, err = p.log.Settle(t); err == nil {
					tables, err = tables+1, read(s)
				}
			}
			switch _, foreign := errors.AsType[table.ForeignError](err); {
			case err == io.EOF:
				return nil
			case errors.Is(err, table.ErrEmpty) && (len(p.files) > 1 || source.Packed()):
			case foreign && (!slices.Contains(p.paths, file.Path) || source.Packed()):
				passedOver = append(passedOver, err)
			case err != nil:
				return err
			}
		}
	}
	for _, file := range withProgress(p.File, p.files) {
		if err := readFile(file); err != nil {
			return err
		}
	}
	if tables == 0 && len(passedOver) > 0 {
		return passedOver[0]
	} else if len(passedOver) > 0 {
		p.Warnf("skipped %s that could not be read as a log. The first is %v",
			prose.Plural(len(passedOver), "file"), passedOver[0])
	}
	err := rows.Report(p.File)
	if err == nil && tables > 1 {
		p.Notef(table.Columns, "Its %s are read as one log.", prose.Plural(tables, "part"))
	}
	meanings := func(description string) string { return description[strings.LastIndex(description, "; ")+1:] }
	if slices.ContainsFunc(p.described, func(other string) bool { return meanings(other) != meanings(p.described[0]) }) {
		p.Notef(table.Columns, "Some parts have other columns, which --details lists.")
	}
	return err
}

// describe tells the user how a table was understood, if no other was understood alike.
func (p *parts) describe(s *schema.Schema, asRequests bool) {
	const mostDescribed = 4
	if text := s.Description(asRequests); !slices.Contains(p.described, text) && len(p.described) < mostDescribed {
		if p.described = append(p.described, text); len(p.described) == 1 {
			s.File().Notef(table.Columns, "%s", text)
		} else {
			s.File().Detailf(table.Columns, "%s", text)
		}
	}
}

// withProgress returns files that report their progress as a share of all their bytes.
func withProgress(console File, paths []string) []File {
	files, total := make([]File, len(paths)), 0.0
	for i, path := range paths {
		files[i] = console
		files[i].Path = path
		if info, err := os.Stat(path); err == nil && console.Progress != nil && info.Size() > 0 {
			before, size := total, float64(info.Size())
			total += size
			files[i].Progress = func(share float64) { console.Progress((before + share*size) / total) }
		}
	}
	return files
}
