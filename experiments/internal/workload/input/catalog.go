package input

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/model"
)

// CatalogColumns names a catalogue's columns, by name or by number from 1.
// Those left empty are guessed, and "none" leaves an optional one out.
type CatalogColumns struct {
	ID, Length, Bitrate, Weight, Mix string
	ReadMix                          func(cell string) error // takes each video's mix; nil if none is wanted
	Otherwise                        float64                 // every video's length, if there is no column of them
}

// Weighting says what a catalogue tells of demand.
type Weighting int

// What the Rate of a catalogue's videos holds.
const (
	Unweighted Weighting = iota // 0
	Shares                      // views, or any other relative weight
	Rates                       // requests a second
)

// Catalog is a catalogue as its file gives it.
type Catalog struct {
	Videos     model.Catalog
	Weighting  Weighting
	Lengthless bool // the file gave no lengths
}

// Demand returns the videos with their request rates. They divide total by
// their weights, or, having none, by a Zipf law in the file's order. Rates that
// the file gives are kept as they are, unless rescale is set.
func (c Catalog) Demand(total float64, rescale bool, zipfExponent float64) model.Catalog {
	videos := slices.Clone(c.Videos)
	if c.Weighting == Unweighted {
		for i, share := range model.Zipf(len(videos), zipfExponent) {
			videos[i].Rate = total * share
		}
	} else if c.Weighting == Shares || rescale {
		sum := totalRate(videos)
		for i := range videos {
			videos[i].Rate = total * (videos[i].Rate / sum)
		}
	}
	return videos
}

func totalRate(videos model.Catalog) (sum float64) {
	for _, v := range videos {
		sum += v.Rate
	}
	return sum
}

const rateNames = "rate requestrate arrivalrate lambda"

// catalogReader reads the rows of a catalogue whose columns are settled.
type catalogReader struct {
	*columns.Reader
	named                   CatalogColumns
	idColumn, mixColumn     int
	titles                  bool // ids are titles, which may repeat
	dated                   bool // a video has a row for each day, or other period
	lengths, rates, weights columns.Measure
	catalog                 Catalog
	mixes                   []string       // of the videos, if there is such a column
	lines                   []int          // of the videos
	places                  map[string]int // of each id among the videos
	copies                  map[string]int // later videos of the same title
	summed                  int            // rows added to an earlier one
}

// ReadCatalog reads videos: an id or a title, a length, and optionally a
// bitrate and a weight.
func ReadCatalog(ctx context.Context, file File, format Format, units Units, named CatalogColumns) (Catalog, error) {
	roles := []columns.Role{
		{Label: "video", Flag: "--catalog-id", Given: named.ID,
			Names: []string{columns.VideoIDNames, "id", columns.TitleNames, columns.PathNames}},
		{Label: "length", Flag: "--catalog-length", Given: named.Length,
			Names: []string{columns.LengthNames, "duration dur len", "seconds minutes"}},
		{Label: "bitrate", Flag: "--catalog-bitrate", Given: named.Bitrate,
			Names: []string{columns.BitrateNames}},
		{Label: "weight", Flag: "--catalog-weight", Given: named.Weight,
			Names: []string{rateNames + " weight", columns.CountNames, "popularity share probability count"}},
	}
	if named.ReadMix != nil {
		roles = append(roles, columns.Role{Label: "mix", Flag: "--catalog-mix", Given: named.Mix, Names: []string{"mix clientmix"}})
	}
	r, err := columns.Open(ctx, file, format, roles...)
	if err != nil {
		return Catalog{}, err
	}
	defer r.Close()
	c := &catalogReader{Reader: r, named: named, mixColumn: columns.Absent, places: map[string]int{}, copies: map[string]int{}}
	if err := c.settle(roles, units); err != nil {
		return Catalog{}, err
	}
	if err := r.Each(c.row); err != nil {
		return Catalog{}, err
	}
	return c.finish()
}

func (c *catalogReader) settle(roles []columns.Role, units Units) error {
	found, err := c.Assign(roles...)
	if err != nil {
		return err
	}
	for i, role := range roles[:2] {
		if _, taken := c.Taken[i]; !c.Named && role.Given == "" && !taken {
			found[i], c.Taken[i] = i, role
		}
	}
	if rest := c.Free(nil); found[0] == columns.Absent && len(rest) == 1 && found[1] != columns.Absent {
		found[0], _ = c.Take(roles[0], rest)
	}
	if err := c.Need(roles[0], found[0]); err != nil {
		return err
	}
	if c.catalog.Lengthless = found[1] == columns.Absent; c.catalog.Lengthless && c.named.Otherwise == 0 {
		return fmt.Errorf("%w, or give one for all videos (--length 45m)", c.Need(roles[1], columns.Absent))
	}
	if rest := c.Free(nil); !c.Named && len(rest) > 0 && roles[2].Given+roles[3].Given == "" {
		return c.Errorf("there is no header to say what column %d holds; "+
			"give --catalog-weight %[1]d, --catalog-bitrate %[1]d or --catalog-weight none", rest[0]+1)
	}
	c.idColumn, c.IDFirst = found[0], found[0] == 0
	c.titles = columns.HasStem(columns.TitleNames, c.Columns[c.idColumn])
	c.Explain(c.idColumn, "")
	c.SettleDecimal(found[1:4]...)
	if c.lengths, err = c.Durations(found[1], units.Length, "--length-unit"); err != nil {
		return err
	}
	if c.rates, err = c.Bitrates(found[2], units.Bitrate); err != nil {
		return err
	}
	c.settleWeights(found[3])
	if c.named.ReadMix != nil {
		c.mixColumn = found[4]
		c.Explain(c.mixColumn, "")
	}
	c.dated = c.catalog.Weighting == Shares && c.hasPeriods()
	c.Describe(c.Meaning)
	return nil
}

// hasPeriods reports whether the rows are totals by day or by hour. A column of
// dates could also tell two films of one title apart, but then few titles repeat.
func (c *catalogReader) hasPeriods() bool {
	if c.Pick("date dt day hour week month period time timestamp datetime", nil) == columns.Absent {
		return false
	}
	ids, distinct := c.Sample(c.idColumn, columns.SampleRows), map[string]bool{}
	for _, id := range ids {
		distinct[string(id)] = true
	}
	return !c.titles || 3*len(distinct) <= 2*len(ids)
}

// settleWeights takes weights as rates where the header or the cells give a unit of time.
func (c *catalogReader) settleWeights(column int) {
	c.weights = columns.Measure{Column: column, Unit: 1}
	if column == columns.Absent {
		c.Meaning = append(c.Meaning, "no weights (see --catalog-weight)")
		return
	}
	name := c.Columns[column]
	per, word := c.HeaderUnit(column, cell.TimeUnit)
	first := c.Sample(column, 1)
	switch {
	case per != 0 && (columns.HasStem(rateNames, name) || slices.Contains(columns.Words(name), "per") || strings.Contains(name, "/")):
		c.catalog.Weighting, c.weights.Unit = Rates, per
		c.Explain(column, "requests per "+word)
	case len(first) > 0 && bytes.Contains(first[0], []byte("/")):
		c.catalog.Weighting, c.weights.Unit = Rates, 0
		c.Explain(column, "request rates")
	default:
		c.catalog.Weighting = Shares
		c.Explain(column, "relative")
	}
}

func (c *catalogReader) row(cells [][]byte) (err error) {
	var v model.Video
	if v.ID, err = c.ID(c.idColumn, cells[c.idColumn]); err != nil {
		return err
	}
	if v.Length, err = c.lengths.Length(&c.Numbers, cells); err != nil {
		return err
	}
	if c.catalog.Lengthless {
		v.Length = c.named.Otherwise
	}
	if v.Bitrate, err = c.rates.Bitrate(&c.Numbers, cells); err != nil {
		return err
	}
	if isTotal(v.ID) && (v.Length == 0 || v.Bitrate == 0 && c.rates.Column != columns.Absent) {
		c.File().Notef(table.LeftOut, "The reader left out line %d, %q, which holds totals.", c.Line(), v.ID)
		return nil
	}
	if v.Rate, err = c.weight(cells); err != nil {
		return err
	}
	switch first, repeated := c.places[v.ID]; {
	case v.Length == 0:
		return table.In(c.lengths.Column, fmt.Errorf("%s is no length; every video needs one above 0", cell.Quote(cells[c.lengths.Column])))
	case v.Bitrate == 0 && c.rates.Column != columns.Absent:
		return table.In(c.rates.Column, errors.New("the bitrate is missing or 0; --catalog-bitrate none ignores the column"))
	case repeated && c.dated:
		c.catalog.Videos[first].Rate += v.Rate
		c.summed++
		return nil
	case len(c.catalog.Videos) == columns.MaxVideos:
		return table.LimitError(fmt.Sprintf("there are over %d videos", columns.MaxVideos))
	case repeated && !c.titles:
		return table.In(c.idColumn, fmt.Errorf("the video %s is already on line %d", cell.Quote([]byte(v.ID)), c.lines[first]))
	}
	for title := v.ID; ; {
		if _, repeated := c.places[v.ID]; !repeated {
			break
		}
		c.copies[title]++
		v.ID = fmt.Sprintf("%s (%d)", title, c.copies[title]+1)
	}
	if c.mixColumn != columns.Absent {
		c.mixes = append(c.mixes, cell.Text(cells[c.mixColumn]))
	}
	c.places[v.ID], c.lines = len(c.catalog.Videos), append(c.lines, c.Line())
	c.catalog.Videos = append(c.catalog.Videos, v)
	return nil
}

func (c *catalogReader) weight(cells [][]byte) (float64, error) {
	if c.weights.Column == columns.Absent {
		return 0, nil
	}
	text, per := cells[c.weights.Column], c.weights.Unit
	if c.catalog.Weighting == Shares {
		if percent, found := bytes.CutSuffix(text, []byte("%")); found {
			text, per = percent, 100
		}
	} else if number, word, found := bytes.Cut(text, []byte("/")); found {
		text, per = number, cell.TimeUnit(cell.Text(word))
	}
	if per == 0 {
		return 0, table.In(c.weights.Column, fmt.Errorf("%s is not a rate such as 30/min", cell.Quote(cells[c.weights.Column])))
	}
	weight, err := c.Amount(c.weights.Column, text)
	return weight / per, err
}

// totalRow returns the place of a first or last row that sums the others, or absent.
// A report's total may count more videos than it lists.
func (c *catalogReader) totalRow() int {
	videos, length := c.catalog.Videos, 0.0
	for _, v := range videos {
		length += v.Length
	}
	for _, i := range []int{len(videos) - 1, 0} {
		v := videos[i]
		sumsLengths := !c.catalog.Lengthless && sumsTheRest(v.Length, length)
		sumsWeights := len(videos) > 1 && v.Rate > 0 && 2*v.Rate >= (1-1e-3)*totalRate(videos)
		if isTotal(v.ID) && (sumsLengths || sumsWeights) {
			return i
		}
	}
	return columns.Absent
}

func (c *catalogReader) finish() (Catalog, error) {
	if len(c.catalog.Videos) == 0 {
		return Catalog{}, c.Errorf("there are no videos")
	}
	total := c.totalRow()
	for i, mix := range c.mixes {
		if i == total {
			continue
		}
		if err := c.named.ReadMix(mix); err != nil {
			return Catalog{}, c.Errorf("line %d, column %s: %w", c.lines[i], c.Columns[c.mixColumn], err)
		}
	}
	if total != columns.Absent {
		place := "last"
		if total == 0 {
			place = "first"
		}
		c.File().Notef(table.LeftOut, "The reader left out the %s row, %q, which sums the others.", place, c.catalog.Videos[total].ID)
		c.catalog.Videos = slices.Delete(c.catalog.Videos, total, total+1)
	}
	if c.summed > 0 {
		c.File().Notef(table.Assumed, "The reader added up each video's %s over its rows.", c.Columns[c.weights.Column])
	}
	if c.catalog.Weighting != Unweighted && totalRate(c.catalog.Videos) == 0 {
		return Catalog{}, c.Errorf("every weight in column %s is 0; --catalog-weight none ignores it", c.Columns[c.weights.Column])
	}
	if len(c.copies) > 0 {
		c.File().Notef(table.Assumed, `Several videos share a name (%s in all), so the later ones are named as in "name (2)".`,
			prose.Plural(len(c.copies), "name"))
	}
	c.File().Notef(table.Counts, "It lists %s.", prose.Plural(len(c.catalog.Videos), "video"))
	return c.catalog, nil
}
