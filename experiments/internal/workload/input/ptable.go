package input

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/model"
)

// PTables are the p_j tables in a file: Tables[i] belongs to Videos[i], in the file's order.
type PTables struct {
	Videos []string
	Tables []model.LengthTable
	// Positions stands in place of Tables in version 2, for streams that do not all start at 0.
	Positions []model.PositionTable
}

// ReadPTables reads either version of the format, which is known by its columns: video, j, p,
// half_width and mean_seconds, or video, from_seconds, to_seconds, sends and half_width.
// Numbers come back bit for bit.
func ReadPTables(ctx context.Context, file File, format Format) (PTables, error) {
	roles := []role{
		{label: "video", names: []string{"video videoid"}},
		{label: "j", names: []string{"j"}},
		{label: "p", names: []string{"p"}},
		{label: "half_width", names: []string{"halfwidth"}},
		{label: "mean_seconds", names: []string{"mean meanseconds"}},
	}
	second := []role{roles[0], {label: "from_seconds", names: []string{"from"}},
		{label: "to_seconds", names: []string{"to"}}, {label: "sends", names: []string{"sends"}}, roles[3]}
	r, err := open(ctx, file, format, slices.Concat(roles, second)...)
	if err != nil {
		return PTables{}, err
	}
	defer r.Close()
	if r.pick("sends", nil) != absent {
		return r.positionTables(second)
	}
	videos, tables, err := binsByVideo[model.LengthTable](r, roles, r.lengthBin)
	if err != nil {
		return PTables{}, err
	}
	for i, bins := range tables {
		slices.SortFunc(bins, func(a, b model.LengthBin) int { return cmp.Compare(a.J, b.J) })
		for k := 1; k < len(bins); k++ {
			if bins[k].J == bins[k-1].J {
				return PTables{}, r.Errorf("video %q has two rows for j = %d", videos.list[i], bins[k].J)
			}
		}
	}
	return PTables{Videos: videos.list, Tables: tables}, nil
}

// binsByVideo reads a table whose first role is the video, and whose others make a bin.
func binsByVideo[Table ~[]Bin, Bin any](
	r *reader, roles []role, read func(columns []int, cells [][]byte) (Bin, error),
) (_ *names, tables []Table, _ error) {
	columns, err := r.fixed(roles...)
	if err != nil {
		return nil, nil, err
	}
	videos := newNames(r, columns[0], maxVideos)
	err = r.Each(func(cells [][]byte) error {
		bin, err := read(columns[1:], cells)
		if err != nil {
			return err
		}
		video, err := videos.number(cells[columns[0]])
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

// lengthBin reads j, p, half_width and mean_seconds from the given columns.
func (r *reader) lengthBin(columns []int, cells [][]byte) (model.LengthBin, error) {
	j, err := r.numbers.Whole(cells[columns[0]])
	if err == nil && j > 1<<31-1 {
		err = fmt.Errorf("%d seconds is too long for a stream", j)
	}
	if err != nil {
		return model.LengthBin{}, table.In(columns[0], err)
	}
	bin := model.LengthBin{J: int(j)}
	for i, into := range []*float64{&bin.P, &bin.HalfWidth, &bin.Mean} {
		if *into, err = r.amount(columns[1+i], cells[columns[1+i]]); err != nil {
			return bin, err
		}
	}
	const rounding = 1e-6
	if bin.P == 0 {
		bin.Mean = min(max(bin.Mean, float64(j-1)), float64(j)) // it means nothing, but must keep the table in order
	} else if bin.Mean < float64(j-1)-rounding || bin.Mean > float64(j)+rounding {
		return bin, table.In(columns[3], fmt.Errorf("the mean %s is not between %d and %d seconds", cell.Quote(cells[columns[3]]), j-1, j))
	}
	return bin, nil
}

// positionBin reads from_seconds, to_seconds, sends and half_width from the given columns.
func (r *reader) positionBin(columns []int, cells [][]byte) (bin model.PositionBin, err error) {
	for i, into := range []*float64{&bin.From, &bin.To, &bin.Sends, &bin.HalfWidth} {
		if *into, err = r.amount(columns[i], cells[columns[i]]); err != nil {
			return bin, err
		}
	}
	if bin.To <= bin.From || bin.To > maxLength {
		return bin, table.In(columns[1],
			fmt.Errorf("%s is not between the row's start and %s", cell.Quote(cells[columns[1]]), model.FormatDuration(maxLength)))
	}
	return bin, nil
}

// positionTables reads version 2.
func (r *reader) positionTables(roles []role) (PTables, error) {
	videos, tables, err := binsByVideo[model.PositionTable](r, roles, r.positionBin)
	if err != nil {
		return PTables{}, err
	}
	for i, bins := range tables {
		slices.SortFunc(bins, func(a, b model.PositionBin) int { return cmp.Compare(a.From, b.From) })
		for k := 1; k < len(bins); k++ {
			if bins[k].From < bins[k-1].To {
				return PTables{}, r.Errorf("video %q has two rows for the position %g s", videos.list[i], bins[k].From)
			}
		}
	}
	return PTables{Videos: videos.list, Positions: tables}, nil
}
