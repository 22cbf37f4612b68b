package study

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"streamsim/experiments/internal/study/studyfile"
	"streamsim/model"
)

func TestMistakesGetALineAndASuggestion(t *testing.T) {
	const head = "kind: toy\n"
	for text, want := range map[string]string{
		"":                                                                  `:1: the kind is missing`,
		"kind: tyo\nparameters: {reps: 3}":                                  `:1:7: unknown kind "tyo"; did you mean "toy"?`,
		"knid: toy":                                                         `:1:1: unknown key "knid"; did you mean "kind"?`,
		"- a":                                                               `:1:1: write a study as lines`,
		"format: 2\nnew: x":                                                 `:1:9: format is the version`,
		head + "params: {}":                                                 `:2:1: unknown key "params"; did you mean "parameters"?`,
		head + "reps: 3":                                                    `:2:1: reps is a parameter; indent it`,
		head + "kind: toy":                                                  `:2:1: kind is also set on line 1`,
		head + "---\nkind: toy":                                             `:2:1: a file holds one study`,
		head + "parameters:\n\treps: 3":                                     `:3: found character`,
		head + "figures: some":                                              `:2:10: figures must be true or false`,
		head + "parameters:\n  prefx: 1m":                                   `:3:3: toy has no parameter "prefx"; did you mean "prefix"?`,
		head + "parameters:\n  replications: 3":                             `did you mean "reps"?`,
		head + "parameters:\n  --max_reps: 3":                               `did you mean "max-reps"?`,
		head + "parameters:\n  zzz: 3":                                      `use one of seed, reps,`,
		head + "parameters:\n  workers: 3":                                  `as --workers`,
		head + "parameters:\n  prefix: 10":                                  `:3:11: prefix: "10" is not a time such as 90s`,
		head + "parameters:\n  prefix:":                                     `:3:10: prefix has no value`,
		head + "parameters:\n  prefix: [1m]":                                `move it under "sweep:"`,
		head + "parameters:\n  log: '-'":                                    `cannot read standard input`,
		head + "parameters:\n  log: absent.csv":                             `:3: log: `,
		head + "parameters:\n  prefix: 3h":                                  `:3: --prefix is longer`,
		head + "parameters: {reps: 3}\nsweep:\n  reps: [4]":                 `:4:3: reps is also set on line 2`,
		head + "sweep:\n  rate:\n  - 1/min\n  - 2":                          `:5:5: rate: "2" is not a rate`,
		head + "sweep:\n  reps: []":                                         `reps has no values`,
		head + "sweep:\n  reps: [3, 3]":                                     `:3:13: reps has the value 3 twice`,
		head + "sweep:\n  reps: &a [*a]":                                    `*a stands inside the value that it repeats`,
		head + "sweep:\n  reps: [[3]]":                                      `expected a single value`,
		head + "title: caf\xe9":                                             `:2:11: the byte 0xe9 is not UTF-8 text`,
		"k\x00i\x00":                                                        `:1:2: the byte 0x00 is not UTF-8 text`,
		head + "title: a\x1b":                                               `:2:9: remove the control character U+001B`,
		head + "title: *new":                                                `put a value that starts with * in quotes`,
		head + "parameters: {<<: 3}":                                        `write what << merges as lines`,
		head + "parameters: {reps: 2.5}":                                    `"2.5" is not a whole number`,
		head + "parameters: {log: [a, '']}":                                 `log has no value`,
		head + "parameters: {plan-out: a}":                                  `names a file to write`,
		head + "sweep:\n  reps: {from: 2, to: 9}":                           `a range has "from", "to", and one of`,
		head + "sweep:\n  reps: {from: 2, to: 9, setp: 1}":                  `did you mean "step"?`,
		head + "sweep:\n  reps: {from: 9, to: 2, step: 1}":                  `"to" must be more than "from"`,
		head + "sweep:\n  reps: {from: 2, to: 9, step: 0}":                  `step must be more than 0`,
		head + "sweep:\n  reps: {from: 2, to: 9, factor: 1}":                `factor must be a number over 1`,
		head + "sweep:\n  reps: {from: 2, to: 9, step: 1e-300}":             `over 100000 values`,
		head + "sweep:\n  prefix: {from: 0, to: 9m, step: 1}":               `same kind of number`,
		head + "sweep:\n  prefix: {from: 0, to: 9m, log-points: 3}":         `needs "from" to be more than 0`,
		head + "sweep:\n  reps: &r {from: 2, to: 999, step: 1}\n  seed: *r": `996004 cells; the limit is 100000`,
	} {
		b := newFixture(t, text)
		err := b.try(t.Context())
		if _, ok := errors.AsType[*model.InputError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%q\n got %v\nwant %s", text, err, want)
		}
		if names, _ := b.folder().List("."); names != nil {
			t.Errorf("%q wrote %v", text, names)
		}
	}
}

func TestAFileThatExpandsIsRefused(t *testing.T) {
	doubling := "x-0: &a0 {reps: 3}\n"
	for i := range 60 {
		doubling += fmt.Sprintf("x-%d: &a%[1]d {<<: [*a%d, *a%[2]d]}\n", i+1, i)
	}
	long := strings.Repeat("x", 360_000)
	for text, want := range map[string]string{
		"parameters:\n  name: &a " + long + "\n  colour: [" + strings.Repeat("*a,", 120_000) + "]": "over the limit of 4 MB",
		doubling: "over the limit of 4 MB",
		"sweep: {name: [" + long + "], seed: {from: 1, to: 100000, step: 1}}": "come to 36000 MB; the limit is 100 MB",
	} {
		wantText(t, fmt.Sprint(newFixture(t, "kind: toy\n"+text).try(t.Context())), want)
	}
}

func TestYAMLsOwnSpellings(t *testing.T) {
	const text = `kind: toy
title: café
x-quick: &quick {reps: 1e1, audit: TRUE, name: first}
x-other: &other {name: second, colour: blue, rate: 1/s}
parameters: {<<: [*quick, *other], rate: 2/s}
sweep:
  max-reps: &range {from: 10, to: 100, log-points: 3}
  seed: {<<: *range, to: 1_000}
`
	wide := "\xff\xfe"
	for _, r := range text {
		wide += string([]byte{byte(r), 0})
	}
	for _, encoded := range []string{text, "\ufeff" + text, wide} {
		b := newFixture(t, encoded)
		source, err := studyfile.ReadSource(b.request().File)
		b.must(err)
		s, err := studyfile.Parse("study.yaml", source, b.request().Kinds, b.request().Registry)
		b.must(err)
		const want = "café map[audit:true colour:blue name:first rate:2/s reps:10] " +
			"[{max-reps [10 32 100] false} {seed [10 100 1000] false}]"
		if got := fmt.Sprint(s.Title, " ", s.Fixed, s.Sweep); got != want {
			t.Errorf("got %s\nwant %s", got, want)
		}
	}
}

func FuzzStudyFile(f *testing.F) {
	f.Add("kind: toy\nparameters: {colour: [red, blue]}\nsweep:\n  prefix: {from: 0m, to: 1h, step: 20m}\n  rate: [1/s]\n")
	f.Add("x-a: &a {reps: 1e1, audit: TRUE}\nkind: toy\nparameters: {<<: [*a]}\n")
	request := (&fixture{}).request()
	f.Fuzz(func(t *testing.T, text string) {
		_, err := studyfile.Parse("study.yaml", text, request.Kinds, request.Registry)
		if _, ok := errors.AsType[*model.InputError](err); err != nil && !ok {
			t.Errorf("not an input error: %v", err)
		}
	})
}
