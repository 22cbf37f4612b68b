// Package cancelable makes work end with its context, though it does not look at one: a
// solver's pass over a million videos, or the encoding of a large result. A step or a
// writer goes in, and the same comes out, but for the context's error once that has ended.
package cancelable

import (
	"context"
	"io"
	"time"

	"streamsim/experiments/internal/measure/replicate"
)

// grace is how long a step that has things to put in order may take to notice that its context has ended.
const grace = 400 * time.Millisecond

// Run returns what step gives, or else the context's error as soon as that ends. A panic
// becomes an error. A step that is left behind goes on, so it must change nothing shared.
func Run[T any](ctx context.Context, step func() (T, error)) (T, error) { return run(ctx, 0, step) }

// RunWithGrace is [Run] for a step that saves its work or removes its files when ctx ends.
// It is left behind only after a moment.
func RunWithGrace[T any](ctx context.Context, step func() (T, error)) (T, error) {
	return run(ctx, grace, step)
}

func run[T any](ctx context.Context, wait time.Duration, step func() (T, error)) (none T, _ error) {
	var value T
	var err error
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		defer replicate.Contain(&err)
		value, err = step()
	}()
	select {
	case <-ended:
	case <-ctx.Done():
		select {
		case <-ended:
		case <-time.After(wait):
			return none, ctx.Err()
		}
	}
	return value, err
}

// Writer returns a writer to w that fails once ctx has ended.
func Writer(ctx context.Context, w io.Writer) io.Writer { return writer{ctx, w} }

type writer struct {
	ctx context.Context
	to  io.Writer
}

func (w writer) Write(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	return w.to.Write(p)
}
