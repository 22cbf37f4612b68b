package fgs

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/params"
	"streamsim/model"
	"streamsim/model/fgs"
)

const maxClasses = 64

// clients is the classes of clients.
type clients struct {
	bandwidths []float64 // in the order given
	mix        string
	shares     []float64 // nil for a mix that has a name
	base       float64

	classes []fgs.Class // made from the above
}

func (c *clients) declare(s *params.Set) {
	s.Custom("classes", "128kbps,256kbps,512kbps,1024kbps,2048kbps",
		"bandwidth of each class of clients, or a number of classes whose bandwidths double from 128kbps",
		params.TypeList, c.parseClasses)
	s.Custom("mix", "uniform", "share of the clients in each class, as a list such as 0.5,0.3,0.2 or as one of the paper's mixes: "+
		"uniform, s-narrow (mostly slow clients) or s-wide (mostly fast ones)", params.TypeList, c.parseMix)
	s.Bitrate(&c.base, "base", "", "bitrate of the base layer, which every client needs (default: the lowest of --classes)",
		params.Bitrates())
	s.Check(func() error { return c.settle("--mix") })
}

func (c *clients) parseClasses(text string) (err error) {
	// The paper's ladder. A larger plain number is a bitrate that lacks its unit.
	const narrowest, mostDoubling = 128e3, 16
	if count, err := strconv.Atoi(text); err == nil && count >= 1 && count <= mostDoubling {
		c.bandwidths = make([]float64, count)
		for i := range c.bandwidths {
			c.bandwidths[i] = math.Ldexp(narrowest, i)
		}
		return nil
	}
	c.bandwidths, err = parseList(text, model.ParseBitrate, params.Bitrates())
	return err
}

func (c *clients) parseMix(text string) (err error) {
	c.mix, c.shares = strings.ToLower(strings.TrimSpace(text)), nil
	if fgs.PaperMix(c.mix) != nil {
		return nil
	}
	if !strings.ContainsAny(text, "0123456789") {
		return fmt.Errorf("%q is not uniform, s-narrow, s-wide, or a list such as 0.5,0.3,0.2", text)
	}
	if c.shares, err = parseList(text, params.ParseFraction, params.Range{Min: "0.000001", Max: "1"}); err != nil {
		return err
	}
	sum := 0.0
	for _, share := range c.shares {
		sum += share
	}
	if math.Abs(sum-1) > 0.0101 { // thirds may be written as 0.33
		return fmt.Errorf("the shares add up to %.6g, not 1", sum)
	}
	for i := range c.shares {
		c.shares[i] /= sum
	}
	return nil
}

// settle pairs bandwidths with shares. A list follows the order of --classes; a
// named mix runs from the narrowest class up.
func (c *clients) settle(source string) error {
	bandwidths, shares := c.bandwidths, c.shares
	if n := len(bandwidths); c.mix == "uniform" {
		shares = slices.Repeat([]float64{1 / float64(n)}, n)
	} else if shares == nil {
		bandwidths, shares = slices.Sorted(slices.Values(bandwidths)), fgs.PaperMix(c.mix)
	}
	if len(shares) != len(bandwidths) {
		return fmt.Errorf("%s %s is for %d classes, and --classes has %d", source, c.mix, len(shares), len(bandwidths))
	}
	c.classes = nil
	for i, bandwidth := range bandwidths {
		c.classes = append(c.classes, fgs.Class{Bandwidth: bandwidth, Share: shares[i]})
	}
	slices.SortStableFunc(c.classes, func(a, b fgs.Class) int { return cmp.Compare(a.Bandwidth, b.Bandwidth) })
	if c.base > c.classes[0].Bandwidth {
		return fmt.Errorf("--base is more than the slowest of --classes can receive, which is %s kbit/s", kilobits(c.classes[0].Bandwidth))
	}
	return nil
}

// withMix returns the clients of a video whose cell in the catalogue has a mix of its own.
// Since commas part the columns, semicolons, bars or spaces may part its shares.
func (c clients) withMix(cell string) (*clients, error) {
	if !strings.ContainsAny(cell, ";|") {
		cell = strings.ReplaceAll(cell, ",", " ")
	}
	shares := strings.FieldsFunc(strings.ReplaceAll(cell, ",", "."), func(r rune) bool { return r == ';' || r == '|' || r == ' ' })
	if err := c.parseMix(strings.Join(shares, ",")); err != nil {
		return nil, err
	}
	return &c, c.settle("the mix")
}

// upTo returns the base rate and the classes for a video that has no layers above
// a bitrate, 0 being unknown. A wider client is fully served at that bitrate.
func (c *clients) upTo(bitrate float64) (base float64, classes []fgs.Class) {
	base, classes = cmp.Or(c.base, c.classes[0].Bandwidth), c.classes
	if bitrate == 0 || bitrate >= classes[len(classes)-1].Bandwidth {
		return base, classes
	}
	classes = slices.Clone(classes)
	for i := range classes {
		classes[i].Bandwidth = min(classes[i].Bandwidth, bitrate)
	}
	return min(base, bitrate), classes
}

// parseList reads a value for each class.
func parseList(text string, parse func(string) (float64, error), within params.Range) ([]float64, error) {
	if classes := strings.Count(text, ",") + 1; classes > maxClasses {
		return nil, fmt.Errorf("there are %d classes, and the limit is %d", classes, maxClasses)
	}
	return params.ParseList(text, parse, within)
}
