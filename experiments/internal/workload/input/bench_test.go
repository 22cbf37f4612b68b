package input_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/commands/generate"
	"streamsim/experiments/internal/workload/input"
	"streamsim/schemes"
)

// BenchmarkSegmentLog reads nginx's combined log of HLS players, and has GoAccess read
// the same file. GoAccess does other work, so it is a yardstick and no rival.
func BenchmarkSegmentLog(b *testing.B) {
	path := filepath.Join(b.TempDir(), "access.log")
	generator := generate.Kind().Instance(schemes.Builtin())
	for flag := range strings.FieldsSeq("requests=12000 rate=2/s retention=10%:60%,100%:30% ladder=1Mbps,3Mbps,6Mbps segment=6s") {
		name, value, _ := strings.Cut(flag, "=")
		if err := generator.Params.Assign(name, value); err != nil {
			b.Fatal(err)
		}
	}
	if err := generator.Params.Assign("out", path); err != nil {
		b.Fatal(err)
	}
	if _, err := generator.Run(b.Context(), commands.Env{}); err != nil {
		b.Fatal(err)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		b.Fatal(err)
	}
	rows := float64(bytes.Count(text, []byte("\n")))
	timed := func(read func() error) func(*testing.B) {
		return func(b *testing.B) {
			for b.Loop() {
				if err := read(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N)*rows/1e6/b.Elapsed().Seconds(), "Mrows/s")
		}
	}
	b.Run("simrun", timed(func() error {
		_, err := input.ReadLog(b.Context(), input.File{Path: path}, input.Format{}, input.Units{}, input.LogOptions{}, input.Known{})
		return err
	}))
	b.Run("goaccess", func(b *testing.B) {
		if _, err := exec.LookPath("goaccess"); err != nil {
			b.Skip("goaccess is not installed")
		}
		timed(func() error {
			return exec.CommandContext(b.Context(), "goaccess", path, "--no-global-config", "--log-format=COMBINED",
				"--no-progress", "-o", path+".json").Run()
		})(b)
	})
}
