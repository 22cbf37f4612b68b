// Package prose takes counts and names, and words them for messages and tables.
package prose

import (
	"strings"

	"streamsim/results"
)

// Plural writes a count of a regular noun.
func Plural[N int | int64](n N, noun string) string {
	if stem, found := strings.CutSuffix(noun, "y"); found && n != 1 && strings.TrimRight(stem, "aeiou") == stem {
		noun = stem + "ies"
	} else if n != 1 {
		noun += "s"
	}
	return results.Count(int64(n)) + " " + noun
}

// Shorten cuts a name to some characters. It cuts the middle, since titles differ
// at their start, and paths at their end.
func Shorten(name string, most int) string {
	if runes := []rune(name); len(runes) > most {
		return string(runes[:most/2]) + "…" + string(runes[len(runes)-(most-1)/2:])
	}
	return name
}

// Join writes names with commas between them.
func Join[T ~string](names []T) string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = string(name)
	}
	return strings.Join(texts, ", ")
}

// And is [Join] with "and" before the last name.
func And[T ~string](names []T) string {
	if last := len(names) - 1; last > 0 {
		return Join(names[:last]) + " and " + string(names[last])
	}
	return Join(names)
}

// Few is [And] for a list that may be long. It counts the names beyond the first few.
func Few(names []string) string {
	const most = 4
	if len(names) > most {
		names = append(names[:most-1:most-1], results.Count(int64(len(names)-most+1))+" more")
	}
	return And(names)
}
