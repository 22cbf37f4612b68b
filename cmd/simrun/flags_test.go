package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
)

// smallRuns gives each command arguments with which it is over in a moment.
func smallRuns() map[string]string {
	const brief = " --reps 2 --horizon 1h"
	return map[string]string{
		"check":    "--scheme upatch,mmerge" + brief,
		"ptable":   "--length 1m" + brief,
		"coverage": "--scheme upatch --trials 2" + brief,
		"allocate": "--videos 3 --length 10m --rate 1/min --scheme upatch,mmerge" + brief,
		"replay":   "requests.csv --length 10m --scheme upatch",
		"size":     "requests.csv --length 10m --scheme upatch --cache 10%,50%",
		"generate": "--out made.csv --videos 3 --horizon 10m",
		"fgs":      brief,
		"copacc":   "--videos 3 --clients 3" + brief,
		"run":      "study.yaml --out folder --dry-run",
	}
}

func inScratchFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"requests.csv": "time,video\n0,a\n30,a\n100,b\n900,a\n2000,b\n",
		"study.yaml":   "format: 1\nkind: check\n",
	} {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

// simrun runs the command in this process. One that would not end is interrupted.
func simrun(args ...string) (status int, stdout, stderr string) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	var out, errs bytes.Buffer
	status = run(ctx, args, strings.NewReader(""), &out, &errs)
	return status, out.String(), errs.String()
}

// hostileValues returns what must be refused for a type of flag, and what may be
// either used or refused.
func hostileValues(kind string) (refused, doubtful []string) {
	units := map[string]string{"time": "s", "rate": "/s", "bitrate": "bps", "percent": "%", "size": "GB", "int": "", "number": ""}
	unit, quantity := units[kind]
	all := []string{"-1" + unit, "NaN" + unit, "Inf" + unit, "1e300" + unit, "99999999999999999999999" + unit, ""}
	if !quantity {
		return nil, append(all, "0", "5", "1e-300")
	}
	if unit != "" {
		all = append(all, "5")
	}
	return all, []string{"0", "0" + unit, "1e-300" + unit}
}

func TestEveryFlagSurvivesHostileValues(t *testing.T) {
	inScratchFolder(t)
	notANumber := regexp.MustCompile(`\b(NaN|Inf)\b`)
	root, _ := rootCommand()
	tried := map[string]bool{}
	for _, command := range slices.Backward(root.Commands()) {
		small, listed := smallRuns()[command.Name()]
		if !listed {
			if command.Flags().HasFlags() && !slices.Contains([]string{"reproduce", "report"}, command.Name()) {
				t.Errorf("%s has no small run", command.Name())
			}
			continue
		}
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			// Only the long run tries a flag that commands share on all of them.
			if tried[flag.Name+flag.Usage] && !isLong() {
				return
			}
			tried[flag.Name+flag.Usage] = true
			refused, doubtful := hostileValues(flag.Value.Type())
			if !isLong() && (flag.Name == "seeks" || flag.Name == "pauses") {
				// That is a legal number of them, for which a plan takes seconds.
				doubtful = slices.DeleteFunc(doubtful, func(value string) bool { return value == "5" || value == "1e-300" })
			}
			for _, value := range slices.Concat(refused, doubtful) {
				args := slices.Concat([]string{command.Name()}, strings.Fields(small), []string{"--" + flag.Name + "=" + value})
				status, stdout, stderr := simrun(args...)
				named := strings.Contains(stderr, "--"+flag.Name) || flag.Value.Type() == "file" && strings.Contains(stderr, value)
				switch {
				case status == statusBadInput && named:
				case flag.Name == "theta" && value == "-1": // steeper than Zipf's law, and legal
				case status == statusDone && !slices.Contains(refused, value) &&
					!notANumber.MatchString(strings.ReplaceAll(stdout, value, "")):
				default:
					t.Errorf("simrun %s: status %d\n%s%s", strings.Join(args, " "), status, stdout, stderr)
				}
			}
		})
	}
}

// TestRecordedInputsRepeatTheRun also holds each command to the same bytes on any
// number of workers.
func TestRecordedInputsRepeatTheRun(t *testing.T) {
	inScratchFolder(t)
	runs := smallRuns()
	delete(runs, "run")
	lines := []string{
		"check --scheme mmpatch,sbatch --proxies 3 --beta 0.5 --horizon 5h --batches 4 --seed 18446744073709551615",
		"check --horizon 5h --precision 10% --buffer 1m --arrivals bursty --audit",
		"allocate --videos 4 --proxies 3 --no-verify --scheme mmpatch --cache 5GB --bitrate 2Mbps",
		"replay requests.csv --length 10m --prefix 1m --threshold 2m",
		"replay requests.csv --length 10m --policy lru",
	}
	for name, small := range runs {
		lines = append(lines, name+" "+small)
	}
	for _, line := range lines {
		args := strings.Fields(line)
		status, first, stderr := simrun(append(args, "--format", "json", "--workers", "1")...)
		var document struct{ Inputs map[string]json.RawMessage }
		if err := json.Unmarshal([]byte(first), &document); status != statusDone || err != nil {
			t.Errorf("simrun %s: status %d, %v\n%s", line, status, err, stderr)
			continue
		}
		again := []string{args[0], "--format", "json", "--workers", "5"}
		for name, value := range document.Inputs {
			if text := strings.Trim(string(value), `"`); name == "log" {
				again = append(again, text)
			} else {
				again = append(again, fmt.Sprintf("--%s=%s", name, text))
			}
		}
		if _, second, stderr := simrun(again...); second != first {
			t.Errorf("simrun %s\nis not repeated by %s\n%s", line, strings.Join(again, " "), stderr)
		}
	}
}
