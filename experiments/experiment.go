// Package experiments runs what the simrun command runs. An experiment is named,
// and its parameters are set, with the same words as on the command line.
package experiments

import (
	"context"
	"io"
	"maps"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/guard"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// Version returns the version of streamsim that results record.
func Version() string { return commands.Version() }

// Experiment is one run of one kind, to be set up and then run once.
type Experiment struct {
	kind     string
	registry *schemes.Registry // a pointer keeps the type comparable, as it was released
	instance commands.Instance
}

// New returns an experiment with its default parameters. It can use the schemes of
// the registry, usually [schemes.Builtin].
func New(name string, registry schemes.Registry) (*Experiment, error) {
	var names []string
	for _, k := range kinds() {
		if k.Name == name {
			return &Experiment{name, &registry, k.Instance(registry)}, nil
		}
		names = append(names, k.Name)
	}
	return nil, model.BadInput("%q is not one of the experiments %s", name, prose.Join(names))
}

// Param describes one parameter of an experiment.
type Param struct {
	Name, Usage string
	Type        string // such as "time", "rate" or "bool"
	Default     string // empty for none
	Hidden      bool   // accepted, but of no use
	Several     bool   // takes several values, by [Experiment.Add]
}

// Params lists the experiment's parameters.
func (e *Experiment) Params() []Param {
	var params []Param
	for _, p := range e.instance.Params.All() {
		params = append(params, Param{p.Name, p.Usage, string(p.Type), p.Default, p.Hidden, p.Several()})
	}
	return params
}

// Set gives a parameter a value, such as Set("prefix", "10m").
func (e *Experiment) Set(name, value string) error { return e.instance.Params.Assign(name, value) }

// Add gives one more value to a parameter that takes several, such as the "log" of replay.
func (e *Experiment) Add(name, value string) error { return e.instance.Params.Add(name, value) }

// Options says how to run. None of it changes the numbers, and the zero value works.
type Options struct {
	// Workers is the number of goroutines that simulate; 0 means one for each core.
	Workers int
	// Stdin is read for a file named "-".
	Stdin io.Reader
	// Figures asks for [results.Output.Figures], which may take more simulation.
	Figures bool
	// Notify is told what a user should know before the end, such as how a file
	// was understood or that the run will be long.
	Notify func(message string)
	// Details asks that Notify get every note on how a file was read, and not only a short block.
	Details bool
	// Progress is told which share of the current stage is done, and 1 at its end.
	Progress func(share float64)
	// Estimate is told the running estimate of the current stage, in a few words, a few times a second.
	Estimate func(text string)
	// Partial asks a run whose context ends for what it has so far. It then takes a moment longer to
	// return the context's error, with an output that is marked [results.Output.Partial] if there is one.
	Partial bool
	// Stdout is where the caller will print the results, and Outputs has the files that it will write
	// from them, each under its name for errors, such as "--plot". A run writes to none of these, but
	// checks them with its own outputs before it starts.
	Stdout  io.Writer
	Outputs map[string]string
}

func (o Options) env() commands.Env {
	env := commands.Env{
		Runner:  replicate.Runner{Workers: o.Workers, Progress: o.Progress, Notify: o.Notify},
		Stdin:   o.Stdin,
		Figures: o.Figures,
		Details: o.Details,
		Salvage: o.Partial,
		Stdout:  o.Stdout,
	}
	if o.Estimate != nil {
		env.Watch = func(e replicate.Estimate) { o.Estimate(e.String()) }
	}
	for _, name := range slices.Sorted(maps.Keys(o.Outputs)) {
		env.Outputs = append(env.Outputs, guard.Output{Flag: name, Path: o.Outputs[name]})
	}
	return env
}

// Run runs the experiment. A mistake in its parameters or files is a
// [model.InputError], and so is an output that cannot be written, or that would change an
// input or another output. A check that disagrees is no error: see [results.Output.Failure].
func (e *Experiment) Run(ctx context.Context, options Options) (results.Output, error) {
	env := options.env()
	if e.CanSave() {
		env.Hint = ", and with --save DIR it could go on from there"
	}
	return e.instance.Run(ctx, env)
}

// CanSave reports whether the experiment is of a kind that [Experiment.Save] and a [Study] can run.
func (e *Experiment) CanSave() bool { return keepsResults(e.kind) }

// Save is [Experiment.Run] with the same output, and keeps the work in a result folder, as a [Study]
// of one cell would. It does only what the folder lacks.
func (e *Experiment) Save(ctx context.Context, folder string, options Options) (results.Output, error) {
	if folder == "" {
		return results.Output{}, model.BadInput("--save: name a folder")
	}
	return Study{Folder: folder, Registry: *e.registry}.request(options).Save(ctx, e.kind, e.instance)
}
