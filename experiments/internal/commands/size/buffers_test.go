package size

import (
	"fmt"
	"math"
	"testing"

	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/schemes"
)

// Batch patching's buffers are not charged to the cache, but they have to be bought. A second of this video is 1 MB.
func TestTheCheapestSizeCountsItsBuffers(t *testing.T) {
	const flags = "videos=1 length=1h rate=1/min bitrate=8Mbps scheme=bpatch cs=1 cp=0 cache=10% no-verify=true transfer-price=1/GB"
	bpatch, _ := schemes.Builtin().Lookup("bpatch")
	scheme := tuned.New(bpatch, model.Prices{Server: 1}, false)
	for _, perGB := range []float64{1000, 2000, 4000} {
		least, bytes := math.Inf(1), 0.0
		for prefix := 0.0; prefix <= model.Hour; prefix += model.Minute {
			s := scheme.Setting(model.Video{Length: model.Hour, Rate: 1 / model.Minute}, prefix)
			stored := min(prefix+scheme.Form.MeanBuffer(s), model.Hour)
			if money := (perGB*stored + scheme.Form.Load(s).Server*plan.Month) / 1000; money < least {
				least, bytes = money, 1e6*stored
			}
		}
		_, all := run(t, "", fmt.Sprintf("%s storage-price=%v/GB", flags, perGB))
		if best := all[0].Best; !near(best.Monthly, least) || !near(best.CacheBytes, bytes) {
			t.Errorf("at %v a GB: %v bytes for %v, want %v for %v", perGB, best.CacheBytes, best.Monthly, bytes, least)
		}
	}
}
