package params

import "streamsim/model"

// Lengths returns the range of a video's length.
func Lengths() Range { return Range{Min: "1s", Max: "2d"} }

// Parts returns the range of a part of a video, such as a prefix.
func Parts() Range { return Range{Min: "1ms", Max: "2d", OrZero: true} }

// Rates returns the range of a request rate.
func Rates() Range { return Range{Min: "1e-6/d", Max: "1e6/s"} }

// Bitrates returns the range of a video's bitrate.
func Bitrates() Range { return Range{Min: "1kbps", Max: "100Gbps"} }

// PriceRange returns the range of a price.
func PriceRange() Range { return Range{Min: "1e-12", Max: "1e9", OrZero: true} }

// Prices declares --cs and --cp.
func (s *Set) Prices(target *model.Prices) {
	s.Float(&target.Server, "cs", "1", "price of a stream from the server (origin) to the proxy (edge)", PriceRange())
	s.Float(&target.Proxy, "cp", "0.5", "price of a stream from the proxy (edge) to viewers", PriceRange())
}
