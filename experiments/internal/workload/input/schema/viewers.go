package schema

import (
	"bytes"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
)

const (
	sessionNames   = "cmcdsid playsessionid playbacksessionid viewingid viewid playid sessionid session sessionkey sid cclientid"
	forwardedNames = "xforwardedfor httpxforwardedfor forwarded forwardedfor"
	clientNames    = "clientip cip cliip remoteip remoteaddr clienthost client sourceip ip ipaddress " +
		"remoteaddress clientaddr clientaddress"
	userNames = "viewerid viewer deviceid userid user username accountid profileid " +
		"actormbox actoraccountname actorid actorname anonymousid"
	agentNames = "useragent csuseragent cuseragent httpuseragent requestuseragent clientrequestuseragent useragentoriginal ua agent"
)

// viewerColumns say who made a request.
type viewerColumns struct {
	session, forwarded, client, user, agent int
}

func (v *viewerColumns) known() bool {
	return v.session != absent || v.forwarded != absent || v.client != absent || v.user != absent
}

func (s *Schema) findViewers() (v viewerColumns, err error) {
	v.session, err = s.Chosen(columns.Role{Label: "session", Flag: "--session-column", Given: s.options.Session}, sessionNames, s.IsFree)
	v.forwarded, v.client = s.Pick(forwardedNames, s.IsFree), s.Pick(clientNames, s.IsFree)
	v.user, v.agent = s.Pick(userNames, s.IsFree), s.Pick(agentNames, s.IsFree)
	if v.client == absent && (v.forwarded == absent || s.distinct(v.forwarded) == 0) && s.options.Host == "" {
		v.client = s.Pick("host", func(c int) bool { return s.IsFree(c) && s.hostIsClient(c) })
	}
	if s.options.Session == "" && v.session != absent && s.isPlaceholder(v.session, v.forwarded, v.client, v.user) {
		v.session = absent
	}
	return v, err
}

// isPlaceholder reports whether a column of sessions has one value, such as 0, for more addresses or users than one viewer has.
func (s *Schema) isPlaceholder(session int, viewers ...int) bool {
	const several = 3
	return s.distinct(session) == 1 && slices.ContainsFunc(viewers, func(c int) bool {
		return c != absent && countDistinct(s.Sample(c, columns.SampleRows), access.BareHost) >= several
	}) && !s.varies(session)
}

// hostIsClient tells which end of the connection a column named host is, in a log that names no other client.
// The common log format and LTSV use the word for the client. A site has few hosts, and fewer than it has paths.
func (s *Schema) hostIsClient(column int) bool {
	if s.http.path == absent {
		return false
	}
	hosts, rows := s.distinct(column), len(s.Sample(column, evidenceRows))
	return s.Mostly(isAddress)(column) || hosts >= 3 && (2*hosts > rows || hosts > s.distinctPaths(s.http.path)) || hosts >= 20
}

func (s *Schema) settleViewers() (err error) {
	if s.viewers, err = s.findViewers(); s.events.column != absent {
		s.events.grouped = s.viewers.known()
		s.Meaning = append(s.Meaning, "event = "+s.Title(s.events.column))
	}
	return err
}

// joinsRuns reports whether rows are runs of play, and those of one session are one viewing.
func (s *Schema) joinsRuns() bool {
	return s.stated.starts.Column != absent && s.stated.continues == absent && s.viewers.session != absent && s.events.column == absent
}

func (s *Schema) describeViewers() []string {
	var titles []string
	v := &s.viewers
	for _, column := range []int{v.client, v.user, v.agent} {
		if column != absent {
			titles = append(titles, s.Title(column))
		}
	}
	text := strings.Join(titles, "+")
	if v.session != absent {
		text = strings.TrimSuffix(s.Title(v.session)+" or else "+text, " or else ")
	}
	return slices.DeleteFunc([]string{"viewer = " + text}, func(string) bool { return text == "" })
}

// given returns a row's cell, or nil if it has no such column or no value there.
func given(cells [][]byte, column int) []byte {
	if column == absent || cell.Missing(cells[column]) {
		return nil
	}
	return cells[column]
}

// of returns a row's client, and a hash of that, its user and its agent.
func (v *viewerColumns) of(cells [][]byte) (client []byte, viewer uint64) {
	if client, _, _ = bytes.Cut(given(cells, v.forwarded), []byte(",")); client == nil {
		client = given(cells, v.client)
	}
	client = access.BareHost(client)
	for _, text := range [...][]byte{client, given(cells, v.user), given(cells, v.agent)} {
		if text != nil {
			viewer = (viewer + xxhash.Sum64(text)) * 0x9e3779b97f4a7c15
		}
	}
	return client, viewer
}

// player returns a hash of a row's session if it has one, and else of its viewer.
func (v *viewerColumns) player(cells [][]byte) (hash uint64, isSession bool) {
	if session := given(cells, v.session); session != nil {
		return xxhash.Sum64(session), true
	}
	_, hash = v.of(cells)
	return hash, false
}
