// Simrun simulates video delivery through a caching proxy, checks the results
// against closed forms, and allocates the cache. Run "simrun help" for its commands.
//
// Flags and arguments go in, and a table, CSV or JSON comes out, with any files that were asked for.
// The steps are to hand each flag to its parameter in package experiments, to run the experiment or
// study there, to save the plot and the page, to print the results, and to choose the exit status.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"streamsim/model"
	"streamsim/results"
)

// The exit statuses.
const (
	statusDone        = 0
	statusFailed      = 1
	statusBadInput    = 2
	statusInterrupted = 130
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal, a second one kills the process as usual.
	context.AfterFunc(ctx, stop)
	// A pipe that nobody reads any more must not kill a run that has files to write.
	// Unlike signal.Ignore, this is not passed on to the programs that simrun starts.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root, started := rootCommand()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	var badInput *model.InputError
	switch {
	case err == nil, !*started && unlessPipeClosed(err) == nil:
		return statusDone
	case !*started:
		fmt.Fprintf(stderr, "simrun: %v\nRun '%s --help' for usage.\n", err, command.CommandPath())
		return statusBadInput
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "simrun: interrupted")
		return statusInterrupted
	}
	if failed, is := errors.AsType[failure](err); is {
		failed.flags.tell(stderr, err.Error())
	} else {
		say(stderr, err.Error())
	}
	if errors.As(err, &badInput) {
		return statusBadInput
	}
	return statusFailed
}

// unlessPipeClosed drops the error of printing to a reader, such as head, that has had enough.
func unlessPipeClosed(err error) error {
	if errors.Is(err, syscall.EPIPE) {
		return nil
	}
	return err
}

// say writes a message for the user, which may quote a file, to standard error.
func say(stderr io.Writer, message string) { sayAs(stderr, message, results.Printable) }

func sayAs(stderr io.Writer, message string, shape func(line string) string) {
	prefix := "simrun: "
	for line := range strings.Lines(message) {
		fmt.Fprintln(stderr, shape(prefix+strings.TrimSuffix(line, "\n")))
		prefix = "  "
	}
}
