package schema

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/leftout"
	"streamsim/model"
)

// filters leave rows out before anything is made of them.
type filters struct {
	conditions   []condition
	internal     []internalMark
	since, until int64
}

// internalMark is a column in which a CDN marks the requests that it sent to itself. They repeat a viewer's.
type internalMark struct {
	column int
	holds  func(value []byte) bool
}

func (f *filters) outside(micros int64) bool { return micros < f.since || micros >= f.until }

func (f *filters) sift(cells [][]byte) leftout.Reason {
	for i := range f.conditions {
		if !f.conditions[i].holds(cells) {
			return leftout.NotWhere
		}
	}
	for _, mark := range f.internal {
		if value := given(cells, mark.column); value != nil && mark.holds(value) {
			return leftout.Internal
		}
	}
	return leftout.Kept
}

// internalTest knows such a column by its name's words: Cloudflare's ClientRequestSource, WorkerSubrequest and
// ParentRayID, Azure's isReceivedFromClient, Fastly's fastly_is_edge and Fastly-FF, and others like them.
func internalTest(name string) func(value []byte) bool {
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.HasSuffix(name, part) })
	}
	is := func(wanted bool) func([]byte) bool {
		return func(text []byte) bool { value, known := truth(text); return known && value == wanted }
	}
	switch {
	case has("clientrequestsource"):
		return func(text []byte) bool { return !columns.HasWord("eyeball 1 unknown 0", string(text)) }
	case has("parentrayid"):
		return func(text []byte) bool { return strings.Trim(string(text), "0") != "" }
	case has("fastlyff"):
		return func([]byte) bool { return true }
	case has("fromclient", "isedge", "isclient", "isclientrequest"):
		return is(false)
	case has("subrequest", "subreq", "isshield", "shieldrequest", "fromshield", "midgress", "prefetch", "backgroundfetch"):
		return is(true)
	}
	return nil
}

func (s *Schema) settleFilters() (err error) {
	bound := func(flag, text string, otherwise int64) (int64, error) {
		if text == "" {
			return otherwise, nil
		}
		times := s.time.times
		times.Numbers = &cell.Numbers{Mark: '.'}
		micros, err := times.Micros([]byte(text))
		if err != nil {
			return 0, model.BadInput("%s: %w", flag, err)
		}
		return micros, nil
	}
	var untilErr error
	f := &s.filters
	f.since, err = bound("--since", s.options.Since, math.MinInt64)
	f.until, untilErr = bound("--until", s.options.Until, math.MaxInt64)
	if err := cmp.Or(err, untilErr, s.settleConditions()); err != nil || s.http.path == absent {
		return err
	}
	var marks []string
	for column, name := range s.Stems {
		if holds := internalTest(name); holds != nil {
			if slices.ContainsFunc(f.conditions, func(c condition) bool { return c.column == column }) {
				f.internal = nil // the user has chosen
				return nil
			}
			f.internal, marks = append(f.internal, internalMark{column, holds}), append(marks, s.Columns[column])
		}
	}
	if marks != nil {
		s.Meaning = append(s.Meaning, "the CDN's own requests by "+strings.Join(marks, "+"))
	}
	return nil
}

// condition is what --where asks of one column.
type condition struct {
	column  int
	host    bool // it is the host that counts, without a port or the rest of an address
	negated bool
	values  []string
}

// ParseCondition reads a value of --where.
func ParseCondition(text string) (column, value string, negated bool, err error) {
	column, value, found := strings.Cut(text, "=")
	if column, negated = strings.CutSuffix(column, "!"); !found || strings.TrimSpace(column) == "" {
		return "", "", false, fmt.Errorf("%q is not COLUMN=VALUE or COLUMN!=VALUE", text)
	}
	return strings.TrimSpace(column), cell.Text([]byte(value)), negated, nil
}

// settleConditions finds the columns of --where. Values for one column are alternatives.
func (s *Schema) settleConditions() error {
	for _, text := range s.options.Where {
		name, value, negated, err := ParseCondition(text)
		if err != nil {
			return s.Errorf("--where: %w", err)
		}
		column, err := s.Find("--where", name)
		if err != nil && name == "host" && s.http.path != absent {
			if column, err = s.Pick(hostNames, nil), nil; column == absent {
				column = s.http.path
			}
		}
		if err != nil {
			return err
		}
		alike := func(c condition) bool { return c.column == column && c.negated == negated }
		if i := slices.IndexFunc(s.filters.conditions, alike); i >= 0 {
			s.filters.conditions[i].values = append(s.filters.conditions[i].values, value)
		} else {
			s.filters.conditions = append(s.filters.conditions,
				condition{column, name == "host" || columns.HasWord(hostNames, s.Stems[column]), negated, []string{value}})
		}
	}
	return nil
}

func (c *condition) holds(cells [][]byte) bool {
	text := cells[c.column]
	bare := text
	if c.host {
		if host, _, _ := access.SplitURL(text[strings.IndexByte(string(text[:min(len(text), 8)]), ' ')+1:]); host != nil {
			bare = host
		}
		bare = access.BareHost(bare)
	}
	foreign := slices.ContainsFunc(text, func(b byte) bool { return b >= 0x80 })
	for _, value := range c.values {
		if value == string(text) || value == string(bare) || foreign && value == cell.Text(text) {
			return !c.negated
		}
	}
	return c.negated
}
