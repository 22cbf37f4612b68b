// Package commands is the contract that every kind of experiment meets, so that the
// command line, studies and Go callers run them all in one way. Each kind is a
// package below this one.
package commands

import (
	"context"
	"errors"
	"io"
	"slices"

	"streamsim/experiments/internal/guard"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/params"
	"streamsim/results"
	"streamsim/schemes"
)

// Experiment is one run of one kind.
type Experiment interface {
	// Declare binds the parameters to the experiment's fields.
	Declare(*params.Set, schemes.Registry)
	// Run does the work, once the parameters are set and valid. It writes nothing
	// to the terminal. A mistake of the user's is a [streamsim/model.InputError].
	Run(context.Context, Env) (results.Output, error)
}

// Env is what an experiment runs with. Nothing in it changes the numbers.
type Env struct {
	replicate.Runner
	Stdin   io.Reader // for a file named "-"
	Figures bool      // whether to fill Output.Figures
	// Salvage asks for a partial result, together with the context's error, if that ends early.
	Salvage bool
	// Stdout and Outputs are where the caller will put the results. The experiment writes to neither.
	Stdout  io.Writer
	Outputs []guard.Output
	// Details asks for every note on how a file was read, and not only a short block.
	Details bool

	told *told // nil outside [Instance.Run]
}

// Files returns a run's own files together with its caller's.
func (e Env) Files(inputs []guard.Input, outputs []guard.Output) guard.Files {
	return guard.Files{Inputs: inputs, Outputs: slices.Concat(outputs, e.Outputs), Stdin: e.Stdin, Stdout: e.Stdout}
}

// Draws reports whether to go on to figures that take more work. A partial result has none.
func (e Env) Draws() bool { return e.Figures && !e.Stopped() }

// Kind is a named kind of experiment.
type Kind struct {
	Name string
	New  func() Experiment
	// Corrections lists every change to numbers that an earlier release gave.
	Corrections []Correction
}

// Instance is an experiment and its parameters, to be set and then run once.
type Instance struct {
	Params     *params.Set
	experiment Experiment
}

// Instance returns a new experiment with its default parameters.
func (k Kind) Instance(registry schemes.Registry) Instance {
	instance := Instance{new(params.Set), k.New()}
	if len(registry.All()) == 0 {
		registry = schemes.Builtin() // only so that the parameters can be declared
		instance.Params.Check(func() error {
			if instance.Params.Lookup("scheme") == nil {
				return nil
			}
			return errors.New("the registry has no schemes; start from schemes.Builtin()")
		})
	}
	instance.experiment.Declare(instance.Params, registry)
	return instance
}

// Run validates the parameters, checks the outputs, runs the experiment and records its inputs.
func (i Instance) Run(ctx context.Context, env Env) (results.Output, error) {
	if env.Salvage {
		return i.runUntilInterrupted(ctx, env)
	}
	return i.run(ctx, env)
}

func (i Instance) run(ctx context.Context, env Env) (_ results.Output, err error) {
	defer replicate.Contain(&err)
	if err := i.Params.Validate(); err != nil {
		return results.Output{}, err
	}
	if err := env.Files(i.Files()).Check(); err != nil {
		return results.Output{}, err
	}
	env.told = new(told)
	output, err := i.experiment.Run(ctx, env)
	if err != nil {
		return results.Output{}, err
	}
	output.Version, output.Inputs = Version(), i.Params.Inputs()
	output.Warnings = append(output.Warnings, i.Params.Warnings()...)
	output.Reading, output.Screen.Taken = env.told.reading, output.Screen.Taken+env.told.lines
	return output, nil
}

// Files returns what the parameters name to be read and to be written.
func (i Instance) Files() (inputs []guard.Input, outputs []guard.Output) {
	for _, p := range i.Params.All() {
		for _, path := range p.Values() {
			switch {
			case p.Output:
				outputs = append(outputs, guard.Output{Flag: "--" + p.Name, Path: path, Contents: p.Contents})
			case p.Type == params.TypeFile:
				inputs = append(inputs, guard.Input{Role: "the " + p.Name, Path: path})
			}
		}
	}
	return inputs, outputs
}
