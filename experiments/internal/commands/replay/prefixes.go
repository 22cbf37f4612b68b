package replay

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/results"
)

const (
	tableWidth  = 100
	videosShown = 10
	longestName = 24 // of a video or a proxy, in a table
)

// plansByCost returns the rows that chose what to cache, the cheapest first.
func plansByCost(all []result) []result {
	plans := slices.DeleteFunc(slices.Clone(all), func(r result) bool { return !r.planned() || r.Policy == logplan.OnePrefix })
	slices.SortStableFunc(plans, func(a, b result) int { return cmp.Compare(a.Cost, b.Cost) })
	return plans
}

// allocationTable shows the latest prefixes of some videos, from the most requested to
// the first that is not cached, under as many plans as fit.
func (s *summary) allocationTable(ctx context.Context, plans []result) results.Table {
	w, epochs := s.Workload, s.Calendar.Epochs
	counts := w.Counts(ctx, epochs[len(epochs)-1].Past)
	order, deepest, widest := busiestFirst(w, counts), 0, 1
	for rank, sites := range order {
		for _, i := range sites {
			if slices.ContainsFunc(plans, func(p result) bool { return p.schedule().Latest[i].Prefix > 0 }) {
				deepest, widest = rank, max(widest, len(sites))
			}
		}
	}
	shown := max(videosShown/widest, 3)
	var listed []int // sites
	rankOf := map[int]int{}
	for _, rank := range spreadRanks(min(max(deepest+2, shown), len(order)), shown) {
		listed, rankOf[order[rank-1][0]] = append(listed, order[rank-1]...), rank
	}
	video := func(site int) *model.Video { return &w.Videos[w.Sites[site].Video] }
	table := results.Table{Rows: make([][]string, len(listed)+2)}
	width := 1
	add := func(header string, cell func(site int) string, summary ...string) bool {
		var cells []string
		for _, site := range listed {
			cells = append(cells, cell(site))
		}
		cells = append(append(cells, summary...), "", "")[:len(table.Rows)]
		widest := len(header)
		for _, text := range cells {
			widest = max(widest, utf8.RuneCountInString(text))
		}
		if width += widest + 3; width > tableWidth {
			return false
		}
		table.Header = append(table.Header, header)
		for i, text := range cells {
			table.Rows[i] = append(table.Rows[i], text)
		}
		return true
	}
	ifFirst := func(site int, text string) string {
		if rankOf[site] == 0 {
			return ""
		}
		return text
	}
	add("rank", func(i int) string { return ifFirst(i, results.Count(int64(rankOf[i]))) })
	add("video", func(i int) string { return ifFirst(i, prose.Shorten(cmp.Or(video(i).Title, video(i).ID), longestName)) },
		"videos cached", "cached whole")
	if s.renditions > 0 {
		add("rendition", func(i int) string {
			return prose.Shorten(strings.TrimPrefix(video(i).ID, video(i).Title+"@"), longestName)
		})
	}
	if len(w.Proxies) > 1 {
		add("edge", func(i int) string { return prose.Shorten(w.Proxies[w.Sites[i].Proxy], longestName) })
	}
	add("requests", func(i int) string { return results.Count(int64(counts[i])) })
	shown = 0
	for _, p := range plans {
		held, whole := p.schedule().Latest, int64(0)
		isWhole := func(i int) bool { return held[i].Prefix == video(i).Length }
		for i := range held {
			if isWhole(i) {
				whole++
			}
		}
		if !add(planName(p, plans), func(i int) string {
			if isWhole(i) {
				return "whole"
			}
			if held[i].Prefix == 0 {
				return "-"
			}
			return model.FormatDuration(held[i].Prefix)
		}, results.Count(int64(len(p.Allocation))), results.Count(whole)) {
			break
		}
		shown++
	}
	table.Title = "The prefix to cache of some videos, from the most requested down"
	if len(epochs) > 1 {
		table.Title += ", as last planned"
	}
	if shown < len(plans) {
		table.Title += fmt.Sprintf(", in the %d cheapest plans", shown)
	}
	table.Title += " (--allocation-out FILE lists all)"
	return table
}

// spreadRanks returns ranks from 1 to last in even ratios, as far as whole numbers allow.
func spreadRanks(last, count int) []int {
	ranks := []int{1}
	for rank := 1; rank < last; ranks = append(ranks, rank) {
		ratio := math.Pow(float64(last)/float64(rank), 1/float64(count-len(ranks)))
		rank = max(rank+1, int(math.Round(float64(rank)*ratio)))
	}
	return ranks
}

// busiestFirst returns the sites of each title at each proxy, in falling order of their counts.
func busiestFirst(w *workload.Workload, counts []int) [][]int {
	var groups [][]int
	var sums []int
	sites := make([]int, 0, len(counts))
	for title := range w.Titles() {
		first := len(sites)
		for _, video := range title {
			for i := w.FirstSite[video]; i < w.FirstSite[video+1]; i++ {
				sites = append(sites, i)
			}
		}
		own := sites[first:]
		slices.SortStableFunc(own, func(a, b int) int { return int(w.Sites[a].Proxy - w.Sites[b].Proxy) })
		for k, i := range own {
			if k == 0 || w.Sites[i].Proxy != w.Sites[own[k-1]].Proxy {
				groups, sums = append(groups, own[k:k]), append(sums, 0)
			}
			last := len(groups) - 1
			groups[last], sums[last] = append(groups[last], i), sums[last]+counts[i]
		}
	}
	ranked := make([][]int, len(groups))
	for rank, group := range view.Ranking(len(groups), func(group int) int { return sums[group] }) {
		ranked[rank] = groups[group]
	}
	return ranked
}

// planName leaves out the policy where all plans have the same, or else the scheme.
func planName(p result, plans []result) string {
	switch {
	case !slices.ContainsFunc(plans, func(other result) bool { return other.Policy != p.Policy }):
		return p.Scheme
	case !slices.ContainsFunc(plans, func(other result) bool { return other.Scheme != p.Scheme }):
		return string(p.Policy)
	}
	return p.name()
}
