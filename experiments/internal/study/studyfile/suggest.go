package studyfile

import (
	"fmt"
	"strings"

	"streamsim/experiments/internal/prose"
)

// suggest names the option that a word was probably meant to be, or else all of them.
func suggest(word string, options []string) string {
	word = strings.ToLower(strings.TrimLeft(word, "-"))
	best, least := "", max(2, len(word)/3)+1
	for _, option := range options {
		distance := editDistance(word, option)
		// Short and long forms, such as "params" and "replications", share a stem.
		wordStem, optionStem := strings.TrimSuffix(word, "s"), strings.TrimSuffix(option, "s")
		if n := min(len(wordStem), len(optionStem)); n >= 3 && wordStem[:n] == optionStem[:n] {
			distance = min(distance, 2)
		}
		if distance < least {
			best, least = option, distance
		}
	}
	if best == "" {
		return "use one of " + prose.Join(options)
	}
	return fmt.Sprintf("did you mean %q?", best)
}

// editDistance counts the letters to add, drop or change, and the neighbours to
// swap, to turn a into b.
func editDistance(a, b string) int {
	var beforeLast, last []int
	for i := range len(a) + 1 {
		row := make([]int, len(b)+1)
		for j := range row {
			if i == 0 || j == 0 {
				row[j] = i + j
				continue
			}
			row[j] = 1 + min(last[j], row[j-1], last[j-1])
			if a[i-1] == b[j-1] {
				row[j] = last[j-1]
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], 1+beforeLast[j-2])
			}
		}
		beforeLast, last = last, row
	}
	return last[len(b)]
}
