package plan

import (
	"math"
	"testing"

	"streamsim/experiments/internal/plan/curves"
	"streamsim/model"
)

// The closed form is for viewers who play from the start, and is far from what these leave in the buffers.
// The curves are only interpolated, but they remove nine tenths of its error.
func TestBuffersAreThoseOfThePlansViewers(t *testing.T) {
	options := viewers(t, "resume=100% reps=4 horizon=50h")
	p := problem("bpatch", model.Catalog{{Length: 1200, Rate: 0.02}})
	plan := planFor(t, p, options, curves.OwnTables, 0.1)
	held, byFormula := simulate(t, plan, options).Buffer.Mean(), p.Scheme.Form.MeanBuffer(plan.Settings[0])
	if math.Abs(plan.Buffer-held) >= math.Abs(byFormula-held)/10 {
		t.Errorf("the buffers held %v s; the plan says %v s, and the closed form %v s", held, plan.Buffer, byFormula)
	}
}
