package input

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/model"
)

// PTables are the p_j tables in a file: Tables[i] belongs to Videos[i], in the file's order.
type PTables struct {
	Videos []string
	Tables []model.LengthTable
	// Positions stands in place of Tables in version 2, for streams that do not all start at 0.
	Positions []model.PositionTable
	// Grain is the width of the widest bin in version 3, and otherwise 0.
	Grain float64
}

// ReadPTables reads any version of the format, which is known by its columns. Numbers come back bit for bit.
//
//	1: video, j, p, half_width, mean_seconds
//	2: video, from_seconds, to_seconds, sends, half_width
//	3: video, from_seconds, to_seconds, p, low, high, mean_seconds
func ReadPTables(ctx context.Context, file File, format Format) (PTables, error) {
	roles := []columns.Role{
		{Label: "video", Names: []string{"video videoid"}},
		{Label: "j", Names: []string{"j"}},
		{Label: "p", Names: []string{"p"}},
		{Label: "half_width", Names: []string{"halfwidth"}},
		{Label: "mean_seconds", Names: []string{"mean meanseconds"}},
	}
	second := []columns.Role{roles[0], {Label: "from_seconds", Names: []string{"from"}},
		{Label: "to_seconds", Names: []string{"to"}}, {Label: "sends", Names: []string{"sends"}}, roles[3]}
	third := []columns.Role{roles[0], second[1], second[2], roles[2],
		{Label: "low", Names: []string{"low"}}, {Label: "high", Names: []string{"high"}}, roles[4]}
	r, err := columns.Open(ctx, file, format, slices.Concat(roles, second, third)...)
	if err != nil {
		return PTables{}, err
	}
	defer r.Close()
	if r.Pick("sends", nil) != columns.Absent {
		return positionTables(r, second)
	}
	if r.Pick("j", nil) == columns.Absent && r.Pick("from to", nil) != columns.Absent {
		return rangeTables(r, third)
	}
	videos, tables, err := binsByVideo[model.LengthTable](r, roles, lengthBin)
	if err != nil {
		return PTables{}, err
	}
	for i, bins := range tables {
		slices.SortFunc(bins, func(a, b model.LengthBin) int { return cmp.Compare(a.J, b.J) })
		for k := 1; k < len(bins); k++ {
			if bins[k].J == bins[k-1].J {
				return PTables{}, r.Errorf("video %q has two rows for j = %d", videos.List[i], bins[k].J)
			}
		}
	}
	return PTables{Videos: videos.List, Tables: tables}, nil
}

// binsByVideo reads a table whose first role is the video, and whose others make a bin.
func binsByVideo[Table ~[]Bin, Bin any](
	r *columns.Reader, roles []columns.Role, read func(r *columns.Reader, found []int, cells [][]byte) (Bin, error),
) (_ *columns.Names, tables []Table, _ error) {
	found, err := r.Fixed(roles...)
	if err != nil {
		return nil, nil, err
	}
	videos := columns.NewNames(r, found[0], columns.MaxVideos)
	err = r.Each(func(cells [][]byte) error {
		bin, err := read(r, found[1:], cells)
		if err != nil {
			return err
		}
		video, err := videos.Number(cells[found[0]])
		if err != nil {
			return err
		}
		if int(video) == len(tables) {
			tables = append(tables, nil)
		}
		tables[video] = append(tables[video], bin)
		return nil
	})
	return videos, tables, err
}

// rounding is how far, in seconds, a mean may lie outside its bin.
const rounding = 1e-6

// lengthBin reads j, p, half_width and mean_seconds from the given columns.
func lengthBin(r *columns.Reader, found []int, cells [][]byte) (model.LengthBin, error) {
	j, err := r.Numbers.Whole(cells[found[0]])
	if err == nil && j > 1<<31-1 {
		err = fmt.Errorf("%d seconds is too long for a stream", j)
	}
	if err != nil {
		return model.LengthBin{}, table.In(found[0], err)
	}
	bin := model.LengthBin{J: int(j)}
	for i, into := range []*float64{&bin.P, &bin.HalfWidth, &bin.Mean} {
		if *into, err = r.Amount(found[1+i], cells[found[1+i]]); err != nil {
			return bin, err
		}
	}
	if bin.P == 0 {
		bin.Mean = min(max(bin.Mean, float64(j-1)), float64(j)) // it means nothing, but must keep the table in order
	} else if bin.Mean < float64(j-1)-rounding || bin.Mean > float64(j)+rounding {
		return bin, table.In(found[3], fmt.Errorf("the mean %s is not between %d and %d seconds", cell.Quote(cells[found[3]]), j-1, j))
	}
	return bin, nil
}

// readSpan reads from_seconds and to_seconds from the first two of the given columns, and other numbers from the rest.
func readSpan(r *columns.Reader, found []int, cells [][]byte, numbers ...*float64) (err error) {
	for i, into := range numbers {
		if *into, err = r.Amount(found[i], cells[found[i]]); err != nil {
			return err
		}
	}
	if from, to := *numbers[0], *numbers[1]; to <= from || to > columns.MaxLength {
		return table.In(found[1],
			fmt.Errorf("%s is not between the row's start and %s", cell.Quote(cells[found[1]]), model.FormatDuration(columns.MaxLength)))
	}
	return nil
}

// sortSpans puts a video's bins in order. If two overlap, it returns where.
func sortSpans[Bin any](bins []Bin, span func(Bin) (from, to float64)) (at float64, overlap bool) {
	start := func(b Bin) float64 { from, _ := span(b); return from }
	slices.SortFunc(bins, func(a, b Bin) int { return cmp.Compare(start(a), start(b)) })
	for k := 1; k < len(bins); k++ {
		if _, end := span(bins[k-1]); start(bins[k]) < end {
			return start(bins[k]), true
		}
	}
	return 0, false
}

func positionBin(r *columns.Reader, found []int, cells [][]byte) (b model.PositionBin, err error) {
	err = readSpan(r, found, cells, &b.From, &b.To, &b.Sends, &b.HalfWidth)
	return b, err
}

// positionTables reads version 2.
func positionTables(r *columns.Reader, roles []columns.Role) (PTables, error) {
	videos, tables, err := binsByVideo[model.PositionTable](r, roles, positionBin)
	if err != nil {
		return PTables{}, err
	}
	for i, bins := range tables {
		if at, overlap := sortSpans(bins, func(b model.PositionBin) (_, _ float64) { return b.From, b.To }); overlap {
			return PTables{}, r.Errorf("video %q has two rows for the position %g s", videos.List[i], at)
		}
	}
	return PTables{Videos: videos.List, Positions: tables}, nil
}

// lengthRange is a row of version 3.
type lengthRange struct{ from, to, p, halfWidth, mean float64 }

// readRange reads from_seconds, to_seconds, p, low, high and mean_seconds from the given columns.
func readRange(r *columns.Reader, found []int, cells [][]byte) (b lengthRange, _ error) {
	var low, high float64
	switch err := readSpan(r, found, cells, &b.from, &b.to, &b.p, &low, &high, &b.mean); {
	case err != nil:
		return b, err
	case b.p < low || b.p > high:
		return b, table.In(found[2], fmt.Errorf("%s is not between the row's low and high", cell.Quote(cells[found[2]])))
	case b.p > 0 && (b.mean < b.from-rounding || b.mean > b.to+rounding):
		return b, table.In(found[5], fmt.Errorf("the mean %s is not between %g and %g seconds", cell.Quote(cells[found[5]]), b.from, b.to))
	}
	b.halfWidth = max(high-b.p, b.p-low)
	return b, nil
}

// rangeTables reads version 3. A bin's J is its upper edge, rounded up, and empty bins are left out.
func rangeTables(r *columns.Reader, roles []columns.Role) (PTables, error) {
	videos, ranges, err := binsByVideo[[]lengthRange](r, roles, readRange)
	if err != nil {
		return PTables{}, err
	}
	read := PTables{Videos: videos.List, Tables: make([]model.LengthTable, len(ranges))}
	for i, bins := range ranges {
		if at, overlap := sortSpans(bins, func(b lengthRange) (_, _ float64) { return b.from, b.to }); overlap {
			return PTables{}, r.Errorf("video %q has two rows for lengths just over %g s", videos.List[i], at)
		}
		read.Tables[i], ranges[i] = make(model.LengthTable, 0, len(bins)), nil
		for _, b := range bins {
			if read.Grain = max(read.Grain, b.to-b.from); b.p > 0 {
				bin := model.LengthBin{J: int(math.Ceil(b.to)), P: b.p, HalfWidth: b.halfWidth, Mean: b.mean}
				read.Tables[i] = append(read.Tables[i], bin)
			}
		}
	}
	return read, nil
}
