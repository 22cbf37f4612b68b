package experiments

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"streamsim/experiments/internal/cancelable"
	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/study"
	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/study/summary"
	"streamsim/model"
	"streamsim/results"
	"streamsim/results/store"
	"streamsim/schemes"
)

// Study is a study file, which sweeps an experiment's parameters, and the folder
// that holds its results. Each way to run it saves work as it ends, does only what
// the folder lacks, and gives the same results. A cell that fails does not stop the
// others: [StudyResults] names it.
type Study struct {
	File, Folder string
	// Registry has the schemes that the study can use, usually [schemes.Builtin].
	Registry schemes.Registry
}

// keepsResults reports whether a study can run a kind. The others write files of their own.
func keepsResults(kind string) bool { return kind != "generate" && kind != "reproduce" }

func (s Study) request(options Options) study.Request {
	sweepable := slices.DeleteFunc(kinds(), func(k commands.Kind) bool { return !keepsResults(k.Name) })
	return study.Request{File: s.File, Folder: store.Folder(s.Folder), Kinds: sweepable, Registry: s.Registry, Env: options.env()}
}

// Preview checks the study and lists its cells. It writes nothing, and needs no Folder.
// The output's Failure names the cells that cannot run. With Options.Notify, it also times
// a few cells for a moment, and tells how long the study will take.
func (s Study) Preview(ctx context.Context, options Options) (results.Output, error) {
	options, taken := options.countingNotices()
	output, err := cancelable.RunWithGrace(ctx, func() (results.Output, error) { return s.request(options).Preview(ctx) })
	output.Screen.Taken = taken()
	return output, err
}

// countingNotices returns options that count the lines of their notices, and a function that says how much
// of the screen to leave to those. The usual ones always get their room, so that a study prints the
// same rows whether or not it was resumed or was slow enough for a forecast.
func (o Options) countingNotices() (_ Options, taken func() int) {
	const usual, scrolledAway = 2, 15
	var lines atomic.Int64
	if notify := o.Notify; notify != nil {
		o.Notify = func(message string) {
			lines.Add(int64(results.MessageLines(message)))
			notify(message)
		}
	}
	return o, func() int {
		if n := int(lines.Load()); n > usual && n < scrolledAway {
			return n
		}
		return usual
	}
}

// Run does the whole study in this process.
func (s Study) Run(ctx context.Context, options Options) error {
	_, err := s.run(ctx, nil, options)
	return err
}

// Finish is [Study.Run], or [Study.RunOnSlurm] if slurm is not nil, and returns the
// results as [StudyResults] does. They are this study's own, even if another run has
// changed the folder's study meanwhile. With Options.Partial, interim results come with the error of a context that ends.
func (s Study) Finish(ctx context.Context, slurm *Slurm, options Options) (output results.Output, _ error) {
	options, taken := options.countingNotices()
	defer func() { output.Screen.Taken = taken() }()
	began := time.Now()
	ran, err := s.run(ctx, slurm, options)
	if err != nil && ctx.Err() != nil && options.Partial && ran.Manifest != nil {
		moment, stop := context.WithTimeout(context.WithoutCancel(ctx), commands.Grace(began))
		defer stop()
		output, _ := cancelable.Run(moment, func() (output results.Output, _ error) {
			r, err := study.Read(moment, store.Folder(s.Folder), ran, Options{Workers: options.Workers}.env())
			if err == nil && r.HasEstimates() {
				output = r.Output()
			}
			return output, err
		})
		return output, err
	} else if err != nil {
		return results.Output{}, err
	}
	return cancelable.RunWithGrace(ctx, func() (results.Output, error) { return summarise(ctx, store.Folder(s.Folder), ran) })
}

func (s Study) run(ctx context.Context, slurm *Slurm, options Options) (saved.Design, error) {
	switch {
	case slurm == nil:
		return cancelable.RunWithGrace(ctx, func() (saved.Design, error) { return s.request(options).Run(ctx) })
	case slurm.Shards < 0 || slurm.Shards > study.MaxShards:
		return saved.Design{}, model.BadInput("--shards: %d is not from 1 to %d", slurm.Shards, study.MaxShards)
	}
	return s.request(options).RunOnSlurm(ctx, study.Cluster(*slurm))
}

// Shard is one share of a study's work.
type Shard struct {
	// Index is from 1 to Count.
	Index, Count int
	// Round is empty, except in the tasks that [Study.RunOnSlurm] submits.
	Round string
}

// RunShard does one share. Its error names any of its cells that failed or disagree.
func (s Study) RunShard(ctx context.Context, shard Shard, options Options) error {
	if shard.Index < 1 || shard.Index > shard.Count || shard.Count > study.MaxShards {
		return model.BadInput("--shard: %d/%d is out of range. In I/N, I must be from 1 to N, and N at most %d",
			shard.Index, shard.Count, study.MaxShards)
	}
	_, err := cancelable.RunWithGrace(ctx, func() (none struct{}, _ error) {
		if shard.Round != "" {
			return none, s.request(options).RunTask(ctx, shard.Index, shard.Count, shard.Round)
		}
		return none, s.request(options).RunShard(ctx, shard.Index, shard.Count)
	})
	return err
}

// Slurm says how to submit a study.
type Slurm struct {
	// Program is simrun, at a path that every node sees.
	Program string
	// Shards is the number of tasks; 0 chooses it from the number of cells.
	Shards int
	// Retries is how often a lost task is submitted again.
	Retries int
	// Options are passed to sbatch, such as "--partition=long". Those that would hide
	// the tasks or submit none, such as --clusters and --test-only, are refused.
	Options []string
	// AtOnce is the most tasks that run at once; 0 leaves that to the site.
	AtOnce int
}

// RunOnSlurm submits the shards as a job array and waits for them. Options.Workers
// is the CPUs of each task. If ctx ends, the tasks are cancelled.
func (s Study) RunOnSlurm(ctx context.Context, slurm Slurm, options Options) error {
	_, err := s.run(ctx, &slurm, options)
	return err
}

// StudyResults returns what a result folder holds so far. The output's Failure names
// the cells that are missing, damaged or failed, and those that disagree.
func StudyResults(ctx context.Context, folder string) (results.Output, error) {
	return readFolder(ctx, folder, func(folder store.Folder, held saved.Design) (results.Output, error) {
		return summarise(ctx, folder, held)
	})
}

func summarise(ctx context.Context, folder store.Folder, study saved.Design) (results.Output, error) {
	r, err := summary.Read(ctx, folder, study)
	if err != nil {
		return results.Output{}, err
	}
	return r.Output(), nil
}

// StudyCell returns one cell of a result folder, counted from 1, as its experiment gave it.
// For a cell that is under way, that is an interim result, marked as partial and with a Failure.
func StudyCell(ctx context.Context, folder string, cell int) (results.Output, error) {
	return Study{Folder: folder}.Cell(ctx, cell, Options{})
}

// Cell is [StudyCell] for a caller that gives Options.Stdout or Options.Outputs. It needs only the Folder.
func (s Study) Cell(ctx context.Context, cell int, options Options) (results.Output, error) {
	return readFolder(ctx, s.Folder, func(folder store.Folder, held saved.Design) (results.Output, error) {
		return study.Cell(ctx, folder, held, cell, options.env())
	})
}

// StudyReport is [StudyResults] with interim estimates for the cells that are under way. It also writes
// report.html, CSV, JSON and plots into the folder. If only that writing fails, the output is returned with the error.
func StudyReport(ctx context.Context, folder string) (results.Output, error) {
	return Study{Folder: folder}.Report(ctx, Options{})
}

// Report is [StudyReport] for a caller that gives Options.Stdout or Options.Outputs. It needs only the Folder.
func (s Study) Report(ctx context.Context, options Options) (results.Output, error) {
	return readFolder(ctx, s.Folder, func(folder store.Folder, held saved.Design) (results.Output, error) {
		return study.Report(ctx, folder, held, options.env())
	})
}

func readFolder(ctx context.Context, folder string, read func(store.Folder, saved.Design) (results.Output, error)) (results.Output, error) {
	return cancelable.RunWithGrace(ctx, func() (results.Output, error) {
		held, err := saved.ReadDesign(store.Folder(folder), kinds(), schemes.Builtin())
		if err != nil {
			return results.Output{}, err
		}
		return read(store.Folder(folder), held)
	})
}
