package schemes

import (
	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// window is the state that batching and patching have in common: one suffix from
// the server, which the requests of a stretch of time share. It makes the machine
// that embeds it a [sim.Windowed].
type window struct {
	engine *sim.Engine
	model.Setting
	span float64 // how long after the suffix's origin a request may join

	isOpen bool
	end    float64
	// suffix.To is as far as anyone who has joined will listen. It is under From
	// while all of them leave during the prefix.
	suffix sim.Stream
}

func newWindow(e *sim.Engine, s model.Setting, span float64) window {
	return window{engine: e, Setting: s, span: span, end: -1, suffix: sim.Stream{Link: sim.ServerLink, From: s.Prefix}}
}

// admits reports whether a request can join: the window is open, and the suffix has
// not stopped.
func (w *window) admits(time float64) bool {
	return time <= w.end && w.engine.Late(time)-w.suffix.Origin < w.suffix.To
}

func (w *window) open(origin float64, proxy int32) {
	// A request at exactly the window's end joins, even if the sum rounds down.
	w.isOpen, w.end = true, w.engine.Late((origin+w.span)*(1+0x1p-52))
	w.suffix.Origin, w.suffix.To, w.suffix.Receiver = origin, 0, int(proxy)
	w.engine.Open(&w.suffix)
}

// join keeps the suffix running for a viewer, and returns the position that it
// will have reached when the viewer leaves or it ends.
func (w *window) join(time, watch float64) float64 {
	reach := fast.Min(w.Length, time-w.suffix.Origin+watch)
	w.suffix.Extend(reach)
	return reach
}

func (w *window) WindowEnd(now float64) float64 {
	if !w.isOpen {
		return now
	}
	return max(now, min(w.end, w.suffix.Origin+w.suffix.To))
}

func (w *window) CloseWindow() {
	if !w.isOpen {
		return
	}
	w.isOpen, w.end = false, -1
	w.engine.Close(&w.suffix)
	if w.Buffer > 0 {
		// No patch of this window reaches past its span.
		kept := min(w.Prefix+w.Buffer, w.span, w.suffix.To)
		w.engine.Keep(sim.Hold{Proxy: w.suffix.Receiver, Origin: w.suffix.Origin, From: w.Prefix, To: kept, Delay: w.span})
	}
}
