//go:build unix

package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// standIn runs an array at once, as a site with MaxArraySize 3 would. While the
// file "capped" exists, it takes one array between two looks at the queue.
const standIn = `#!/bin/sh
cd "$(dirname "$0")"
name=$(basename "$0")
echo "$name $*" >> calls
case $name in
scontrol) echo 'MaxArraySize            = 3';;
squeue) rm -f busy; if [ -e stuck ]; then cat stuck; fi;;
scancel) rm -f stuck;;
sbatch)
	if [ -e capped ] && [ -e busy ]; then echo 'too many jobs' >&2; exit 1; fi
	for a; do case $a in
		--array=0-*) last=${a#--array=0-}; last=${last%\%*};;
		--silent) exit 0;;
		--partition=absent) echo 'invalid partition' >&2; exit 1;;
	esac; done
	[ "$last" -lt 3 ] || exit 1
	touch busy; cat > script
	i=0; while [ $i -le "$last" ]; do SLURM_ARRAY_TASK_ID=$i sh script; i=$((i+1)); done
	echo '7;cluster';;
esac
`

// site puts stand-ins for Slurm's commands first on the PATH. Task n of the job
// that it returns appends the text to the file n.
func site(t *testing.T, text string) (job Job, read func(name string) string) {
	dir := t.TempDir()
	for _, name := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(standIn), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	read = func(name string) string {
		data, _ := os.ReadFile(filepath.Join(dir, name))
		return string(data)
	}
	return Job{
		Name: "test", LogDir: dir, Retries: 2, Note: t.Logf,
		Command: func(task int) []string {
			return []string{"sh", "-c", `printf %s "$1" >> "$0"`, strconv.Itoa(task), text}
		},
		Lost: func([]int) ([]int, error) { return nil, nil },
	}, read
}

func put(t *testing.T, job Job, name, text string) {
	if err := os.WriteFile(filepath.Join(job.LogDir, name), []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestEveryTaskRunsOnceWithinTheSitesLimits(t *testing.T) {
	const text = "it's $(echo x) `echo y` \"z\" ;; \\\n#SBATCH *"
	job, read := site(t, text)
	put(t, job, "capped", "")
	job.Options = []string{"--account=a b"}
	tasks := []int{1, 2, 5, 2000}
	if err := job.Run(t.Context(), tasks); err != nil {
		t.Fatal(err)
	}
	for _, task := range tasks {
		if got := read(strconv.Itoa(task)); got != text {
			t.Errorf("task %d wrote %q", task, got)
		}
	}
	if !strings.Contains(read("calls"), "sbatch --account=a b ") {
		t.Errorf("the option is missing from:\n%s", read("calls"))
	}
}

func TestOnlyLostTasksAreRetried(t *testing.T) {
	job, read := site(t, "x")
	needed := map[int]int{1: 1, 2: 2, 3: 99}
	job.Lost = func(tasks []int) ([]int, error) {
		return slices.DeleteFunc(slices.Clone(tasks), func(n int) bool { return len(read(strconv.Itoa(n))) >= needed[n] }), nil
	}
	lost, ok := errors.AsType[*LostError](job.Run(t.Context(), []int{1, 2, 3}))
	if !ok || !slices.Equal(lost.Tasks, []int{3}) {
		t.Errorf("lost = %v", lost)
	}
	if got := read("1") + " " + read("2") + " " + read("3"); got != "x xx xxx" {
		t.Errorf("attempts = %q", got)
	}
}

func TestRefusalIsPassedOn(t *testing.T) {
	job, _ := site(t, "x")
	job.Options = []string{"--partition=absent"}
	if err := job.Run(t.Context(), []int{1}); err == nil || err.Error() != "invalid partition" {
		t.Errorf("error = %v", err)
	}
}

func TestStoppingCancelsTheTasks(t *testing.T) {
	for name, wait := range map[string]func(Job, context.Context) error{
		"submitted": func(j Job, ctx context.Context) error { return j.Run(ctx, []int{1}) },
		"adopted":   Job.Adopt,
	} {
		job, read := site(t, "x")
		put(t, job, "stuck", "7_0|RUNNING|None")
		ctx, stop := context.WithCancel(t.Context())
		job.Note = func(string, ...any) { stop() }
		if err := wait(job, ctx); !errors.Is(err, context.Canceled) || !strings.Contains(read("calls"), "scancel --name=test") {
			t.Errorf("%s: error = %v after:\n%s", name, err, read("calls"))
		}
	}
}

func TestTasksThatCanNeverStartAreCancelled(t *testing.T) {
	job, read := site(t, "x")
	put(t, job, "stuck", "7_0|PENDING|PartitionTimeLimit\n")
	stuck, ok := errors.AsType[*StuckError](job.Run(t.Context(), []int{1}))
	if !ok || stuck.Reason != "PartitionTimeLimit" || strings.Count(read("calls"), "sbatch") != 1 || read("stuck") != "" {
		t.Errorf("error = %v after:\n%s", stuck, read("calls"))
	}
	// Those of an earlier submitter give way to a new one's.
	put(t, job, "stuck", "7_0|PENDING|PartitionConfig\n")
	if err := job.Adopt(t.Context()); err != nil || read("stuck") != "" {
		t.Errorf("error = %v after:\n%s", err, read("calls"))
	}
}

func TestOnlyFinalReasonsAreHopeless(t *testing.T) {
	for reason, final := range map[string]bool{
		"QOSMaxWallDurationPerJobLimit": true, "AssocMaxCpuPerJobLimit": true, "QOSMinCpuNotSatisfied": true,
		"DependencyNeverSatisfied": true,
		"Resources":                false, "Priority": false, "QOSMaxJobsPerUserLimit": false, "JobArrayTaskLimit": false,
		"PartitionDown": false, "JobHeldUser": false,
	} {
		waiting, _ := queue{2, 2, []string{reason}}.permanentReason()
		running, _ := queue{2, 1, []string{reason}}.permanentReason()
		if (waiting != "") != final || running != "" {
			t.Errorf("%s: %q, and beside a running task %q", reason, waiting, running)
		}
	}
}

func TestAReasonToWaitIsShown(t *testing.T) {
	job, _ := site(t, "x")
	put(t, job, "stuck", "7_0|PENDING|ReqNodeNotAvail, Reserved for maintenance\n")
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	job.Note = func(format string, args ...any) {
		if strings.Contains(fmt.Sprintf(format, args...), "the reason ReqNodeNotAvail, Reserved for maintenance") {
			stop()
		}
	}
	if err := job.Run(ctx, []int{1}); !errors.Is(err, context.Canceled) {
		t.Errorf("error = %v", err)
	}
}

func TestALimitHoldsAcrossArrays(t *testing.T) {
	job, read := site(t, "x")
	job.AtOnce = 2
	if err := job.Run(t.Context(), []int{1, 2, 3, 4}); err != nil {
		t.Fatal(err)
	}
	calls := read("calls")
	if !regexp.MustCompile(`--array=0-2%2 .*\nsqueue .*\nsbatch .*--array=0-0%2 `).MatchString(calls) || read("4") != "x" {
		t.Errorf("calls:\n%s", calls)
	}
}

func TestWhatWasNotSubmittedIsNotRetried(t *testing.T) {
	job, read := site(t, "x")
	job.Options, job.Lost = []string{"--silent"}, func(tasks []int) ([]int, error) { return tasks, nil }
	err := job.Run(t.Context(), []int{1})
	if !strings.Contains(fmt.Sprint(err), "no job number") || strings.Count(read("calls"), "sbatch") != 1 {
		t.Errorf("error = %v after:\n%s", err, read("calls"))
	}
}

func TestOptionsThatHideTheTasksAreRefused(t *testing.T) {
	t.Setenv("SBATCH_CLUSTERS", "")
	t.Setenv("SLURM_CLUSTERS", "")
	const refused = "--clusters=other --cluster=other -Mother -vMother --test-only --test -W --array=1-3 -Jname " +
		"--wrap=true --help -- mem=4G"
	for option := range strings.FieldsSeq(refused) {
		if CheckOptions([]string{"--mem=4G", option}) == nil {
			t.Errorf("%s is accepted", option)
		}
	}
	const accepted = "--mem=4G --time=5 --wait-all-nodes=1 --cluster-constraint=a --qos=long --hold -pMain -AWho -H --account=a"
	if err := CheckOptions(strings.Fields(accepted)); err != nil {
		t.Error(err)
	}
	if t.Setenv("SBATCH_CLUSTERS", "other"); CheckOptions(nil) == nil {
		t.Error("SBATCH_CLUSTERS is accepted")
	}
}
