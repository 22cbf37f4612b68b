package experiments

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"streamsim/schemes"
)

// inFolderWithLog writes log.csv: three hours of requests for five videos, at two proxies.
func inFolderWithLog(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := try(schemes.Builtin(), "generate out=log.csv videos=5 proxies=2 length=10m rate=1/min horizon=3h")
	must(t, err)
}

// warned returns a line's results as JSON, and whether one of its warnings has some words.
func warned(t *testing.T, line, words string) (results string, found bool) {
	t.Helper()
	output, err := try(schemes.Builtin(), line)
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	text, err := json.Marshal(output.Results)
	must(t, err)
	return string(text), slices.ContainsFunc(output.Warnings, func(w string) bool { return strings.Contains(w, words) })
}

// A flag gets its warning exactly where the results are the same without it.
func TestAFlagThatHasNoEffectSaysSo(t *testing.T) {
	inFolderWithLog(t)
	const (
		check    = "check reps=2 horizon=3h "
		allocate = "allocate videos=3 reps=2 horizon=3h "
		predict  = "allocate videos=3 no-verify=true "
		replay   = "replay log=log.csv cache=30% "
	)
	for flag, lines := range map[string][]string{
		"threshold=1m": {
			check + "scheme=sbatch", check + "scheme=mmerge,dyadic", check + "scheme=unicast", check + "scheme=sbatch,upatch",
			"coverage trials=2 reps=2 horizon=3h scheme=sbatch", allocate + "scheme=sbatch", allocate + "scheme=mpatch",
			replay + "scheme=sbatch", replay + "scheme=upatch", replay + "policy=lru", "size videos=3 no-verify=true scheme=sbatch",
		},
		"chunk=45s": {
			replay + "policy=optimal scheme=unicast", replay + "policy=lru", replay + "policy=lru-chunks",
			"size log=log.csv cache=30% policy=whole scheme=unicast",
		},
		"sample=7":           {replay + "policy=optimal scheme=unicast", replay + "policy=lru,s3fifo"},
		"grain=7m":           {replay + "policy=lru", replay + "scheme=sbatch"},
		"scheme=upatch":      {replay + "policy=lru", replay + "policy=optimal"},
		"reallocate=30m":     {replay + "policy=lru train=50%", replay + "policy=lru", replay + "scheme=unicast policy=optimal train=50%"},
		"buffer-charge=peak": {predict + "scheme=unicast", predict + "scheme=upatch,mpatch", predict + "scheme=bpatch"},
		"beta=0.9":           {check + "proxies=3 scheme=mpatch", check + "proxies=3 scheme=mmpatch"},
		"tables=shared":      {predict + "scheme=upatch", predict + "scheme=mmerge reps=2 horizon=3h"},
		"reps=3": {
			predict + "scheme=upatch", predict + "scheme=mmerge horizon=3h", predict + "scheme=mmerge tables=shared", replay + "policy=lru",
		},
		"seed=2": {predict + "scheme=upatch", predict + "scheme=mmerge tables=shared"},
		"method=descent": {
			predict + "scheme=mmpatch proxies=2 policy=whole", predict + "scheme=mmpatch proxies=2 policy=whole length=5m resume=50%",
		},
	} {
		name, _, _ := strings.Cut(flag, "=")
		for _, line := range lines {
			if os.Getenv("STREAMSIM_LONG") == "" && (strings.Contains(line, "tables=shared") || strings.Contains(line, "resume=")) {
				continue // each of these plans takes a second
			}
			without, _ := warned(t, line, "")
			if with, said := warned(t, line+" "+flag, "--"+name+" has no effect"); said != (with == without) {
				t.Errorf("%s %s: a warning: %t; the same results: %t", line, flag, said, with == without)
			}
		}
	}
}

func TestProxiesThatArePlannedAloneSaySo(t *testing.T) {
	inFolderWithLog(t)
	for flags, want := range map[string]bool{
		"scheme=mmpatch policy=optimal reallocate=1h": true,
		"scheme=mmpatch policy=measured":              true,
		"scheme=mmpatch policy=optimal train=50%":     false,
		"scheme=mpatch policy=optimal reallocate=1h":  false,
	} {
		if _, said := warned(t, "replay log=log.csv "+flags, "each edge cache is planned as if it were alone"); said != want {
			t.Errorf("%s: a warning: %t", flags, said)
		}
	}
}
