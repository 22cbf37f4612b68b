package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"streamsim/experiments"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

const maxRetries = 1000

// runFlags is the command line of simrun run.
type runFlags struct {
	*commonFlags
	out, shard, round        string
	dryRun, onSlurm          bool
	slurm                    experiments.Slurm
	partition, time, account string
}

func runCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run STUDY.yaml --out DIR",
		Short: "Run a study: one command, repeated over a range of parameters",
		Long: `Run a study. Its file names a command, the parameters that stay fixed, and the ones to
sweep. The command runs once for each combination of the swept values, which is called
a cell. Work is saved in the result folder as it ends, so after an interruption you can
give the same command again and it goes on from there. A study file looks like this:

  kind: check
  parameters:        # the flags of that command, without the dashes
    scheme: upatch,mpatch
    precision: 0.5%
  sweep:
    prefix: {from: 0m, to: 60m, step: 10m}
    rate: [1/min, 10/min]`,
		Example: `  simrun run examples/check.yaml --out check
  simrun run examples/check.yaml --out check --shard 1/4
  simrun run examples/check.yaml --out check --slurm --partition long --time 2h`,
		Args: exactly("study"),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.out, "out", "", "the `folder` that keeps the results; it is created if need be")
	flags.BoolVar(&f.dryRun, "dry-run", false, "check the study, list its cells and estimate its time, without writing anything")
	flags.StringVar(&f.shard, "shard", "", "run only part `I/N` of the work, such as 1/4, so that N machines can share the folder")
	f.commonFlags = addCommonFlags(cmd)
	flags.BoolVar(&f.onSlurm, "slurm", false, "run the study as a Slurm job array and wait for it; each task gets --workers CPUs")
	flags.IntVar(&f.slurm.Shards, "shards", 0, "the number of Slurm tasks (default: one for each cell, but from 8 to 200)")
	flags.IntVar(&f.slurm.AtOnce, "at-once", 0, "the most tasks that run at once (default: the site's limit)")
	flags.IntVar(&f.slurm.Retries, "retries", 3, "how many times to submit a task again if it is killed or lost")
	flags.StringVar(&f.partition, "partition", "", "the Slurm partition to run in")
	flags.StringVar(&f.time, "time", "", "the time limit of each task, such as 2h or Slurm's 2:00:00")
	flags.StringVar(&f.account, "account", "", "the Slurm account to charge")
	flags.StringArrayVar(&f.slurm.Options, "sbatch", nil, "another `option` for sbatch, as in --sbatch=--mem=4G; may be repeated")
	flags.StringVar(&f.round, "round", "", "set by --slurm on its tasks")
	flags.Lookup("round").Hidden = true
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command, file string) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	ctx, options := cmd.Context(), f.options(cmd)
	study := experiments.Study{File: file, Folder: f.out, Registry: schemes.Builtin()}
	var slurm *experiments.Slurm
	switch {
	case f.dryRun:
		output, err := study.Preview(ctx, options)
		if err != nil {
			return err
		}
		if err = f.write(cmd, f.withBriefFailure(output)); err != nil && output.Failure != "" {
			return &model.InputError{Err: err}
		}
		return err
	case cmd.Flags().Changed("shard"):
		index, count, _ := strings.Cut(f.shard, "/")
		i, indexErr := strconv.Atoi(index)
		n, countErr := strconv.Atoi(count)
		if indexErr != nil || countErr != nil {
			return model.BadInput("--shard: %q is not I/N, such as 1/4", f.shard)
		}
		return study.RunShard(ctx, experiments.Shard{Index: i, Count: n, Round: f.round}, options)
	case f.onSlurm:
		program, err := os.Executable()
		if err != nil {
			return err
		}
		slurm = &f.slurm
		slurm.Program, slurm.Options = program, append(f.sbatchOptions(), slurm.Options...)
	}
	output, err := study.Finish(ctx, slurm, options)
	if output.Partial && ctx.Err() != nil {
		output.Failure = "" // it would list every cell that is left
		f.writePartial(cmd, output)
		return ctx.Err()
	}
	if err != nil {
		return err
	}
	return f.writeStudy(cmd, output, f.naming(f.out, "To write plots and report.html, run: simrun report %s", "DIR"))
}

// naming puts a path into a message. Beside tables, a stand-in replaces a path that would not fit the line.
func (c *commonFlags) naming(path, format, standIn string) string {
	message := fmt.Sprintf(format, path)
	if c.showsScreen() && results.MessageLines(message) > 1 {
		return fmt.Sprintf(format, standIn)
	}
	return message
}

// writeStudy prints a study's results, and then a line that says where to go from there.
func (c *commonFlags) writeStudy(cmd *cobra.Command, output results.Output, closing string) error {
	output.Screen.Taken++
	defer say(cmd.ErrOrStderr(), closing)
	return c.write(cmd, c.withBriefFailure(output))
}

// withBriefFailure keeps a long list of the cells that went wrong from filling the screen.
func (c *commonFlags) withBriefFailure(output results.Output) results.Output {
	const mostLines = 6
	if !c.showsScreen() {
		return output
	}
	problems, lines := strings.Split(output.Failure, "\n"), 0
	for i, problem := range problems {
		if lines += results.MessageLines(problem); lines > mostLines && i > 1 {
			output.Failure = strings.Join(problems[:i], "\n") + "\nAdd --details to see the problems of more cells."
			break
		}
	}
	return output
}

func (f *runFlags) check(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	for _, name := range []string{"shards", "at-once", "retries", "partition", "time", "account", "sbatch"} {
		if given(name) && !f.onSlurm {
			return model.BadInput("--%s has no effect without --slurm", name)
		}
	}
	switch {
	case f.out == "" && !f.dryRun:
		return model.BadInput("--out is missing: name a folder for the results")
	case f.onSlurm && given("shard"):
		return model.BadInput("--slurm runs every shard, so it cannot go with --shard. Use --shards to set their number")
	case given("shards") && f.slurm.Shards < 1:
		return model.BadInput("--shards: %d is less than 1", f.slurm.Shards)
	case given("at-once") && f.slurm.AtOnce < 1:
		return model.BadInput("--at-once: %d is less than 1", f.slurm.AtOnce)
	case f.slurm.Retries < 0 || f.slurm.Retries > maxRetries:
		return model.BadInput("--retries: %d is not from 0 to %d", f.slurm.Retries, maxRetries)
	}
	return nil
}

func (f *runFlags) sbatchOptions() (options []string) {
	limit := f.time
	if seconds, err := model.ParseDuration(limit); err == nil {
		limit = fmt.Sprintf("%.0f", math.Ceil(seconds/model.Minute))
	}
	for _, option := range []string{"--partition=" + f.partition, "--time=" + limit, "--account=" + f.account} {
		if !strings.HasSuffix(option, "=") {
			options = append(options, option)
		}
	}
	return options
}
