package fgs

import (
	"context"
	"errors"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/model"
	"streamsim/model/fgs"
)

// Limits on size. A plan has a number for each class and segment of each video,
// and the solvers take some tens of bytes for each pair of the two.
const (
	maxVideos = 1_000_000
	maxCells  = 100_000_000
)

// workload is the videos and their clients, as the flags give them.
type workload struct {
	clients   clients
	retention retention
	library   flags.Videos

	ownMixes []*clients          // of a catalogue's videos, if it has a column for them
	known    map[string]*clients // by the cell
}

func (w *workload) declare(s *params.Set) {
	w.clients.declare(s)
	w.retention.declare(s)
	w.library.DeclareZipf(s, maxVideos)
	w.known = map[string]*clients{"": &w.clients}
	flags.CatalogMix(s, &w.library.Files, w.readMix)
	s.Check(func() error {
		if w.library.Path == "" && w.retention.last() >= w.library.Like.Length {
			return errors.New("--preview and the positions of --audience must come before the end of --length")
		}
		return nil
	})
}

func (w *workload) readMix(cell string) (err error) {
	if w.known[cell] == nil {
		w.known[cell], err = w.clients.withMix(cell)
	}
	w.ownMixes = append(w.ownMixes, w.known[cell])
	return err
}

func (w *workload) videos(ctx context.Context, env commands.Env) ([]fgs.Video, error) {
	titles, err := w.library.Catalog(ctx, env.Console())
	if err != nil {
		return nil, err
	}
	cells := len(titles) * len(w.clients.classes) * max(len(w.retention.steps), len(w.clients.classes))
	if len(titles) > maxVideos || cells > maxCells {
		return nil, model.BadInput("%d videos with these --classes and this --audience are too many. "+
			"The limits are %d videos, and %d for videos × classes × the greater of classes and positions",
			len(titles), maxVideos, maxCells)
	}
	videos := make([]fgs.Video, len(titles))
	for k, title := range titles {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if title.Rate < 1e-30 {
			title.Rate = 0 // a steep law's tail would be out of the model's range
		}
		videos[k] = fgs.Video{ID: title.ID, Rate: title.Rate, Segments: w.retention.segments(title.Length)}
		own := &w.clients
		if w.ownMixes != nil {
			own = w.ownMixes[k]
		}
		videos[k].Base, videos[k].Classes = own.upTo(title.Bitrate)
	}
	return videos, nil
}
