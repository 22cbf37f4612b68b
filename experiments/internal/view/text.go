package view

import (
	"cmp"
	"slices"
)

// Ranking returns 0 to n−1 in falling order of their values, and in rising order among equals.
func Ranking[V cmp.Ordered](n int, value func(int) V) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(value(j), value(i)), i-j) })
	return order
}
