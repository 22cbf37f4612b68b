package reproduce

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/results"
	"streamsim/schemes"
)

var update = flag.Bool("update", false, "rewrite the claims and figures in docs/ from the full run")

const docs = "../../../../docs"

// run returns the command's output, and the files that it wrote by their paths.
func run(t *testing.T, workers int, flags ...string) (results.Output, map[string]string) {
	t.Helper()
	dir, instance := t.TempDir(), Kind().Instance(schemes.Builtin())
	for pair := range slices.Chunk(append(flags, "out", dir), 2) {
		if err := instance.Params.Assign(pair[0], pair[1]); err != nil {
			t.Fatal(err)
		}
	}
	output, err := instance.Run(t.Context(), commands.Env{Runner: replicate.Runner{Workers: workers}})
	if err != nil || output.Failure != "" {
		t.Fatal(err, output.Failure)
	}
	files := map[string]string{}
	err = fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var content []byte
			content, err = os.ReadFile(filepath.Join(dir, path))
			files[path] = string(content)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return output, files
}

func claimsIn(t *testing.T, files map[string]string) (claims []*claim) {
	t.Helper()
	if err := json.Unmarshal([]byte(files["claims.json"]), &claims); err != nil {
		t.Fatal(err)
	}
	return claims
}

// reference is a value that was computed by a separate program.
type reference struct {
	claim            string // its start
	measured, within float64
	status           status
}

func checkReferences(t *testing.T, claims []*claim, references ...reference) {
	t.Helper()
	for _, want := range references {
		i := slices.IndexFunc(claims, func(c *claim) bool { return strings.HasPrefix(c.Claim, want.claim) })
		if i < 0 {
			t.Fatalf("no claim %q", want.claim)
		}
		if c := claims[i]; math.Abs(*c.Measured-want.measured) > want.within || c.Status != want.status {
			t.Errorf("%s: %v and %s, want %v and %s", c.Claim, *c.Measured, c.Status, want.measured, want.status)
		}
	}
}

func long(t *testing.T) {
	if os.Getenv("STREAMSIM_LONG") == "" {
		t.Skip("takes up to a minute of CPU; set STREAMSIM_LONG=1")
	}
}

// checkCauses wants a cause and a figure for each claim that differs, and a link to that in the report.
func checkCauses(t *testing.T, claims []*claim, files map[string]string) {
	t.Helper()
	linked := 0
	for _, c := range claims {
		if c.Figure != "" {
			linked++
		}
		missing := files["figures/"+c.Figure+".svg"] == ""
		if missing && c.Figure != "" || c.Status == differs && (missing || c.Cause == "Not known.") {
			t.Errorf("%s has the figure %q and the cause %q", c.ID, c.Figure, c.Cause)
		}
	}
	if got := strings.Count(files["report.html"], `href="#figure-`); got != linked {
		t.Errorf("%d links to figures in the report, for %d claims that have one", got, linked)
	}
}

func TestAWrongFormulaFails(t *testing.T) {
	upatch := system{scheme: "upatch", perMinute: 30, cp: 0.5}
	for want, simulate := range map[string]func(planner){
		"":            func(p planner) { p.least(upatch, 10).simulate() },
		"cost, proxy": func(p planner) { p.least(upatch.using("mpatch").asPrinted(), 10).simulate() },
		// The total is right, but not its parts.
		"(server, proxy)": func(p planner) {
			planned := p.optimum(upatch, 10).Plan
			planned.Load.Proxy -= 0.2 * planned.Load.Server
			planned.Load.Server *= 1.1
			p.assess(planned).cost.simulate()
		},
	} {
		rp := &reproduction{ctx: t.Context(), seed: 1}
		simulate(newPlanner(rp))
		chapters := []chapter{{findings: rp.findings}}
		got := present(chapters, judge(chapters), false).Failure
		if rp.err != nil || !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("got %q and %v, want %q", got, rp.err, want)
		}
	}
}

func TestOnePaper(t *testing.T) {
	output, files := run(t, 3, "paper", "fgs")
	claims := claimsIn(t, files)
	checkReferences(t, claims,
		reference{"Backbone giving full utility for uniform", 44.8217, 1e-4, differs},
		reference{"Utility for uniform, cache 30%", 0.874661, 1e-6, reproduced},
		reference{"Utility for s-narrow", 0.796538, 1e-6, differs},
		reference{"Backbone giving full utility for uniform, cache 30% (30% stay)", 38.7, 0.05, reproduced},
		reference{"Baseline's utility for s-wide, cache 20%, backbone 10% (30% stay)", 0.591, 5e-4, differs},
		reference{"Utility for uniform, cache 50%", 0.996875, 1e-6, reproduced})
	if len(output.Tables) != 1 || len(output.Tables[0].Rows) != len(claims) {
		t.Errorf("the tables do not match the %d claims: %v", len(claims), output.Tables)
	}
	for _, number := range strings.Fields("4a 4b 4c 5a 5b 5c 6 7 8 9") {
		name := "figures/fgs-" + number
		if !strings.Contains(files[name+".csv"], ",predicted,") || strings.Contains(files[name+".csv"], ",simulated,") != (number != "6") {
			t.Errorf("%s.csv lacks its curves or its points", name)
		}
		if svg := files[name+".svg"]; svg == "" || !strings.Contains(files["report.html"], svg) {
			t.Errorf("%s.svg is missing, or not in the report", name)
		}
	}

	checkCauses(t, claims, files)

	t.Run("a wrong measurement differs", func(t *testing.T) {
		for _, c := range claims {
			if c.Status != reproduced {
				continue
			}
			wrong := *c
			wrong.Measured = new(c.Published * 1.06)
			if c.Relation == above {
				*wrong.Measured = c.Published - 0.001
			}
			if wrong = wrong.judged(); wrong.Status != differs || wrong.Cause != "Not known." {
				t.Errorf("%s with %v measured: %s, %q", c.ID, *wrong.Measured, wrong.Status, wrong.Cause)
			}
		}
	})
	t.Run("one worker writes the same", func(t *testing.T) {
		long(t)
		if _, again := run(t, 1, "paper", "fgs"); !maps.Equal(files, again) {
			t.Error("the files differ")
		}
	})
}

// A reproduction returns zeros after an error, which no paper may trip over.
func TestEveryPaperStopsWhenInterrupted(t *testing.T) {
	for _, p := range papers() {
		ctx, cancel := context.WithCancel(t.Context())
		if _, err := p.reproduce(&reproduction{ctx: ctx, onFigure: cancel}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", p.name, err)
		}
		cancel()
	}
}

func TestAllPapers(t *testing.T) {
	long(t)
	_, files := run(t, 0)
	claims := claimsIn(t, files)
	checkReferences(t, claims,
		reference{"UPatch's saving by prefixes", 60.4, 0.05, reproduced},
		reference{"MMerge's saving by prefixes", 41.6, 0.5, differs},
		reference{"Share of SBatch's cost", 17.2, 0.05, reproduced},
		reference{"Share of UPatch's cost", 56.2, 0.05, differs},
		reference{"UPatch's saving over SBatch", 67.9, 0.05, reproduced},
		reference{"Share of MPatch's cost left by a 10% cache at cp=0.5 (printed)", 65.5, 0.05, reproduced},
		reference{"Share of MPatch's cost left by a 10% cache at cp=0.5 (exact)", 72.4, 0.05, differs},
		reference{"Share of MMerge's cost", 77.5, 0.5, differs},
		reference{"Optimal's saving over proportional for MMerge", 0.5, 0.2, differs},
		reference{"Rise in optimal's saving over proportional from λ=10 to 100, for UPatch (rounded down)", 1.29, 0.005, reproduced},
		reference{"Rise in optimal's saving over proportional from λ=10 to 100, for SBatch (rounded down)", 13.1, 0.05, reproduced},
		reference{"Least overlap of MMerge's", 100, 1e-9, differs},
		reference{"MPatch's saving over UPatch at λ=10,", 24.9, 0.05, reproduced},
		reference{"MPatch's saving over UPatch at λ=100,", 60.8, 0.05, reproduced},
		reference{"MMPatch's saving over MPatch at λ=50, cp=0,", 32.7, 0.05, reproduced},
		reference{"MMPatch's saving over MPatch at λ=50, cp=0.3", 18.9, 0.05, reproduced},
		reference{"MMPatch's saving over MPatch at λ=500, cp=0,", 40.1, 0.05, reproduced},
		reference{"MMPatch's saving over MPatch at λ=500, cp=0.3", 23.9, 0.05, reproduced})
	checkCauses(t, claims, files)
	checkDocs(t, claims, files)
}

// checkDocs holds the claims and the names of the figures against docs/background/papers.md.
func checkDocs(t *testing.T, claims []*claim, files map[string]string) {
	const begin, end = "<!-- claims -->\n", "<!-- end of claims -->\n"
	path := filepath.Join(docs, "background", "papers.md")
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	page := strings.ReplaceAll(string(content), "\r\n", "\n")
	before, rest, _ := strings.Cut(page, begin)
	written, after, _ := strings.Cut(rest, end)
	if want := markdown(claims); *update {
		err := os.WriteFile(path, []byte(before+begin+want+end+after), 0o666)
		for _, name := range []string{"figures/prefix-caching-4.svg", "figures/wide-area-multicast-4.svg"} {
			err = errors.Join(err, os.WriteFile(filepath.Join(docs, name), []byte(files[name]), 0o666))
		}
		if err != nil {
			t.Fatal(err)
		}
	} else if written != want {
		t.Errorf("%s is out of date; run this test with -update to get:\n%s", path, want)
	}
	for file := range files {
		for _, p := range papers() {
			name, own := strings.CutPrefix(strings.TrimSuffix(file, ".svg"), "figures/"+p.name+"-")
			if own && filepath.Ext(file) == ".svg" && !strings.Contains(after, "`"+strings.TrimSuffix(name, secondFigure)+"`") {
				t.Errorf("%s does not list %s", path, file)
			}
		}
	}
}

// markdown gives a claim's second interpretation in the row of its first, and each cause once.
func markdown(claims []*claim) string {
	marks := map[status]string{reproduced: "%s", differs: "**%s**", notComparable: "(%s)"}
	text := "\n" + rule + " " + severalSettings + "\n\n" + tally(claims) + "\n"
	for _, p := range papers() {
		own := slices.DeleteFunc(slices.Clone(claims), func(c *claim) bool { return c.Paper != p.name })
		text += "\n### " + p.heading + "\n\n" + p.source + ".\n\n" + p.setting + "\n\n|id|claim|published|streamsim|\n|-|-|-|-|"
		measured := func(c *claim) string { return fmt.Sprintf(marks[c.Status], cmp.Or(c.measuredText(), "none")) }
		for i := 0; i < len(own); i++ {
			c := own[i]
			row := []string{c.ID, c.Claim, c.publishedText(), measured(c)}
			if i+1 < len(own) && (own[i+1].ID == c.ID+"b" || strings.HasSuffix(own[i+1].Claim, " (exact)")) {
				i++
				row = []string{
					c.ID + ", " + own[i].ID, c.Claim[:strings.LastIndex(c.Claim, " (")], row[2], row[3] + "; " + measured(own[i]),
				}
			}
			text += "\n|" + strings.Join(row, "|") + "|"
		}
		text += "\n\n"
		for _, cause := range causes(own) {
			text += "- " + strings.TrimPrefix(cause, "Cause of ") + "\n"
		}
	}
	return text + "\n"
}
