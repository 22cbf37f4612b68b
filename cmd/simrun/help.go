package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// helpWidth is where a flag's help wraps.
const helpWidth = 100

// flagGroup is the flags of one purpose, in the order in which help lists them.
type flagGroup struct{ heading, names string }

// commonNames returns the flags that most runs of a command need.
func commonNames(command string) string {
	return map[string]string{
		"allocate":  "catalog videos length rate cache scheme policy",
		"check":     "scheme length prefix rate predict tolerance precision audit",
		"copacc":    "delivery proxies clients cache proxy-share failure",
		"coverage":  "scheme length prefix rate trials",
		"fgs":       "mix classes cache eta policy videos",
		"generate":  "out catalog-out videos length rate horizon requests segment",
		"ptable":    "scheme catalog videos length rate grain precision",
		"replay":    "length catalog bitrate cache scheme policy train",
		"reproduce": "out paper",
		"run":       "out dry-run",
		"report":    "cell",
		"size":      "storage-price transfer-price transit-price length catalog bitrate cache scheme policy train",
	}[command]
}

// flagGroups gives every other flag its place, which is the same in all commands.
func flagGroups(command string) []flagGroup {
	groups := []flagGroup{
		{"Videos", "videos theta zipf length bitrate ladder catalog base classes mix"},
		{"Viewers", "rate arrivals retention resume seeks pauses audience preview leave"},
		{"Cache and plan", "cache prefix policy grain grains min-prefix chunk sample train reallocate history " +
			"buffer-charge keep-order method tables ptable curves time-limit memory-limit placement unprepared cooperation sweep"},
		{"Real servers", "inactive min-uses keep-query shield"},
		{"Sharing", "scheme threshold buffer formula"},
		{"Prices", "cs cp beta cpp cpeer cin server-tariffs proxy-tariffs viewer-tariffs client-tariffs topology"},
		{"Proxies and clients", "proxies proxy-classes proxy-sizes proxy-demand client-sizes locality"},
		{"Failures and protocols", "midstream forgers delay timeout churn away repair block fetch-ahead coordinator-failures"},
		{"Simulation and checks", "seed reps horizon warmup batches precision bin-precision max-reps estimator confidence " +
			"false-alarm versus offline peak audit no-verify"},
		{"Reading a log", "time video length-column watch-column start-column bitrate-column rendition-column " +
			"session-column event-column host-column count-column proxy-column segment viewing-gap " +
			"log-format where video-pattern since until drop-repeats date-order time-unit watch-unit start-unit"},
		{"Reading any file", "catalog-id catalog-length catalog-bitrate catalog-weight catalog-mix " +
			"length-unit bitrate-unit delimiter encoding decimal skip-bad-rows"},
		{"Output", "format details plot report save show bin allocation-out bandwidth-out " +
			"viewings-out replications-out streams-out workers help"},
	}
	if command == "run" {
		groups = slices.Insert(groups, 0, flagGroup{"On a cluster", "shard slurm shards at-once retries partition time account sbatch"})
	}
	return slices.Insert(groups, 0, flagGroup{"Common flags", commonNames(command)})
}

// ungrouped heads the flags that no group names.
const ungrouped = "Other flags"

// groupedFlags lists a command's flags under their headings.
func groupedFlags(cmd *cobra.Command) string {
	var all []string
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) { all = append(all, flag.Name) })
	var text strings.Builder
	for _, group := range append(flagGroups(cmd.Name()), flagGroup{ungrouped, strings.Join(all, " ")}) {
		set := pflag.FlagSet{}
		for name := range strings.FieldsSeq(group.names) {
			if i := slices.Index(all, name); i >= 0 {
				set.AddFlag(cmd.LocalFlags().Lookup(name))
				all = slices.Delete(all, i, i+1)
			}
		}
		if set.HasAvailableFlags() {
			fmt.Fprintf(&text, "\n%s:\n%s", group.heading, set.FlagUsagesWrapped(helpWidth))
		}
	}
	return text.String()
}

// groupFlagsInHelp replaces the one long list in a command's help.
func groupFlagsInHelp(cmd *cobra.Command) {
	cmd.SetUsageFunc(func(cmd *cobra.Command) error {
		text := "Usage:\n  " + cmd.UseLine() + "\n"
		if cmd.HasExample() {
			text += "\nExamples:\n" + cmd.Example + "\n"
		}
		_, err := fmt.Fprint(cmd.OutOrStderr(), text, groupedFlags(cmd))
		return unlessPipeClosed(err)
	})
}
