package plan

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"streamsim/model"
)

// Cache is the size of a cache, in one of three ways.
type Cache struct {
	Share   float64 // of the whole catalogue
	Bytes   float64
	Seconds float64 // of video at the highest bitrate
}

// Both limits are far above any catalogue, so a larger size is a slip.
const mostCacheBytes, mostCacheSeconds = 1e18, 1e8 * model.Day

// ParseCache reads a size such as "10%", "500GB" or "20h".
func ParseCache(text string) (Cache, error) {
	if share, err := model.ParseShare(text); err == nil {
		if share > 1 {
			return Cache{}, fmt.Errorf("%s is more than the whole catalogue", text)
		}
		return Cache{Share: share}, nil
	}
	if bytes, err := model.ParseBytes(text); err == nil {
		if bytes > mostCacheBytes {
			return Cache{}, fmt.Errorf("%s is more than the limit of 1000PB", text)
		}
		return Cache{Bytes: bytes}, nil
	}
	if seconds, err := model.ParseDuration(text); err == nil {
		if seconds > mostCacheSeconds {
			return Cache{}, fmt.Errorf("%s is more than the limit of 1e8d", text)
		}
		return Cache{Seconds: seconds}, nil
	}
	problem := "is not a cache size"
	if strings.HasPrefix(strings.TrimSpace(text), "-") {
		problem = "is negative"
	}
	return Cache{}, fmt.Errorf("%q %s. Write a share of the catalogue such as 10%%, bytes such as 500GB, or a playing time such as 20h",
		text, problem)
}

// fixed converts a size that was given in bytes or in playing time into units of unitBits bits each,
// for videos of a highest bitrate. It is 0 for a share.
func (c Cache) fixed(topBitrate, unitBits float64) float64 {
	return 8*c.Bytes/unitBits + c.Seconds*(topBitrate/unitBits)
}

// SecondsOf returns the size in seconds at the highest bitrate, up to the total of all videos.
func (c Cache) SecondsOf(total, topBitrate float64) float64 {
	return min(c.Share*total+c.fixed(topBitrate, topBitrate), total)
}

// ShareOf returns the size as a share of all videos, whose total is in units of unitBits bits each.
func (c Cache) ShareOf(total, topBitrate, unitBits float64) float64 {
	return c.Share + c.fixed(topBitrate, unitBits)/total
}

// Check refuses a size that cannot be applied to the videos.
func (c Cache) Check(videos model.Catalog) error {
	if c.Bytes > 0 && videos.TopBitrate() == 0 {
		return model.BadInput("--cache is in bytes, but the videos' bitrates are unknown. Give --bitrate, or a share such as 10%%")
	}
	return nil
}

// storageUnits measures storage in whole units, as the allocators need. A unit is a bit
// (or a second, if bitrates are unknown) times a power of ten, as small as the
// numbers allow: about 10⁻¹² of the largest video. Round lengths, bitrates and
// shares are then exact, and anything else is rounded on the safe side.
type storageUnits struct {
	perBit float64
	top    float64 // highest bitrate, or 1
	total  int64   // of all videos
}

func newStorageUnits(videos model.Catalog) storageUnits {
	r := storageUnits{top: cmp.Or(videos.TopBitrate(), 1)}
	largest, sum := 0.0, 0.0
	for _, v := range videos {
		bits := v.Length * cmp.Or(v.Bitrate, 1)
		largest, sum = max(largest, bits), sum+bits
	}
	r.perBit = math.Pow10(int(math.Floor(math.Log10(min(1e13/largest, 4e18/sum)))))
	for _, v := range videos {
		r.total += r.size(v, v.Length)
	}
	return r
}

// noise is the relative error of a product of a few decimal numbers.
const noise = 1e-15

func (r storageUnits) size(video model.Video, seconds float64) int64 {
	return int64(math.Ceil(seconds * cmp.Or(video.Bitrate, 1) * r.perBit * (1 - noise)))
}

// capacity is never more than all the videos take.
func (r storageUnits) capacity(c Cache) int64 {
	units := (c.Share*float64(r.total) + c.fixed(r.top, 1)*r.perBit) * (1 + noise)
	if units >= float64(r.total) {
		return r.total
	}
	return int64(units)
}

// seconds returns a size as playing time at the highest bitrate.
func (r storageUnits) seconds(units int64) float64 { return float64(units) / (r.perBit * r.top) }
