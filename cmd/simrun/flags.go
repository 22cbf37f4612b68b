package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"streamsim/experiments"
	"streamsim/results"
)

const maxWorkers = 4096

// flagValue is a flag that hands its text to a function.
type flagValue struct {
	text, kind string
	set        func(text string) error
}

func (v *flagValue) String() string { return v.text }
func (v *flagValue) Type() string   { return v.kind }
func (v *flagValue) Set(text string) error {
	v.text = text
	return v.set(text)
}

// addParams makes a flag of each of an experiment's parameters, but for those in skip.
func addParams(cmd *cobra.Command, experiment *experiments.Experiment, skip []string) {
	cmd.Flags().SortFlags = false
	for _, p := range experiment.Params() {
		if slices.ContainsFunc(skip, func(argument string) bool { return argumentName(argument) == p.Name }) {
			continue
		}
		give := experiment.Set
		if p.Several {
			give = experiment.Add
		}
		value := &flagValue{p.Default, p.Type, func(text string) error { return give(p.Name, text) }}
		flag := cmd.Flags().VarPF(value, p.Name, "", p.Usage)
		if flag.Hidden = p.Hidden; p.Type == "bool" {
			flag.NoOptDefVal = "true"
		}
	}
}

// flagError drops the flag library's preamble from an error that names its flag.
func flagError(_ *cobra.Command, err error) error {
	if cause := errors.Unwrap(err); cause != nil && strings.HasPrefix(cause.Error(), "--") {
		return cause
	}
	return err
}

// argumentName returns "log" for "log", "log..." and "[log...]".
func argumentName(argument string) string { return strings.Trim(argument, "[.]") }

// exactly accepts just the named arguments. The last may be repeated if it is
// written as "log...", and left out too if as "[log...]".
func exactly(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names) && !strings.HasPrefix(names[len(args)], "["):
			return fmt.Errorf("%s is missing: simrun %s", strings.ToUpper(argumentName(names[len(args)])), cmd.Use)
		case len(args) > len(names) && (names == nil || !strings.Contains(names[len(names)-1], "...")):
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}

// commonFlags is what every command that computes something takes.
type commonFlags struct {
	format  results.Format
	details bool
	workers int
	told    sync.Map // the notices so far, which the notes need not repeat
}

func addCommonFlags(cmd *cobra.Command) *commonFlags {
	c := &commonFlags{format: results.FormatTable}
	cmd.Flags().Var(&flagValue{string(c.format), "name", c.setFormat}, "format", "table, csv or json")
	cmd.Flags().BoolVar(&c.details, "details", false, "print all tables and notes, and not only what fits one screen")
	cmd.Flags().Var(&flagValue{"", "int", c.setWorkers}, "workers",
		"parallel workers; the results do not depend on it (default: all cores)")
	return c
}

func (c *commonFlags) setFormat(text string) error {
	c.format = results.Format(strings.ToLower(text))
	if c.format != results.FormatTable && c.format != results.FormatCSV && c.format != results.FormatJSON {
		return fmt.Errorf("--format: %q is not one of table, csv, json", text)
	}
	return nil
}

func (c *commonFlags) setWorkers(text string) (err error) {
	if c.workers, err = strconv.Atoi(text); err != nil || c.workers < 1 || c.workers > maxWorkers {
		return fmt.Errorf("--workers: %q is not a whole number from 1 to %d", text, maxWorkers)
	}
	return nil
}

func (c *commonFlags) options(cmd *cobra.Command) experiments.Options {
	stderr := cmd.ErrOrStderr()
	advance, describe := progressBar(stderr)
	return experiments.Options{
		Workers:  c.workers,
		Stdin:    cmd.InOrStdin(),
		Stdout:   cmd.OutOrStdout(),
		Notify:   func(message string) { c.tell(stderr, message) },
		Details:  c.details,
		Progress: advance,
		Estimate: describe,
		Partial:  true,
	}
}

func (c *commonFlags) showsScreen() bool { return c.format == results.FormatTable && !c.details }

// tell is [say] for notices and warnings. Beside tables they fit the screen. Beside CSV or JSON
// each stays on one line, for scripts.
func (c *commonFlags) tell(stderr io.Writer, message string) {
	c.told.Store(message, true)
	if c.format == results.FormatTable {
		sayAs(stderr, message, results.Wrap)
	} else {
		say(stderr, message)
	}
}

// impatientWriter calls giveUp if a write is not taken within a second.
type impatientWriter struct {
	to     io.Writer
	giveUp func()
}

func (w impatientWriter) Write(p []byte) (int, error) {
	defer time.AfterFunc(time.Second, w.giveUp).Stop()
	return w.to.Write(p)
}

// writePartial prints what an interrupted run has returned, or says that there is nothing.
func (c *commonFlags) writePartial(cmd *cobra.Command, output results.Output) {
	if output.Results == nil {
		say(cmd.ErrOrStderr(), "too little is done for an estimate")
	}
	if !output.Partial {
		return
	}
	output.Screen.Taken += 2 // for saying that it is partial, and that the run was interrupted
	if err := c.write(cmd, output); errors.Is(err, context.Canceled) {
		say(cmd.ErrOrStderr(), "standard output is not being read, so it is cut off")
	} else if err != nil {
		say(cmd.ErrOrStderr(), err.Error())
	}
	say(cmd.ErrOrStderr(), "the result is partial")
}

// write prints an output and its warnings, and returns its failure as an error.
func (c *commonFlags) write(cmd *cobra.Command, output results.Output) error {
	// Neither a long encoding nor a pipe that nobody reads may hold up Ctrl-C.
	written := make(chan error, 1)
	ctx, stdout := cmd.Context(), cmd.OutOrStdout()
	if output.Partial && ctx.Err() != nil {
		var stop func()
		ctx, stop = context.WithCancel(context.Background())
		defer stop()
		stdout = impatientWriter{stdout, stop}
	}
	output.Notes = slices.DeleteFunc(slices.Clone(output.Notes), func(note string) bool {
		_, told := c.told.Load(note)
		return told
	})
	format, warnings := c.format, output.Warnings
	if c.showsScreen() {
		format, warnings = results.FormatScreen, output.ScreenWarnings()
	} else if format != results.FormatTable && c.details {
		warnings = append(slices.Clip(warnings), "--details has no effect on CSV and JSON.")
	}
	go func() { written <- output.Write(stdout, format) }()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case err := <-written:
		if err := unlessPipeClosed(err); err != nil {
			return err
		}
	}
	for _, warning := range warnings {
		c.tell(cmd.ErrOrStderr(), "warning: "+warning)
	}
	if output.Failure != "" {
		return failure{output.Failure, c}
	}
	return nil
}

// failure is the error of a run that has printed its results, and so shares their screen.
type failure struct {
	message string
	flags   *commonFlags
}

func (f failure) Error() string { return f.message }
