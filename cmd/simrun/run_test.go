//go:build unix

package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// interruptible takes long enough to be caught in mid-run. Its cells have two stages.
const interruptible = `kind: check
parameters: {scheme: "upatch,mmerge", reps: 24, horizon: 100h}
sweep: {prefix: [0m, 10m]}
`

// studyDir is a scratch folder with a study file, in which simrun runs as a process.
type studyDir struct {
	*testing.T
	path string
	env  []string
}

func newStudyDir(t *testing.T, study string) studyDir {
	// The name is hard on a careless script.
	d := studyDir{T: t, path: filepath.Join(t.TempDir(), "it's a $(dir)")}
	d.must(os.Mkdir(d.path, 0o777))
	d.must(os.WriteFile(filepath.Join(d.path, "study.yaml"), []byte(study), 0o666))
	return d
}

func (d studyDir) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

// process is a command and what it has printed.
type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func (d studyDir) start(name string, args ...string) *process {
	d.Helper()
	p := &process{Cmd: exec.CommandContext(d.Context(), name, args...)}
	p.Dir, p.Env, p.Stdout, p.Stderr = d.path, append(os.Environ(), d.env...), &p.stdout, &p.stderr
	d.must(p.Start())
	return p
}

func (d studyDir) startStudy(out string, args ...string) *process {
	d.Helper()
	return d.start("simrun", append([]string{"run", "study.yaml", "--format", "json", "--out", out}, args...)...)
}

// finish waits for a process that must end with a status (-1 for a signal) and
// must have said some things, and returns its standard output.
func (d studyDir) finish(p *process, status int, said ...string) string {
	d.Helper()
	if err := p.Wait(); p.ProcessState.ExitCode() != status {
		d.Fatalf("%v: %v, want status %d\n%s", p.Args, err, status, &p.stderr)
	}
	for _, text := range said {
		if !strings.Contains(p.stderr.String(), text) {
			d.Errorf("%v did not say %q:\n%s", p.Args, text, &p.stderr)
		}
	}
	return p.stdout.String()
}

func (d studyDir) await(what string, happened func() bool) {
	d.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !happened(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			d.Fatal("gave up waiting for " + what)
		}
	}
}

// awaitReplication returns once the folder has a journal file that is being written.
func (d studyDir) awaitReplication(out string) {
	d.Helper()
	d.await("a saved replication", func() bool {
		paths, _ := filepath.Glob(filepath.Join(d.path, out, "journals/*/*.open"))
		for _, path := range paths {
			if info, err := os.Stat(path); err == nil && info.Size() > 0 {
				return true
			}
		}
		return false
	})
}

func TestEveryWayToRunAStudyGivesTheSameBytes(t *testing.T) {
	d := newStudyDir(t, interruptible)
	want := d.finish(d.startStudy("one", "--workers", "1"), statusDone, "2 cells of check")
	for name, run := range map[string]func(d studyDir, out string) string{
		"workers": func(d studyDir, out string) string {
			return d.finish(d.startStudy(out, "--workers", "7"), statusDone)
		},
		"shards": func(d studyDir, out string) string {
			var shards []*process
			for i := range 5 {
				shards = append(shards, d.startStudy(out, "--shard", fmt.Sprintf("%d/5", i+1)))
			}
			for _, p := range shards {
				d.finish(p, statusDone)
			}
			return d.finish(d.start("simrun", "report", out, "--format", "json"), statusDone)
		},
		"killed":      stopAndResume(syscall.SIGKILL, -1),
		"interrupted": stopAndResume(syscall.SIGINT, statusInterrupted),
		"full-disk": func(d studyDir, out string) string {
			// A limit on the size of files cuts a write short, as a full disk does.
			limited := d.start("sh", "-c", "ulimit -f 40; exec simrun run study.yaml --out "+out)
			d.finish(limited, statusFailed, "file too large", "the same command goes on")
			return d.finish(d.startStudy(out), statusDone, "replications kept")
		},
	} {
		t.Run(name, func(t *testing.T) {
			if got := run(studyDir{T: t, path: d.path}, name); got != want {
				t.Errorf("got %s\nwant %s", got, want)
			}
		})
	}
}

func stopAndResume(signal os.Signal, status int) func(studyDir, string) string {
	return func(d studyDir, out string) string {
		p := d.startStudy(out, "--workers", "1")
		d.awaitReplication(out)
		d.must(p.Process.Signal(signal))
		d.finish(p, status)
		d.finish(d.start("simrun", "report", out), statusFailed, "cell 2 (prefix 10m): missing")
		return d.finish(d.startStudy(out), statusDone, " kept")
	}
}

// Each case is interrupted once it has said something or made a file, in a phase that
// would go on for long.
func TestRunAndReportStopInEachPhase(t *testing.T) {
	onlyInLongRuns(t)
	const many = "kind: check\nparameters: {scheme: upatch, reps: 2, horizon: 1h}\nsweep: {seed: {from: 1, to: 100000, step: 1}}\n"
	const slow = "kind: check\nparameters: {scheme: upatch, rate: 1000/min, reps: 100000}\nsweep: {seed: {from: 1, to: 50, step: 1}}\n"
	const drawn = "kind: check\nfigures: true\nparameters: {scheme: upatch, reps: 2, horizon: 5h}\n" +
		"sweep: {seed: {from: 1, to: 24, step: 1}}\n"
	for phase, c := range map[string]struct{ study, command, after string }{
		"naming":     {many, "run study.yaml --out out", ""},
		"surveying":  {many, "run study.yaml --out out", "out/study.json"},
		"listing":    {many, "run study.yaml --dry-run", ""},
		"timing":     {slow, "run study.yaml --dry-run", ""},
		"simulating": {slow, "run study.yaml --out out", "out/journals/*/*"},
		"page":       {drawn, "report out", "out/.partial-*"},
		"plots":      {drawn, "report out", "out/plots"},
	} {
		t.Run(phase, func(t *testing.T) {
			d := newStudyDir(t, c.study)
			if c.study == drawn {
				_ = d.startStudy("out").Wait() // its verdicts are beside the point
			}
			p := d.start("sh", "-c", "exec simrun "+c.command+" 2>said")
			d.await("the phase", func() bool {
				said, _ := os.ReadFile(filepath.Join(d.path, "said"))
				made, _ := fs.Glob(os.DirFS(d.path), c.after)
				return c.after == "" && len(said) > 0 || made != nil
			})
			start := time.Now()
			d.must(p.Process.Signal(syscall.SIGINT))
			if d.finish(p, statusInterrupted); time.Since(start) > time.Second {
				t.Errorf("it took %v to stop", time.Since(start))
			}
		})
	}
}
