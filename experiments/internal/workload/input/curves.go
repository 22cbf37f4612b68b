package input

import (
	"context"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/model/alloc"
)

// Curves are measured costs of caching: Points[i] belongs to Videos[i]. Videos
// and points keep the file's order.
type Curves struct {
	Videos []string
	Points []alloc.Curve
}

// ReadCurves reads a table of video, size and cost. A video's rows need not be adjacent.
func ReadCurves(ctx context.Context, file File, format Format) (Curves, error) {
	roles := []columns.Role{
		{Label: "video", Names: []string{columns.VideoIDNames, "id", columns.TitleNames}},
		{Label: "size", Names: []string{"size", "cachesize prefixsize"}},
		{Label: "cost", Names: []string{"cost"}},
	}
	r, err := columns.Open(ctx, file, format, roles...)
	if err != nil {
		return Curves{}, err
	}
	defer r.Close()
	found, err := r.Fixed(roles...)
	if err != nil {
		return Curves{}, err
	}
	var points []alloc.Curve
	sizes := 0.0
	videos := columns.NewNames(r, found[0], columns.MaxVideos)
	err = r.Each(func(cells [][]byte) error {
		size, err := r.Numbers.Whole(cells[found[1]])
		if err != nil {
			return table.In(found[1], err)
		}
		cost, err := r.Numbers.Float(cells[found[2]])
		if err == nil && math.Abs(cost) > columns.MaxAmount {
			err = fmt.Errorf("%s is beyond ±%g", cell.Quote(cells[found[2]]), columns.MaxAmount)
		}
		if err != nil {
			return table.In(found[2], err)
		}
		video, err := videos.Number(cells[found[0]])
		if err != nil {
			return err
		}
		if int(video) == len(points) {
			points = append(points, nil)
		}
		sizes += float64(size)
		points[video] = append(points[video], alloc.Point{Size: size, Cost: cost})
		return nil
	})
	if err != nil {
		return Curves{}, err
	}
	for _, i := range []int{len(points) - 1, 0} {
		if isTotal(videos.List[i]) && len(points[i]) == 1 && sumsTheRest(float64(points[i][0].Size), sizes) {
			file.Notef(table.LeftOut, "The reader left out the row %q, which sums the others.", videos.List[i])
			return Curves{slices.Delete(videos.List, i, i+1), slices.Delete(points, i, i+1)}, nil
		}
	}
	return Curves{videos.List, points}, nil
}
