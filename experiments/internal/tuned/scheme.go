// Package tuned joins a scheme to the choices that hold for all videos: prices, threshold and
// buffer. A video and its cached prefix go in. It finds the best threshold unless one was given,
// and cuts threshold and buffer to fit; out comes the [model.Setting] that the simulation and the
// closed form share.
package tuned

import (
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/schemes"
	"streamsim/sim"
)

// BestThreshold, as a threshold, asks for the closed form's best.
const BestThreshold = -1

// Scheme is a scheme with the choices that hold for all videos.
type Scheme struct {
	schemes.Scheme
	Prices    model.Prices
	Threshold float64 // or BestThreshold
	Buffer    float64
	Tree      model.Tree // for a Wide scheme
	AsPrinted bool       // Form is the published one, if that differs from the exact one
}

// New returns a scheme with its best thresholds and no buffer. If printed is
// true, its Form is the one that was published.
func New(scheme schemes.Scheme, prices model.Prices, printed bool) Scheme {
	s := Scheme{Scheme: scheme, Prices: prices, Threshold: BestThreshold, AsPrinted: printed}
	if s.Misprinted() {
		s.Form = s.Printed
	}
	return s
}

// IsBuiltin reports whether a scheme has the name of one that comes with streamsim. Only of those
// is more known than they declare.
func IsBuiltin(scheme schemes.Scheme) bool {
	_, found := schemes.Builtin().Lookup(scheme.Name)
	return found
}

// Misprinted reports whether the scheme's Form is a published one that is known to be wrong.
func (s *Scheme) Misprinted() bool { return s.AsPrinted && s.Printed.Load != nil }

// HasThreshold reports whether a threshold means anything to the scheme.
func (s *Scheme) HasThreshold() bool { return s.Form.BestThreshold != nil }

// MayHoldVideo reports whether the proxy may hold video in buffers, which some schemes do without being given one.
func (s *Scheme) MayHoldVideo() bool {
	return s.Buffered() && (s.Buffer > 0 || s.Family() == schemes.FamilyBatchPatching || !IsBuiltin(s.Scheme))
}

// Setting returns the parameters of a video with a cached prefix. A threshold or
// a buffer that is too long for the video is cut to fit.
func (s *Scheme) Setting(video model.Video, prefix float64) model.Setting {
	setting := model.Setting{Length: video.Length, Prefix: min(prefix, video.Length), Rate: video.Rate}
	if s.Buffered() {
		setting.Buffer = min(s.Buffer, setting.Length-setting.Prefix)
	}
	switch {
	case !s.HasThreshold():
	case s.Threshold == BestThreshold:
		setting.Threshold, setting.RunThreshold = s.Form.BestThreshold(setting, s.Prices), formula.RunThreshold(setting)
	default:
		setting.Threshold = min(s.Threshold, setting.Length)
		if s.Form.FitThreshold != nil {
			setting.Threshold = s.Form.FitThreshold(setting)
		}
	}
	return setting
}

// Over returns the parameters of a video at several proxies, from each class's count,
// rate and prefix. Its Rate is that of all together. Its Prefix and, unless the scheme
// is Wide, its Threshold are those of the first class.
func (s *Scheme) Over(length float64, classes []model.ProxyClass) model.Setting {
	proxies := &model.Proxies{Classes: slices.Clone(classes), Tree: s.Tree}
	setting := model.Setting{Length: length, Prefix: min(classes[0].Prefix, length), Rate: proxies.Rate(), Proxies: proxies}
	for i := range proxies.Classes {
		class := &proxies.Classes[i]
		if class.Prefix = min(class.Prefix, length); !s.Wide {
			alone := s.Setting(model.Video{Length: length, Rate: class.Rate}, class.Prefix)
			class.Threshold, class.RunThreshold, class.Buffer = alone.Threshold, alone.RunThreshold, alone.Buffer
			setting.Buffer = max(setting.Buffer, class.Buffer)
		}
	}
	switch {
	case !s.Wide:
		setting.Threshold = proxies.Classes[0].Threshold
	case !s.HasThreshold():
	case s.Threshold == BestThreshold:
		setting.Threshold = s.Form.BestThreshold(setting, s.Prices)
	default:
		setting.Threshold = min(s.Threshold, length)
	}
	return setting
}

// DescribeTree says in words how a multicast to some proxies is priced.
func DescribeTree(tree model.Tree, proxies int) string {
	law := "By the Chuang-Sirbu law for multicast trees"
	if tree.Beta > 0 {
		law = fmt.Sprintf("With --beta %g", tree.Beta)
	}
	if unicasts := tree.Unicasts(proxies); unicasts > 1 {
		return fmt.Sprintf("%s, a multicast to all %d proxies costs as much as %.4g streams from the server.", law, proxies, unicasts)
	}
	return fmt.Sprintf("%s, a multicast would cost less than one stream from the server, so it is counted as one.", law)
}

// NeedsMulticast reports whether the scheme sends multicasts, to viewers or to proxies. It
// looks at what the scheme does for two viewers who come close together.
func (s *Scheme) NeedsMulticast() bool {
	if s.Wide {
		return true
	}
	multicast := false
	e := sim.NewEngine(sim.Observer{Open: func(_ float64, s sim.Stream) { multicast = multicast || s.Multicast }})
	e.Start(s.Machine(e, s.Setting(model.Video{Length: model.Hour, Rate: 1 / model.Minute}, model.Minute)),
		sim.Log([]sim.Request{{Watch: sim.Forever}, {Time: 1, Watch: sim.Forever}}))
	_, _ = e.Drain(context.Background()) // only a context can fail
	return multicast
}

// Unprinted returns what the output must say of the chosen schemes for which --formula
// printed changes nothing, or "".
func Unprinted(chosen []Scheme) string {
	var names []string
	for _, scheme := range chosen {
		if scheme.AsPrinted && !scheme.Misprinted() {
			names = append(names, scheme.Name)
		}
	}
	if names == nil {
		return ""
	}
	return "--formula printed changes nothing for " + prose.And(names) + ", since the papers print no wrong formula there."
}
