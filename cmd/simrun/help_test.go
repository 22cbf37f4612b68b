package main

import (
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestHelpListsEveryUsefulFlagOnceUnderAHeading(t *testing.T) {
	root, _ := rootCommand()
	for _, command := range root.Commands() {
		_, help, _ := simrun(command.Name(), "--help")
		if _, rest, found := strings.Cut(help, ungrouped); found {
			t.Errorf("%s has flags in no group%s", command.Name(), rest)
		}
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			if times := strings.Count(help, "\n      --"+flag.Name+" "); (times == 0) != flag.Hidden || times > 1 {
				t.Errorf("%s lists --%s %d times", command.Name(), flag.Name, times)
			}
		})
	}
	_, help, _ := simrun("replay", "--help")
	if strings.Contains(help, "--reps") || strings.Index(help, "--cache size") > strings.Index(help, "--delimiter") {
		t.Errorf("replay shows a flag that does nothing, or a rare one first:\n%s", help)
	}
}
