package main

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

const valuesSuffix = ".values.gz"

// free reports whether a JSON field or CSV column may change: the version, and sentences for people.
func free(name string) bool {
	return slices.Contains([]string{
		"version", "answer", "warnings", "notes", "notice", "failure", "problem", "claim", "cause", "caption",
	}, name)
}

// corrected reports whether a released value has a Correction, given the other values of its row. That holds for
// the half-widths of p_j tables, which were too narrow for rare bins, for what check predicted
// of dyadic, which came from a simulation, and for s3fifo, which filled an empty cache by another rule.
func corrected(name string, beside func(string) string) bool {
	checksDyadic := beside("scheme") == "dyadic" && beside("predicted_for") == "" &&
		(beside("predicted_half_width") != "" || beside("proxy_predicted") != "")
	judged := strings.Contains(name, "predicted") || slices.Contains([]string{"verdict", "findings", "smallest_error_caught"}, name)
	return name == "half_width" && beside("j")+beside("sends") != "" || checksDyadic && judged ||
		beside("policy") == "s3fifo" && !slices.Contains([]string{"scheme", "policy", "requests", "videos", "proxy_seconds"}, name)
}

// withoutServers drops the real servers' results, which follow the released ones on a server's log.
func withoutServers[T any](rows []T, policy func(T) string) []T {
	for len(rows) > 0 && slices.Contains([]string{"nginx", "varnish", "trafficserver"}, policy(rows[len(rows)-1])) {
		rows = rows[:len(rows)-1]
	}
	return rows
}

// changes says where the outputs of a command line differ from the released ones.
// They may have more files, fields and columns.
func changes(was, now outputs) (found []string) {
	const most = 5 // of one file; the rest usually have the same cause
	for _, name := range slices.Sorted(maps.Keys(was)) {
		var inFile []string
		switch text, written := now[name]; {
		case !written:
			inFile = []string{"is not written"}
		case filepath.Ext(name) == ".json":
			inFile = jsonChanges("", decodeJSON(was[name]), decodeJSON(text))
		case filepath.Ext(name) == ".csv":
			inFile = csvChanges(was[name], text)
		default:
			inFile = jsonChanges("lines", linesOf(was[name]), linesOf(text))
		}
		if len(inFile) > most {
			inFile = append(inFile[:most], fmt.Sprintf("has %d more changes", len(inFile)-most))
		}
		for _, change := range inFile {
			found = append(found, name+" "+change)
		}
	}
	return found
}

// keepOnlyJSON holds a line to what is left of its JSON document, and no longer to its CSV.
func (was outputs) keepOnlyJSON(t *testing.T, document map[string]any) {
	text, err := json.Marshal(document)
	if err != nil {
		t.Fatal(err)
	}
	was[stdoutJSON] = string(text)
	delete(was, stdoutCSV)
}

// decodeJSON keeps numbers as they are written. It returns the error in place of a bad document.
func decodeJSON(text string) (document any) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&document); err != nil {
		return err
	}
	return document
}

func linesOf(text string) (lines []any) {
	for line := range strings.Lines(text) {
		lines = append(lines, line)
	}
	return lines
}

func jsonChanges(path string, was, now any) (found []string) {
	switch was := was.(type) {
	case map[string]any:
		members, ok := now.(map[string]any)
		if !ok {
			return []string{fmt.Sprintf("%s is %v, was an object", path, now)}
		}
		beside := func(name string) string { return fmt.Sprint(cmp.Or(was[name], "")) }
		for _, name := range slices.Sorted(maps.Keys(was)) {
			if estimate, is := was[name].(map[string]any); is && corrected("predicted", beside) {
				delete(estimate, "predicted")
			}
			switch member, present := members[name]; {
			case free(name) && isText(was[name]):
			case present && corrected(name, beside):
			case !present:
				found = append(found, path+"."+name+" is gone")
			default:
				found = append(found, jsonChanges(path+"."+name, was[name], member)...)
			}
		}
	case []any:
		items, ok := now.([]any)
		items = withoutServers(items, func(item any) string {
			members, _ := item.(map[string]any)
			return fmt.Sprint(members["policy"])
		})
		if !ok || len(items) != len(was) {
			return []string{fmt.Sprintf("%s is no longer a list of %d: it has %d items", path, len(was), len(items))}
		}
		for i := range was {
			found = append(found, jsonChanges(fmt.Sprintf("%s[%d]", path, i), was[i], items[i])...)
		}
	default:
		if was != now {
			return []string{fmt.Sprintf("%s is %v, was %v", path, now, was)}
		}
	}
	return found
}

// isText reports whether a JSON value is a string or a list of them.
func isText(value any) bool {
	if items, ok := value.([]any); ok {
		return !slices.ContainsFunc(items, func(item any) bool { return !isText(item) })
	}
	_, ok := value.(string)
	return ok
}

// csvChanges matches columns by name. It counts rows as a spreadsheet does, with the header as 1.
func csvChanges(wasText, nowText string) (found []string) {
	was, wasErr := csv.NewReader(strings.NewReader(wasText)).ReadAll()
	now, nowErr := csv.NewReader(strings.NewReader(nowText)).ReadAll()
	if err := errors.Join(wasErr, nowErr); err != nil {
		return []string{err.Error()}
	}
	now = withoutServers(now, func(row []string) string { return row[max(slices.Index(now[0], "policy"), 0)] })
	if len(now) != len(was) || len(was) == 0 {
		return []string{fmt.Sprintf("has %d rows, had %d", len(now), len(was))}
	}
	for i, column := range was[0] {
		j := slices.Index(now[0], column)
		if j < 0 {
			found = append(found, "column "+column+" is gone")
			continue
		}
		for row := range was {
			beside := func(name string) string {
				if k := slices.Index(was[0], name); k >= 0 {
					return was[row][k]
				}
				return ""
			}
			old, cell := was[row][i], now[row][j]
			if cell != old && !(free(column) && strings.Contains(old, " ")) && !corrected(column, beside) {
				found = append(found, fmt.Sprintf("row %d, column %s is %q, was %q", row+1, column, cell, old))
			}
		}
	}
	return found
}

// packValues returns a compressed txtar archive, whose files are named "LINE | FILE".
func packValues(t *testing.T, values map[string]outputs) []byte {
	var archive txtar.Archive
	for _, line := range slices.Sorted(maps.Keys(values)) {
		for _, name := range slices.Sorted(maps.Keys(values[line])) {
			data := []byte(values[line][name])
			if compact := new(bytes.Buffer); json.Compact(compact, data) == nil {
				data = compact.Bytes()
			}
			archive.Files = append(archive.Files, txtar.File{Name: line + " | " + name, Data: data})
		}
	}
	var packed bytes.Buffer
	writer, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression)
	_, err := writer.Write(txtar.Format(&archive))
	if err := errors.Join(err, writer.Close()); err != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

// releasedValues returns the outputs of each command line, if they can be held on this processor.
func releasedValues(t *testing.T, folder, version string) map[string]outputs {
	if version == "0.1.0" {
		return nil // it has only a listing
	}
	if fusesMultiplyAdd() {
		// No tolerance would do: the last digit decides ties between plans, and all that follows from them.
		t.Log("values are not compared, since fused multiply-adds round differently; flags and fields are")
		return nil
	}
	packed, err := os.ReadFile(filepath.Join(folder, version+valuesSuffix))
	if err != nil {
		t.Fatal(err)
	}
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(reader)
	if err != nil {
		t.Fatal(err)
	}
	values := map[string]outputs{}
	for _, file := range txtar.Parse(text).Files {
		line, name, _ := strings.Cut(file.Name, " | ")
		if values[line] == nil {
			values[line] = outputs{}
		}
		values[line][name] = string(file.Data)
	}
	for line, was := range values {
		dropMisbilled(t, line, was)
		dropMisjudgedCaches(t, line, was)
	}
	return values
}

func fusesMultiplyAdd() bool {
	build, _ := debug.ReadBuildInfo()
	return runtime.GOARCH != "amd64" || slices.ContainsFunc(build.Settings, func(s debug.BuildSetting) bool {
		return s.Key == "GOAMD64" && s.Value >= "v3"
	})
}

func TestChangesAreNamedAndAdditionsAllowed(t *testing.T) {
	const document = `{"version": "1", "warnings": ["a b"], "failure": 0.1, "rows": [{"cost": 0.3}]}`
	const sheet = "id,cost,problem\na,0.3,too few\n"
	for _, c := range []struct{ name, was, now, want string }{
		{"a.json", document, `{"version": "2", "failure": 0.1, "rows": [{"cost": 0.3, "new": 1}]}`, ""},
		{"a.json", document, `{"failure": 0.1, "rows": [{"cost": 0.30000000000000004}]}`, ".rows[0].cost is 0.30000000000000004, was 0.3"},
		{"a.json", document, `{"failure": 0.2, "rows": [{"cost": 0.3}]}`, ".failure is 0.2, was 0.1"},
		{"a.json", document, `{"failure": 0.1, "rows": [{}]}`, ".rows[0].cost is gone"},
		{"a.json", document, `{"failure": 0.1, "rows": [{"cost": 0.3}, {}]}`, ".rows is no longer a list of 1: it has 2 items"},
		{"a.json", document, ``, " is EOF, was an object"},
		{"a.csv", sheet, "id,new,cost,problem\na,1,0.3,not enough\n", ""},
		{"a.csv", sheet, "id,cost,problem\na,0.4,too few\n", `row 2, column cost is "0.4", was "0.3"`},
		{"a.csv", sheet, "id,problem\na,too few\n", "column cost is gone"},
		{"a.csv", sheet, "id,cost,problem\n", "has 1 rows, had 2"},
		{"a.log", "x\ny", "x\nz", "lines[1] is z, was y"},
	} {
		got := strings.Join(changes(outputs{c.name: c.was}, outputs{c.name: c.now}), "; ")
		if got = strings.TrimPrefix(got, c.name+" "); got != c.want {
			t.Errorf("%s: got %q, want %q", c.now, got, c.want)
		}
	}
}

// Another seed stands for a program that has changed.
func TestAChangedValueIsNoticed(t *testing.T) {
	folder, _ := filepath.Abs("testdata/released")
	values := releasedValues(t, folder, "0.2.0")
	if values == nil {
		t.SkipNow()
	}
	inSurveyFolder(t, folder)
	const line = "simrun generate --out starts.csv --catalog three.csv --requests 300 --rate 0.1/min --arrivals daily:at=21h --seed "
	faults := strings.Join(broken(t, line+"4", map[string]outputs{line + "4": values[line+"3"]}), "\n")
	for _, want := range []string{"stdout.json .results", "stdout.csv row 2, column ", "starts.csv row 2, column time"} {
		if !strings.Contains(faults, line+"4\n\t"+want) {
			t.Errorf("no change of %q among\n%s", want, faults)
		}
	}
}
