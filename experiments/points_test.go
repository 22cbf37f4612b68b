package experiments

import (
	"os"
	"strings"
	"testing"

	"streamsim/results"
	"streamsim/schemes"
)

const pointsStudy = "kind: check\nparameters: {scheme: unicast, length: 100m, horizon: 30h, tolerance: 5%}\n"

// runPoints runs a study in the current folder, beside a file points.csv.
func runPoints(t *testing.T, source, points, folder string) (results.Output, error) {
	t.Helper()
	must(t, os.WriteFile("study.yaml", []byte(source), 0o666))
	must(t, os.WriteFile("points.csv", []byte(points), 0o666))
	s := Study{"study.yaml", folder, schemes.Builtin()}
	if err := s.Run(t.Context(), Options{}); err != nil {
		return results.Output{}, err
	}
	return s.Report(t.Context(), Options{})
}

// Unicast's server sends λ(L−v) streams, so the last two points are 10% and 20% too low.
func TestAStudyOfPointsSaysWhereTheAnalysisHolds(t *testing.T) {
	t.Chdir(t.TempDir())
	const want = "The prediction holds within 5% at rate 0.02/s to 0.03/s. It fails at rate 0.04/s to 0.05/s. " +
		"It is furthest off in cell 4 (unicast, rate 0.05/s, prefix 600s), where the predicted server traffic is "
	asPandasWrites := "\ufeff,rate_per_second,prefix_seconds,predicted_server\r\n" +
		"0,0.02,0,120.0\r\n1,0.03,600,1.62e+02\r\n2,0.04,0,216\r\n3,0.05,600,216\r\n"
	fromFile, err := runPoints(t, pointsStudy+"points: points.csv", asPandasWrites, "a")
	must(t, err)
	if !strings.HasPrefix(fromFile.Answer, want) || !strings.Contains(fromFile.Answer, "under the simulated") {
		t.Errorf("the answer is %q", fromFile.Answer)
	}
	// The recorded inputs are a study with a list of points.
	fromList, err := runPoints(t, string(fromFile.Inputs), "", "b")
	must(t, err)
	if everyFormat(t, fromList) != everyFormat(t, fromFile) {
		t.Errorf("%s gives\n%s", fromFile.Inputs, everyFormat(t, fromList))
	}
	// Another prediction is judged on the saved replications.
	journals, _ := os.ReadDir("a/journals")
	right := strings.NewReplacer("0,216\r\n3", "0,240\r\n3", "600,216", "600,270").Replace(asPandasWrites)
	mended, err := runPoints(t, pointsStudy+"points: points.csv", right, "a")
	must(t, err)
	if after, _ := os.ReadDir("a/journals"); mended.Failure != "" || len(after) != len(journals) {
		t.Errorf("%q, and %d journals after %d", mended.Answer, len(after), len(journals))
	}
}

func TestPointsAreCrossedWithASweep(t *testing.T) {
	t.Chdir(t.TempDir())
	output, err := runPoints(t, "kind: check\n"+
		"parameters: {scheme: unicast, horizon: 1h, reps: 2, predict: [server=lambda*(L-v), proxy=N]}\n"+
		"points: [{rate: 2/min}, {length: 60m, rate: 3/min}]\nsweep: {prefix: [0m, 30m]}", "", "a")
	must(t, err)
	var got []string
	for row := range output.Sheet.Rows {
		if cells := len(row); row[cells-6].String() == "server" {
			got = append(got, row[cells-2].String())
		}
	}
	if strings.Join(got, " ") != "240 180 180 90" {
		t.Errorf("the predictions are %v", got)
	}
}

func TestBadPointsAreNamedByLineAndColumn(t *testing.T) {
	t.Chdir(t.TempDir())
	for points, want := range map[string]string{
		"rate\n1/min\n2\n": "points.csv:3:1: rate:", "rate,predicted_cost\n1/min,nan\n": "points.csv:2:7: predicted_cost:",
		"rat\n1/min\n": `points.csv:1:1: check has no parameter "rat"; did you mean "rate"`, "rate\n": "no points", "": "no points",
		"rate,rate_per_second\n1/min,1\n": "1:6: there are two columns", "rate\n1/min,3\n": "points.csv:2:1: wrong number of fields",
		"rate\n1/min\n1/min\n":                      "3:1: this point has the same parameters as the one on line 2",
		"rate,predicted_server\n1/min,90\n2/min,\n": "points.csv:3:7: predicted_server is empty",
		"length\n1m\n":                              "also set on line 2 of study.yaml",
		"streams-out\nx.csv\n":                      "names a file to write", "rate\n\xff\n": "points.csv:2:1: the byte",
	} {
		if _, err := runPoints(t, pointsStudy+"points: points.csv", points, "a"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %s", points, err, want)
		}
	}
	for more, want := range map[string]string{
		"points: none.csv": "study.yaml:3:9: points: open", "points: {rate: 1/min}": "a list such as", "points: [3]": "write a point as",
		"points: points.csv\nsweep: {rate: [1/s]}": "also set on line 3",
	} {
		if _, err := runPoints(t, pointsStudy+more, "rate\n1/min\n", "a"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %s", more, err, want)
		}
	}
}
