package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

// In testdata/released, VERSION.txt lists what a release offered to scripts: its flags, and the
// JSON fields and CSV columns of the command lines in survey.txtar. VERSION.values.gz has what
// those lines printed and wrote; zcat shows it.
var record = flag.String("record", "", "write the files in testdata/released for this released `program`")

// program runs simrun, as it is now or as it was released.
type program func(args ...string) (status int, stdout, stderr string)

// outputs is the JSON and CSV of a command line, by the name of the file.
type outputs map[string]string

const stdoutJSON, stdoutCSV = "stdout.json", "stdout.csv"

// outputsOf runs a line of the survey in both formats, in the current folder.
func outputsOf(t *testing.T, line string, simrun program) outputs {
	command, status, _ := strings.Cut(strings.TrimPrefix(line, "long "), " # status ")
	command, saveAs, _ := strings.Cut(command, " > ")
	wantStatus, _ := strconv.Atoi(status)
	before := dataFiles(t)
	got := outputs{}
	for _, format := range []string{"json", "csv"} {
		status, stdout, stderr := simrun(append(strings.Fields(command)[1:], "--format", format)...)
		if status != wantStatus {
			t.Errorf("%s: status %d\n%s", line, status, stderr)
		}
		got["stdout."+format] = stdout
	}
	for _, path := range dataFiles(t) {
		if !slices.Contains(before, path) {
			got[path] = readFile(t, path)
		}
	}
	if saveAs != "" {
		if err := os.WriteFile(saveAs, []byte(got[stdoutCSV]), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return got
}

// dataFiles lists the files for scripts below the current folder. What a study keeps for
// itself is held by the released result folders in experiments/testdata.
func dataFiles(t *testing.T) (paths []string) {
	err := fs.WalkDir(os.DirFS("."), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case slices.Contains([]string{"cells", "journals", "shards"}, entry.Name()):
			return fs.SkipDir
		case entry.Name() != "study.json" && slices.Contains([]string{".json", ".csv", ".log"}, filepath.Ext(path)):
			paths = append(paths, path)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return paths
}

// offered returns a line for each JSON field and CSV column that a command line gave.
func offered(t *testing.T, line string, got outputs) []string {
	found := map[string]bool{}
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch value := value.(type) {
		case map[string]any:
			for name, member := range value {
				walk(path+"."+name, member)
			}
		case []any:
			for _, item := range value {
				walk(path+"[]", item)
			}
		default:
			found[fmt.Sprintf("\t%s %T", path, value)] = true
		}
	}
	var document any
	if err := json.Unmarshal([]byte(got[stdoutJSON]), &document); err != nil {
		t.Errorf("%s: %v", line, err)
	}
	walk("", document)
	delete(found, "\t.warnings[] string") // there only if there are some
	header, _, _ := strings.Cut(got[stdoutCSV], "\n")
	for column := range strings.SplitSeq(strings.TrimSpace(header), ",") {
		found["\tcolumn "+column] = true
	}
	return slices.Sorted(maps.Keys(found))
}

// inSurveyFolder moves to a new folder with the survey's files, and returns its command lines.
func inSurveyFolder(t *testing.T, folder string) []string {
	survey := txtar.Parse([]byte(readFile(t, filepath.Join(folder, "survey.txtar"))))
	inScratchFolder(t)
	if err := os.Remove("study.yaml"); err != nil { // the survey has its own
		t.Fatal(err)
	}
	if err := txtar.Write(survey, "."); err != nil {
		t.Fatal(err)
	}
	return regexp.MustCompile(`(?m)^(long )?simrun .*`).FindAllString(string(survey.Comment), -1)
}

// broken returns what a release's listing and values promise, and this program does not give.
func broken(t *testing.T, listing string, values map[string]outputs) (faults []string) {
	root, _ := rootCommand()
	var line string
	var present []string
	for promise := range strings.Lines(listing) {
		promise = strings.TrimSuffix(promise, "\n")
		switch words := strings.Fields(promise); words[0] {
		case "flags":
			command, _, err := root.Find(words[1:2])
			for _, name := range words[2:] {
				if err != nil || command.Flags().Lookup(name) == nil {
					faults = append(faults, words[1]+" --"+name+" is gone")
				}
			}
		case "simrun", "long":
			if line = promise; words[0] == "long" && !isLong() {
				line = ""
				continue
			}
			got := outputsOf(t, line, simrun)
			present = offered(t, line, got)
			if strings.Contains(line, " --repair") {
				continue // its values have a Correction, since repair made copies that did not pay
			}
			for _, change := range changes(values[line], got) {
				faults = append(faults, line+"\n\t"+change)
			}
		default:
			if line != "" && strings.Contains(promise, ".sample_stride ") && !slices.Contains(present, promise) {
				// Only a sampled result ever had this field, and so little work is now done exactly unless a sample is asked for.
				present = append(present, offered(t, line, outputsOf(t, line+" --sample 75", simrun))...)
			}
			if line != "" && !slices.Contains(present, promise) {
				faults = append(faults, line+"\n"+promise+" is gone")
			}
		}
	}
	return faults
}

func TestReleasedFlagsFieldsAndValuesAreStillThere(t *testing.T) {
	folder, _ := filepath.Abs("testdata/released")
	if *record != "" {
		recordRelease(t, folder, *record)
	}
	paths, _ := filepath.Glob(filepath.Join(folder, "*.txt"))
	if len(paths) == 0 {
		t.Fatal("no release is recorded")
	}
	for _, path := range paths {
		version := strings.TrimSuffix(filepath.Base(path), ".txt")
		t.Run(version, func(t *testing.T) {
			inSurveyFolder(t, folder)
			for _, fault := range broken(t, readFile(t, path), releasedValues(t, folder, version)) {
				t.Error(fault)
			}
		})
	}
}

func TestALostFlagOrFieldIsNoticed(t *testing.T) {
	const listing = "flags check rate speed\nflags simulate rate\nsimrun check --scheme upatch --reps 2 --horizon 3h\n" +
		"\t.results[].scheme string\n\t.results[].cost float64\n\t.results[].price float64\n\tcolumn scheme\n\tcolumn price\n"
	inScratchFolder(t)
	if gone := broken(t, listing, nil); len(gone) != 5 {
		t.Errorf("want two flags, two fields and a column, got %q", gone)
	}
}

func recordRelease(t *testing.T, folder, path string) {
	released := func(args ...string) (status int, stdout, stderr string) {
		var errs strings.Builder
		command := exec.Command(path, args...)
		command.Stderr = &errs
		out, err := command.Output()
		if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
			t.Fatal(err)
		}
		return command.ProcessState.ExitCode(), string(out), errs.String()
	}
	listing := flagsOf(released)
	values := map[string]outputs{}
	listed := map[[2]string]bool{}
	for _, line := range inSurveyFolder(t, folder) {
		values[line] = outputsOf(t, line, released)
		listing = append(listing, line)
		// A command's field is listed once for the quick lines, and once for the long ones.
		command := regexp.MustCompile(`simrun \w+`).FindStringIndex(line)
		for _, field := range offered(t, line, values[line]) {
			if key := [2]string{line[:command[1]], field}; !listed[key] {
				listed[key] = true
				listing = append(listing, field)
			}
		}
	}
	if t.Failed() {
		t.FailNow()
	}
	_, version, _ := released("version")
	name := filepath.Join(folder, strings.Fields(version)[1])
	err := errors.Join(
		os.WriteFile(name+".txt", []byte(strings.Join(listing, "\n")+"\n"), 0o666),
		os.WriteFile(name+valuesSuffix, packValues(t, values), 0o666),
	)
	if err != nil {
		t.Fatal(err)
	}
}

// flagsOf returns a line for each command, with the flags that its help names.
func flagsOf(simrun program) (lines []string) {
	_, help, _ := simrun("help")
	for _, command := range regexp.MustCompile(`(?m)^  ([a-z]+)  `).FindAllStringSubmatch(help, -1) {
		line := "flags " + command[1]
		_, help, _ := simrun("help", command[1])
		for _, name := range regexp.MustCompile(`(?m)^ {2,6}--([a-z0-9-]+)`).FindAllStringSubmatch(help, -1) {
			line += " " + name[1]
		}
		lines = append(lines, line)
	}
	return lines
}
