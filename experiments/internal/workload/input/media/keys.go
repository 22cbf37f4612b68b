package media

import "slices"

// usage is what a shape's requests show of one parameter.
type usage struct {
	owners        map[string]uint64 // the first viewer of each value
	last          map[uint64]string // each viewer's latest
	first         map[string]answer // to each path
	rows, changes int
	same, differ  int // in size, where one path has two values

	named  bool // like a video's id
	shared bool // by several viewers
	opaque bool
	plain  bool // every value is a word for a rendition
}

// answer is the bytes that were sent for a value.
type answer struct {
	value string
	bytes int64
}

func (u *usage) add(e example, key, text []byte) {
	v := string(text)
	if owner, met := u.owners[v]; !met {
		u.owners[v], u.named, u.opaque = e.Viewer, u.named || namesVideo(key, text), u.opaque || isOpaque(v)
		u.plain = u.plain && (isPlain(v) || sideWord.MatchString(v))
	} else if owner != e.Viewer && value(text) < 1e8 { // not a time of expiry
		u.shared = true
	}
	if before, met := u.last[e.Viewer]; met && before != v {
		u.changes++
	}
	u.rows, u.last[e.Viewer] = u.rows+1, v
	switch first, met := u.first[string(e.Path)]; {
	case !met:
		u.first[string(e.Path)] = answer{v, e.Bytes}
	case first.value == v:
	case sameSize(first.bytes, e.Bytes):
		u.same++
	default:
		u.differ++
	}
}

// sameSize allows for the headers, which some logs count.
func sameSize(a, b int64) bool { return max(a-b, b-a) <= max(min(200, a/500), 0) }

// findKeys returns the parameters that say which video is wanted, where the path does not.
func (how *rule) findKeys(rows []example) (keys []string) {
	uses, folders, named := map[string]*usage{}, map[string]bool{}, false
	for _, e := range rows {
		if e.kind <= Download && how.kind == Other && e.Status != 206 && e.Bytes < 1<<20 {
			continue // a page
		}
		folders[string(e.Path[:e.stem.from])] = true
		for key, text := range parameters(e.Query) {
			u := uses[string(key)]
			if u == nil {
				u = &usage{owners: map[string]uint64{}, last: map[uint64]string{}, first: map[string]answer{}, plain: true}
				uses[string(key)] = u
			}
			u.add(e, key, text)
			named = named || u.named
		}
	}
	delete(uses, how.counter.key)
	e := rows[0]
	if len(uses) == 0 || len(folders) > mostRungs || e.kind == File && how.kind == Other && hasTitle(string(e.Path)) {
		return nil
	}
	script, segments := e.kind == Other && e.stem.to < len(e.Path), how.kind == Segment || e.kind == Segment && how.kind == Other
	untitled := script || !slices.ContainsFunc(rows[:min(len(rows), 200)], func(e example) bool {
		template := append(e.Path[:e.number.from:e.number.from], e.Path[e.number.to:]...)
		if how.kind == Segment {
			template, _ = how.template(nil, e.Request, e.fields)
		}
		return hasTitle(string(template))
	})
	for key, u := range uses {
		// It is neither a token nor a counter, and no other has a better claim.
		tells := len(u.owners) > 1 && (u.shared || !u.opaque) && (!segments || 2*u.changes < u.rows) && (u.named || !named)
		switch {
		case untitled && (u.named || u.plain && len(u.owners) > 1):
		case untitled && tells && (script || len(folders) == 1):
		case (tells || u.named) && segments && e.Status != 206 && u.differ > 3*u.same+3: // the path alone does not settle what is sent
		case tells && u.shared && u.same+u.differ > 0 && (u.named && key != "v" || e.kind == Other && len(u.first) == 1):
		default:
			continue
		}
		keys = append(keys, key)
	}
	slices.Sort(keys)
	return keys
}
