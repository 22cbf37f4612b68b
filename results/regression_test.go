package results

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// correlated returns a sample, and three controls that depend on each other and explain most of it.
func correlated(n int) (s Sample, controls []Sample) {
	random, controls := rand.New(rand.NewPCG(1, 2)), make([]Sample, 3)
	for range n {
		sum := 0.0
		for k := range controls {
			sum += random.NormFloat64()
			controls[k].Add(sum)
		}
		s.Add(10 + 3*sum + 0.1*random.NormFloat64())
	}
	return s, controls
}

func TestARegressionGivesTheInterceptOfLeastSquares(t *testing.T) {
	const n = 12
	s, controls := correlated(n)
	x := mat.NewDense(n, 4, nil)
	for i := range n {
		x.SetRow(i, []float64{1, controls[0].values[i], controls[1].values[i], controls[2].values[i]})
	}
	var slopes, residuals mat.VecDense
	var normal mat.Dense
	y := mat.NewVecDense(n, s.values)
	normal.Mul(x.T(), x)
	if slopes.SolveVec(x, y) != nil || normal.Inverse(&normal) != nil {
		t.Fatal("the controls are singular")
	}
	residuals.MulVec(x, &slopes)
	residuals.SubVec(y, &residuals)
	interceptError := math.Sqrt(mat.Dot(&residuals, &residuals) / (n - 4) * normal.At(0, 0))
	want := Estimate{Mean: slopes.AtVec(0), HalfWidth: StudentT(0.95, n-4) * interceptError}

	// A repeated control and a constant one change nothing.
	controls = []Sample{controls[0], controls[0].Times(2), controls[1], controls[1].Times(0), controls[2]}
	r := NewRegression(controls...)
	if got := r.Apply(s, 0).Estimate(0.95); r.Slopes() != 3 || !near(got.Mean, want.Mean) || !near(got.HalfWidth, want.HalfWidth) {
		t.Errorf("%d slopes give %v, want %v", r.Slopes(), got, want)
	}
	var covariances []float64
	for _, control := range controls {
		covariances = append(covariances, stat.Covariance(s.values, control.values, nil))
	}
	mean, variance := r.Adjust(s.Mean(), stat.Variance(s.values, nil), covariances)
	if !near(mean, want.Mean) || !near(StudentT(0.95, n-4)*math.Sqrt(variance/n), want.HalfWidth) {
		t.Errorf("the moments give a mean of %v and a variance of %v, want %v", mean, variance, want)
	}
}

func TestARegressionFitsOnlyWhatTheReplicationsCanBear(t *testing.T) {
	for n, want := range map[int]int{2: 0, 3: 1, 5: 2} {
		if _, controls := correlated(n); NewRegression(controls...).Slopes() > want {
			t.Errorf("%d replications fit over %d slopes", n, want)
		}
	}
	_, controls := correlated(30)
	for i := range controls[1].values {
		controls[1].values[i] += 100
	}
	if got := NewRegression(controls[:2]...).Slopes(); got != 1 {
		t.Errorf("%d slopes, though the second control is far from its mean", got)
	}
}
