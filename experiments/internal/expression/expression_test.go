package expression

import (
	"math"
	"strings"
	"testing"
)

func TestValues(t *testing.T) {
	for text, want := range map[string]float64{
		"1/2": 0.5, "-2^2": -4, "2**3^2": 512, "2^-1": 0.5, "sqrt(2*N+1)-1": 2, "max(1, N, 3) + min(N, 0.5)": 4.5,
		"10000000000*10000000000": 1e20, "log(e) + ln(1) + log10(1e3)": 4, "N > 3 ? 1 : 2": 1, "let x = N/2; x*x": 4,
		"floor(pi) + mod(7, N) + pow(N, 2) + abs(-1)": 23, " 1e-05 ": 1e-5, "010": 10, "7": 7,
	} {
		e, err := Compile(text, "N")
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got, err := e.Value(map[string]float64{"N": 4}); err != nil || math.Abs(got-want) > 1e-12*math.Abs(want) {
			t.Errorf("%s is %v (%v), want %v", text, got, err, want)
		}
	}
}

func TestMistakesHaveAPositionAndTheKnownNames(t *testing.T) {
	for text, want := range map[string]string{
		"sqrt(2*n)": `unknown variable "n" at position 8`, "1+sqr(N)": `unknown function "sqr" at position 3`,
		"N//2": `"//" at position 2`, "N % 2": `"%" at position 3`, "sqrt(N": "unexpected end", "2N": "position",
		"now()": "unknown function", "$env": "unknown variable", "1..1000000000": "unknown operator", `"a"`: "not arithmetic",
		"sum(1..9, #)": "unknown function", "N.x": "not arithmetic", "[1]": "not arithmetic", "N > 1": "not a number",
		"log(N, 2)": "one argument", "max(N)": "two arguments", "λ*N": `"λ" at position 1`, "": "position 1", "1; 2": "not arithmetic",
		"sqrt(N > 1)": "position", "sqrt": "unknown variable",
	} {
		_, err := Compile(text, "N")
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "variables are N, pi and e") {
			t.Errorf("%s: %v, want %s", text, err, want)
		}
	}
}

func TestAResultMustBeFinite(t *testing.T) {
	for _, text := range []string{
		"1/N", "N/N", "sqrt(N-1)", "ln(N)", "exp(1000)", "min(1, N/N)", "N == 0 ? N > 1 : 2", "sqrt(N == 0 ? N > 1 : 2)",
	} {
		if e, err := Compile(text, "N"); err == nil {
			if got, err := e.Value(map[string]float64{"N": 0}); err == nil {
				t.Errorf("%s gave %v", text, got)
			}
		}
	}
}

func FuzzCompile(f *testing.F) {
	f.Add("let x = N; x > 1 ? sqrt(2*x+1)-1 : max(1, 2)^2")
	f.Fuzz(func(t *testing.T, text string) {
		if e, err := Compile(text, "N"); err == nil {
			if got, err := e.Value(map[string]float64{"N": 4}); err == nil && !(math.Abs(got) <= math.MaxFloat64) {
				t.Errorf("%q gave %v", text, got)
			}
		}
	})
}
