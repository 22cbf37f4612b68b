package main

import (
	"errors"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"streamsim/experiments"
	"streamsim/results"
	"streamsim/schemes"
)

// experimentCommand completes a command that runs the experiment of its name. Each
// parameter becomes a flag, except those that are named as its arguments, in the way of [exactly].
func experimentCommand(cmd *cobra.Command, arguments ...string) *cobra.Command {
	experiment, err := experiments.New(cmd.Name(), schemes.Builtin())
	if err != nil {
		panic(err) // a command without a registered kind
	}
	addParams(cmd, experiment, arguments)
	common := addCommonFlags(cmd)
	plots := addPlotFlags(cmd)
	var save string
	if experiment.CanSave() {
		cmd.Flags().StringVar(&save, "save", "", "keep the work in this result `folder`, and go on from what it holds")
	}

	cmd.Args = exactly(arguments...)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		for i, value := range args {
			give := experiment.Set
			if i >= len(arguments) {
				give = experiment.Add
			}
			if err := give(argumentName(arguments[min(i, len(arguments)-1)]), value); err != nil {
				return err
			}
		}
		if err := plots.check(); err != nil {
			return err
		}
		options := common.options(cmd)
		options.Outputs = plots.paths()
		options.Figures = len(options.Outputs) > 0
		var output results.Output
		var err error
		if cmd.Flags().Changed("save") {
			output, err = experiment.Save(cmd.Context(), save, options)
		} else {
			output, err = experiment.Run(cmd.Context(), options)
		}
		if err != nil && cmd.Context().Err() != nil && cmd.Name() != "generate" {
			common.writePartial(cmd, output)
			for _, flag := range slices.Sorted(maps.Keys(options.Outputs)) {
				say(cmd.ErrOrStderr(), flag+": "+options.Outputs[flag]+" is not written")
			}
		}
		if err != nil {
			return err
		}
		// The files come first, since the reader of standard output may never take it all.
		return errors.Join(plots.save(output), common.write(cmd, output))
	}
	return cmd
}
