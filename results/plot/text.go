package plot

import (
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

const (
	titleSize vg.Length = 12
	labelSize vg.Length = 10
	smallSize vg.Length = 9
)

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func textStyle(size vg.Length) text.Style {
	return text.Style{Color: color.Black, Font: sans(size), Handler: textHandler()}
}

func textHandler() text.Handler { return anyScript{text.Plain{Fonts: font.DefaultCache}} }

// textWidth leaves a tenth more room, for a viewer of SVG that falls back on a wider font.
func textWidth(s string, size vg.Length) vg.Length { return 1.1 * textStyle(size).Width(s) }

// words splits s at spaces and at the characters that XML cannot hold.
func words(s string) []string {
	return strings.FieldsFunc(strings.ToValidUTF8(s, "?"), func(r rune) bool {
		return unicode.IsSpace(r) || !unicode.IsGraphic(r)
	})
}

// shorten returns s as one line that fits the width.
func shorten(s string, size, width vg.Length) string {
	const longest = 300 // more characters than any line holds
	runes := []rune(strings.Join(words(s), " "))
	if len(runes) <= longest && textWidth(string(runes), size) <= width {
		return string(runes)
	}
	runes = runes[:min(len(runes), longest)]
	for len(runes) > 0 && textWidth(string(runes)+"…", size) > width {
		runes = runes[:len(runes)-1]
	}
	return string(runes) + "…"
}

// wrap breaks s into at most the given number of lines that fit the width.
func wrap(s string, size, width vg.Length, most int) []string {
	var lines []string
	for rest := words(s); len(rest) > 0; {
		// Japanese, Chinese and Thai put no spaces between words, so a long one is broken.
		head := strings.TrimSuffix(shorten(rest[0], size, width), "…")
		if len(lines) < most-1 && head != "" && strings.HasPrefix(rest[0], head) && len(head) < len(rest[0]) {
			lines, rest[0] = append(lines, head), rest[0][len(head):]
			continue
		}
		n := 1
		for n < len(rest) && (len(lines) == most-1 || textWidth(strings.Join(rest[:n+1], " "), size) <= width) {
			n++
		}
		lines = append(lines, shorten(strings.Join(rest[:n], " "), size, width))
		rest = rest[n:]
	}
	return lines
}
