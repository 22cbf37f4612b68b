package cacheaudit

import (
	"math"
	"strings"
	"testing"
)

// Sabotaged caches are audited in package cache. These are the faults that none of them has.
func TestViolations(t *testing.T) {
	chunk := Span{From: 0, To: 10}
	for want, fault := range map[string]func(a *Auditor){
		"stored without being fetched": func(a *Auditor) { a.Store(Stream{Span: chunk}) },
		"time goes back":               func(a *Auditor) { a.At(5); a.At(4) },
		"starts in the past":           func(a *Auditor) { a.At(11); a.Fetch(Stream{Span: chunk}) },
		"not playing it":               func(a *Auditor) { a.Send(7, Stream{Span: chunk}) },
		"never ended":                  func(a *Auditor) { a.Arrive(0, Stream{Span: chunk}) },
		"by its play time": func(a *Auditor) {
			late := Stream{Origin: 1, Span: chunk}
			a.Arrive(0, Stream{Span: chunk})
			a.Fetch(late)
			a.Send(0, late)
			a.Leave(0, []Span{chunk})
		},
	} {
		a := New(System{Videos: 1, Size: 10, Chunk: 10, Weight: func(int32, float64) float64 { return 1 }})
		fault(a)
		if got := a.Finish(math.NaN(), math.NaN()).First; !strings.Contains(got, want) {
			t.Errorf("the audit says %q, want %q", got, want)
		}
	}
}
