package size

import (
	"fmt"
	"strings"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
)

// prices are in any one currency.
type prices struct {
	storage  float64 // of a byte, for a month
	transfer float64 // of a byte from the origin
	transit  float64 // of a bit a second of the origin's 95th percentile, for a month
	given    bool
}

func (p *prices) declare(s *params.Set) {
	price := func(target *float64, name, example, usage string, unit func(string) (float64, error)) {
		s.Custom(name, "", usage+", as in "+example, "price", func(text string) (err error) {
			*target, err = parsePrice(text, example, unit)
			p.given = true
			return err
		})
	}
	price(&p.storage, "storage-price", "0.02/GB", "the price of storage for a month", model.ParseBytes)
	price(&p.transfer, "transfer-price", "0.01/GB", "the price of origin traffic by volume", model.ParseBytes)
	price(&p.transit, "transit-price", "0.5/Mbps", "the monthly price of origin traffic by its 95th percentile", model.ParseBitrate)
}

// parsePrice reads money for an amount, and returns it for one of the amount's base unit.
func parsePrice(text, example string, unit func(string) (float64, error)) (float64, error) {
	const most = 1e12
	number, per, _ := strings.Cut(strings.TrimLeft(text, " $€£¥"), "/")
	money, err := params.ParseNumber(strings.TrimSpace(number))
	if err == nil && money == 0 && per == "" {
		return 0, nil
	}
	per = strings.TrimSpace(per)
	if per == "" || per[0] < '0' || per[0] > '9' {
		per = "1" + per
	}
	amount, unitErr := unit(per)
	switch {
	case err != nil || unitErr != nil || amount < 1:
		return 0, fmt.Errorf("%q is not a price with its unit, such as %s", text, example)
	case money < 0 || money > most:
		return 0, fmt.Errorf("%s is out of range, since a price must be from 0 to %g", text, most)
	}
	return money / amount, nil
}

// bill is a month's money.
type bill struct {
	Monthly, Storage, Transfer, Transit float64
}

// bill prices a point, whose cache stands at each of some proxies. It is nil without prices.
func (p prices) bill(at *point, proxies int) *bill {
	if !p.given {
		return nil
	}
	b := &bill{
		Storage:  p.storage*at.CacheBytes*float64(proxies) + p.storage*at.shieldBytes,
		Transfer: p.transfer * at.MonthMbps * 1e6 / 8 * plan.Month,
	}
	if at.MonthP95Mbps != nil {
		b.Transit = p.transit * *at.MonthP95Mbps * 1e6
	}
	b.Monthly = b.Storage + b.Transfer + b.Transit
	return b
}

// tune returns a scheme whose thresholds and plans make the bill least. The bill has no path from the edge to
// the viewers, so --cp must not count. It is harmless where no plan changes that path, unless it drowns --cs.
func (p prices) tune(scheme tuned.Scheme) tuned.Scheme {
	tradesPaths := !tuned.IsBuiltin(scheme.Scheme) || scheme.HasThreshold() && scheme.NeedsMulticast()
	if p.given && (tradesPaths || scheme.Prices.Proxy >= scheme.Prices.Server) {
		scheme.Prices = model.Prices{Server: 1}
	}
	return scheme
}

func (p prices) warnings() []string {
	switch {
	case p.given && p.storage == 0:
		return []string{"storage is free, so a larger cache never costs more. Give a --storage-price above 0"}
	case p.given && p.transfer+p.transit == 0:
		return []string{"origin traffic is free, so no cache can pay for itself. Give a --transfer-price or --transit-price above 0"}
	}
	return nil
}
