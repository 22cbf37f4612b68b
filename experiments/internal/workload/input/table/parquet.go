package table

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// listLevels are the names that writers, old and new, put between a list and its items.
var listLevels = regexp.MustCompile(`\.(list\.(element|item)|bag\.array(_element)?|array)(\.|$)`)

// openParquet reads a Parquet file as the text that it would be exported as.
// Nested columns are named with dots, and a list gives its first item.
func (t *Table) openParquet(whole *io.SectionReader) error {
	var file *parquet.File
	var spellers []speller
	err := contained(func() (err error) {
		if file, err = parquet.OpenFile(whole, whole.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true)); err != nil {
			return err
		}
		for _, path := range file.Schema().Columns() {
			leaf, _ := file.Schema().Lookup(path...)
			t.Columns = append(t.Columns, listLevels.ReplaceAllString(strings.Join(path, "."), "$4"))
			spellers = append(spellers, spellerOf(leaf.Node.Type()))
		}
		for _, group := range file.Metadata().RowGroups {
			for _, column := range group.Columns {
				if codec := column.MetaData.Codec; codec == format.LZO || codec == format.Lz4 {
					return unsupported("Parquet's codec %v is not supported; write it with Snappy, gzip, zstd or LZ4_RAW", codec)
				}
			}
		}
		return nil
	})
	if err != nil {
		return damaged(err)
	}
	t.scanner = newScanner(t.background(func(to io.Writer) error {
		for _, group := range file.RowGroups() {
			if err := writeRowGroup(to, group, spellers); err != nil {
				return err
			}
		}
		return nil
	}))
	t.scanner.syntax, t.Named, t.PointByDefault, t.place = newDelimited(','), true, true, "row"
	t.traits = append(t.traits, "Parquet")
	return t.checkWidth()
}

func writeRowGroup(to io.Writer, group parquet.RowGroup, spellers []speller) error {
	rows := group.Rows()
	defer rows.Close()
	var text, value []byte
	for batch, left := make([]parquet.Row, 256), group.NumRows(); ; {
		n, err := rows.ReadRows(batch)
		text, left = text[:0], left-int64(n)
		for _, row := range batch[:n] {
			column := -1
			for _, v := range row {
				if v.Column() == column {
					continue
				}
				if column, value = v.Column(), value[:0]; !v.IsNull() {
					value = spellers[column](value, v)
				}
				text = appendCell(text, value, column == 0)
			}
			text = append(text, '\n')
		}
		if _, writeErr := to.Write(text); writeErr != nil || errors.Is(err, io.EOF) && left <= 0 {
			return writeErr
		} else if err != nil {
			return err
		} else if n == 0 {
			return io.ErrNoProgress
		}
	}
}

// appendCell adds a cell to a row of CSV, all on one line, so that lines count rows.
func appendCell(text, value []byte, first bool) []byte {
	if !first {
		text = append(text, ',')
	}
	text = append(text, '"')
	for _, c := range value {
		switch c {
		case '"':
			text = append(text, '"')
		case '\n', '\r':
			c = ' '
		}
		text = append(text, c)
	}
	return append(text, '"')
}

// speller appends a value as text.
type speller func(text []byte, v parquet.Value) []byte

func spellerOf(kind parquet.Type) speller {
	var meaning format.LogicalTypeValue
	if logical := kind.LogicalType(); logical != nil {
		meaning = logical.Value
	}
	if old := kind.ConvertedType(); old != nil && *old == deprecated.Interval {
		return spellInterval
	}
	switch meaning := meaning.(type) {
	case *format.UUIDType:
		return func(text []byte, v parquet.Value) []byte {
			id := v.ByteArray()
			return fmt.Appendf(text, "%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
		}
	case *format.Float16Type:
		return spellFloat16
	case *format.TimestampType:
		if !meaning.IsAdjustedToUTC {
			return timeSpeller(meaning.Unit, "2006-01-02T15:04:05.999999999")
		}
		return timeSpeller(meaning.Unit, time.RFC3339Nano)
	case *format.TimeType:
		return timeSpeller(meaning.Unit, "15:04:05.999999")
	case *format.DateType:
		return func(text []byte, v parquet.Value) []byte {
			return time.Unix(int64(v.Int32())*86400, 0).UTC().AppendFormat(text, time.DateOnly)
		}
	case *format.DecimalType:
		return func(text []byte, v parquet.Value) []byte { return appendDecimal(text, unscaled(v), int(meaning.Scale)) }
	case *format.IntType:
		if !meaning.IsSigned && kind.Kind() == parquet.Int32 {
			return func(text []byte, v parquet.Value) []byte { return strconv.AppendUint(text, uint64(v.Uint32()), 10) }
		} else if !meaning.IsSigned {
			return func(text []byte, v parquet.Value) []byte { return strconv.AppendUint(text, v.Uint64(), 10) }
		}
	}
	return spellPlain
}

func whole(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func timeSpeller(unit format.TimeUnit, layout string) speller {
	perSecond := int64(1e9)
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		perSecond = 1e3
	case *format.MicroSeconds:
		perSecond = 1e6
	}
	return func(text []byte, v parquet.Value) []byte {
		return time.Unix(whole(v)/perSecond, whole(v)%perSecond*(1e9/perSecond)).UTC().AppendFormat(text, layout)
	}
}

// unscaled returns a decimal's digits, which a long one keeps in big-endian two's complement.
func unscaled(v parquet.Value) *big.Int {
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		return big.NewInt(whole(v))
	}
	raw := v.ByteArray()
	digits := new(big.Int).SetBytes(raw)
	if len(raw) > 0 && raw[0] >= 0x80 {
		digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
	}
	return digits
}

// appendDecimal leaves out the zeros that end a fraction, so that an id or a status reads as it does in a text file.
func appendDecimal(text []byte, digits *big.Int, scale int) []byte {
	const largestScale = 400 // beyond any float, and a damaged scale must not fill the memory with zeros
	if scale < 0 || scale > largestScale {
		return fmt.Appendf(text, "%de%d", digits, -scale)
	}
	if digits.Sign() < 0 {
		text = append(text, '-')
	}
	padded := fmt.Sprintf("%0*d", scale+1, digits.Abs(digits))
	text = append(text, padded[:len(padded)-scale]...)
	if fraction := strings.TrimRight(padded[len(padded)-scale:], "0"); fraction != "" {
		text = append(append(text, '.'), fraction...)
	}
	return text
}

// spellInterval reads months, days and milliseconds. Months have no fixed length, so they are spelled to be refused as one.
func spellInterval(text []byte, v parquet.Value) []byte {
	part := func(i int) int64 { return int64(binary.LittleEndian.Uint32(v.ByteArray()[4*i:])) }
	if part(0) > 0 {
		return fmt.Appendf(text, "P%dM%dDT%gS", part(0), part(1), float64(part(2))/1e3)
	}
	return appendClock(text, part(1)*86400e3+part(2))
}

// spellFloat16 reads IEEE's half precision: a sign, 5 bits of exponent and 10 of fraction.
func spellFloat16(text []byte, v parquet.Value) []byte {
	bits := int(binary.LittleEndian.Uint16(v.ByteArray()))
	exponent, fraction, sign := bits>>10&31, float64(bits&1023), float64(1-bits>>15*2)
	x := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		x = math.Inf(1)
	case exponent == 31:
		x = math.NaN()
	}
	return strconv.AppendFloat(text, sign*x, 'f', -1, 64)
}

func spellPlain(text []byte, v parquet.Value) []byte {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.AppendBool(text, v.Boolean())
	case parquet.Int32, parquet.Int64:
		return strconv.AppendInt(text, whole(v), 10)
	case parquet.Float:
		return strconv.AppendFloat(text, float64(v.Float()), 'f', -1, 32)
	case parquet.Double:
		return strconv.AppendFloat(text, v.Double(), 'f', -1, 64)
	case parquet.Int96: // Spark's and Hive's times: nanoseconds of a Julian day
		const julian1970 = 2440588
		raw := v.Bytes()
		day, nanos := int64(binary.LittleEndian.Uint32(raw[8:])), int64(binary.LittleEndian.Uint64(raw))
		return time.Unix((day-julian1970)*86400, nanos).UTC().AppendFormat(text, time.RFC3339Nano)
	}
	if !utf8.Valid(v.ByteArray()) {
		return hex.AppendEncode(text, v.ByteArray())
	}
	return append(text, v.ByteArray()...)
}
