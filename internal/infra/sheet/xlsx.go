package sheet

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A workbook is read by hand, as a stream: the libraries hold a sheet or write it to disk.

const (
	// WorkbookPart is the file by which a zip is known as XLSX.
	WorkbookPart = "xl/workbook.xml"

	// Shift1904 is the time between the two days from which spreadsheets count.
	Shift1904 = 1462 * 24 * time.Hour

	// maxShared bounds the texts that a workbook keeps apart from its cells, and that must be held.
	maxShared  = 96 << 20
	maxColumns = 16384
)

// Workbook is an XLSX file.
type Workbook struct {
	// Sheets are the names of its sheets, in order.
	Sheets []string
	// From1904 is for an old Mac's workbook, whose day numbers Time reads Shift1904 too early.
	From1904 bool

	open   func(name string) (io.ReadCloser, error)
	parts  []string
	shared []string
}

// richText is plain, or in runs of one style each.
type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

var escapedRune = regexp.MustCompile(`_x[0-9A-F]{4}_`)

func (t richText) String() string {
	text := t.Plain + strings.Join(t.Runs, "")
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapedRune.ReplaceAllStringFunc(text, func(found string) string {
		if code, _ := strconv.ParseInt(found[2:6], 16, 32); code != 0 && code != '\r' {
			return string(rune(code))
		}
		return ""
	})
}

// elements streams the elements of one name from a part.
type elements struct {
	io.Closer
	metered *meter
	decoder *xml.Decoder
}

func (w *Workbook) elements(part string) (*elements, error) {
	file, err := w.open(part)
	metered := &meter{Reader: file}
	return &elements{file, metered, xml.NewDecoder(metered)}, err
}

// next decodes the next element with a name, or any with none, and ends with io.EOF.
func (e *elements) next(name string, into any) error {
	for {
		e.metered.taken = 0
		token, err := e.decoder.Token()
		if err != nil {
			return err
		}
		if start, ok := token.(xml.StartElement); ok && (name == "" || start.Name.Local == name) {
			return e.decoder.DecodeElement(into, &start)
		}
	}
}

func (w *Workbook) whole(part string, into any) error {
	e, err := w.elements(part)
	if err != nil {
		return err
	}
	return errors.Join(e.next("", into), e.Close())
}

// OpenWorkbook takes a function that opens the files of the zip.
func OpenWorkbook(open func(name string) (io.ReadCloser, error)) (*Workbook, error) {
	var book struct {
		Properties struct {
			From1904 string `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name string `xml:"name,attr"`
			Link string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var links struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	w := &Workbook{open: open}
	if err := errors.Join(w.whole(WorkbookPart, &book), w.whole("xl/_rels/workbook.xml.rels", &links), w.readShared()); err != nil {
		return nil, fmt.Errorf("the workbook cannot be read: %w", err)
	}
	w.From1904, _ = Bool(book.Properties.From1904)
	targets := map[string]string{}
	for _, link := range links.All {
		if targets[link.ID] = path.Join("xl", link.Target); path.IsAbs(link.Target) {
			targets[link.ID] = link.Target[1:]
		}
	}
	for _, s := range book.Sheets {
		w.Sheets, w.parts = append(w.Sheets, s.Name), append(w.parts, targets[s.Link])
	}
	return w, nil
}

func (w *Workbook) readShared() error {
	e, err := w.elements("xl/sharedStrings.xml")
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer func() { _ = e.Close() }()
	for size := 0; size <= maxShared; {
		var item richText
		if err := e.next("si", &item); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		text := item.String()
		w.shared, size = append(w.shared, text), size+len(text)+16
	}
	return fmt.Errorf("it has more than %d MiB of text; save it as CSV", maxShared>>20)
}

type xlsxCell struct {
	Place  string   `xml:"r,attr"`
	Type   string   `xml:"t,attr"`
	Value  string   `xml:"v"`
	Inline richText `xml:"is"`
}

// Rows streams the nth sheet, for Open. A date comes as its day number, which Time reads.
func (w *Workbook) Rows(n int) (Rows, io.Closer, error) {
	e, err := w.elements(w.parts[n])
	line := 0
	return func() (cells []string, _ int, _ error) {
		var row struct {
			Number int        `xml:"r,attr"`
			Cells  []xlsxCell `xml:"c"`
		}
		if err := e.next("row", &row); err != nil {
			return nil, 0, err
		}
		size := 0
		for _, c := range row.Cells {
			text := w.text(c)
			if size += len(text); size > maxRow {
				return nil, 0, fmt.Errorf("a row is longer than %d MiB", maxRow>>20)
			}
			cells = append(append(cells, make([]string, max(0, columnOf(c.Place)-len(cells)))...), text)
		}
		line = max(line+1, row.Number)
		return cells, line, nil
	}, e, err
}

// columnOf counts from zero, and is -1 for a cell that does not say.
func columnOf(place string) (column int) {
	for _, letter := range strings.TrimRight(place, "0123456789") {
		column = min(maxColumns, max(0, column*26+int(letter-'A')+1))
	}
	return column - 1
}

func (w *Workbook) text(c xlsxCell) string {
	switch c.Type {
	case "s":
		if i, err := strconv.Atoi(c.Value); err == nil && i >= 0 && i < len(w.shared) {
			return w.shared[i]
		}
		return ""
	case "inlineStr":
		return c.Inline.String()
	case "", "n":
		// A spreadsheet keeps 15 digits. A longer number is shown as rounded, so that ID knows.
		if n, err := strconv.ParseFloat(c.Value, 64); err == nil && n >= 1e15 {
			return strconv.FormatFloat(n, 'E', -1, 64)
		} else if err == nil {
			return strconv.FormatFloat(n, 'f', -1, 64)
		}
	}
	return c.Value
}
