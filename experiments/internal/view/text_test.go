package view

import (
	"slices"
	"testing"
)

func TestRankingKeepsTiesInOrder(t *testing.T) {
	values := []int{1, 3, 1, 3, 2}
	if got := Ranking(len(values), func(i int) int { return values[i] }); !slices.Equal(got, []int{1, 3, 4, 0, 2}) {
		t.Errorf("got %v", got)
	}
}
