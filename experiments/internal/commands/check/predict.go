package check

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"streamsim/experiments/internal/expression"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/verify"
	"streamsim/model"
	"streamsim/results"
)

// quantity is one of those that a user can predict. They come in the order of [verify.Prediction.Comparisons].
type quantity int

const (
	costQuantity quantity = iota
	serverQuantity
	proxyQuantity
	quantities
)

func (q quantity) String() string { return [quantities]string{"cost", "server", "proxy"}[q] }

func (q quantity) label() string {
	return [quantities]string{"cost", "server traffic", "proxy traffic"}[q]
}

func (q quantity) of(prices model.Prices, load model.Load) float64 {
	return [quantities]float64{prices.Cost(load), load.Server, load.Proxy}[q]
}

func (q quantity) sample(m costs.Measurement) results.Sample {
	return [quantities]results.Sample{m.Cost, m.Server, m.Proxy}[q]
}

// builtinVariable is the name by which a formula has the built-in prediction.
const builtinVariable = "prediction"

// claims is the user's own predictions, and how close they claim to be.
type claims struct {
	texts     []string
	formulas  [quantities]*expression.Expression
	numbers   [quantities]*float64 // from a study's points
	tolerance float64
}

func (u *claims) declare(s *params.Set) {
	s.Texts(&u.texts, "predict", "your own prediction of cost, server or proxy, as in 'server=sqrt(2*N+1)-1'; may be repeated")
	s.Share(&u.tolerance, "tolerance", "", "judge the prediction as an approximation that claims to be this close, such as 5%",
		params.Range{Min: "0.000001%", Max: "100%", OrZero: true})
	for q := range quantities {
		var value float64
		read := params.Bounded(&value, params.ParseNumber, params.Range{Min: "0", Max: "1e20"})
		s.Custom("predicted_"+q.String(), "", "a column of a study's points", params.TypeFloat, func(text string) error {
			u.numbers[q] = &value
			return read(text)
		}).Hidden = true
	}
	s.Check(u.compile)
}

func (u *claims) compile() (err error) {
	u.formulas = [quantities]*expression.Expression{}
	for _, text := range u.texts {
		name, formula, _ := strings.Cut(text, "=")
		q := costQuantity
		for q < quantities && q.String() != strings.TrimSpace(name) {
			q++
		}
		switch {
		case q == quantities || strings.TrimSpace(formula) == "":
			return fmt.Errorf("--predict: %.80q is not cost=FORMULA, server=FORMULA or proxy=FORMULA, such as 'server=sqrt(2*N+1)-1'", text)
		case u.has(q):
			return fmt.Errorf("--predict: %s is predicted twice; keep one of them", q)
		}
		variables := []string{"L", "v", "lambda", "N", "T", "D", "K", "cs", "cp", builtinVariable}
		if u.formulas[q], err = expression.Compile(formula, variables...); err != nil {
			return fmt.Errorf("--predict %s: %w", q, err)
		}
	}
	return nil
}

func (u *claims) has(q quantity) bool { return u.formulas[q] != nil || u.numbers[q] != nil }

// given reports whether the user predicts anything.
func (u *claims) given() bool {
	return u.has(costQuantity) || u.has(serverQuantity) || u.has(proxyQuantity)
}

// inQuestion reports whether the run is about a quantity's prediction: the user's own or,
// if there are none, a built-in one that is given a tolerance.
func (u *claims) inQuestion(q quantity) bool { return u.has(q) || u.tolerance > 0 && !u.given() }

func (u *claims) uses(q quantity, variable string) bool {
	return u.formulas[q] != nil && u.formulas[q].Uses(variable)
}

// overPrefixes returns the first quantity whose formula speaks of any prefix, or else the cost.
func (u *claims) overPrefixes() (_ quantity, found bool) {
	for q := range quantities {
		if u.uses(q, "v") || u.uses(q, builtinVariable) {
			return q, true
		}
	}
	return costQuantity, false
}

// claim is the user's prediction of one quantity for one scheme.
type claim struct {
	value float64
	// slope is its change with the built-in prediction, whose noise it then shares.
	slope float64
}

// evaluate returns the user's prediction of a quantity that it has, given the built-in load.
func (u *claims) evaluate(q quantity, scheme tuned.Scheme, setting model.Setting, builtin model.Load) (claim, error) {
	if u.numbers[q] != nil {
		return claim{value: *u.numbers[q]}, nil
	}
	proxies := setting.AllProxies()
	values := map[string]float64{
		"L": setting.Length, "K": float64(proxies.Count()), "cs": scheme.Prices.Server, "cp": scheme.Prices.Proxy,
		builtinVariable: q.of(scheme.Prices, builtin),
	}
	for i, class := range proxies.Classes {
		if scheme.Wide {
			class.Threshold = setting.Threshold
		}
		own := []float64{class.Prefix, class.Rate, class.Rate * setting.Length, class.Threshold, class.Buffer}
		for k, name := range []string{"v", "lambda", "N", "T", "D"} {
			if i > 0 && values[name] != own[k] && u.uses(q, name) {
				return claim{}, model.BadInput("--predict %s: %s differs among the --proxy-classes; write out their numbers", q, name)
			}
			values[name] = own[k]
		}
	}
	value, err := u.formulas[q].Value(values)
	if err != nil {
		where := ""
		for _, name := range slices.Sorted(maps.Keys(values)) {
			if u.uses(q, name) {
				where += fmt.Sprintf(", %s = %.6g", name, values[name])
			}
		}
		return claim{}, model.BadInput("--predict %s: %w (for %s%s)", q, err, scheme.Name, where)
	}
	c := claim{value: value}
	if step := 1e-6 * values[builtinVariable]; step > 0 {
		values[builtinVariable] += step
		if moved, err := u.formulas[q].Value(values); err == nil {
			c.slope = (moved - value) / step
		}
	}
	return c, nil
}

// checkClaims finds, before a long run, a formula that has no value. One that rests on a p_j table must wait for it.
func (c *check) checkClaims() error {
	if !c.claims.given() {
		return nil
	}
	for _, scheme := range c.chosen() {
		r, closed := row{scheme: scheme, setting: c.Setting(scheme, c.Prefix)}, verify.ExactLoad(scheme.Scheme)
		if r.predicted.Missing = closed == nil; closed != nil {
			r.predicted.Load = closed(r.setting)
		}
		if _, err := c.claimsFor(r); err != nil {
			return err
		}
	}
	return nil
}

// claimsFor returns the user's predictions for a row, and nil for the quantities that have none.
func (c *check) claimsFor(r row) (all [quantities]*claim, _ error) {
	load, _ := c.prediction(r)
	for q := range quantities {
		if c.claims.has(q) && !(r.predicted.Missing && c.claims.uses(q, builtinVariable)) {
			own, err := c.claims.evaluate(q, r.scheme, r.setting, load)
			if err != nil {
				return all, err
			}
			all[q] = &own
		}
	}
	return all, nil
}

// unevenDemand returns by what share a run drew more or fewer requests than were due, under other
// arrivals than Poisson's. Bursts and long silences can be so rare that all replications miss them, and
// then show no variance from them. No scheme's load changes by a larger share than its requests do.
func (c *check) unevenDemand(r row) float64 {
	seconds := 0.0
	for _, replication := range r.measured.Replications {
		seconds += replication.Seconds
	}
	if c.measure.Arrivals.IsPoisson() || r.measured.Requests == 0 {
		return 0
	}
	return math.Abs(r.setting.Rate*seconds/float64(r.measured.Requests) - 1)
}
