package size

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"streamsim/model"
	"streamsim/results"
)

// unevenDay has a request every so many seconds in each half of a day, for four videos in turn.
func unevenDay(header string, first, second int, row func(at time.Time, video int) string) string {
	log, start := header, time.Date(2025, 3, 3, 0, 0, 0, 0, time.UTC)
	for at, n := 0, 0; at <= model.Day; n++ {
		log += row(start.Add(time.Duration(at)*time.Second), n%4) + "\n"
		if at < model.Day/2 {
			at += first
		} else {
			at += second
		}
	}
	return log
}

func viewingsOfADay(first, second int) string {
	return unevenDay("time,video\n", first, second, func(at time.Time, video int) string {
		return fmt.Sprintf("%s,v%d", at.Format(time.RFC3339), video)
	})
}

func requestsOfADay(first, second int) string {
	return unevenDay("", first, second, func(at time.Time, video int) string {
		return fmt.Sprintf(`10.0.0.1 - - [%s] "GET /v%d.mp4 HTTP/1.1" 200 60000000 "-" "player"`,
			at.Format("02/Jan/2006:15:04:05 -0700"), video)
	})
}

func warns(output results.Output, of string) bool {
	return slices.ContainsFunc(output.Warnings, func(w string) bool { return strings.Contains(w, of) })
}

// Every request is 60 MB. The busy half has 720 of them, 8 Mbit/s, and the quiet half 144; one more ends the day.
func TestTheMonthHasTheDemandOfTheWholeLog(t *testing.T) {
	const prices = " cache=0,100% storage-price=1/GB transfer-price=1/GB transit-price=1/Mbps "
	const viewings = "length=1m bitrate=8Mbps scheme=unicast policy=optimal,measured,lru,lru-chunks,s3fifo,next-viewer"
	for _, gaps := range [][2]int{{300, 60}, {60, 300}} {
		for flags, log := range map[string]string{
			viewings: viewingsOfADay(gaps[0], gaps[1]), "policy=nginx,varnish,trafficserver": requestsOfADay(gaps[0], gaps[1]),
			"policy=varnish shield=1kB": requestsOfADay(gaps[0], gaps[1]),
		} {
			for _, timing := range []string{"", "train=50%", "train=20h", "reallocate=12h"} {
				output, all := run(t, log, flags+prices+timing)
				for _, r := range all {
					if none := r.Points[0]; !near(none.Transfer, 865*0.06*30) || !near(none.Transit, 8) {
						t.Errorf("%v, %s, %s: no cache costs %+v", gaps, timing, r.name(), none.bill)
					}
				}
				if warns(output, "whole days") || !strings.Contains(output.Answer, "not whole weeks") {
					t.Errorf("%s, %s: %q %q", flags, timing, output.Answer, output.Warnings)
				}
			}
		}
	}
}

func TestTheMonthHasTheHitRatioOfTheScoredPeriod(t *testing.T) {
	const flags = "length=1m bitrate=8Mbps scheme=unicast policy=optimal cache=50% train=50% transfer-price=1/GB"
	_, all := run(t, viewingsOfADay(300, 60), flags)
	if p := all[0].Points[0]; p.ByteHitRatio < 0.49 || p.ByteHitRatio > 0.51 || !near(p.Transfer, (1-p.ByteHitRatio)*865*0.06*30) {
		t.Errorf("%+v at a byte hit ratio of %v", p.bill, p.ByteHitRatio)
	}
}

func TestAScoredPeriodThatIsMostlyIdleStillHasAPercentile(t *testing.T) {
	m := month{whole: demand{mean: 10, p95: 40}, scored: demand{mean: 2}}
	if mean, p95 := m.scale(0.5, 0); mean != 2.5 || p95 != 10 {
		t.Errorf("a quarter of the demand is %v and %v", mean, p95)
	}
}

func TestALogThatIsNoSampleOfAMonthIsCalledSo(t *testing.T) {
	const flags = "length=1m policy=lru cache=0 storage-price=1/GB transfer-price=1/GB "
	day, week := viewingsOfADay(300, 60), "time,video\n"
	for hour := range 7*24 + 1 {
		week += fmt.Sprintf("%d,a\n", hour*3600)
	}
	for _, c := range []struct{ log, more, warning string }{
		{day, "since=2025-03-03T12:00:00Z", "spans 12h"},
		{day, "until=2025-03-03T06:00:01Z", "spans 6h"},
		{day + "2025-03-09T00:00:00Z,v1\n", "", "no traffic for"},
		{week, "", ""},
	} {
		output, _ := run(t, c.log, flags+c.more)
		complains := output.Warnings != nil || strings.Contains(output.Answer, "weeks")
		if c.warning != "" && !warns(output, c.warning) || c.warning == "" && complains {
			t.Errorf("%s, want %q: %q %q", c.more, c.warning, output.Answer, output.Warnings)
		}
	}
}

// A prefix of 1,000 s joins five requests in the busy half, but none in the quiet one.
func TestSharingInAnUnusualScoredPeriodIsCalledSo(t *testing.T) {
	const flags = "length=2000s grain=1000s bitrate=8Mbps policy=optimal cache=50% storage-price=0.001/GB transfer-price=1/GB "
	for _, c := range []struct {
		first, second int
		way           string
	}{{600, 60, "too low"}, {60, 600, "too high"}, {60, 60, ""}} {
		log := viewingsOfADay(c.first, c.second)
		_, whole := run(t, log, flags+"scheme=sbatch")
		output, scaled := run(t, log, flags+"scheme=sbatch train=50%")
		way := ""
		if off := scaled[0].Best.Monthly / whole[0].Best.Monthly; off < 0.9 {
			way = "too low"
		} else if off > 1.1 {
			way = "too high"
		}
		if way != c.way || warns(output, "may be far "+way) != (way != "") {
			t.Errorf("%+v: %v a month, and %v on the whole log: %q", c, scaled[0].Best.Monthly, whole[0].Best.Monthly, output.Warnings)
		}
		if output, _ = run(t, log, flags+"scheme=unicast train=50%"); warns(output, "may be far") {
			t.Errorf("%+v: unicast has the warnings %q", c, output.Warnings)
		}
	}
}
