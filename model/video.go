// Package model describes what is simulated: videos, demand, the network and
// its prices, and the units they are written in. It has no clock and no
// randomness. Times are in seconds and rates are per second throughout.
//
// Text such as "90s" or "4Mbps" is parsed into those units. A [Catalog] gives each video a
// [Setting], which a closed form or a simulation turns into a [Load], and [Prices] turn that
// into a cost. The closed forms and the allocators are in the packages below this one.
package model

import (
	"math"
	"strconv"
)

// Video is one constant-bit-rate title, or one rendition of a title, and the demand
// for it.
type Video struct {
	ID      string
	Length  float64 // seconds
	Bitrate float64 // bit/s; 0 when unknown
	Rate    float64 // requests a second
	Title   string  // the ID of the title that it is a rendition of; empty if it is none
}

// Catalog is the set of videos that share a cache. Either all of them have a
// bitrate or none has.
type Catalog []Video

// TopBitrate returns the highest bitrate, the unit of normalised costs, or 0
// when bitrates are unknown.
func (c Catalog) TopBitrate() float64 {
	top := 0.0
	for _, v := range c {
		top = max(top, v.Bitrate)
	}
	return top
}

// Weights returns each video's bitrate as a share of the highest. Videos of
// unknown bitrate weigh 1.
func (c Catalog) Weights() []float64 {
	top := c.TopBitrate()
	weights := make([]float64, len(c))
	for i, v := range c {
		weights[i] = 1
		if top > 0 {
			weights[i] = v.Bitrate / top
		}
	}
	return weights
}

// Zipf returns the request shares of n videos, the i-th (from 1) in proportion
// to 1/i^exponent. Wang, Sen, Adler and Towsley write the exponent as 1−θ;
// Liu, Chu and Xu write it as θ.
func Zipf(n int, exponent float64) []float64 {
	shares := make([]float64, n)
	total := 0.0
	for i := range shares {
		shares[i] = math.Pow(float64(i+1), -exponent)
		total += shares[i]
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares
}

// ZipfCatalog returns n copies of like, named "1" to n, that divide its request
// rate by [Zipf].
func ZipfCatalog(n int, exponent float64, like Video) Catalog {
	catalog := make(Catalog, n)
	for i, share := range Zipf(n, exponent) {
		catalog[i] = like
		catalog[i].ID = strconv.Itoa(i + 1)
		catalog[i].Rate = like.Rate * share
	}
	return catalog
}
