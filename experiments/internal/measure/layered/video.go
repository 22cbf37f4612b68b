package layered

import (
	"context"
	"fmt"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model/fgs"
	scheme "streamsim/schemes/fgs"
	"streamsim/sim"
	"streamsim/sim/audit"
)

// addVideo simulates one replication of video k, and adds its numbers to a row. A
// client's streams are metered whole when it comes, so the run needs no warm-up.
func (s Subject) addVideo(ctx context.Context, o measure.Options, k int, unit replicate.Unit, row []float64) error {
	video, assignment := &s.Videos[k], s.Plan.Videos[k]
	clients := scheme.NewClients(video)
	utility := utilityMeter{video: video, clients: clients}
	observers := []sim.Observer{{Request: utility.request, Close: utility.close, Progress: unit.Progress}}
	var auditor *audit.LayerAuditor
	if o.Audit {
		auditor = newAuditor(video, clients, assignment)
		observers = append(observers, auditor.Observer())
	}
	engine := sim.NewEngine(observers...)
	engine.Start(scheme.NewProxy(engine, clients, assignment),
		clients.Source(sim.Seed{Base: o.Seed, Purpose: "fgs", Replication: unit.Replication, Video: k}))
	if o.Warmup > 0 {
		if _, err := engine.Advance(ctx, o.Warmup); err != nil {
			return err
		}
		utility.take()
	}
	usage, err := engine.Advance(ctx, o.Horizon)
	if err != nil {
		return err
	}
	row[colBackbone] += usage.Bandwidth().Server * video.Top()
	row[colUtility] += utility.take()
	row[colRequests] += float64(usage.Requests)
	if auditor == nil {
		return nil
	}
	report := auditor.Finish()
	if report.Violations > 0 {
		return measure.AuditError(report, s.Name, fmt.Sprintf("video %s, replication %d", video.ID, unit.Replication+1))
	}
	row[colAudited] += float64(report.Viewers)
	return nil
}

// utilityMeter adds up the clients' utilities without a look at the plan: the bits
// that each was sent, over those that its line could carry while it watched.
type utilityMeter struct {
	video   *fgs.Video
	clients *scheme.Clients

	sent, capacity float64 // of the latest client, in the meter's unit
	recent, sum    float64 // two stages keep rounding small over a long run
}

func (m *utilityMeter) request(viewer int, r sim.Request) {
	m.settle()
	if viewer%(1<<16) == 0 {
		m.sum, m.recent = m.sum+m.recent, 0
	}
	m.capacity = r.Watch * m.video.Classes[m.clients.Class(r)].Bandwidth / m.video.Top()
}

func (m *utilityMeter) close(s sim.Stream) {
	if s.Link == sim.ProxyLink {
		m.sent += (s.To - s.From) * s.Weight()
	}
}

func (m *utilityMeter) settle() {
	if m.sent > 0 {
		m.recent += 1 - unlessNegligible(1-m.sent/m.capacity)
	}
	m.sent = 0
}

// take returns the sum of the utilities, and starts again from zero.
func (m *utilityMeter) take() float64 {
	m.settle()
	sum := m.sum + m.recent
	m.sum, m.recent = 0, 0
	return sum
}

// newAuditor tells the audit what an assignment caches and at what rates it serves.
func newAuditor(video *fgs.Video, clients *scheme.Clients, a fgs.Assignment) *audit.LayerAuditor {
	starts, top := video.Starts(), video.Top()
	cached := make([][]audit.Block, len(video.Classes))
	for _, p := range a.Cached {
		for i := range cached {
			if span := (audit.Span{From: starts[p.Segment], To: starts[p.Segment] + p.Length}); p.Serves(i) {
				cached[i] = append(cached[i], audit.Block{Span: span, Band: sim.Band{High: p.Bitrate / top}})
			}
		}
	}
	var watched []audit.Span
	return audit.NewLayers(video.Base/top, func(r sim.Request) audit.Viewing {
		watched = watched[:0]
		for j, segment := range video.Segments {
			if clients.Watches(r, j) {
				watched = append(watched, audit.Span{From: starts[j], To: starts[j] + segment.Length})
			}
		}
		i := clients.Class(r)
		return audit.Viewing{Watched: watched, Rate: a.Rates[i] / top, Bandwidth: video.Classes[i].Bandwidth / top, Cached: cached[i]}
	})
}
