package media

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
)

// word is a word of a template, and where it stands.
type word struct {
	text           string
	depth, element int // how many folders the template has, and which of them it is in
	back           int // words after it in that folder or name
}

// wordsOf cuts a template into words.
func wordsOf(template string) (words []word) {
	elements := strings.Split(template, "/")
	for i, element := range elements {
		parts := tokens(strings.NewReplacer("?", "-", "&", "-").Replace(element))
		for k, part := range parts {
			words = append(words, word{part, len(elements), i, len(parts) - 1 - k})
		}
	}
	return words
}

// without returns a template without some words, and those words.
func without(template string, unwanted map[word]bool) (rest string, cut []string) {
	elements, done := strings.Split(template, "/"), map[int]int{}
	for _, w := range wordsOf(template) {
		e := elements[w.element]
		at := done[w.element] + strings.Index(e[done[w.element]:], w.text)
		if done[w.element] = at + len(w.text); unwanted[w] {
			elements[w.element], done[w.element], cut = e[:at]+e[at+len(w.text):], at, append(cut, w.text)
		}
	}
	name := elements[len(elements)-1]
	folders := slices.DeleteFunc(elements[1:max(len(elements)-1, 1)], func(folder string) bool { return len(tokens(folder)) == 0 })
	if len(elements) == 1 {
		return name, cut
	}
	return strings.Join(slices.Concat(elements[:1], folders, []string{name}), "/"), cut
}

// JoinRenditions corrects the places that templates have by name. Viewers have moved between each pair of switches in the
// middle of a viewing, so those are renditions of one title. So are the templates of other titles that differ in the same words.
func (l *Layout) JoinRenditions(ctx context.Context, templates []string, places []Place, switches [][2]uint32) []Place {
	groups, telling := connect(switches), map[word]bool{}
	groups = slices.DeleteFunc(groups, func(group []uint32) bool {
		return !slices.ContainsFunc(group, func(i uint32) bool { return places[i].Title != places[group[0]].Title })
	})
	if len(groups) == 0 {
		return places
	}
	for _, group := range groups {
		holders := map[word]int{}
		anywhere := func(w word) word { return word{text: w.text, element: w.element} }
		for _, i := range group {
			seen := map[word]bool{}
			for _, w := range wordsOf(templates[i]) {
				seen[anywhere(w)] = true
			}
			for w := range seen {
				holders[w]++
			}
		}
		for _, i := range group {
			for _, w := range wordsOf(templates[i]) {
				telling[w] = telling[w] || holders[anywhere(w)] < len(group)
			}
		}
	}
	rests, cuts := make([]string, len(templates)), make([][]string, len(templates))
	for i := 0; i < len(templates) && ctx.Err() == nil; i++ {
		rests[i], cuts[i] = without(templates[i], telling)
	}
	// Where hashes are all that tells the groups apart, each hash stands for a title too.
	named := l.ByName(ctx, rests)
	hashed := len(groups) > 1 && !slices.ContainsFunc(groups, func(group []uint32) bool {
		return named[group[0]].Title != named[groups[0][0]].Title || !slices.ContainsFunc(cuts[group[0]], isOpaque)
	})
	for i, place := range named {
		if hashed {
			place.Title = places[i].Title
		}
		if len(cuts[i]) > 0 {
			places[i] = Place{place.Title, strings.Trim(strings.Join(cuts[i], "-")+"-"+place.Rendition, "-")}
		}
	}
	joined := map[string]string{}
	for _, group := range groups {
		for _, i := range group {
			joined[places[i].Title] = cmp.Or(joined[places[i].Title], joined[places[group[0]].Title], places[group[0]].Title)
		}
	}
	for i := range places {
		places[i].Title = cmp.Or(joined[places[i].Title], places[i].Title)
	}
	return places
}

// connect returns the groups that some pairs make. One that is too large for a title's renditions is left out.
func connect(pairs [][2]uint32) (groups [][]uint32) {
	neighbours, seen := map[uint32][]uint32{}, map[uint32]bool{}
	for _, pair := range pairs {
		neighbours[pair[0]], neighbours[pair[1]] = append(neighbours[pair[0]], pair[1]), append(neighbours[pair[1]], pair[0])
	}
	for _, first := range slices.Sorted(maps.Keys(neighbours)) {
		var group []uint32
		for next := []uint32{first}; len(next) > 0; next = next[1:] {
			if !seen[next[0]] {
				seen[next[0]], group, next = true, append(group, next[0]), append(next, neighbours[next[0]]...)
			}
		}
		if len(group) > 1 && len(group) <= mostVariants {
			groups = append(groups, group)
		}
	}
	return groups
}
