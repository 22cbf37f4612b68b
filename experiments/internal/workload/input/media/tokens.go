package media

import (
	"cmp"
	"context"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Track is a file or a series of segments, under one spelling of its address.
type Track struct {
	Template string
	Viewer   uint64 // the first
	Micros   int64  // when it was first asked for
	// Bytes is the size of a file, or of the segment with the lowest Number, which may be Unknown; 0 if unknown.
	Number, Bytes int64
	Shared        bool // other viewers have asked for it too
	Varies        bool // its segments differ in size, so that equal sizes are no chance
}

// slot is a place in templates: a folder counted from the start, or a word of the name counted back from -1.
type slot int

// eachPart calls keep with the folders of a template and the words of its name, and returns it without those that are refused.
func eachPart(template string, keep func(at slot, part, after string) bool) string {
	full, _, _ := strings.Cut(template, "?")
	var kept []byte
	done, from, name := 0, 0, strings.LastIndexByte(full, '/')+1
	visit := func(at slot, to int) {
		if to > from && !keep(at, full[from:to], full[to:]) {
			kept, done = append(kept, full[done:from]...), to
			if to < len(full) && full[to] == '/' && from > 0 && full[from-1] != '/' {
				kept = kept[:len(kept)-1] // the end of a folder
			} else if to < len(full) && full[to] != '.' {
				done++
			}
		}
		from = to + 1
	}
	for at := slot(0); from < name; at++ {
		end := from + strings.IndexByte(full[from:], '/')
		word := opaqueEdge(full[from:end])
		from += word.from
		visit(at, from+word.to-word.from)
		from = end + 1
	}
	var ends []int
	for stem := len(full) - len(path.Ext(full)); from < stem; from = ends[len(ends)-1] + 1 {
		end := strings.IndexAny(full[from:stem]+"-", "-_.,~()#")
		if end == 8 && from+36 <= stem && uuid.MatchString(full[from:from+36]) {
			end = 36
		}
		ends = append(ends, from+end)
	}
	from = name
	for i, end := range ends {
		if end < len(full) && full[end] == '#' { // the word runs into the number
			from = end + 1
			continue
		}
		visit(slot(i-len(ends)), end)
	}
	if done == 0 {
		return template
	}
	return string(kept) + template[done:]
}

// opaqueEdge returns the opaque word that begins or ends a folder such as harbour_9f2c41d07ab3,
// the parameters of one such as harbour;token=1, or else the whole folder.
func opaqueEdge(folder string) span {
	const breaks, shortest = "-_,~", 12
	if at := strings.IndexAny(folder, ";,~&"); at > 0 && strings.Contains(folder[at:], "=") {
		key, value, keyed := strings.Cut(folder[:at], "=")
		if (!keyed || namesVideo([]byte(key), []byte(value))) && (folder[at] == ';' || isSignature(folder[at:]) && !isOpaque(key)) {
			return span{at + 1, len(folder)}
		}
	}
	if len(folder) > shortest+3 && strings.ContainsAny(folder, breaks) && !strings.ContainsAny(folder, "=%") {
		last, first := strings.LastIndexAny(folder, breaks), strings.IndexAny(folder, breaks)
		if last > 2 && len(folder)-last > shortest && isOpaque(folder[last:]) && !isOpaque(folder[:last]) && !uuid.MatchString(folder) {
			return span{last + 1, len(folder)}
		} else if first >= shortest && len(folder)-first > 3 && isOpaque(folder[:first]) && !isOpaque(folder[first:]) {
			return span{0, first}
		}
	}
	return span{0, len(folder)}
}

// Redact hides the opaque parts of a path that a title does not have, since they may be a viewer's permission.
func Redact(address, title string) string {
	address, _, _ = strings.Cut(address, "?")
	eachPart(address, func(_ slot, part, _ string) bool {
		if (isOpaque(part) || isSignature(part)) && !strings.Contains(title, part) {
			address = strings.Replace(address, part, "…", 1)
		}
		return true
	})
	return address
}

// DropTokens takes out of templates and playlists the parts that differ for each viewer, and gives those that are
// spelled in several ways the first spelling. With listed, a catalogue may know a title by a part that only looks like a token.
// It reports whether any template has changed.
func (l *Layout) DropTokens(ctx context.Context, tracks []*Track, listed bool) (changed bool) {
	found, spellings, before := map[string]bool{}, map[string]string{}, make([]string, len(tracks))
	masked := map[slot]bool{} // folders that change with every request
	for i := range tracks {
		t, video, previous := tracks[i], "", ""
		before[i] = t.Template
		t.Template = eachPart(t.Template, func(at slot, part, _ string) bool {
			if named, known := l.sessions[part]; known && isOpaque(part) {
				video = "?" + named
				return false
			}
			if at >= 0 && part == "*" {
				masked[at] = true
			} else if at >= 0 && isSigningTime(part, t.Micros) && isOpaque(previous) {
				found[part] = true
				return false
			}
			previous = part
			return at < 0 || part != "*" && !isSignature(part)
		})
		if !strings.Contains(t.Template, "?") {
			t.Template += video
		}
	}
	for _, opaque := range []bool{true, false} {
		if ctx.Err() == nil {
			l.dropSlots(tracks, opaque, listed, found)
		}
	}
	plainly := func(template string) string {
		plain, err := url.PathUnescape(strings.ReplaceAll(template, "//", "/"))
		if err != nil {
			return template
		}
		return plain
	}
	for _, t := range tracks {
		if plain := plainly(t.Template); plain != t.Template && spellings[plain] == "" {
			spellings[plain] = t.Template
		}
	}
	for i := 0; i < len(tracks) && len(spellings) > 0; i++ {
		tracks[i].Template = cmp.Or(spellings[plainly(tracks[i].Template)], tracks[i].Template)
	}
	playlists := make(map[string]bool, len(l.playlists))
	for playlist := range l.playlists {
		playlists[eachPart(playlist, func(at slot, part, _ string) bool {
			return !found[part] && !isSignature(part) && !(masked[at] && isOpaque(part))
		})] = true
	}
	l.playlists = playlists
	return !slices.EqualFunc(tracks, before, func(t *Track, template string) bool { return t.Template == template })
}

// slotFacts is what the templates show of the values in one slot.
type slotFacts struct {
	values, shared       int    // those that several viewers used
	merged               int    // tracks that are another viewer's but for such values
	rests, twins         int    // different templates without them; the other tracks
	agree, disagree      int    // with that one, in size
	telling              int    // agreements that are no chance
	tracks, titled       int    // those with a title after the slot
	needless             int    // those in which another such value is the title, if this one is not
	title, after         string // the latest before the slot, and after it
	titles, severalAfter bool   // there have been several
}

// isToken weighs the evidence on a slot whose values each have one viewer.
func (f *slotFacts) isToken(opaque, listed bool) bool {
	const few, many = 4, 20
	proven, titled := f.telling > 3*f.disagree, 2*f.titled > f.tracks
	titled = titled || f.rests > 2*mostVariants && f.merged > f.rests // more than any one title has tracks
	switch {
	case opaque && !listed && 2*f.needless > f.tracks:
		return true
	case f.disagree > 3*f.agree: // the same segment of the same video has the same size
		return false
	case f.merged == 0: // what comes before the slot may tell all tracks apart
		return opaque && !listed && (titled || f.titles && f.twins == 0)
	case opaque:
		return proven || titled || f.titles
	}
	return proven && (titled || f.titles) ||
		titled && 2*f.merged >= f.tracks && (f.values >= many || f.values >= few && f.severalAfter && f.agree > 3*f.disagree)
}

// isExpiry reports whether a part is a time shortly after a request. Viewers may share one.
func isExpiry(part string, micros int64) bool {
	const week = 7 * 24 * 3600
	if len(part) != 10 {
		return false
	}
	seconds, err := strconv.ParseInt(part, 10, 64)
	return err == nil && seconds >= micros/1e6 && seconds < micros/1e6+week
}

// isSigningTime reports whether a part is about the time of a request in hexadecimal, which lighttpd and CDNs put after a signature.
func isSigningTime(part string, micros int64) bool {
	const day = 24 * 3600
	if len(part) != 8 {
		return false
	}
	seconds, err := strconv.ParseInt(part, 16, 64)
	return err == nil && max(seconds-micros/1e6, micros/1e6-seconds) < day
}

// privateSlots returns the slots in which nine of ten values, opaque or plain, have a single viewer.
func privateSlots(tracks []*Track, opaque bool) map[slot]*slotFacts {
	type placed struct {
		at   slot
		part string
	}
	type owner struct {
		viewer uint64
		shared bool
	}
	slots, owners := map[slot]*slotFacts{}, map[placed]owner{}
	for _, t := range tracks {
		eachPart(t.Template, func(at slot, part, after string) bool {
			if isOpaque(part) != opaque || !opaque && at < 0 {
				return true
			}
			if slots[at] == nil {
				slots[at] = &slotFacts{}
			}
			o, met := owners[placed{at, part}]
			if !met {
				o.viewer = t.Viewer
				slots[at].values++
			}
			if !o.shared && (t.Shared || t.Viewer != o.viewer) && !isExpiry(part, t.Micros) {
				o.shared = true
				slots[at].shared++
			}
			owners[placed{at, part}] = o
			return true
		})
	}
	for at, facts := range slots {
		if 10*facts.shared > facts.values || !opaque && facts.values < 2 {
			delete(slots, at)
		}
	}
	return slots
}

// dropSlots finds which private slots hold tokens, by what the tracks would be without them, and drops their values.
func (l *Layout) dropSlots(tracks []*Track, opaque, listed bool, found map[string]bool) {
	const mostRead = 2000 // templates whose words are read, in each slot
	slots, firsts := privateSlots(tracks, opaque), map[string]*Track{}
	if len(slots) == 0 {
		return
	}
	private := func(at slot, part string) bool { return slots[at] != nil && isOpaque(part) == opaque }
	entries := map[string]string{} // the rest of the shortest playlist below each value
	for playlist := range l.playlists {
		eachPart(playlist, func(at slot, part, after string) bool {
			entry, met := entries[part]
			if private(at, part) && (!met || cmp.Or(len(after)-len(entry), strings.Compare(after, entry)) < 0) {
				entries[part] = after
			}
			return true
		})
	}
	for _, t := range tracks {
		rest := eachPart(t.Template, func(at slot, part, _ string) bool { return !private(at, part) })
		first := firsts[rest]
		if first == nil {
			firsts[rest] = t
		}
		eachPart(t.Template, func(at slot, part, after string) bool {
			if !private(at, part) {
				return true
			}
			f := slots[at]
			if f.tracks < mostRead {
				f.readWords(t, at, part, after, entries[part], private)
			}
			if first != nil {
				f.compare(first, t)
			} else {
				f.rests++
			}
			return true
		})
	}
	for i := range tracks {
		tracks[i].Template = eachPart(tracks[i].Template, func(at slot, part, _ string) bool {
			token := private(at, part) && (slots[at].isToken(opaque, listed) || opaque && found[part])
			if token {
				found[part] = true
			}
			return !token
		})
	}
}

// readWords looks for a title before a slot, and after it. If
// a playlist lies below the slot, only what the two have in common can be a title.
func (f *slotFacts) readWords(t *Track, at slot, value, after, playlist string, private func(slot, string) bool) {
	title, titled, other := "", false, false
	rest := eachPart(t.Template, func(place slot, part, _ string) bool {
		if place >= 0 && place != at && private(place, part) && !isExpiry(part, t.Micros) {
			other = other || at < 0 || place > at && strings.Contains(playlist, part)
		}
		return !private(place, part)
	})
	eachPart(t.Template[:strings.Index(t.Template, value+after)], func(_ slot, part, _ string) bool {
		if !isOpaque(part) && (hasTitle(part) || isID(part)) {
			title += "/" + part
		}
		return true
	})
	eachPart(after, func(place slot, part, _ string) bool {
		counted := (place >= 0 || !strings.Contains(after, "#")) && isID(part) && !isExpiry(part, t.Micros)
		named := hasTitle(part) && (place >= 0 || !isOpaque(part))
		if !titled && (counted || named) && (playlist == "" || strings.Contains(playlist, part)) {
			titled, f.severalAfter, f.after = true, f.severalAfter || f.after != "" && f.after != part, part
		}
		return true
	})
	if folder, name := path.Split(rest); at < 0 {
		// A word of a name may be the title itself, unless the name is a segment's or its folder is a file's.
		segment := strings.Contains(name, "#") &&
			slices.ContainsFunc(tokens(name), func(word string) bool { return word == "media" || startsLikeSegment([]byte(word)) })
		other = other && segment
		titled = title != "" && (segment || kindOfValue([]byte(path.Base(folder))) != Other)
	}
	if f.tracks++; titled {
		f.titled++
	}
	if other {
		f.needless++
	}
	f.titles, f.title = f.titles || f.tracks > 1 && title != f.title, title
}

// compare holds a track against another that has the same template but for the slot.
func (f *slotFacts) compare(a, b *Track) {
	if f.twins++; a.Viewer != b.Viewer {
		f.merged++
	}
	switch {
	case a.Number != b.Number || a.Bytes <= 0 || b.Bytes <= 0:
	case !sameSize(a.Bytes, b.Bytes) && a.Number < 0: // they may be two segments
	case !sameSize(a.Bytes, b.Bytes):
		f.disagree++
	case a.Varies:
		f.telling++
		fallthrough
	default:
		f.agree++
	}
}
