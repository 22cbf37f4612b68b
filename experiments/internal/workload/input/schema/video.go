package schema

import (
	"bytes"
	"slices"

	"streamsim/experiments/internal/workload/input/columns"
)

// sureNames mean the video and nothing else. Others, such as name and path, also mean a program or the log's own file.
const sureNames = columns.VideoIDNames + " ratingkey xsname fulltitle title videotitle videoname movie film"

// findVideo takes the column that names the video. One that is the same in every row is
// taken only if no other will do, since a log may well be of one video.
func (s *Schema) findVideo(role columns.Role) (int, error) {
	path := s.http.path
	if s.http.isWeb() || path != absent && !columns.HasWord(columns.PathNames, s.Stems[path]) && s.varies(path) {
		role.Names = role.Names[:len(role.Names)-1] // the URL has been chosen among the paths
	}
	named := func(fits func(column int) bool) func() (int, error) {
		return func() (int, error) {
			role.Fits = func(c int) bool { return c != s.events.column && fits(c) && !s.repeatsEvents(c) }
			return s.Guess(role)
		}
	}
	url := func(fits func(column int) bool) func() (int, error) {
		return func() (int, error) { return s.Take(role, s.Free(func(c int) bool { return c == path && fits(c) })) }
	}
	sure := func(c int) bool { return columns.HasWord(sureNames, s.Stems[c]) }
	isPath := func(c int) bool { return columns.HasWord(columns.PathNames, s.Stems[c]) }
	constants := s.Free(sure) // if any of them varies, it is taken at once
	files := func(c int) bool { return s.Mostly(namesFile)(c) }
	// Files of one video have its name in their paths.
	otherFiles := func(c int) bool {
		if len(constants) == 0 || !files(c) || s.Mostly(namesPageOrPicture)(c) || s.distinctPaths(c) < 2 {
			return false
		}
		name := bytes.ToLower(bytes.Join(s.Sample(constants[0], 1), nil))
		return len(name) == 0 || !s.Mostly(func(url []byte) bool { return bytes.Contains(bytes.ToLower(url), name) })(c)
	}
	// A name may be an event's or a person's, so it also gives way to a key such as properties.video_id that disagrees.
	nested := s.Pick(columns.VideoIDNames, func(c int) bool { return s.IsFree(c) && s.varies(c) })
	doubted := func(c int) bool {
		if s.Stems[c] == "name" {
			return len(constants) > 0 || nested != absent && s.distinct(c) != s.distinct(nested)
		}
		return len(constants) > 0 && isPath(c)
	}
	for _, guess := range []func() (int, error){
		named(func(c int) bool { return !doubted(c) && s.varies(c) }),
		url(otherFiles),
		named(sure),
		url(s.varies),
		func() (int, error) { return s.nestedVideo(role) },
		url(func(c int) bool { return files(c) || s.http.isWeb() && s.events.column == absent }),
	} {
		if column, err := guess(); column != absent || err != nil {
			return column, err
		}
	}
	column, err := named(func(c int) bool { return !isPath(c) || s.events.column == absent })() // events are all posted to one path
	if column != absent && len(s.Free(func(c int) bool { return s.distinct(c) > 1 })) > 1 {
		s.warnOnce("column %s is the same in every row, so the log is of one video; if another column names it, give --video",
			s.Columns[column])
	}
	return column, err
}

// nestedVideo finds a key of JSON such as data.video_id, or in a log of events the id of their object.
func (s *Schema) nestedVideo(role columns.Role) (int, error) {
	for _, names := range []string{columns.VideoIDNames, "id"} {
		found := s.Free(func(c int) bool {
			parent := columns.Words(s.Columns[c])
			return columns.HasWord(names, s.LastStems[c]) && s.LastStems[c] != s.Stems[c] && c != s.events.column &&
				(names != "id" || s.events.column != absent && columns.HasWord("event object data payload target", parent[len(parent)-2]) &&
					s.distinct(c) < len(s.Sample(c, evidenceRows)))
		})
		if len(found) > 0 {
			return s.Take(role, found)
		}
	}
	return absent, nil
}

// evidenceRows is how many values show what a column holds.
const evidenceRows = 100

// distinct counts the different values at a column's top.
func (s *Schema) distinct(column int) int { return countDistinct(s.Sample(column, evidenceRows), nil) }

// countDistinct counts the different values, or the different parts of them that count.
func countDistinct(values [][]byte, part func([]byte) []byte) int {
	texts := make([]string, len(values))
	for i, value := range values {
		if part != nil {
			value = part(value)
		}
		texts[i] = string(value)
	}
	slices.Sort(texts)
	return len(slices.Compact(texts))
}

// settleShows finds what tells apart the episodes that are all called "Pilot".
func (s *Schema) settleShows() {
	if s.options.Video != "" || !columns.HasWord(columns.TitleNames, s.Stems[s.Video]) {
		return
	}
	for _, names := range []string{"show showtitle showname series seriestitle seriesname grandparenttitle",
		"season seasonnumber parenttitle parentmediaindex", "episode episodenumber mediaindex"} {
		if column := s.Pick(names, s.IsFree); column != absent {
			s.stated.shows, s.Meaning = append(s.stated.shows, column), append(s.Meaning, "videos told apart by "+s.Title(column))
		}
	}
}
