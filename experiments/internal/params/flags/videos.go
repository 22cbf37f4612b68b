package flags

import (
	"context"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/experiments/internal/workload/input"
	"streamsim/model"
)

// Videos is the flags that describe the videos.
type Videos struct {
	// Files reads the catalogue, and any other table of the same command.
	Files input.Options
	// Like is the length and bitrate of made-up videos, and the rate of them all.
	Like  model.Video
	Count int
	Theta float64
	Path  string
	// DeclareLength, if set, adds a --length of the caller's own in place of Like's.
	DeclareLength func(*params.Set)

	// LengthFlag and RateFlag are there for a command to word in its own way.
	LengthFlag, RateFlag *params.Param
	skew                 *params.Param // the flag that gives popularity
	zipf                 *float64      // in place of Theta
	videosFlag           *params.Param
	inForce              []*params.Param // the flags that the last catalogue was made from
}

// Declare adds --videos, with the given default, --theta, --length, --rate and
// --catalog with the flags for reading it.
func (o *Videos) Declare(s *params.Set, videos string) {
	o.videosFlag = s.Int(&o.Count, "videos", videos, "number of videos", 1, demand.MaxVideos)
	o.skew = s.Float(&o.Theta, "theta", "0.271", "skew of popularity: the i-th video is requested in proportion to 1/i^(1-theta)",
		params.Range{Min: "-9", Max: "1"})
	o.declareRest(s, "120m", "30/min")
}

// DeclareZipf is Declare for the convention and the setting of Liu, Chu and Xu:
// --zipf is the exponent itself, and there is one video of 100 minutes.
func (o *Videos) DeclareZipf(s *params.Set, mostVideos int) {
	o.zipf = new(float64)
	o.videosFlag = s.Int(&o.Count, "videos", "1", "number of videos", 1, mostVideos)
	o.skew = s.Float(o.zipf, "zipf", "0.729", "skew of popularity: the i-th video is requested in proportion to 1/i^zipf",
		params.Range{Min: "0", Max: "10"})
	o.declareRest(s, "100m", "1/min")
}

func (o *Videos) exponent() float64 {
	if o.zipf != nil {
		return *o.zipf
	}
	return 1 - o.Theta
}

func (o *Videos) declareRest(s *params.Set, length, rate string) {
	if o.DeclareLength != nil {
		o.DeclareLength(s)
	} else {
		o.LengthFlag = s.Duration(&o.Like.Length, "length", length, "length of each video", params.Lengths())
	}
	o.RateFlag = s.Rate(&o.Like.Rate, "rate", rate, "rate of requests for all videos together", params.Rates())
	s.File(&o.Path, "catalog", "catalogue: a file with each video's id and length, and perhaps its bitrate and its views or request rate")
	s.Replaces("catalog", "videos")
	if o.DeclareLength != nil {
		s.Replaces("catalog", "length")
	}
	s.Omits("catalog", "length") // which serves only a file that gives no lengths
	Catalog(s, &o.Files)
}

// GivenLength returns the length that --length gave, or 0.
func (o *Videos) GivenLength() float64 {
	if o.LengthFlag == nil || !o.LengthFlag.Given() {
		return 0
	}
	return o.Like.Length
}

// Catalog returns the videos with their request rates. A file's own rates hold
// unless --rate was given.
func (o *Videos) Catalog(ctx context.Context, console input.Console) (model.Catalog, error) {
	if o.inForce = []*params.Param{o.RateFlag, o.skew}; o.Path == "" {
		o.inForce = append(o.inForce, o.videosFlag, o.LengthFlag)
		return model.ZipfCatalog(o.Count, o.exponent(), o.Like), nil
	}
	file, err := o.Files.CatalogWithLength(ctx, console, o.Path, o.GivenLength())
	if err != nil {
		return nil, err
	}
	if file.Weighting != input.Unweighted {
		if o.skew.Given() {
			return nil, model.BadInput("--%s has no effect, since %s gives each video's popularity", o.skew.Name, o.Path)
		}
		o.skew.Omit()
		o.inForce = o.inForce[:1]
	}
	if file.Weighting == input.Rates {
		o.RateFlag.Omit()
		o.inForce = nil
	}
	return file.Demand(o.Like.Rate, o.RateFlag.Given(), o.exponent()), nil
}

// Defaults returns the flags whose defaults [Videos.Catalog] has used, each with its value.
func (o *Videos) Defaults() (used []string) {
	for _, p := range o.inForce {
		if p != nil && !p.Given() {
			used = append(used, "--"+p.Name+" "+p.String())
		}
	}
	return used
}
