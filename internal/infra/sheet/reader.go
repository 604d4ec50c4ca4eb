package sheet

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/oselia-platform/oselia/internal/infra/textfile"
)

const (
	// headerWithin is how many rows of titles may stand above the header.
	headerWithin = 30
	// maxRow bounds the memory that an unclosed quote can take.
	maxRow = 4 << 20
)

// ErrEmpty is for a table with no header.
var ErrEmpty = errors.New("the file is empty")

// Rows is a table's cells in any format, a row at a time, with the row's number for
// messages. It ends with io.EOF.
type Rows func() (cells []string, line int, err error)

// Reader streams the rows beneath a table's header.
type Reader struct {
	// Header holds the columns' names as the file spells them.
	Header []string
	// Comma is the delimiter of a CSV.
	Comma rune

	keys []string
	next Rows
}

// Row is one row, with the space around each cell removed.
type Row struct {
	Line  int
	Cells []string
}

// Cell is empty for a column that the row or the table does not have.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Key is a column's name without its letter case, spaces and punctuation.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKC.String(name))
}

func keysOf(cells []string) []string {
	keys := make([]string, len(cells))
	for i, cell := range cells {
		keys[i] = Key(cell)
	}
	return keys
}

// matches counts the known names among keys.
func matches(keys, known []string) (n int) {
	for _, name := range known {
		if slices.Contains(keys, Key(name)) {
			n++
		}
	}
	return n
}

// NewReader reads CSV as people save it: in any encoding that textfile takes, with commas,
// semicolons, tabs or bars, and perhaps with titles above the header. Known lists names
// that the header may have, by which it is found.
func NewReader(r io.Reader, known ...string) (*Reader, error) {
	text := bufio.NewReaderSize(textfile.NewReader(r), 64<<10)
	start, err := text.Peek(text.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	comma, best := ',', -1
	for _, candidate := range ",;\t|" {
		rows := csvRows(bytes.NewReader(start), candidate)
		for range headerWithin {
			cells, _, err := rows()
			if err != nil {
				break
			}
			if fit := matches(keysOf(cells), known)<<16 + len(cells); fit > best {
				comma, best = candidate, fit
			}
		}
	}
	table, err := Open(csvRows(text, comma), known...)
	if err == nil {
		table.Comma = comma
	}
	return table, err
}

// meter fails once one row has taken more than maxRow.
type meter struct {
	io.Reader
	taken int
	// unparsed is what has been read, and is in no returned row yet.
	unparsed []byte
}

func (m *meter) Read(p []byte) (int, error) {
	if m.taken > maxRow {
		return 0, fmt.Errorf("a row is longer than %d MiB; is a quote left open?", maxRow>>20)
	}
	n, err := m.Reader.Read(p)
	m.taken += n
	m.unparsed = append(m.unparsed, p[:n]...)
	return n, err
}

func csvRows(r io.Reader, comma rune) Rows {
	metered := &meter{Reader: r}
	records := csv.NewReader(metered)
	records.Comma, records.FieldsPerRecord, records.LazyQuotes, records.TrimLeadingSpace = comma, -1, true, comma != '\t'
	return func() ([]string, int, error) {
		metered.taken = 0
		from := records.InputOffset()
		cells, err := records.Read()
		if err != nil {
			return nil, 0, err
		}
		line, _ := records.FieldPos(0)
		raw := metered.unparsed[:records.InputOffset()-from]
		metered.unparsed = metered.unparsed[len(raw):]
		if swallowsRows(raw, cells) {
			return nil, 0, fmt.Errorf("line %d has a quote left open; put the whole cell in quotes, and double those inside it", line)
		}
		return cells, line, nil
	}
}

// swallowsRows is whether a cell of several lines is not properly quoted. A stray quote is
// forgiven within a line, but beyond it would take the next rows for the cell's text.
func swallowsRows(raw []byte, cells []string) bool {
	spansLines := func(cell string) bool { return strings.Contains(cell, "\n") }
	if !slices.ContainsFunc(cells, spansLines) {
		return false
	}
	rest := strings.ReplaceAll(string(raw), "\r\n", "\n")
	for _, cell := range cells {
		if !spansLines(cell) {
			continue
		}
		_, after, found := strings.Cut(rest, `"`+strings.ReplaceAll(cell, `"`, `""`)+`"`)
		if !found {
			return true
		}
		rest = after
	}
	return false
}

// Open finds the header among the first rows: the one with the most known names, and of
// those the first of the fullest.
func Open(next Rows, known ...string) (*Reader, error) {
	t := &Reader{next: next}
	var first []Row
	at, best := 0, -1
	for len(first) < headerWithin {
		row, err := t.filled()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		fit := matches(keysOf(row.Cells), known) << 16
		for _, cell := range row.Cells {
			fit += min(1, len(cell))
		}
		if first = append(first, row); fit > best {
			at, best = len(first)-1, fit
		}
	}
	if first == nil {
		return nil, ErrEmpty
	}
	t.Header, t.keys, first = first[at].Cells, keysOf(first[at].Cells), first[at+1:]
	t.next = func() ([]string, int, error) {
		if len(first) == 0 {
			return next()
		}
		row := first[0]
		first = first[1:]
		return row.Cells, row.Line, nil
	}
	return t, nil
}

// filled returns the next row that has something in it.
func (t *Reader) filled() (Row, error) {
	for {
		cells, line, err := t.next()
		if err != nil {
			return Row{}, err
		}
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(cell)
		}
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		if len(cells) > 0 {
			return Row{line, cells}, nil
		}
	}
}

// Next skips empty rows and repeats of the header, and ends with io.EOF.
func (t *Reader) Next() (Row, error) {
	for {
		row, err := t.filled()
		switch {
		case err == nil && len(row.Cells) > len(t.Header):
			return row, fmt.Errorf("line %d has %d cells, and the header %d; a cell that holds the delimiter needs quotes", row.Line, len(row.Cells), len(t.Header))
		case err != nil || !slices.Equal(row.Cells, t.Header):
			return row, err
		}
	}
}

// Column is the place of the first of these names that the header has, or -1.
func (t *Reader) Column(names ...string) int {
	for _, name := range names {
		if i := slices.Index(t.keys, Key(name)); i >= 0 {
			return i
		}
	}
	return -1
}

// Knows counts the names that the header has.
func (t *Reader) Knows(names ...string) int { return matches(t.keys, names) }

// Columns is for a name that is repeated.
func (t *Reader) Columns(name string) (places []int) {
	for i, key := range t.keys {
		if key == Key(name) {
			places = append(places, i)
		}
	}
	return places
}
