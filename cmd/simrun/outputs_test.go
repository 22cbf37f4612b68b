//go:build unix

package main

import (
	"bytes"
	"cmp"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"streamsim/experiments"
	"streamsim/schemes"
)

// fileFlags is a command's flags that name files, found from what its experiment declares.
type fileFlags struct {
	command         string
	inputs, outputs []string
}

// everyFileFlag lists the commands that have a small run and an experiment.
func everyFileFlag(t *testing.T) (all []fileFlags) {
	for _, command := range slices.Sorted(maps.Keys(smallRuns())) {
		experiment, err := experiments.New(command, schemes.Builtin())
		if err != nil {
			continue
		}
		flags := fileFlags{command: command, outputs: []string{"plot", "report"}}
		for _, p := range experiment.Params() {
			if err := experiment.Set(p.Name, "-"); err != nil && strings.Contains(err.Error(), "names a file or folder to write") {
				flags.outputs = append(flags.outputs, p.Name)
			} else if p.Type == "file" {
				flags.inputs = append(flags.inputs, p.Name)
			}
		}
		all = append(all, flags)
	}
	if len(all) == 0 {
		t.Fatal("no command was found")
	}
	return all
}

// fileFor returns a name that an output flag accepts.
func fileFor(flag, stem string) string {
	return stem + cmp.Or(map[string]string{"plot": ".svg", "report": ".html"}[flag], ".csv")
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// snapshot returns all that the working folder holds, hidden files too.
func snapshot(t *testing.T) map[string]string {
	files := map[string]string{}
	must(t, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		target, _ := os.Readlink(path)
		data, _ := os.ReadFile(path) // folders and dangling links have none
		files[path] = target + string(data)
		return err
	}))
	return files
}

// runRedirected runs a line in this process. It may have "<FILE" and ">>FILE", as in a shell.
func runRedirected(t *testing.T, line string) (status int, stderr string) {
	names, args := map[string]string{"<": os.DevNull, ">>": os.DevNull}, []string{}
	for word := range strings.FieldsSeq(line) {
		if name := strings.TrimLeft(word, "<>"); name != word {
			names[strings.TrimSuffix(word, name)] = name
		} else {
			args = append(args, word)
		}
	}
	stdin, err := os.Open(names["<"])
	must(t, err)
	defer stdin.Close()
	stdout, err := os.OpenFile(names[">>"], os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	defer stdout.Close()
	var errs bytes.Buffer
	return run(t.Context(), args, stdin, stdout, &errs), errs.String()
}

// wantRefusal runs a line that must be refused with some words, and must change no file.
func wantRefusal(t *testing.T, line string, words ...string) {
	t.Helper()
	before := snapshot(t)
	status, said := runRedirected(t, line)
	if status != statusBadInput || slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(said, word) }) {
		t.Errorf("simrun %s: status %d, want %d and %q\n%s", line, status, statusBadInput, words, said)
	}
	if !maps.Equal(before, snapshot(t)) {
		t.Fatalf("simrun %s changed the files", line)
	}
}

func wantDone(t *testing.T, line string) {
	t.Helper()
	if status, said := runRedirected(t, line); status != statusDone {
		t.Fatalf("simrun %s: status %d\n%s", line, status, said)
	}
}

const aLog = "time,video\n0,a\n30,a\n100,b\n900,a\n2000,b\n"

func writeFiles(t *testing.T, text string, paths ...string) {
	for _, path := range paths {
		must(t, os.MkdirAll(filepath.Dir(path), 0o777))
		must(t, os.WriteFile(path, []byte(text), 0o666))
	}
}

// reading returns the start of a command line that reads a file, and has what else the command needs.
func reading(command, flag, path string) string {
	if flag == "log" {
		return command + " " + path + " --length 10m"
	}
	needs := map[string]string{"generate": "--out made.csv", "replay": "requests.csv"}[command]
	if flag == "ptable" {
		needs += " --scheme mmerge"
	}
	return command + " " + needs + " --" + flag + " " + path
}

func TestEveryFlagThatWritesIsDeclaredAsAnOutput(t *testing.T) {
	root, _ := rootCommand()
	for _, flags := range everyFileFlag(t) {
		command, _, err := root.Find([]string{flags.command})
		must(t, err)
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			// --save is no parameter, since it must not be among the inputs. Its guard is tested below.
			writes := flag.Name == "out" || strings.HasSuffix(flag.Name, "-out")
			if writes && !slices.Contains(flags.outputs, flag.Name) {
				t.Errorf("%s --%s is not declared by OutputFile", flags.command, flag.Name)
			}
		})
	}
}

func TestSaveChangesNoInputAndNoOtherOutput(t *testing.T) {
	inScratchFolder(t)
	writeFiles(t, aLog, "work/study.json", "work/cells/in.csv", "logs/in.csv")
	for _, flags := range everyFileFlag(t) {
		if flags.command == "generate" || flags.command == "reproduce" {
			continue
		}
		for _, input := range flags.inputs {
			wantRefusal(t, reading(flags.command, input, "work/study.json")+" --save work", "--save: ", "would replace")
			wantRefusal(t, reading(flags.command, input, "-")+" --save new <requests.csv", "--save: ", "must be a file")
		}
	}
	wantRefusal(t, "check --save requests.csv", "--save: ", "is a file")
	wantRefusal(t, "check --save logs", "--save: logs holds other files")
	wantRefusal(t, "replay logs --length 10m --save logs/work", "--save: ", "is in logs")
	wantRefusal(t, "replay requests.csv --length 10m --save work --allocation-out work/study.json", "is the same file")
}

func TestNoOutputChangesAnInput(t *testing.T) {
	inScratchFolder(t)
	for _, extension := range []string{".csv", ".svg", ".html"} {
		writeFiles(t, aLog, "in"+extension, "logs/day/in"+extension)
		must(t, os.Link("in"+extension, "hard"+extension))
		must(t, os.Symlink("in"+extension, "soft"+extension))
		must(t, os.Link("logs/day/in"+extension, "hard-log"+extension))
		must(t, os.Symlink("logs/new"+extension, "dangling"+extension))
		must(t, os.Symlink("../future"+extension, "logs/dangling"+extension))
	}
	must(t, os.Symlink("logs/day", "day"))
	for _, flags := range everyFileFlag(t) {
		for _, input := range flags.inputs {
			for _, output := range flags.outputs {
				needs := ""
				if flags.command == "size" && output == "viewings-out" && input != "log" {
					if needs = " requests.csv"; input == "ptable" {
						continue // one needs a log, and the other rules it out
					}
				}
				in := fileFor(output, "in")
				refuse := func(read, stem, redirection string) {
					out := fileFor(output, stem)
					line := reading(flags.command, input, read) + needs + " --" + output + " " + out + redirection
					wantRefusal(t, line, "--"+output+": ", out, "the "+input)
				}
				for _, stem := range []string{"in", "./logs/../in", "day/../../in", "hard", "soft"} {
					refuse(in, stem, "")
				}
				refuse(fileFor(output, "soft"), "in", "")
				refuse("-", "in", " <"+in)
				if input == "log" {
					for _, stem := range []string{"logs/day/in", "logs/new", "day/new", "day/../new", "hard-log", "dangling", "future"} {
						refuse("logs", stem, "")
					}
				}
			}
			wantRefusal(t, reading(flags.command, input, "in.csv")+" >>hard.csv", "standard output goes to the "+input)
			wantRefusal(t, reading(flags.command, input, "-")+" <in.csv >>in.csv", "standard output goes to the "+input)
		}
	}
	wantRefusal(t, "replay logs --length 10m >>logs/day/in.csv", "standard output goes to the log")
	t.Chdir("logs/day")
	wantRefusal(t, "replay .. --length 10m --allocation-out new.csv", "new.csv is in ..")
}

func TestEveryOutputIsCheckedBeforeTheRun(t *testing.T) {
	inScratchFolder(t)
	for _, extension := range []string{".csv", ".svg", ".html"} {
		writeFiles(t, "kept", "kept"+extension, "locked"+extension, "folder"+extension+"/file")
		must(t, os.Chmod("locked"+extension, 0o444))
		must(t, os.Symlink("absent/file", "astray"+extension))
		must(t, os.Symlink("absent/../kept"+extension, "back"+extension))
		must(t, os.Symlink("absent/..", "up"+extension))
		must(t, os.Symlink("loop"+extension, "loop"+extension))
		must(t, os.Symlink("one", "one"+extension))
	}
	for _, flags := range everyFileFlag(t) {
		small := flags.command + " " + smallRuns()[flags.command]
		for i, output := range flags.outputs {
			flag := " --" + output + " "
			for stem, problem := range map[string]string{
				"absent/file":    "there is no folder absent; make it",
				"absent/../kept": "there is no folder absent; make it",
				"back":           "there is no folder absent; make it",
				"up":             "there is no folder absent; make it",
				"astray":         "there is no folder absent; make it",
				"kept.csv/file":  "kept.csv is a file",
				"locked":         "read-only; make it writable",
				"folder":         "it is a folder",
				"loop":           "symbolic links",
			} {
				wantRefusal(t, small+flag+fileFor(output, stem), "--"+output+": ", fileFor(output, stem), problem)
			}
			wantRefusal(t, small+flag+fileFor(output, "kept")+" >>"+fileFor(output, "kept"), "--"+output+": ", "standard output")
			for _, other := range flags.outputs[:i] {
				line := small + flag + fileFor(output, "one") + " --" + other + " " + fileFor(other, "one")
				wantRefusal(t, line, "--"+output, "--"+other, "same file")
			}
		}
	}
}

func TestHarmlessOutputsAreAllowed(t *testing.T) {
	inScratchFolder(t)
	writeFiles(t, aLog, "logs/a.csv", "old.csv", "printed.txt")
	must(t, os.Symlink("target.csv", "link.csv"))
	const replay = "replay logs --length 10m --scheme upatch "
	wantDone(t, replay+"--allocation-out /dev/null --bandwidth-out /dev/null --viewings-out /dev/null")
	wantDone(t, replay+"--allocation-out old.csv --bandwidth-out link.csv --viewings-out logs/.hidden.csv >>printed.txt")
	files := snapshot(t)
	if files["logs/a.csv"] != aLog || !strings.HasPrefix(files["old.csv"], "scheme,") ||
		!strings.HasPrefix(files["target.csv"], "scheme,") {
		t.Errorf("the files are %q", files)
	}
	writeFiles(t, "", "logs/printed.txt")
	wantDone(t, replay+">>logs/printed.txt")
}

func TestTheFilesOfReproduceAreGuarded(t *testing.T) {
	inScratchFolder(t)
	writeFiles(t, "kept", "papers/claims.json", "papers/figures/fgs-1.csv")
	const reproduce = "reproduce --paper fgs --out papers"
	wantRefusal(t, reproduce+" --report papers/report.html", "--report", "--out", "same file")
	wantRefusal(t, reproduce+" --plot papers/figures/fgs-2.svg", "--plot", "--out", "same file")
	wantRefusal(t, reproduce+" >>papers/claims.json", "--out: papers/claims.json", "standard output")
	wantRefusal(t, "reproduce --paper fgs --out new.html --report new.html", "--report", "--out")
	wantRefusal(t, "reproduce --paper fgs --out requests.csv/papers", "--out", "requests.csv is a file")
	must(t, os.Chmod("papers/figures/fgs-1.csv", 0o444))
	wantRefusal(t, reproduce, "--out", "papers/figures/fgs-1.csv", "read-only")
}

func replayStudy(log string) string {
	return "kind: replay\nparameters: {log: " + log + ", length: 10m, scheme: upatch, policy: optimal}\nfigures: false\n"
}

func TestAStudyKeepsItsInputs(t *testing.T) {
	inScratchFolder(t)
	writeFiles(t, aLog, "logs/a.csv")
	writeFiles(t, replayStudy("logs"), "study.yaml")
	wantDone(t, "run study.yaml --out out")
	for _, mode := range []string{"", " --dry-run", " --shard 1/2"} {
		wantRefusal(t, "run study.yaml --out logs/out"+mode, "--out", "is in logs")
		wantRefusal(t, "run study.yaml --out out >>study.yaml"+mode, "standard output goes to the study file")
		wantRefusal(t, "run study.yaml --out out >>out/study.json"+mode, "--out", "standard output")
	}
	for _, mode := range []string{"", " --cell 1"} {
		for _, input := range []string{"out/study.json", "study.yaml"} {
			wantRefusal(t, "report out >>"+input+mode, "standard output goes to the study")
		}
	}
	must(t, os.Chmod("out/study.json", 0o444))
	wantDone(t, "run study.yaml --out out") // nothing is left to write
	writeFiles(t, "title: Another\n"+replayStudy("logs"), "titled.yaml")
	for _, mode := range []string{"", " --dry-run"} {
		wantRefusal(t, "run titled.yaml --out out"+mode, "study.json", "read-only")
	}
	must(t, os.Chmod("out/study.json", 0o644))

	for _, name := range []string{"results.csv", "details.csv", "results.json", "report.html", "plots/cell-1-1.svg"} {
		path := "out/" + name
		writeFiles(t, replayStudy("logs"), path)
		wantRefusal(t, "report out", path, "would replace the study file")
		wantRefusal(t, "run "+path+" --out out", path, "would replace the study file")

		writeFiles(t, aLog, path)
		writeFiles(t, replayStudy(path), "inside.yaml")
		wantRefusal(t, "run inside.yaml --out out", path, "would replace the study's input")

		must(t, os.Remove(path))
		must(t, os.Link("logs/a.csv", path))
		wantRefusal(t, "report out", path, "would replace the study's input")
		must(t, os.Remove(path))
	}
	writeFiles(t, replayStudy("../logs"), "alone/study.json")
	wantRefusal(t, "run alone/study.json --out alone", "would replace the study file")

	wantDone(t, "report out")
	wantRefusal(t, "report out >>out/results.csv", "out/results.csv", "standard output")
	must(t, os.Chmod("out/details.csv", 0o444))
	wantRefusal(t, "report out", "out/details.csv", "read-only")
	wantDone(t, "run study.yaml --out out")
}

func TestAReportKnowsAnInputByItsBytesAndNotItsName(t *testing.T) {
	inScratchFolder(t)
	writeFiles(t, aLog, "results.csv")
	writeFiles(t, replayStudy("results.csv"), "study.yaml")
	wantDone(t, "run study.yaml --out out")
	wantDone(t, "report out")
	wantDone(t, "report out")
	must(t, os.Rename("results.csv", "out/details.csv"))
	wantRefusal(t, "report out", "out/details.csv", "would replace the study's input")
}

func TestAStudyRefusesEveryOutputParameter(t *testing.T) {
	inScratchFolder(t)
	for _, flags := range everyFileFlag(t) {
		for _, output := range flags.outputs[2:] {
			if flags.command != "generate" { // which no study can run
				writeFiles(t, "kind: "+flags.command+"\nsweep: {"+output+": [requests.csv]}\n", "study.yaml")
				wantRefusal(t, "run study.yaml --out out", output+" names a file to write")
			}
		}
	}
}

func TestAClosedPipeLosesNoFile(t *testing.T) {
	inScratchFolder(t)
	for _, line := range []string{
		"replay requests.csv --length 10m --scheme upatch --allocation-out /dev/stdout --bandwidth-out a.csv --report a.html",
		"generate --videos 3 --horizon 1h --out /dev/stdout --catalog-out b.csv --plot b.svg",
		"generate --videos 5000 --requests 9 --catalog-out /dev/stdout --out c.csv",
	} {
		reader, writer, err := os.Pipe()
		must(t, err)
		must(t, reader.Close())
		command := exec.Command("simrun", strings.Fields(line)...)
		command.Stdout, command.Stderr = writer, writer
		if err := command.Run(); err != nil {
			t.Errorf("simrun %s: %v", line, err)
		}
		must(t, writer.Close())
	}
	for _, name := range []string{"a.csv", "a.html", "b.csv", "b.svg", "c.csv"} {
		if snapshot(t)[name] == "" {
			t.Errorf("%s was lost", name)
		}
	}
}

func TestDevStdoutMayBeAFileThatHoldsNothing(t *testing.T) {
	inScratchFolder(t)
	const generate = "simrun generate --videos 3 --requests 5 --out /dev/stdout "
	must(t, exec.Command("sh", "-c", generate+"> log.csv").Run())
	first := readFile(t, "log.csv")
	said, err := exec.Command("sh", "-c", generate+"--seed 2 >> log.csv").CombinedOutput()
	if err == nil || !strings.Contains(first, "time,video") || readFile(t, "log.csv") != first {
		t.Errorf("the log was %q, and the second run said %q, %v", first, said, err)
	}
}

func TestADescriptorIsAddedTo(t *testing.T) {
	inScratchFolder(t)
	for _, redirection := range []string{"/dev/fd/3 3>>all.txt", "/dev/stderr 2>>all.txt"} {
		writeFiles(t, "kept\n", "all.txt")
		must(t, exec.Command("sh", "-c", "simrun generate --videos 3 --requests 5 --out "+redirection).Run())
		if got := readFile(t, "all.txt"); !strings.HasPrefix(got, "kept\n") || !strings.Contains(got, "time,video") {
			t.Errorf("--out %s left %q", redirection, got)
		}
	}
}

// asOrdinaryUser returns the words that start simrun in the working folder without the superuser's rights.
func asOrdinaryUser(t *testing.T) []string {
	if os.Geteuid() != 0 {
		return []string{"simrun"}
	}
	program, err := exec.LookPath("simrun")
	must(t, err)
	words := []string{"setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "./simrun"}
	if err := cmp.Or(os.Link(program, "simrun"), exec.Command(words[0], append(words[1:], "version")...).Run()); err != nil {
		t.Skip("cannot run as another user:", err)
	}
	return words
}

func TestAReadOnlyFolderIsRefused(t *testing.T) {
	inScratchFolder(t)
	start := asOrdinaryUser(t)
	must(t, os.Chmod(".", 0o777))
	must(t, os.Mkdir("locked", 0o555))
	for _, line := range []string{
		"check --report locked/a.html",
		"replay requests.csv --length 10m --allocation-out locked/a.csv",
		"reproduce --out locked",
		"reproduce --out locked/new/papers",
		"run study.yaml --out locked",
	} {
		words := strings.Fields(line)
		command := exec.Command(start[0], slices.Concat(start[1:], words)...)
		said, _ := command.CombinedOutput()
		flag := words[len(words)-2] + ": cannot write locked/"
		if command.ProcessState.ExitCode() != statusBadInput || !bytes.Contains(said, []byte(flag)) {
			t.Errorf("simrun %s: %v\n%s", line, command.ProcessState, said)
		}
	}
}
