package view

import (
	"fmt"

	"streamsim/results"
)

// CostUnit is the unit of the papers' cost.
const CostUnit = "weighted streams"

// Paths names the two paths that a cost is made of.
type Paths struct{ Upstream, Downstream string }

// ServerAndProxy names the paths as the papers do.
func ServerAndProxy() Paths {
	return Paths{"from the server to the proxy", "from the proxy to viewers"}
}

// OriginAndEdge names the paths of a CDN.
func OriginAndEdge() Paths { return Paths{"from the origin to the edge", "from the edge to viewers"} }

// CostNote explains [CostUnit] at the prices --cs and --cp.
func CostNote(paths Paths, cs, cp float64) string {
	times := func(price float64) string {
		if price == 1 {
			return ""
		}
		return fmt.Sprintf("%g times ", price)
	}
	return fmt.Sprintf("Cost is in %s: %sthe mean number of streams %s, plus %sthe mean number %s.",
		CostUnit, times(cs), paths.Upstream, times(cp), paths.Downstream)
}

// Money writes an amount as a bill does.
func Money(x float64) string {
	switch {
	case x >= 1e15:
		return fmt.Sprintf("%.4g", x)
	case x >= 1000:
		return results.Count(int64(x + 0.5))
	case x >= 0.1 || x == 0:
		return fmt.Sprintf("%.2f", x)
	}
	return fmt.Sprintf("%.2g", x)
}
