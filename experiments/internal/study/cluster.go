package study

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"streamsim/experiments/internal/cancelable"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/study/slurm"
)

// The default number of shards is that of the cells, within these bounds.
const fewestShards, mostShards = 8, 200

// Cluster says how to submit a study to Slurm.
type Cluster struct {
	Program string // simrun, at a path that every node sees
	Shards  int    // 0 for the default
	Retries int
	Options []string // for sbatch
	AtOnce  int      // the most tasks that run at once; 0 for no limit
}

// submission is the study that the tasks of a round are to run.
type submission struct {
	Source string            `json:"source"`
	Files  map[string]string `json:"files"`
}

func submissionName(round string) string { return saved.SlurmDir + "/" + saved.Digest(round) + ".json" }

// RunOnSlurm is [Request.Run] with the shards as tasks of a job array.
func (q Request) RunOnSlurm(ctx context.Context, cluster Cluster) (saved.Design, error) {
	if err := cmp.Or(slurm.CheckOptions(cluster.Options), slurm.Available()); err != nil {
		return saved.Design{}, err
	}
	r, err := cancelable.RunWithGrace(ctx, func() (*runner, error) { return q.open(ctx) })
	if err != nil {
		return saved.Design{}, err
	}
	return r.Design, r.runOnSlurm(ctx, cluster)
}

func (r *runner) runOnSlurm(ctx context.Context, cluster Cluster) error {
	if cluster.Shards == 0 {
		cluster.Shards = min(max(len(r.Cells), fewestShards), mostShards)
	}
	a := r.assign(cluster.Shards)
	var round string
	job, err := r.slurmJob(cluster, &round)
	if err != nil {
		return err
	}
	job.Lost = func(shards []int) ([]int, error) {
		// Tasks refuse an input that has changed, and would do so at every retry.
		return r.withoutMarker(a, saved.Digest(round), shards), r.checkInputs(r.inputs)
	}
	if err := job.Adopt(ctx); err != nil {
		return err
	}
	todo, err := cancelable.RunWithGrace(ctx, func() ([]saved.Cell, error) { return r.pendingCells(ctx, r.Cells) })
	if err != nil {
		return err
	}
	for _, c := range todo {
		if err := saved.Remove(r.folder.Path(c.FailureName())); err != nil {
			return err
		}
	}
	for before := (backlog{}); ; {
		todo = slices.DeleteFunc(todo, func(c saved.Cell) bool { return r.finished(c) || saved.Has(r.folder, c.FailureName()) })
		if len(todo) == 0 {
			return r.conclude()
		}
		now, err := r.backlog(ctx, todo)
		if err != nil {
			return err
		} else if now == before {
			return fmt.Errorf("the tasks ended without adding anything to %s. See the logs in %s", r.folder, job.LogDir)
		}
		before, round = now, rand.Text()
		if err := r.folder.Put(submissionName(round), submission{r.Source, r.Files}); err != nil {
			return err
		}
		err = job.Run(ctx, a.shardsOf(todo))
		if lost, ok := errors.AsType[*slurm.LostError](err); ok {
			return fmt.Errorf("shards %v of %d did not finish in %s. See the logs in %s\n%s",
				lost.Tasks, a.shards, prose.Plural(cluster.Retries+1, "attempt"), job.LogDir, r.Kept(r.folder))
		} else if err != nil {
			if ctx.Err() != nil {
				r.env.Say(r.Kept(r.folder))
			}
			return err
		}
	}
}

// slurmJob returns the job whose tasks are the shards of the current round.
func (r *runner) slurmJob(cluster Cluster, round *string) (slurm.Job, error) {
	file, fileErr := filepath.Abs(r.file.Path)
	folder, folderErr := filepath.Abs(string(r.folder))
	job := slurm.Job{
		Name:    "simrun-" + saved.Digest(folder),
		LogDir:  filepath.Join(folder, saved.SlurmDir),
		Options: cluster.Options,
		Retries: cluster.Retries,
		AtOnce:  cluster.AtOnce,
		Note:    func(format string, args ...any) { r.env.Say(fmt.Sprintf(format, args...)) },
		Command: func(shard int) []string {
			share := fmt.Sprintf("%d/%d", shard, cluster.Shards)
			return []string{cluster.Program, "run", file, "--out", folder, "--shard", share, "--round", *round}
		},
	}
	if r.env.Workers > 0 {
		job.Options = append([]string{"--cpus-per-task=" + strconv.Itoa(r.env.Workers)}, job.Options...)
	}
	if err := errors.Join(fileErr, folderErr); err != nil {
		return job, err
	}
	return job, os.MkdirAll(job.LogDir, 0o777)
}

// shardsOf returns the shards that have a part in any of the cells.
func (a assignment) shardsOf(cells []saved.Cell) (shards []int) {
	wanted := map[string]bool{}
	for _, c := range cells {
		wanted[c.ID] = true
	}
	for shard := 1; shard <= a.shards; shard++ {
		own := []saved.Cell{a.cells[(shard-1)%len(a.cells)]}
		if !a.split {
			own, _ = a.workOf(shard)
		}
		if slices.ContainsFunc(own, func(c saved.Cell) bool { return wanted[c.ID] }) {
			shards = append(shards, shard)
		}
	}
	return shards
}

// backlog is the cells that are left, and the replications saved for them.
type backlog struct{ cells, replications int }

func (r *runner) backlog(ctx context.Context, todo []saved.Cell) (backlog, error) {
	b := backlog{cells: len(todo)}
	for _, c := range todo {
		journal, err := r.folder.OpenJournal(c.JournalName())
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return b, err
		}
		b.replications += journal.Len()
	}
	return b, nil
}
