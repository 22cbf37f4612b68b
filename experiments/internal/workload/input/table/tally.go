package table

import "streamsim/experiments/internal/prose"

// Tally counts the rows of any number of tables, to report on them once.
type Tally struct {
	good, bad, comments, messages, hashRows int
	firstBad, firstBadFile                  string
	legacyText                              bool
}

// Report says what was left out on the way, under the name of all the files. It
// returns an error if no row was of use.
func (c *Tally) Report(all File) error {
	if c.comments > 0 {
		all.Detailf(Assumed, "The reader skipped %s.", prose.Plural(c.comments, "comment line"))
	}
	if c.messages > 0 {
		all.Notef(Assumed, "The reader skipped %s of the server's own messages.", prose.Plural(c.messages, "line"))
	}
	if c.hashRows > 0 {
		all.Notef(Assumed, "The reader took %s starting with # as data, since a comment needs a space after its #.",
			prose.Plural(c.hashRows, "row"))
	}
	first := c.firstBad
	if c.firstBadFile != all.Name() {
		first = "in " + c.firstBadFile + ", " + first
	}
	switch {
	case c.good == 0 && c.bad > 0:
		return all.Errorf("every row is bad; the first is %s", first)
	case c.good == 0:
		return all.Errorf("there are no rows of data")
	case c.bad > 0:
		all.Warnf("skipped %s of %d; the first is %s", prose.Plural(c.bad, "bad row"), c.good+c.bad, first)
	}
	return nil
}
