package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// lagAfterInterrupt returns how long a run goes on when it is interrupted after a delay.
func lagAfterInterrupt(delay time.Duration, run func(context.Context) int) (lag time.Duration, status int) {
	ctx, interrupt := context.WithCancel(context.Background())
	start := time.Now()
	defer time.AfterFunc(delay, interrupt).Stop()
	status = run(ctx)
	return time.Since(start) - delay, status
}

// slowestStop interrupts a run ever later, to meet each of its phases, and returns its
// longest lag. A slow try is made again, since a busy machine can hold up any one.
func slowestStop(t *testing.T, limit time.Duration, run func(context.Context) int) (slowest, after time.Duration) {
	for delay := limit / 10; delay < 4*limit; delay = delay * 23 / 10 {
		lag, status := lagAfterInterrupt(delay, run)
		for tries := 1; lag > limit && tries < 3; tries++ {
			lag, status = lagAfterInterrupt(delay, run)
		}
		if lag > slowest {
			slowest, after = lag, delay
		}
		if status != statusInterrupted {
			if status != statusDone {
				t.Errorf("status %d", status)
			}
			break
		}
	}
	return slowest, after
}

func TestEveryCommandStopsWithinASecond(t *testing.T) {
	onlyInLongRuns(t)
	inScratchFolder(t)
	mustRun(t, "generate --out log.csv --videos 5000 --rate 1000/min --requests 2000000")
	// Each line spends its first seconds in other phases. Studies have a test of their own.
	for _, line := range []string{
		"check --rate 1000/min --horizon 1000d",
		"check --scheme mmerge --rate 1000/min --audit",
		"check --scheme mmerge --rate 20/min --offline",
		"coverage --trials 100000",
		"ptable --videos 20000 --reps 2 --horizon 50h",
		"allocate --videos 1000000 --scheme mpatch",
		"allocate --videos 2000 --grain 1s --no-verify",
		"allocate --proxies 100 --scheme mmpatch,mmpatch-dynamic",
		"allocate --resume 50% --videos 1000 --rate 1000/min",
		"replay log.csv --length 45m",
		"replay log.csv --length 45m --scheme mmerge --policy measured --train 50% --reallocate 1h --audit",
		"replay log.csv --length 45m --policy next-viewer,belady",
		"size log.csv --length 45m --bitrate 4Mbps",
		"size --videos 100000 --bitrate 4Mbps --storage-price 0.02/GB --transit-price 0.5/Mbps",
		"generate --out more.csv --videos 1000000 --rate 1000/s --horizon 10d",
		"fgs --videos 100000 --cache 30% --eta 0.15",
		"copacc --proxies 1000 --clients 1000 --no-verify",
		"copacc --proxies 32 --clients 313 --failure 30% --forgers 10%",
		"reproduce --out papers",
	} {
		t.Run(line, func(t *testing.T) {
			lag, after := slowestStop(t, time.Second, func(ctx context.Context) int {
				return run(ctx, strings.Fields(line), strings.NewReader(""), io.Discard, io.Discard)
			})
			if t.Logf("went on for %v when interrupted after %v", lag, after); lag > time.Second {
				t.Fail()
			}
		})
	}
}

func TestAPhaseThatIgnoresAnInterruptIsNoticed(t *testing.T) {
	const limit = 10 * time.Millisecond
	lag, _ := slowestStop(t, limit, func(ctx context.Context) int {
		select {
		case <-ctx.Done():
		case <-time.After(limit):
			time.Sleep(6 * limit)
		}
		return statusInterrupted
	})
	if lag <= limit {
		t.Errorf("the longest lag was %v", lag)
	}
}

func TestAPipeThatNobodyReadsDoesNotHoldUpAnInterrupt(t *testing.T) {
	reader, writer := io.Pipe()
	defer reader.Close()
	ctx, interrupt := context.WithCancel(t.Context())
	go func() {
		_, _ = reader.Read(make([]byte, 1))
		interrupt()
	}()
	if status := run(ctx, []string{"fgs", "--no-verify"}, nil, writer, io.Discard); status != statusInterrupted {
		t.Errorf("status %d", status)
	}
}

func TestAnInterruptedRunPrintsWhatItHasAndWritesNoFile(t *testing.T) {
	inScratchFolder(t)
	ctx, interrupt := context.WithCancel(t.Context())
	go func() {
		defer interrupt()
		for size := int64(0); size < 10_000 && ctx.Err() == nil; time.Sleep(time.Millisecond) {
			if journals, _ := filepath.Glob("work/journals/*/*"); journals != nil {
				if info, err := os.Stat(journals[0]); err == nil {
					size = info.Size()
				}
			}
		}
	}()
	var stdout, stderr strings.Builder
	line := "check --scheme upatch --reps 1000000 --format json --plot cost.svg --save work"
	status := run(ctx, strings.Fields(line), nil, &stdout, &stderr)
	_, absent := os.Stat("cost.svg")
	if status != statusInterrupted || absent == nil || !strings.Contains(stdout.String(), `"partial": true`) {
		t.Errorf("status %d, plot %v:\n%s%s", status, absent, &stdout, &stderr)
	}
}
