package input

import (
	"cmp"
	"context"
	"fmt"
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
}

// ReadPTables reads either version of the format, which is known by its columns: video, j, p,
// half_width and mean_seconds, or video, from_seconds, to_seconds, sends and half_width.
// Numbers come back bit for bit.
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
	r, err := columns.Open(ctx, file, format, slices.Concat(roles, second)...)
	if err != nil {
		return PTables{}, err
	}
	defer r.Close()
	if r.Pick("sends", nil) != columns.Absent {
		return positionTables(r, second)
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
	const rounding = 1e-6
	if bin.P == 0 {
		bin.Mean = min(max(bin.Mean, float64(j-1)), float64(j)) // it means nothing, but must keep the table in order
	} else if bin.Mean < float64(j-1)-rounding || bin.Mean > float64(j)+rounding {
		return bin, table.In(found[3], fmt.Errorf("the mean %s is not between %d and %d seconds", cell.Quote(cells[found[3]]), j-1, j))
	}
	return bin, nil
}

// positionBin reads from_seconds, to_seconds, sends and half_width from the given columns.
func positionBin(r *columns.Reader, found []int, cells [][]byte) (bin model.PositionBin, err error) {
	for i, into := range []*float64{&bin.From, &bin.To, &bin.Sends, &bin.HalfWidth} {
		if *into, err = r.Amount(found[i], cells[found[i]]); err != nil {
			return bin, err
		}
	}
	if bin.To <= bin.From || bin.To > columns.MaxLength {
		return bin, table.In(found[1],
			fmt.Errorf("%s is not between the row's start and %s", cell.Quote(cells[found[1]]), model.FormatDuration(columns.MaxLength)))
	}
	return bin, nil
}

// positionTables reads version 2.
func positionTables(r *columns.Reader, roles []columns.Role) (PTables, error) {
	videos, tables, err := binsByVideo[model.PositionTable](r, roles, positionBin)
	if err != nil {
		return PTables{}, err
	}
	for i, bins := range tables {
		slices.SortFunc(bins, func(a, b model.PositionBin) int { return cmp.Compare(a.From, b.From) })
		for k := 1; k < len(bins); k++ {
			if bins[k].From < bins[k-1].To {
				return PTables{}, r.Errorf("video %q has two rows for the position %g s", videos.List[i], bins[k].From)
			}
		}
	}
	return PTables{Videos: videos.List, Positions: tables}, nil
}
