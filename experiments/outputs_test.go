package experiments_test

import (
	"errors"
	"os"
	"strings"
	"testing"

	"streamsim/experiments"
	"streamsim/model"
	"streamsim/schemes"
)

func TestACallersInputIsNotReplaced(t *testing.T) {
	t.Chdir(t.TempDir())
	const log = "time,video\n0,a\n30,a\n"
	if err := os.WriteFile("log.csv", []byte(log), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		name, parameter string
		outputs         map[string]string
	}{
		{"--allocation-out", "log.csv", nil},
		{"my table", "plan.csv", map[string]string{"my table": "log.csv"}},
	} {
		stdin, openErr := os.Open("log.csv")
		e, err := experiments.New("replay", schemes.Builtin())
		if err := errors.Join(openErr, err, e.Set("log", "-"), e.Set("length", "10m"), e.Set("allocation-out", c.parameter)); err != nil {
			t.Fatal(err)
		}
		_, err = e.Run(t.Context(), experiments.Options{Stdin: stdin, Outputs: c.outputs})
		stdin.Close()
		_, ok := errors.AsType[*model.InputError](err)
		if !ok || !strings.HasPrefix(err.Error(), c.name+": writing log.csv would replace") {
			t.Errorf("%s: error = %v", c.name, err)
		}
		if now, _ := os.ReadFile("log.csv"); string(now) != log {
			t.Fatalf("%s: the log is now %q", c.name, now)
		}
	}
}
