package input

import (
	"context"

	"streamsim/model"
)

// Options says how a run's files are read. The zero value leaves everything to be detected.
type Options struct {
	Format         Format
	Units          Units
	CatalogColumns CatalogColumns
	LogOptions     LogOptions

	// ViewingsOut, if not empty, is a file for the viewings of a log.
	ViewingsOut string
}

// Logs reads files and folders as one request log and writes ViewingsOut.
func (f *Options) Logs(ctx context.Context, console Console, paths []string, known Known) (*Log, error) {
	return f.TappedLogs(ctx, console, paths, known, nil)
}

// TappedLogs is Logs with a tap, which may be nil. The log is nil if the tap took it alone.
func (f *Options) TappedLogs(ctx context.Context, console Console, paths []string, known Known, tap *Tap) (*Log, error) {
	log, err := read(console, nameOf(paths), func(all File) (*Log, error) {
		return readLogs(ctx, all, paths, f.Format, f.Units, f.LogOptions, known, tap)
	})
	if log != nil && err == nil && f.ViewingsOut != "" {
		err = writeViewings(ctx, log, f.ViewingsOut)
	}
	return log, err
}

// Catalog reads a catalogue.
func (f *Options) Catalog(ctx context.Context, console Console, path string) (Catalog, error) {
	return f.CatalogFor(ctx, console, path, 0)
}

// CatalogFor is Catalog for a file that need not give lengths: if it has no such
// column, and length is positive, every video gets that.
func (f *Options) CatalogFor(ctx context.Context, console Console, path string, length float64) (Catalog, error) {
	columns := f.CatalogColumns
	columns.Otherwise = length
	return read(console, path, func(file File) (Catalog, error) { return ReadCatalog(ctx, file, f.Format, f.Units, columns) })
}

// CatalogWithLength is CatalogFor where --length has no other use, and so is
// refused if the file gives lengths.
func (f *Options) CatalogWithLength(ctx context.Context, console Console, path string, length float64) (Catalog, error) {
	catalog, err := f.CatalogFor(ctx, console, path, length)
	if err == nil && length > 0 && !catalog.Lengthless {
		return Catalog{}, model.BadInput("--length has no effect with --catalog, which gives lengths; leave it out, " +
			"or give --catalog-length none")
	}
	return catalog, err
}

// Curves reads cost curves.
func (f *Options) Curves(ctx context.Context, console Console, path string) (Curves, error) {
	return read(console, path, func(file File) (Curves, error) { return ReadCurves(ctx, file, f.Format) })
}

// PTables reads p_j tables.
func (f *Options) PTables(ctx context.Context, console Console, path string) (PTables, error) {
	return read(console, path, func(file File) (PTables, error) { return ReadPTables(ctx, file, f.Format) })
}
