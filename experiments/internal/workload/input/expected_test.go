package input_test

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/commands/replay"
	"streamsim/schemes"
)

// The logs in testdata/logs are made up, each to stand for a kind of misreading. Their right results are in
// expected.csv. Where it says may_ask, an error or a warning will do that advises the flags given here.
var askedFor = map[string]string{
	"h1-player-fills-buffer.log":       "--segment 10s",
	"f6-watch-time-is-time-of-day.csv": "--watch-column screen_time",
}

func TestLogsThatInviteMisreading(t *testing.T) {
	file, err := os.Open("testdata/logs/expected.csv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		name, flags, mayAsk := row[0], row[1], row[5] != ""
		t.Run(name, func(t *testing.T) {
			got, said, err := replayed(t, name, flags)
			advice := askedFor[name]
			flag, _, _ := strings.Cut(advice, " ")
			warned := slices.ContainsFunc(said, func(note string) bool {
				return strings.Contains(note, "warning") && strings.Contains(note, flag)
			})
			if mayAsk && advice != "" && (err != nil && strings.Contains(err.Error(), advice) || warned) {
				got, _, err = replayed(t, name, flags+" "+advice)
			}
			if err != nil {
				t.Fatal(err)
			}
			for i, tolerance := range []float64{0, 0, 0.05} {
				if want, err := strconv.ParseFloat(row[2+i], 64); err == nil && math.Abs(got[i]-want) > tolerance*want {
					t.Errorf("%s is %v, want %v", rows[0][2+i], got[i], want)
				}
			}
		})
	}
}

// replayed returns a log's requests, videos and seconds sent, and what was said of it.
func replayed(t *testing.T, name, flags string) (_ [3]float64, said []string, _ error) {
	command := replay.Kind().Instance(schemes.Builtin())
	for flag := range strings.SplitSeq("log "+filepath.Join("testdata", "logs", name)+" --scheme unicast --policy lru "+flags, "--") {
		name, value, valued := strings.Cut(strings.TrimSpace(flag), " ")
		if !valued {
			value = "true"
		}
		if err := command.Params.Assign(name, value); err != nil {
			t.Fatal(err)
		}
	}
	var env commands.Env
	env.Notify = func(note string) { said = append(said, note) }
	output, err := command.Run(t.Context(), env)
	if err != nil {
		return [3]float64{}, said, err
	}
	var results []struct {
		Requests, Videos float64
		Seconds          float64 `json:"proxy_seconds"`
	}
	text, err := json.Marshal(output.Results)
	if err == nil {
		err = json.Unmarshal(text, &results)
	}
	if err != nil || len(results) != 1 {
		t.Fatalf("the results are %s: %v", text, err)
	}
	return [3]float64{results[0].Requests, results[0].Videos, results[0].Seconds}, said, nil
}
