package reproduce

import (
	"math"
	"testing"
)

func TestTheRule(t *testing.T) {
	for _, c := range []struct {
		relation            relation
		published, measured float64
		want                status
	}{
		{about, 60, 63, reproduced}, {about, 60, 63.01, differs}, {about, 60, 57, reproduced}, {about, 60, 56.99, differs},
		{above, 0.8, 0.801, reproduced}, {above, 0.8, 0.8, differs}, {above, 0.8, 0.799, differs}, {above, 0, 1e-13, differs},
		{below, 0.9, 0.899, reproduced}, {below, 0.9, 0.9, differs},
		{atMost, 10, 10, reproduced}, {atMost, 10, 10.01, differs}, {atMost, 0, 1e-13, reproduced},
		{about, 1, math.NaN(), differs}, {above, 1, math.NaN(), differs}, {below, 1, math.NaN(), differs}, {atMost, 1, math.NaN(), differs},
	} {
		got := new(reproduction).claim("", c.relation, c.published, "", c.measured).judged()
		if got.Status != c.want || (got.Cause == "") != (c.want == reproduced) {
			t.Errorf("%+v: %s, with the cause %q", c, got.Status, got.Cause)
		}
	}
}

func TestAMatchDoesNotMakeAClaimComparable(t *testing.T) {
	c := new(reproduction).claim("", about, 0.2, "", 0.2)
	c.lacks("no setting")
	if got := c.judged(); got.Status != notComparable || got.Cause != "no setting" {
		t.Errorf("got %+v", got)
	}
}

func TestMedian(t *testing.T) {
	if odd, even := median([]float64{9, math.NaN(), 1, 2}), median([]float64{9, 1, 2, 4}); odd != 2 || even != 3 {
		t.Errorf("got %v and %v", odd, even)
	}
}
