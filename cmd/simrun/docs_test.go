package main

import (
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	shellBlock  = regexp.MustCompile("(?ms)^```sh\n(.*?)^```")
	outputBlock = regexp.MustCompile("(?ms)^```output\n(.*?)^```")
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
	shellWord   = regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`)
	pageLink    = regexp.MustCompile(`\]\(([^)#:]*)#?([^):]*)\)`)
)

func pages(t *testing.T) []string {
	paths, err := filepath.Glob("../../docs/*.md")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no pages in docs: %v", err)
	}
	parts, _ := filepath.Glob("../../docs/*/*.md")
	return append(append(paths, parts...), "../../README.md")
}

func readFile(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// TestDocumentedCommands runs each page's simrun commands in order, in a folder that
// holds a copy of examples. They must exit with 0, or as a closing comment says, and
// print what the page shows as output.
func TestDocumentedCommands(t *testing.T) {
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS("../../examples")); err != nil {
				t.Fatal(err)
			}
			printed := ""
			for _, block := range shellBlock.FindAllStringSubmatch(readFile(t, page), -1) {
				for line := range strings.Lines(block[1]) {
					if line = strings.Replace(line, "go run ./cmd/simrun ", "simrun ", 1); strings.HasPrefix(line, "simrun ") {
						printed += runLine(t, dir, strings.TrimSpace(line))
					}
				}
			}
			for _, block := range outputBlock.FindAllStringSubmatch(readFile(t, page), -1) {
				if !strings.Contains(printed, block[1]) {
					t.Errorf("the page shows\n%s\nbut its commands print\n%s", block[1], printed)
				}
			}
		})
	}
}

func runLine(t *testing.T, dir, line string) (printed string) {
	line, comment, _ := strings.Cut(line, " # ")
	line, redirect, _ := strings.Cut(line, " > ")
	words := shellWord.FindAllString(line, -1)
	for i, word := range words {
		words[i] = strings.Trim(word, `'"`)
	}
	var stdout, stderr bytes.Buffer
	command := exec.Command(words[0], words[1:]...) // TestMain has put simrun on the path
	command.Dir, command.Stdout, command.Stderr = dir, &stdout, &stderr
	err := command.Run()
	want := statusDone
	if strings.HasSuffix(comment, "exits 1") {
		want = statusFailed
	}
	if command.ProcessState.ExitCode() != want {
		t.Errorf("%s: %v, want status %d\n%s", line, err, want, &stderr)
	}
	if redirect = strings.TrimSpace(redirect); redirect != "" {
		if err := os.WriteFile(filepath.Join(dir, redirect), stdout.Bytes(), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return stdout.String()
}

// anchors returns the names by which a page's headings are linked to.
func anchors(page string) (names []string) {
	dropped := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, match := range heading.FindAllStringSubmatch(page, -1) {
		names = append(names, strings.ReplaceAll(dropped.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}

func TestDocumentedLinksLeadSomewhere(t *testing.T) {
	for _, page := range pages(t) {
		for _, link := range pageLink.FindAllStringSubmatch(readFile(t, page), -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(link[1], filepath.Base(page)))
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if link[2] != "" && !slices.Contains(anchors(readFile(t, target)), link[2]) {
				t.Errorf("%s: %s has no heading %s", page, link[1], link[2])
			}
		}
	}
}

func TestASchemeCanBeAddedFromAnotherModule(t *testing.T) {
	t.Parallel()
	output, err := exec.Command("go", "run", "-C", "../../examples/newscheme", ".").CombinedOutput()
	if err != nil || !regexp.MustCompile(`(?s)mbatch [^\n]* agrees.*mbatch [^\n]* passed.*mbatch is cheapest`).Match(output) {
		t.Errorf("%v\n%s", err, output)
	}
}
