package input

import (
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/media"
)

// condition is what --where asks of one column.
type condition struct {
	column  int
	host    bool // it is the host that counts, without a port or the rest of an address
	negated bool
	values  []string
}

func ParseCondition(text string) (column, value string, negated bool, err error) {
	column, value, found := strings.Cut(text, "=")
	if column, negated = strings.CutSuffix(column, "!"); !found || strings.TrimSpace(column) == "" {
		return "", "", false, fmt.Errorf("%q is not COLUMN=VALUE or COLUMN!=VALUE", text)
	}
	return strings.TrimSpace(column), cell.Text([]byte(value)), negated, nil
}

// settleConditions finds the columns of --where. Values for one column are alternatives.
func (l *logReader) settleConditions() error {
	for _, text := range l.log.options.Where {
		name, value, negated, err := ParseCondition(text)
		if err != nil {
			return l.Errorf("--where: %w", err)
		}
		column, err := l.find("--where", name)
		if err != nil && name == "host" && l.http.path != absent {
			if column, err = l.pick(hostNames, nil), nil; column == absent {
				column = l.http.path
			}
		}
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(l.conditions, func(c condition) bool { return c.column == column && c.negated == negated }); i >= 0 {
			l.conditions[i].values = append(l.conditions[i].values, value)
		} else {
			l.conditions = append(l.conditions,
				condition{column, name == "host" || hasWord(hostNames, l.stems[column]), negated, []string{value}})
		}
	}
	return nil
}

func (c *condition) holds(cells [][]byte) bool {
	text := cells[c.column]
	bare := text
	if c.host {
		if host, _, _ := media.SplitURL(text[strings.IndexByte(string(text[:min(len(text), 8)]), ' ')+1:]); host != nil {
			bare = host
		}
		bare = media.BareHost(bare)
	}
	foreign := slices.ContainsFunc(text, func(b byte) bool { return b >= 0x80 })
	for _, value := range c.values {
		if value == string(text) || value == string(bare) || foreign && value == cell.Text(text) {
			return !c.negated
		}
	}
	return c.negated
}
