package titles

import (
	"net/url"
	"path"
	"strings"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/model"
)

// videoList numbers a log's videos. Most are just a name. A name that several hosts or
// shows have, and each rendition of a title, gets a further number in the same series.
type videoList struct {
	*columns.Names
	qualifiers, renditions labels
	parts                  []videoParts // may end before the list does
	variants               map[videoParts]uint32
	shared                 map[uint32]bool // names with several qualifiers
	facts                  []Facts         // may end before the list does
	entries                map[uint32]model.Video
	// Files has the path of each video that is one file of a title. A catalogue may list it by that.
	Files map[uint32]string
}

// videoParts is what a video's number stands for; 0 is no qualifier, or no rendition.
type videoParts struct {
	of                   uint32 // the number of its name, or of its title if it is a rendition
	qualifier, rendition uint32
}

func newVideoList() videoList {
	return videoList{
		Names:    columns.NewNames(nil, columns.Absent, columns.MaxVideos),
		variants: map[videoParts]uint32{}, shared: map[uint32]bool{}, Files: map[uint32]string{},
	}
}

// labels numbers texts from 1. The empty one is 0.
type labels struct {
	list    []string
	numbers map[string]uint32
}

func (l *labels) number(raw []byte) uint32 {
	number, known := l.numbers[string(raw)]
	if !known && len(raw) > 0 {
		if l.list = append(l.list, cell.Text(raw)); l.numbers == nil {
			l.numbers = map[string]uint32{}
		}
		number = uint32(len(l.list))
		l.numbers[string(raw)] = number
	}
	return number
}

func (v *videoList) partsOf(video uint32) *videoParts {
	for int(video) >= len(v.parts) {
		v.parts = append(v.parts, videoParts{of: uint32(len(v.parts))})
	}
	return &v.parts[video]
}

// FactsOf returns what the log has said of a video, to read or to add to.
func (v *videoList) FactsOf(video uint32) *Facts {
	for int(video) >= len(v.facts) {
		v.facts = append(v.facts, Facts{})
	}
	return &v.facts[video]
}

func (v *videoList) variant(parts videoParts) uint32 {
	number, known := v.variants[parts]
	if !known {
		number, v.List = uint32(len(v.List)), append(v.List, v.List[parts.of])
		v.variants[parts], *v.partsOf(number) = number, parts
	}
	return number
}

// Qualifier numbers a host or a show; none is 0.
func (v *videoList) Qualifier(text []byte) uint32 { return v.qualifiers.number(text) }

// Qualified returns the title that a name is at a host, or in a show. The first keeps the name's number.
func (v *videoList) Qualified(name, qualifier uint32) uint32 {
	if qualifier == 0 {
		return name
	}
	if parts := v.partsOf(name); parts.qualifier == 0 || parts.qualifier == qualifier {
		parts.qualifier = qualifier
		return name
	}
	v.shared[name] = true
	return v.variant(videoParts{of: name, qualifier: qualifier})
}

// InRendition returns the video that a title is in a rendition.
func (v *videoList) InRendition(title uint32, name []byte) uint32 {
	return v.variant(videoParts{of: title, rendition: v.renditions.number(name)})
}

// TitleOf returns a video's title, and the name of its rendition, if it is one.
func (v *videoList) TitleOf(video uint32) (title uint32, rendition string) {
	if int(video) >= len(v.parts) || v.parts[video].rendition == 0 {
		return video, ""
	}
	return v.parts[video].of, v.renditions.list[v.parts[video].rendition-1]
}

// id names a title, with its host or show if its name is not enough.
func (v *videoList) id(title uint32) string {
	name := v.List[title]
	if len(v.shared) == 0 || !v.shared[v.partsOf(title).of] {
		return name
	}
	switch qualifier := v.qualifiers.list[v.parts[title].qualifier-1]; {
	case qualifier == "":
		return name
	case strings.HasSuffix(qualifier, " /"):
		return qualifier + " " + name
	default:
		return qualifier + "/" + strings.TrimPrefix(name, "/")
	}
}

// Entry returns what the catalogue says of a video: of its title, if not of the rendition.
func (v *videoList) Entry(video uint32) model.Video {
	if entry, listed := v.entries[video]; listed {
		return entry
	}
	title, _ := v.TitleOf(video)
	return v.entries[title]
}

// matchCatalog finds each video's entry. A path also goes by its last part, with or
// without the extension, unless that would give two titles one entry.
func (v *videoList) matchCatalog(catalog model.Catalog, paths bool) {
	if catalog == nil || v.entries != nil {
		return
	}
	v.entries = map[uint32]model.Video{}
	places, claims := make(map[string]int, len(catalog)), make([]int, len(catalog))
	for i, entry := range catalog {
		if _, bare, _ := access.SplitURL([]byte(entry.ID)); paths && len(bare) < len(entry.ID) {
			places[string(bare)] = i
		}
	}
	for i, entry := range catalog {
		places[entry.ID] = i
	}
	loose := map[uint32]int{}
	for number := range v.List {
		video := uint32(number)
		title, rendition := v.TitleOf(video)
		id := v.id(title)
		if rendition != "" {
			id += "@" + rendition
		}
		if _, listed := places[id]; !listed && v.Files[video] != "" {
			id, rendition = v.Files[video], ""
		}
		if place, listed := places[id]; listed {
			v.entries[video] = catalog[place]
			claims[place]++
			continue
		}
		if !paths || rendition != "" {
			continue
		}
		plain, _ := url.PathUnescape(id) // empty if it is not encoded as it should be
		last := path.Base(plain)
		for _, alias := range []string{plain, strings.TrimPrefix(plain, "/"), last, strings.TrimSuffix(last, path.Ext(last))} {
			if place, listed := places[alias]; listed {
				loose[video] = place
				claims[place]++
				break
			}
		}
	}
	for video, place := range loose {
		if claims[place] == 1 {
			v.entries[video] = catalog[place]
		}
	}
}
