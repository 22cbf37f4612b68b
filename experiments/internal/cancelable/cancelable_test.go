package cancelable

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAStepIsLeftBehindUnlessItEndsWithinItsGrace(t *testing.T) {
	for _, c := range []struct {
		name    string
		run     func(context.Context, func() (int, error)) (int, error)
		takes   time.Duration // after the context has ended
		want    int
		wantErr error
	}{
		{"no grace", Run[int], grace / 2, 0, context.Canceled},
		{"within the grace", RunWithGrace[int], grace / 2, 7, nil},
		{"after the grace", RunWithGrace[int], 2 * grace, 0, context.Canceled},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			got, err := c.run(ctx, func() (int, error) {
				cancel()
				time.Sleep(c.takes)
				return 7, nil
			})
			if got != c.want || !errors.Is(err, c.wantErr) {
				t.Errorf("%s: got %d, %v; want %d, %v", c.name, got, err, c.want, c.wantErr)
			}
			time.Sleep(c.takes) // for the step that was left behind
		})
	}
}

func TestAPanicBecomesAnError(t *testing.T) {
	_, err := Run(t.Context(), func() (int, error) { panic("a fault") })
	if err == nil || !strings.Contains(err.Error(), "a fault") {
		t.Errorf("error = %v", err)
	}
}

func TestAWriterStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var written strings.Builder
	w := Writer(ctx, &written)
	_, before := io.WriteString(w, "before")
	cancel()
	_, after := io.WriteString(w, "after")
	if before != nil || !errors.Is(after, context.Canceled) || written.String() != "before" {
		t.Errorf("wrote %q, with errors %v and %v", &written, before, after)
	}
}
