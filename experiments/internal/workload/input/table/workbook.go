package table

import (
	"archive/zip"
	"bufio"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

// These bound the XML parts of a workbook once unpacked. A full sheet of a dozen columns is under half of the largest.
const largestPart, largestIndex, mostSharedText = 2 << 30, 64 << 20, 512 << 20

const errLongCell = LimitError("a cell of the workbook is over the limit of 1 MB")

// workbook reads an .xlsx file (ECMA-376) as a stream. The usual library holds whole
// parts in memory, cannot be interrupted, and takes broken XML for the end of a sheet.
type workbook struct {
	ctx      context.Context
	parts    []*zip.File
	sheets   []sheet
	styles   []numberFormat
	from1904 bool
	shared   []byte   // the texts that cells refer to by number
	bounds   []uint32 // where each of them starts, and the last one ends
}

type sheet struct {
	name, part string // a chart has no part
	hidden     bool
}

// openWorkbook reads one sheet as the CSV that it would be saved as, but with numbers and times in full, however they are shown.
func (t *Table) openWorkbook(index *zip.Reader) error {
	book := &workbook{ctx: t.source.ctx, parts: index.File, bounds: []uint32{0}}
	if err := book.readIndex(); err != nil {
		return damaged(err)
	}
	chosen, err := book.chooseSheet(t.source.options.Known)
	if err != nil {
		return err
	}
	t.scanner = newScanner(t.background(func(to io.Writer) error { return book.writeSheet(to, chosen) }))
	t.traits, t.place = append(t.traits, fmt.Sprintf("workbook, sheet %q of %d", chosen.name, len(book.sheets))), "row"
	t.sheet = true
	if err = t.sniffDelimited([]byte{','}); err != nil && t.scanner.end != nil && t.scanner.end != io.EOF {
		return damaged(t.scanner.end)
	}
	return err
}

// readIndex reads all that the sheets refer to.
func (b *workbook) readIndex() error {
	sheetParts, otherParts := map[string]string{}, map[string]string{}
	err := b.walk("xl/_rels/workbook.xml.rels", largestIndex, func(e *element) error {
		target := e.attribute("Target")
		if !path.IsAbs(target) {
			target = path.Join("/xl", target)
		}
		if kind := path.Base(e.attribute("Type")); kind == "worksheet" {
			sheetParts[e.attribute("Id")] = target[1:]
		} else {
			otherParts[kind] = target[1:]
		}
		return nil
	})
	if err != nil {
		return err
	}
	err = b.walk("xl/workbook.xml", largestIndex, func(e *element) error {
		if e.is("workbook", "workbookPr") {
			b.from1904 = e.attribute("date1904") == "1" || e.attribute("date1904") == "true"
		} else if e.is("sheets", "sheet") {
			hidden := e.attribute("state") == "hidden" || e.attribute("state") == "veryHidden"
			b.sheets = append(b.sheets, sheet{e.attribute("name"), sheetParts[e.attribute("id")], hidden})
		}
		return nil
	})
	if part := otherParts["styles"]; part != "" && err == nil {
		err = b.readStyles(part)
	}
	if part := otherParts["sharedStrings"]; part != "" && err == nil {
		err = b.readSharedText(part)
	}
	return err
}

func (b *workbook) readSharedText(part string) error {
	return b.walk(part, largestPart, func(e *element) error {
		if e.is("si", "t") || e.is("r", "t") { // not rPh, which is a guide to pronunciation
			b.shared = appendUnescaped(b.shared, e.text)
		} else if e.is("sst", "si") {
			b.bounds = append(b.bounds, uint32(len(b.shared)))
		}
		if len(b.shared)+4*len(b.bounds) > mostSharedText {
			return LimitError("the workbook's text is over the limit of 512 MB; save the sheet as CSV")
		}
		if len(b.shared)-int(b.bounds[len(b.bounds)-1]) > maxRowBytes {
			return errLongCell
		}
		return nil
	})
}

// chooseSheet returns the first visible sheet with a header that the caller knows, or else the first that is not empty.
func (b *workbook) chooseSheet(known func(string) bool) (filled sheet, err error) {
	for _, s := range b.sheets {
		if s.hidden || s.part == "" {
			continue
		}
		names, rows := 0, 0
		err := b.eachRow(s, func(_ int, cells []string) error {
			if names = max(names, countFunc(cells, known)); filled.part == "" && len(cells) > 1 {
				filled = s
			}
			if rows++; rows == headerRows || names >= 2 {
				return errAbandoned
			}
			return nil
		})
		if names >= 2 {
			return s, nil
		} else if err != nil && err != errAbandoned {
			return s, damaged(err)
		}
	}
	if filled.part == "" {
		return filled, Foreign(errors.New("no sheet has two or more columns"))
	}
	return filled, nil
}

// element is an XML element that has been read to its end.
type element struct {
	xml.StartElement
	parent *element
	text   []byte // after its last child
}

func (e *element) is(parent, name string) bool {
	return e.Name.Local == name && e.parent != nil && e.parent.Name.Local == parent
}

func (e *element) attribute(name string) string {
	if i := slices.IndexFunc(e.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return e.Attr[i].Value
	}
	return ""
}

// walk calls visit at the end of each element of a part. The element is valid during the call.
func (b *workbook) walk(part string, largest uint64, visit func(*element) error) error {
	i := slices.IndexFunc(b.parts, func(f *zip.File) bool { return strings.EqualFold(f.Name, part) })
	if i < 0 {
		return fmt.Errorf("%s is missing", part)
	} else if b.parts[i].UncompressedSize64 > largest { // package zip holds a file to the size that it declares
		return LimitError(fmt.Sprintf("%s unpacks to over the limit of %d MB; save the sheet as CSV", part, largest>>20))
	}
	content, err := openMember(b.parts[i])
	if err != nil {
		return err
	}
	ration := &io.LimitedReader{R: &stickyReader{ctx: b.ctx, from: content}} // the decoder holds a whole token in memory
	decoder := xml.NewDecoder(bufio.NewReader(ration))
	var open [64]element // the first stands for the document
	for depth, whole := 0, false; ; {
		ration.N = maxRowBytes
		token, err := decoder.Token()
		switch {
		case ration.N == 0 || len(open[depth].text) > maxRowBytes:
			return errLongCell
		case err == io.EOF && whole:
			return nil
		case err != nil:
			return fmt.Errorf("%s: %w", part, err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth++; depth == len(open) {
				return fmt.Errorf("%s is nested too deeply", part)
			}
			open[depth] = element{token, &open[depth-1], open[depth].text[:0]}
		case xml.CharData:
			open[depth].text = append(open[depth].text, token...)
		case xml.EndElement:
			if err := visit(&open[depth]); err != nil {
				return err
			}
			depth--
			open[depth].text, whole = open[depth].text[:0], depth == 0
		}
	}
}
