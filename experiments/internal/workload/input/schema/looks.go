package schema

import (
	"bytes"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/table"
)

// statusOf drops what Squid puts before a status, and what IIS and spreadsheets put after it.
func statusOf(text []byte) []byte {
	if len(text) > 3 {
		text = text[bytes.LastIndexByte(text, '/')+1:]
	}
	if len(text) > 3 && (text[3] == '.' || text[3] == ' ') {
		text = text[:3]
	}
	if len(text) > 3 && (text[1] == '.' || text[1]|0x20 == 'e') {
		if x, err := strconv.ParseFloat(string(text), 64); err == nil {
			return strconv.AppendFloat(nil, x, 'f', -1, 64)
		}
	}
	return text
}

func isUsualStatus(text []byte) bool {
	return columns.HasWord("000 200 204 206 301 302 304 400 401 403 404 416 499 500 502 503 504", string(statusOf(text)))
}

// provesStatuses reports whether a column holds the usual statuses, and among them one that no round length would be.
func (s *Schema) provesStatuses(column int) bool {
	return s.Mostly(isUsualStatus)(column) && slices.ContainsFunc(s.Sample(column, evidenceRows), func(v []byte) bool {
		return string(v) == "200"
	}) && s.witness("status", column, func(v []byte) bool { return columns.HasWord("206 304 403 404 499 503", string(v)) }) != nil
}

func isMethod(text []byte) bool {
	return len(text) < 8 && text[0] > '9' && table.IsMethod(bytes.ToUpper(text))
}

func isRequestLine(text []byte) bool {
	method, target := table.CutRequestLine(text)
	return table.IsMethod(method) && len(target) > 0
}

// addressIn reads the first of a list of addresses, with or without a port. It is not valid if there is none.
func addressIn(text []byte) netip.Addr {
	first, _, _ := bytes.Cut(text, []byte(","))
	address, _ := netip.ParseAddr(strings.Trim(string(access.BareHost(first)), "[]"))
	return address
}

func isAddress(text []byte) bool { return addressIn(text).IsValid() }

// outsiders measures how much a column's addresses look like viewers' and not like proxies': many, and public.
func (s *Schema) outsiders(column int) (weight int) {
	met := map[netip.Addr]bool{}
	for _, text := range s.Sample(column, evidenceRows) {
		if address := addressIn(text); !met[address] {
			if met[address], weight = true, weight+1; address.IsGlobalUnicast() && !address.IsPrivate() {
				weight += 10
			}
		}
	}
	return weight
}

// pathOf returns the path in a URL or a request line.
func pathOf(text []byte) []byte {
	if isRequestLine(text) {
		_, text = table.CutRequestLine(text)
	}
	_, path, _ := access.SplitURL(text)
	return path
}

// namesFile reports whether a URL ends in an extension, other than that of the log which a shipper read.
func namesFile(text []byte) bool {
	path := pathOf(text)
	name := path[bytes.LastIndexByte(path, '/')+1:]
	dot := bytes.LastIndexByte(name, '.')
	return dot > 0 && len(name)-dot >= 3 && len(name)-dot <= 5 && name[dot+1]|0x20-'a' < 26 && !namesLog(name)
}

// namesLog is true of access.log and access.log.1.
func namesLog(path []byte) bool {
	return bytes.HasSuffix(bytes.TrimRight(path, ".-0123456789"), []byte(".log"))
}

func namesPageOrPicture(url []byte) bool {
	path := pathOf(url)
	return columns.HasWord("html htm php asp aspx jsp jpg jpeg png gif webp", string(path[bytes.LastIndexByte(path, '.')+1:]))
}

// isURL is true of /a, https://example.com/a and a/b.mp4, and not of video/mp4 or Mozilla/5.0.
func isURL(text []byte) bool {
	host, path, _ := access.SplitURL(text)
	return host != nil || len(path) > 0 && path[0] == '/' ||
		bytes.IndexByte(path, '/') > 0 && bytes.IndexByte(path, ' ') < 0 && namesFile(path)
}

func isHostName(text []byte) bool {
	dot := bytes.LastIndexByte(text, '.')
	return dot > 0 && dot+2 < len(text) && text[dot+1]-'a' < 26 && !bytes.ContainsAny(text, "/ %")
}

func isAgent(text []byte) bool {
	slash := bytes.IndexByte(text, '/')
	return slash > 0 && slash+1 < len(text) && text[0]|0x20-'a' < 26 && text[slash+1]-'0' <= 9 &&
		!bytes.HasPrefix(text, []byte("HTTP/")) && !bytes.HasPrefix(text, []byte("TCP_"))
}

func isVideoType(text []byte) bool {
	return bytes.HasPrefix(text, []byte("video/")) || bytes.HasPrefix(text, []byte("application/"))
}

func isCount(text []byte) bool { return len(text) < 12 && len(bytes.Trim(text, "0123456789")) == 0 }

// cacheStatusAmong finds a cache's word among the further fields of a line, as in `0.012 "HIT"` and `cs=MISS`.
func cacheStatusAmong(text []byte) (status access.CacheStatus) {
	for word := range bytes.FieldsFuncSeq(text, func(c rune) bool { return strings.ContainsRune(` "=,[]`, c) }) {
		word, _, _ = bytes.Cut(word, []byte(":")) // Squid's route follows, and may be SIBLING_HIT
		if said := access.ParseCacheStatus(word); said != access.NotSaid &&
			(len(bytes.Trim(word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_-")) == 0 || columns.HasWord("hit miss pass", string(word))) {
			status = said
		}
	}
	return status
}

func hasCacheStatus(text []byte) bool { return cacheStatusAmong(text) != access.NotSaid }

// nameByContent finds the parts of a request that no column is named for. A file with no header
// gets names that flags can use, and there more is guessed, since nothing else can be known.
func (s *Schema) nameByContent() {
	headless, used := !s.Named, map[int]bool{s.http.path: true}
	// Columns about the other side of a proxy have values of the same looks.
	elsewhere := func(word string) bool {
		return columns.HasWord("upstream origin backend target server edge s host", word)
	}
	find := func(label, hints string, holds func(column int) bool) {
		if column := s.Pick(hints, holds); column != absent || label != "status" && s.Pick(hints, nil) != absent {
			used[column] = true
			return
		}
		found := s.Matching(func(c int) bool {
			return !used[c] && holds(c) && (label == "cache_status" || !slices.ContainsFunc(columns.Words(s.Columns[c]), elsewhere))
		})
		if label == "client" {
			slices.SortStableFunc(found, func(a, b int) int { return s.outsiders(b) - s.outsiders(a) })
		}
		if len(found) > 0 {
			used[found[0]] = true
			s.Alias(found[0], label, headless)
		}
	}
	find("method", methodNames, s.Mostly(isMethod))
	if !s.http.requestLine && s.Pick(methodNames, s.Mostly(isMethod)) == absent && s.Pick(statusNames, s.isStatusColumn) == absent &&
		(s.http.path == absent || len(s.Matching(s.provesStatuses)) == 0) {
		return
	}
	find("status", statusNames, func(c int) bool {
		return s.Mostly(isUsualStatus)(c) && s.isStatusColumn(c) || columns.HasWord(statusNames, s.LastStems[c]) && s.isStatusColumn(c)
	})
	find("client", clientNames, s.Mostly(isAddress))
	find("cache_status", cacheNames, s.Mostly(func(v []byte) bool { return hasCacheStatus(v) && bytes.IndexByte(v, '"') < 0 }))
	if !headless {
		find("user_agent", agentNames, s.Mostly(func(v []byte) bool { return bytes.HasPrefix(v, []byte("Mozilla/")) }))
		return
	}
	s.Alias(s.http.path, "path", true)
	find("time", "", func(c int) bool { return s.timeForm(c)&wholeTime != 0 })
	find("host", "", s.Mostly(isHostName))
	find("user_agent", "", s.Mostly(isAgent))
	find("content_type", "", s.Mostly(isVideoType))
	find("range", "", s.Mostly(func(v []byte) bool { return bytes.HasPrefix(v, []byte("bytes")) }))
	s.Alias(s.bytesByContent(used), "bytes", true)
	s.Named, s.PointByDefault = true, true
	s.Meaning = append(s.Meaning, "columns named by their content")
}

// bytesByContent returns the column of the largest whole numbers that differ between URLs, but seldom for one URL.
func (s *Schema) bytesByContent(used map[int]bool) int {
	best, most := absent, int64(0)
	for _, column := range s.Matching(func(c int) bool { return !used[c] && s.Mostly(isCount)(c) && s.distinct(c) > 1 }) {
		sizes, repeats, same, sum := map[string]int64{}, 0, 0, int64(0)
		for _, cells := range s.Rows(10 * evidenceRows) {
			size, url := count(cells, column, cell.Numbers{}), string(pathOf(given(cells, s.http.path)))
			if before, met := sizes[url]; met {
				if repeats++; 20*max(size-before, before-size) <= size { // headers count in some logs
					same++
				}
			}
			sizes[url], sum = size, sum+size
		}
		// Ports and times are seldom in the millions, as the ranges of one file are.
		if (2*same >= repeats || s.Typical(column) > 1e6) && sum > most && slices.Max(append(s.PlainNumbers(column), 0)) > 1<<16 {
			best, most = column, sum
		}
	}
	return best
}
