package slurm

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// queue is the job's tasks that are waiting or running.
type queue struct {
	tasks, waiting int
	reasons        []string // why they wait, sorted
}

func (j Job) queued(ctx context.Context) (q queue, _ error) {
	out, err := call(ctx, "", "squeue", append(j.mine(), "--all", "--array", "--noheader", "--format=%i|%T|%r")...)
	for line := range strings.Lines(out) {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		q.tasks++
		if _, reason, pending := strings.Cut(line, "|PENDING|"); pending {
			q.waiting++
			if reason != "None" && !slices.Contains(q.reasons, reason) {
				q.reasons = append(q.reasons, reason)
			}
		}
	}
	slices.Sort(q.reasons)
	return q, err
}

// permanentReason returns a reason that no waiting will remove, and what to do about it, if no
// task is running. Slurm's page "Job Reason Codes" has them all. PartitionNodeLimit is not
// among ours, since it is also given while nodes are down.
func (q queue) permanentReason() (reason, advice string) {
	if q.waiting < q.tasks {
		return "", ""
	}
	for _, reason := range q.reasons {
		perTask := strings.Contains(reason, "PerJob") || strings.Contains(reason, "PerNode")
		switch {
		case reason == "PartitionTimeLimit" || perTask && strings.Contains(reason, "Wall"):
			return reason, "lower --time, and raise --shards if need be, or choose another --partition"
		case reason == "PartitionConfig", reason == "BadConstraints", reason == "MaxMemPerLimit":
			return reason, "the partition cannot give what a task asks for: " +
				"lower --workers or --time, change --sbatch, or choose another --partition"
		case perTask || strings.HasPrefix(reason, "QOSMin"):
			return reason, "a task asks for what the site's limits rule out: change --workers, --time or --sbatch"
		case slices.Contains([]string{"InvalidAccount", "AccountNotAllowed", "InvalidQOS", "QOSNotAllowed"}, reason):
			return reason, "choose another --account, --partition or --sbatch=--qos"
		case reason == "DependencyNeverSatisfied":
			return reason, "the job that they depend on has failed"
		}
	}
	return "", ""
}

// StuckError says that the tasks could never start.
type StuckError struct{ Reason, Advice string }

func (e *StuckError) Error() string {
	return fmt.Sprintf("the tasks can never start (Slurm gives the reason %s): %s", e.Reason, e.Advice)
}
