package costs

import (
	"streamsim/model"
	"streamsim/results"
)

// Comparisons holds the cost, the server's bandwidth and the proxy's, in that order,
// against a predicted load.
func (m Measurement) Comparisons(prices model.Prices, predicted model.Load) []results.Comparison {
	return []results.Comparison{
		{Name: "cost", Measured: m.Cost, Predicted: prices.Cost(predicted), Quantum: m.Quanta.Cost},
		{Name: "server", Measured: m.Server, Predicted: predicted.Server, Quantum: m.Quanta.Server},
		{Name: "proxy", Measured: m.Proxy, Predicted: predicted.Proxy, Quantum: m.Quanta.Proxy},
	}
}
