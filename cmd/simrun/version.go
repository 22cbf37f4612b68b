package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"streamsim/experiments"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "simrun %s (%s, %s/%s)\n",
				experiments.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return unlessPipeClosed(err)
		},
	}
}
