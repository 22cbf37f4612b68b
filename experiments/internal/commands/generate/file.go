package generate

import (
	"cmp"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"streamsim/model"
	"streamsim/results"
	"streamsim/results/store"
)

// writeBoth writes the log, and the catalogue if one is wanted. That takes its name only once
// the log is complete, so that a run that is stopped does not leave a new one beside an old log.
func (g *generator) writeBoth(videos model.Catalog, log func(io.Writer) error) error {
	if g.catalogOut == "" {
		return writeFile(g.logPath, log)
	}
	var logErr error
	begun := false
	err := writeFile(g.catalogOut, func(w io.Writer) error {
		if err := catalogSheet(videos).Write(w); err != nil {
			return err
		}
		begun, logErr = true, writeFile(g.logPath, log)
		return logErr
	})
	if err == nil && !begun { // the catalogue went to a reader that had enough
		return writeFile(g.logPath, log)
	}
	return cmp.Or(logErr, err)
}

func catalogSheet(videos model.Catalog) results.Sheet {
	header, withBitrate := []string{"video", "length_seconds", "rate_per_second"}, videos.TopBitrate() > 0
	if withBitrate {
		header = append(header, "bitrate_bps")
	}
	return results.Sheet{Header: header, Rows: func(yield func([]results.Cell) bool) {
		for _, v := range videos {
			row := []results.Cell{results.Text(v.ID), results.Float(v.Length), results.Float(v.Rate), results.Float(v.Bitrate)}
			if !yield(row[:len(header)]) {
				return
			}
		}
	}}
}

// writeFile writes a file whole or not at all, compressed if its name says so.
func writeFile(path string, write func(io.Writer) error) error {
	return store.WriteFile(path, func(w io.Writer) (err error) {
		var packer io.WriteCloser
		switch strings.ToLower(filepath.Ext(path)) {
		case ".gz":
			packer, err = gzip.NewWriterLevel(w, gzip.BestSpeed)
		case ".zst":
			packer, err = zstd.NewWriter(w, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
		default:
			return write(w)
		}
		if err != nil {
			return err
		}
		if err = write(packer); err != nil {
			return errors.Join(err, packer.Close())
		}
		return packer.Close()
	})
}
