package flags

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
)

// maxProxies is the most proxies in one run.
const maxProxies = 100_000

const chuangSirbu = "chuang-sirbu"

// Class is some proxies that are alike, as the flags give them.
type Class struct {
	Count int
	Rate  float64 // at each; 0 for that of --rate
	Own   string  // their prefix or cache, as written; empty for the common one
}

// DeclareBeta adds --beta. Call it after Declare, and set ManyProxies by the time
// that the flags are validated.
func (o *Schemes) DeclareBeta(s *params.Set) {
	readBeta := params.Bounded(&o.Tree.Beta, params.ParseNumber, params.Range{Min: "1e-6", Max: "1"})
	o.betaFlag = s.Custom("beta", chuangSirbu, "price of a multicast to m proxies (edges): a number β makes it β·m unicasts "+
		"(at least one), and "+chuangSirbu+" makes it m^0.8",
		params.TypeText, func(text string) error {
			if strings.EqualFold(text, chuangSirbu) {
				o.Tree.Beta = 0
				return nil
			}
			if readBeta(text) != nil {
				return fmt.Errorf("%q is neither a number from 1e-6 to 1 nor %s", text, chuangSirbu)
			}
			return nil
		})
	s.Check(func() error {
		if o.AnyWide() {
			return nil
		}
		if o.betaFlag.Given() && !o.ManyProxies {
			return fmt.Errorf("--beta prices a multicast to several proxies, and this run has one")
		}
		o.betaFlag.Omit()
		s.Unused("on "+o.chosenNames()+", since it prices a multicast to several proxies", "beta")
		return nil
	})
}

// AnyWide reports whether some chosen scheme multicasts from the server to several proxies.
func (o *Schemes) AnyWide() bool {
	return slices.ContainsFunc(o.Chosen(), func(s tuned.Scheme) bool { return s.Wide })
}

// DeclareProxies adds --proxies, --proxy-classes and --beta. A class may have its
// own value of the flag named own, as in example; check reports a bad one.
func (o *Schemes) DeclareProxies(s *params.Set, own, example string, check func(text string) error) {
	var count int
	s.Int(&count, "proxies", "", "number of equal proxies; --rate and --"+own+" are then for each", 1, maxProxies)
	form := fmt.Sprintf("COUNT:RATE[:%s], as in 50:5/min,50:1/s:%s", strings.ToUpper(own), example)
	s.Custom("proxy-classes", "", "unequal proxies: a comma list of "+form, params.TypeList, func(text string) (err error) {
		o.Classes, err = parseClasses(text, form, check)
		return err
	})
	s.Replaces("proxy-classes", "proxies", "rate")
	s.Check(func() error {
		if count > 0 {
			o.Classes = []Class{{Count: count}}
		}
		o.ManyProxies = o.Classes != nil
		return nil
	})
	o.DeclareBeta(s)
}

func parseClasses(text, form string, checkOwn func(string) error) ([]Class, error) {
	var classes []Class
	total := 0
	for item := range strings.SplitSeq(text, ",") {
		fields := strings.Split(strings.TrimSpace(item), ":")
		count, err := strconv.Atoi(fields[0])
		if err != nil || count < 1 || len(fields) < 2 || len(fields) > 3 {
			return nil, fmt.Errorf("%q is not %s", item, form)
		}
		class := Class{Count: count}
		if err = params.Bounded(&class.Rate, model.ParseRate, params.Rates())(fields[1]); err == nil && len(fields) == 3 {
			class.Own, err = fields[2], checkOwn(fields[2])
		}
		if err != nil {
			return nil, fmt.Errorf("class %d: %w", len(classes)+1, err)
		}
		if count > maxProxies-total || len(classes) == plan.MaxClasses {
			return nil, fmt.Errorf("the limits are %d classes and %d proxies in all", plan.MaxClasses, maxProxies)
		}
		classes, total = append(classes, class), total+count
	}
	return classes, nil
}
