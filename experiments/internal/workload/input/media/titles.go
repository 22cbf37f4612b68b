package media

import (
	"cmp"
	"context"
	"path"
	"slices"
	"strings"
)

const (
	// mostPlaylists bounds what is remembered of playlists, whose paths may be one for each viewer.
	mostPlaylists = 1 << 20
	// mostVariants is the most folders of segments that one title is taken to have.
	mostVariants = 24
)

// Place is where a track belongs.
type Place struct {
	Title, Rendition string
}

// Layout learns from a log's playlists where one title ends and the next begins.
type Layout struct {
	playlists map[string]bool
	sessions  map[string]string // the video that a playlist's query names, by the session that it begins
}

// SawPlaylist takes a request for a playlist.
func (l *Layout) SawPlaylist(path, query, session []byte) {
	if l.playlists == nil {
		l.playlists, l.sessions = map[string]bool{}, map[string]string{}
	}
	if !l.playlists[string(path)] && len(l.playlists) < mostPlaylists {
		l.playlists[string(path)] = true
	}
	for key, value := range parameters(query) {
		if len(session) > 0 && namesVideo(key, value) && len(l.sessions) < mostPlaylists {
			l.sessions[string(session)] = string(key) + "=" + string(value)
		}
	}
}

// Folders returns the folders that hold a playlist.
func (l *Layout) Folders() map[string]bool {
	folders := map[string]bool{}
	for playlist := range l.playlists {
		folders[path.Dir(playlist)] = true
	}
	return folders
}

// Outside returns how many playlists do not lie below a title's folder.
func (l *Layout) Outside(title string) (n int) {
	for playlist := range l.playlists {
		if !strings.HasPrefix(playlist, title) {
			n++
		}
	}
	return n
}

// split returns a path's folders and its name without the extension.
func split(full string) (folders []string, stem string) {
	full, _, _ = strings.Cut(full, "?")
	folders = strings.Split(full, "/")
	name := folders[len(folders)-1]
	return folders[:len(folders)-1], strings.TrimSuffix(name, path.Ext(name))
}

// SeemsSide reports whether a template is named like a track of sound or subtitles.
func SeemsSide(template string) bool {
	if !mayBeSide(strings.ToLower(template)) {
		return false
	}
	folders, stem := split(template)
	_, query, _ := strings.Cut(template, "?")
	parts := tokens(stem + "-" + query)
	for i := len(folders) - 1; i >= max(len(folders)-3, 0) && !isSide(parts); i-- {
		// The first folder below a shelf is a title, even if that is "audio".
		if i == 0 || folders[i-1] == "" || shelfWord.MatchString(folders[i-1]) && (i == 1 || folders[i-2] == "") {
			break
		}
		// So is one with any other word, such as learn-audio.
		words := tokens(folders[i])
		if !all(words, func(word string) bool { return isTechnical(word) || languageWord.MatchString(word) }) {
			break
		}
		parts = append(words, parts...)
	}
	return isSide(parts)
}

// tree is what all paths together show of each folder.
type tree struct {
	playlists map[string]bool     // by folder and stem
	listed    map[string]bool     // folders with any playlist
	masters   map[string]bool     // folders with a playlist that has no title in its name
	roots     map[string]bool     // folders with a playlist of all renditions
	children  map[string][]string // folders that lead to segments; a few more than mostVariants at most
}

// ByName reads templates by their words, and by where the playlists lie. It gives up once ctx is done.
func (l *Layout) ByName(ctx context.Context, templates []string) []Place {
	t := tree{map[string]bool{}, map[string]bool{}, map[string]bool{}, map[string]bool{}, map[string][]string{}}
	lone := map[string]string{} // the stem of a folder's only playlist
	for playlist := range l.playlists {
		if ctx.Err() != nil {
			break
		}
		folders, stem := split(playlist)
		folder := strings.Join(folders, "/")
		if other, met := lone[folder]; !t.listed[folder] && len(folders) > 1 && !shelfWord.MatchString(folders[len(folders)-1]) {
			lone[folder] = stem
		} else if met && other != stem {
			delete(lone, folder)
		}
		t.playlists[folder+"/"+stem], t.listed[folder] = true, true
		if len(folders) > 0 && !shelfWord.MatchString(folders[len(folders)-1]) &&
			(all(tokens(stem), fillerWord.MatchString) || stem == folders[len(folders)-1]) {
			t.masters[folder] = true
		}
		if stem == "master" || stem == "manifest" {
			t.masters[folder], t.roots[folder] = true, true
		}
	}
	for _, template := range templates {
		if ctx.Err() != nil {
			break
		}
		folders, stem := split(template)
		for i := max(len(folders)-3, 0); i <= len(folders); i++ {
			parent := strings.Join(folders[:i], "/")
			if name, met := lone[parent]; met && strings.HasPrefix(append(folders, stem)[i], name) {
				delete(lone, parent) // it is one title's among others
			}
			if known := t.children[parent]; i < len(folders) && len(known) <= mostVariants && !slices.Contains(known, folders[i]) {
				t.children[parent] = append(known, folders[i])
			}
		}
	}
	for folder := range lone {
		t.masters[folder] = true
	}
	places := make([]Place, len(templates))
	for i, template := range templates {
		if ctx.Err() != nil {
			break
		}
		places[i] = t.place(template)
	}
	return places
}

func (t tree) place(template string) Place {
	folders, stem := split(template)
	if before, after, numbered := strings.Cut(stem, "#"); numbered && strings.HasSuffix(strings.TrimRight(before, "-_."), "part") {
		stem = before[:strings.LastIndex(before, "part")] + "#" + after // anywhere else, a part is a title
	}
	depth := t.titleDepth(folders)
	mastered := t.masters[strings.Join(folders[:depth], "/")]
	if depth > 2 && formatWord.MatchString(folders[depth-1]) && !shelfWord.MatchString(folders[depth-2]) {
		depth--
	}
	title, variant := slices.Clone(folders[:depth]), slices.Clone(folders[depth:])
	name, rest := "", stem
	if !mastered {
		name, rest = t.titleInName(folders, title, stem)
	} else if depth > 0 {
		rest = strings.TrimPrefix(stem, title[depth-1])
	}
	// A size may also stand above the title, as in /720p/a/, or end its name, as in /a_720p/.
	for i := len(title) - 1; i >= 0; i-- {
		if sizeWord.MatchString(title[i]) && (i < len(title)-1 || name != "") {
			variant, title = slices.Insert(variant, 0, title[i]), slices.Delete(title, i, i+1)
		} else if bare := strings.TrimSuffix(strings.TrimSuffix(title[i], ".mp4"), ".ism"); i == depth-1 && name == "" {
			if kept, size := cutEnding(bare, sizeWord.MatchString); kept != "" && size != "" {
				title[i], variant = kept, slices.Insert(variant, 0, size)
			}
		}
	}
	if name != "" {
		title = append(title, name)
	}
	words := slices.DeleteFunc(tokens(strings.Join(append(variant, rest), "/")), fillerWord.MatchString)
	if i := slices.IndexFunc(variant, formatWord.MatchString); i >= 0 { // one picture in two formats is two sets of bytes
		words = slices.Insert(words, 0, variant[i])
	}
	place, mark := Place{Title: cmp.Or(strings.Join(title, "/"), "/")}, "?"
	_, query, _ := strings.Cut(template, "?")
	for key, value := range parameters([]byte(query)) {
		if isPlain(string(value)) && !namesVideo(key, value) {
			words = append(words, string(value))
		} else if len(value) > 0 {
			place.Title, mark = place.Title+mark+string(key)+"="+string(value), "&"
		}
	}
	place.Rendition = strings.Join(words, "-")
	return place
}

// titleDepth returns how many of a segment's folders belong to its title.
func (t tree) titleDepth(folders []string) int {
	depth := len(folders)
	for above := len(folders) - 1; above >= max(len(folders)-3, 1); above-- {
		if folder := strings.Join(folders[:above], "/"); t.masters[folder] && len(t.children[folder]) <= mostVariants {
			depth = above
		}
	}
	if depth < len(folders) {
		return depth
	}
	for ; depth > 1 && folders[depth-2] != "" && !t.roots[strings.Join(folders[:depth], "/")]; depth-- {
		parts, parent := tokens(folders[depth-1]), folders[depth-2]
		siblings := t.children[strings.Join(folders[:depth-1], "/")]
		switch onShelf := shelfWord.MatchString(parent); {
		case len(parts) == 0:
		case slices.ContainsFunc(parts, sizeWord.MatchString) && all(parts, isTechnical):
		case all(parts, isPlain) && !onShelf:
		case t.listed[strings.Join(folders[:depth], "/")] && !t.listed[strings.Join(folders[:depth-1], "/")] &&
			!gradeWord.MatchString(parent):
			return depth // a number alone is a weak hint, and players come straight to this folder's playlist
		case len(parts) == 2 && (rungName.MatchString(parts[0]) || parts[0] == "stream" && !onShelf) && isTechnical(parts[1]): // level_2
		case all(parts, gradeWord.MatchString) && parent == "video" && depth > 3: // video/avc1
		case all(parts, isTechnical) && gradeWord.MatchString(parent): // avc1/2
		case all(parts, isTechnical) && parent == "video" && depth > 3 &&
			!shelfWord.MatchString(folders[depth-3]) && len(siblings) <= mostRungs && all(siblings, isShort):
		case !onShelf && len(siblings) <= mostRungs && areRungs(siblings):
		default:
			return depth
		}
	}
	return depth
}

// mostRungs is the most renditions that are told by their numbers alone.
const mostRungs = 10

var (
	rungWord   = pattern(`[vr]\d|(144|240|270|288|360|432|480|540|576|720|1080|1440|2160)|\d{1,5}000|[1-9]\d?00|audio.*|subs?`)
	singleWord = pattern(`\d`)
)

// isID is true of a number, such as 101 or v17, that is not like a rendition's.
func isID(word string) bool {
	return value([]byte(strings.TrimPrefix(word, "v"))) >= 0 && !isShort(word)
}

func isShort(name string) bool { return singleWord.MatchString(name) || rungWord.MatchString(name) }

// areRungs reports whether all the folders in one are named as renditions are. Plain
// digits may count episodes, but those do not start from 0.
func areRungs(folders []string) bool {
	return all(folders, func(name string) bool { return rungWord.MatchString(name) || sizeWord.MatchString(name) }) ||
		all(folders, isShort) && slices.Contains(folders, "0")
}

// titleInName cuts a segment's name into the part that is a title, if any, and the rest.
func (t tree) titleInName(folders, title []string, stem string) (name, rest string) {
	last := ""
	if len(title) > 0 {
		last = title[len(title)-1]
	}
	onShelf := last == "" || shelfWord.MatchString(last)
	if after, repeats := strings.CutPrefix(stem, strings.TrimSuffix(last, path.Ext(last))); repeats &&
		!onShelf && strings.ContainsAny(after[:min(len(after), 1)], tokenBreaks) {
		return "", after
	}
	folder, parts := strings.Join(folders, "/")+"/", tokens(stem)
	byID := len(parts) > 1 && isID(parts[0]) && isPlain(parts[1]) && t.playlists[folder+parts[0]] // 101.m3u8 lists 101_high_1.ts
	if all(parts, isTechnical) && !byID &&
		(!onShelf && slices.ContainsFunc(parts, isPlain) || startsLikeSegment([]byte(stem))) {
		return "", stem
	}
	for i := 1; i < len(stem); i++ {
		if strings.IndexByte(tokenBreaks, stem[i]) >= 0 && t.playlists[folder+stem[:i]] &&
			!all(tokens(stem[:i]), isPlain) && (all(tokens(stem[i:]), isTechnical) || isPreset(tokens(stem[i:]))) {
			name, rest = cutEnding(stem[:i], sizeWord.MatchString)
			return name, rest + stem[i:]
		}
	}
	before, after, _ := strings.Cut(stem, "#")
	if at := strings.Index(before, "-audio"); at > 0 && strings.Contains(before[at:], "=") { // Unified Streaming lists its tracks
		before, after = before[:at], before[at:]+after
	} else if at := strings.Index(before, "-video="); at > 0 {
		before, after = before[:at], before[at:]+after
	}
	if name, rest = cutEnding(before, isPlain); !onShelf && all(tokens(name), isShort) {
		return "", stem
	}
	return name, rest + "-" + after
}

// isPreset reports whether most words, a size among them, are an encoder's.
func isPreset(words []string) bool {
	return slices.ContainsFunc(words, sizeWord.MatchString) && len(words) >= 4 &&
		2*len(slices.DeleteFunc(words, isTechnical)) <= len(words)
}

// cutEnding cuts off the last words of a name for as long as they pass a test.
func cutEnding(name string, cut func(word string) bool) (kept, ending string) {
	kept = strings.TrimRight(name, tokenBreaks)
	for kept != "" {
		start := strings.LastIndexAny(kept, tokenBreaks) + 1
		if !cut(kept[start:]) {
			break
		}
		kept = strings.TrimRight(kept[:start], tokenBreaks)
	}
	return kept, strings.Trim(name[len(kept):], tokenBreaks)
}
