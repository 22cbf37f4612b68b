package costs

import (
	"math"
	"testing"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
)

// Proxies that share nothing all start empty, so five of them have five times the bias of one.
func TestEveryProxyAddsToTheBiasOfAStart(t *testing.T) {
	o := measure.Defaults()
	o.Horizon, o.Warmup = 800, 0
	biasOf := func(count int) float64 {
		proxies := &model.Proxies{Classes: []model.ProxyClass{{Count: count, Rate: 0.5}}}
		subject := Subject{
			Scheme: builtin("mmerge"), Prices: model.Prices{Server: 1},
			Videos: []model.Setting{{Length: 100, Rate: proxies.Rate(), Proxies: proxies}},
		}
		bias, err := StartBias(t.Context(), replicate.Runner{}, o, subject, 20)
		if err != nil {
			t.Fatal(err)
		}
		return bias.Mean()
	}
	if one, five := biasOf(1), biasOf(5); one == 0 || math.Abs(five/one-5) > 1e-9 {
		t.Errorf("a bias of %v at one proxy, and %v at five", one, five)
	}
}
