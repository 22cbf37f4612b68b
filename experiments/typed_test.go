package experiments

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// tryWith runs a line such as "check reps=2", with a small log on standard input.
func tryWith(t *testing.T, registry schemes.Registry, line string) (results.Output, error) {
	words := strings.Fields(line)
	e, err := New(words[0], registry)
	for _, word := range words[1:] {
		if name, value, _ := strings.Cut(word, "="); err == nil {
			err = e.Set(name, value)
		}
	}
	if err != nil {
		return results.Output{}, err
	}
	return e.Run(t.Context(), Options{Stdin: strings.NewReader("time,video\n0,a\n30,a\n1000,a\n")})
}

func TestTypedResults(t *testing.T) {
	outputs := map[string]results.Output{}
	for _, line := range []string{
		"check scheme=mpatch threshold=20m reps=2 horizon=5h",
		"ptable length=1m reps=2 horizon=1h",
		"allocate videos=1 rate=1/min scheme=upatch cache=50% no-verify=true",
		"replay log=- length=10m scheme=unicast prefix=1m",
		"coverage scheme=upatch trials=2 reps=2 horizon=1h",
		"fgs reps=2 horizon=1h",
	} {
		output, err := tryWith(t, schemes.Builtin(), line)
		if err != nil {
			t.Fatal(err)
		}
		outputs[strings.Fields(line)[0]] = output
	}
	for name, output := range outputs {
		checks, checkErr := CheckResults(output)
		tables, ptableErr := PTableResults(output)
		plans, allocateErr := AllocateResults(output)
		replays, replayErr := ReplayResults(output)
		for kind, err := range map[string]error{"check": checkErr, "ptable": ptableErr, "allocate": allocateErr, "replay": replayErr} {
			if (err == nil) != (kind == name) {
				t.Fatalf("the output of %s, read as that of %s: %v", name, kind, err)
			}
		}
		right := true
		switch name {
		case "check":
			right = checks[0].ThresholdSeconds == 1200 && math.Abs(*checks[0].Cost.Predicted-15.238095) < 1e-6 && checks[0].Server.Mean > 0
		case "ptable":
			video := tables[0].Videos[0]
			right = video.LengthSeconds == 60 && video.RatePerSecond == 0.5 && video.Bins[len(video.Bins)-1].MeanSeconds > 59
		case "allocate":
			right = plans[0].Videos[0] == Prefix{ID: "1", PrefixSeconds: 3600, Size: 60} && plans[0].Proved && plans[0].Simulated == nil
		case "replay":
			right = replays[0].Requests == 3 && replays[0].ServerSeconds == 3*540 && replays[0].ProxySeconds == 3*600 &&
				replays[0].ServerMbps.Peak > 0
		}
		if !right {
			t.Errorf("%s: %+v %+v %+v %+v", name, checks, tables, plans, replays)
		}
	}
}

// The released types repeat the names that the commands declare. Between them, the runs of
// a command give every field of its type, and each must come through with its value.
func TestEveryTypedFieldIsOneThatItsCommandGives(t *testing.T) {
	const brief = " reps=2 horizon=1h"
	t.Chdir(t.TempDir())
	if err := os.WriteFile("log.csv", []byte("time,video,proxy\n0,a,x\n30,a,y\n1000,a,x\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	const served = "time,url,status,bytes,cache_status\n0,/a.mp4,200,1000,MISS\n9,/a.mp4,200,1000,HIT\n"
	must(t, os.WriteFile("served.csv", []byte(served), 0o666))
	holdFields(t, CheckResults, "", "check scheme=upatch buffer=1m length=10m prefix=1m reps=4 horizon=20h")
	holdFields(t, PTableResults, "", "ptable length=1m"+brief, "ptable length=1m resume=50%"+brief,
		"ptable length=1m grain=10s"+brief)
	// Both have a list of Prefix, of which each lacks one field.
	holdFields(t, AllocateResults, ".videos.proxy", "allocate videos=1 length=10m scheme=upatch ladder=1Mbps,3Mbps cache=50%"+brief)
	holdFields(t, ReplayResults, ".allocation.size",
		"replay log=log.csv length=10m scheme=unicast policy=optimal,belady ladder=1Mbps,3Mbps cache=50%",
		"replay log=served.csv policy=nginx cache=100%")
}

func holdFields[R any](t *testing.T, read func(results.Output) ([]R, error), lacking string, lines ...string) {
	given, index := map[string]bool{}, regexp.MustCompile(`\.\d+`)
	for _, line := range lines {
		output, err := tryWith(t, schemes.Builtin(), line)
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		typed, err := read(output)
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		own := leaves(t, output.Results)
		for path, value := range leaves(t, typed) {
			if own[path] == value {
				given[index.ReplaceAllString(path, "")] = true
			} else if own[path] != "" {
				t.Errorf("%s: %s is %s, and was read as %s", line, path, own[path], value)
			}
		}
	}
	for _, path := range fieldPaths(reflect.TypeFor[R](), "") {
		// An estimate has a prediction only where there is one.
		if !given[path] && path != lacking && !strings.HasSuffix(path, ".predicted") {
			t.Errorf("%v has %s, which no run gave", reflect.TypeFor[R](), path)
		}
	}
}

// leaves returns the plain values in the JSON of something, by paths such as ".0.cost.mean".
func leaves(t *testing.T, of any) map[string]string {
	var document any
	if text, err := json.Marshal(of); err != nil || json.Unmarshal(text, &document) != nil {
		t.Fatalf("no JSON of %T: %v", of, err)
	}
	found := map[string]string{}
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch value := value.(type) {
		case map[string]any:
			for name, member := range value {
				walk(path+"."+name, member)
			}
		case []any:
			for i, item := range value {
				walk(fmt.Sprint(path, ".", i), item)
			}
		default:
			found[path] = fmt.Sprintf("%#v", value)
		}
	}
	walk("", document)
	return found
}

// fieldPaths returns the paths of a type's plain values, without the indices of lists.
func fieldPaths(of reflect.Type, path string) (paths []string) {
	switch of.Kind() {
	case reflect.Pointer, reflect.Slice:
		return fieldPaths(of.Elem(), path)
	case reflect.Struct:
		for field := range of.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			paths = append(paths, fieldPaths(field.Type, path+"."+name)...)
		}
		return paths
	}
	return []string{path}
}

func TestAnEmptyRegistryIsAClearError(t *testing.T) {
	for _, line := range []string{"check", "ptable", "coverage", "allocate", "replay log=- length=10m"} {
		_, err := tryWith(t, schemes.Registry{}, line)
		if _, clear := errors.AsType[*model.InputError](err); !clear || !strings.Contains(err.Error(), "schemes.Builtin()") {
			t.Errorf("%s: %v", line, err)
		}
	}
	if _, err := tryWith(t, schemes.Registry{}, "fgs no-verify=true"); err != nil {
		t.Errorf("fgs needs no scheme: %v", err)
	}
}

func TestARegistryMayLackTheBuiltinSchemes(t *testing.T) {
	for _, name := range []string{"upatch", "ermt"} {
		own, _ := schemes.Builtin().Lookup(name)
		own.Name = "own"
		registry, _ := schemes.Registry{}.With(own)
		const brief = " reps=2 horizon=1h"
		for _, line := range []string{"check" + brief, "allocate videos=2" + brief, "replay log=- length=10m", "ptable length=1m" + brief} {
			_, err := tryWith(t, registry, line)
			if _, clear := errors.AsType[*model.InputError](err); err != nil &&
				!(clear && name == "upatch" && strings.HasPrefix(line, "ptable")) {
				t.Errorf("%s with only a copy of %s: %v", line, name, err)
			}
		}
	}
}
