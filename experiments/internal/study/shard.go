package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/saved"
	"streamsim/results/store"
)

// MaxShards is the most shares into which a study can be cut.
const MaxShards = 100_000

// soloLimit is how long a Slurm task goes on alone with a cell that it shared. What is
// left then is worth another round in the queue.
const soloLimit = time.Minute

// partition is which of a cell's replications a process simulates: one of count equal parts, counted from 0.
type partition struct{ index, count int }

func unsplit() partition { return partition{0, 1} }

// journal is a cell's saved replications, as the runner of replications sees them.
type journal struct {
	*store.Journal
	partition
}

// Owns assigns the replications round-robin. Each job starts at another part, so that
// jobs with few replications spread too.
func (p partition) Owns(key string, replication int) bool {
	return (int(crc32.ChecksumIEEE([]byte(key))%MaxShards)+replication)%p.count == p.index
}

// assignment says which work is whose. With at least as many cells as shards, each shard
// has whole cells. Otherwise each cell has a group of shards that split its
// replications.
type assignment struct {
	cells  []saved.Cell // shuffled, so that no shard gets the dear end of an axis every time
	shards int
	split  bool
}

func (r *runner) assign(shards int) assignment {
	cells := slices.Clone(r.Cells)
	slices.SortFunc(cells, func(a, b saved.Cell) int {
		return cmp.Or(strings.Compare(a.Journal, b.Journal), strings.Compare(a.ID, b.ID))
	})
	return assignment{cells, shards, r.replicated() && shards > len(cells)}
}

// workOf returns the cells of a shard, counted from 1, and its partition of them.
func (a assignment) workOf(shard int) (cells []saved.Cell, p partition) {
	if a.split {
		group := a.group(shard)
		return []saved.Cell{a.cells[group[0]-1]}, partition{slices.Index(group, shard), len(group)}
	}
	for i := shard - 1; i < len(a.cells); i += a.shards {
		cells = append(cells, a.cells[i])
	}
	return cells, unsplit()
}

// group returns the shards that split a cell with this one, itself included.
func (a assignment) group(shard int) (group []int) {
	for other := (shard-1)%len(a.cells) + 1; other <= a.shards; other += len(a.cells) {
		group = append(group, other)
	}
	return group
}

// marker names the completion marker by which a shard says that it did its share in a round.
func (a assignment) marker(round string, shard int) string {
	return fmt.Sprintf("%s/%s/%d-of-%d.json", saved.MarkersDir, round, shard, a.shards)
}

// RunShard does one share of the work, counted from 1. The shards may run in any
// order or at once, and the study is complete when each of them has run.
func (q Request) RunShard(ctx context.Context, shard, shards int) error {
	r, err := q.open(ctx)
	if err != nil {
		return err
	}
	return r.runShard(ctx, shard, shards, r.Round(), 0)
}

// RunTask is RunShard for a task that [Request.RunOnSlurm] submitted. It reads the
// study from its round's submission, since the file may have been edited while it was
// queued, and another run may have changed the folder's study.
func (q Request) RunTask(ctx context.Context, shard, shards int, round string) error {
	var submitted submission
	if err := q.Folder.Get(submissionName(round), &submitted); err != nil {
		return err
	}
	if cpus, err := strconv.Atoi(os.Getenv("SLURM_CPUS_ON_NODE")); err == nil && q.Env.Workers == 0 {
		q.Env.Workers = cpus
	}
	r, err := q.prepare(ctx, submitted.Source)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(submitted.Files)) {
		if r.Files[name] != submitted.Files[name] {
			return r.inputChanged(name)
		}
	}
	return r.runShard(ctx, shard, shards, saved.Digest(round), soloLimit)
}

// runShard does the shard's share. Replications of a later stage, such as those
// that a precision calls for, are known only once an earlier stage is complete. So
// the last of a group to end goes on alone, for at most limit if that is not 0.
func (r *runner) runShard(ctx context.Context, shard, shards int, round string, limit time.Duration) error {
	a := r.assign(shards)
	cells, part := a.workOf(shard)
	if part.count > 1 {
		r.env.Say(fmt.Sprintf("Shard %d/%d runs 1 in %d replications of %s.", shard, shards, part.count, r.Label(cells[0])))
	} else {
		r.env.Say(fmt.Sprintf("Shard %d/%d runs %s.", shard, shards, prose.Plural(len(cells), "cell")))
	}
	if err := r.runCells(ctx, cells, part); err != nil {
		return err
	}
	// Each writes its marker before it looks for the others', so one sees them all.
	if err := r.folder.Put(a.marker(round, shard), true); err != nil {
		return err
	}
	if part.count > 1 && !r.finished(cells[0]) && len(r.withoutMarker(a, round, a.group(shard))) == 0 {
		limited, stop := ctx, func() {}
		if limit > 0 {
			limited, stop = context.WithTimeout(ctx, limit)
		}
		defer stop()
		if err := r.runCell(limited, cells[0], unsplit()); err != nil && !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
	}
	return r.shardOutcome(ctx, cells)
}

func (r *runner) withoutMarker(a assignment, round string, shards []int) []int {
	// Listing the folder makes a network file system look again.
	_, _ = r.folder.List(saved.MarkersDir + "/" + round)
	return slices.DeleteFunc(slices.Clone(shards), func(shard int) bool { return saved.Has(r.folder, a.marker(round, shard)) })
}

// shardOutcome returns an error that names the cells that failed or disagreed.
func (r *runner) shardOutcome(ctx context.Context, cells []saved.Cell) error {
	var problems []error
	for _, c := range cells {
		o, err := saved.ReadOutcome(ctx, r.folder, c)
		if err != nil {
			return err
		}
		if problem := o.Problem(); problem != "" && o.State != saved.Missing {
			problems = append(problems, fmt.Errorf("%s: %s", r.Label(c), problem))
		}
	}
	return errors.Join(problems...)
}
