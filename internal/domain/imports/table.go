package imports

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/sheet"
	"github.com/oselia-platform/oselia/internal/sealed"
)

const sampleRows = 5

// table is a CSV or a sheet, with the places of each field.
type table struct {
	*sheet.Reader
	io.Closer
	in     *session
	places map[string][]int
	// from1904 is as in sheet.Workbook.
	from1904 bool
	// failure is what a Row could not return.
	failure error
}

func unreadable(err error) error { return app.BadImport("The table cannot be read: %v.", err) }

// knownHeaders are the names by which the header is found.
func (in *session) knownHeaders() []string {
	known := slices.Collect(maps.Values(in.Mapping))
	for _, f := range in.Fields {
		known = append(append(known, f.Name), f.Headers...)
	}
	return slices.DeleteFunc(known, func(name string) bool { return name == "" })
}

// openTable also returns the names of the sheets that it passed over.
func (in *session) openTable() (t *table, others []string, err error) {
	t = &table{in: in}
	switch files := in.Files(); {
	case slices.Contains(files, sheet.WorkbookPart):
		others, err = t.openWorkbook()
	case len(files) != 1:
		err = fmt.Errorf("it is a folder or a zip of %d files; choose one CSV or XLSX file", len(files))
	default:
		var file io.ReadCloser
		if file, err = in.File.Open(files[0]); err == nil {
			t.Closer = file
			if t.Reader, err = sheet.NewReader(file, in.knownHeaders()...); err != nil {
				_ = file.Close()
			}
		}
	}
	if err != nil {
		return nil, nil, unreadable(err)
	}
	if err := t.place(); err != nil {
		_ = t.Close()
		return nil, nil, err
	}
	return t, others, nil
}

// openWorkbook takes the sheet whose header fits best.
func (t *table) openWorkbook() (others []string, err error) {
	book, err := sheet.OpenWorkbook(t.in.File.Open)
	if err != nil {
		return nil, err
	}
	t.from1904 = book.From1904
	known, chosen := t.in.knownHeaders(), 0
	failure := errors.New("the workbook has no sheets")
	for n, name := range book.Sheets {
		rows, file, err := book.Rows(n)
		if err != nil {
			return nil, err
		}
		reader, err := sheet.Open(rows, known...)
		if errors.Is(err, sheet.ErrEmpty) {
			failure, _ = err, file.Close()
			continue
		} else if err != nil {
			return nil, errors.Join(err, file.Close())
		}
		if t.Reader == nil || reader.Knows(known...) > t.Knows(known...) {
			t.Reader, t.Closer, file, chosen = reader, file, orNothing(t.Closer), len(others)
		}
		others, _ = append(others, name), file.Close()
	}
	if t.Reader == nil {
		return nil, failure
	}
	return slices.Delete(others, chosen, chosen+1), nil
}

func orNothing(c io.Closer) io.Closer {
	if c == nil {
		return io.NopCloser(nil)
	}
	return c
}

// place gives each field its columns. A column serves one field, and a chosen one comes first.
func (t *table) place() error {
	t.places = map[string][]int{}
	taken, fields := map[int]bool{}, t.in.Fields
	take := func(field, header string) bool {
		places := t.Columns(header)
		if len(places) == 0 || taken[places[0]] {
			return false
		}
		t.places[field], taken[places[0]] = places, true
		return true
	}
	for _, field := range slices.Sorted(maps.Keys(t.in.Mapping)) {
		if !slices.ContainsFunc(fields, func(f app.ImportField) bool { return f.Name == field }) {
			return t.needsColumns("There is no field %.40q. Choose from: %s.", field, fieldNames(fields))
		}
		if header := t.in.Mapping[field]; header != "" && !take(field, header) {
			return t.needsColumns("There is no column %.40q, or it is chosen twice.", header)
		}
	}
	for _, f := range fields {
		if _, chosen := t.in.Mapping[f.Name]; !chosen {
			_ = slices.ContainsFunc(append(slices.Clone(f.Headers), f.Name), func(header string) bool { return take(f.Name, header) })
		}
	}
	needed := slices.DeleteFunc(slices.Clone(fields), func(f app.ImportField) bool { return !f.Identifies })
	if len(needed) > 0 && !slices.ContainsFunc(needed, func(f app.ImportField) bool { return t.places[f.Name] != nil }) {
		return t.needsColumns("No column is headed %s. Choose one, as with --map %s=COLUMN.", strings.ReplaceAll(fieldNames(needed), ", ", " or "), needed[0].Name)
	}
	return nil
}

func fieldNames(fields []app.ImportField) string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	return strings.Join(names, ", ")
}

const columnsNeeded = "columns_needed"

func (t *table) needsColumns(format string, args ...any) error {
	return app.Invalid("mapping", columnsNeeded, fmt.Sprintf(format, args...)).With(map[string]any{"table": t.describe()})
}

func (t *table) describe() *Table {
	described := &Table{Columns: []string{}, Mapping: map[string]string{}, Sample: []map[string]string{}}
	for i, header := range t.Header {
		if sheet.Key(header) != "" && t.Column(header) == i {
			described.Columns = append(described.Columns, header)
		}
	}
	for field, places := range t.places {
		described.Mapping[field] = t.Header[places[0]]
	}
	return described
}

func (t *table) each(visit func(row) error) error {
	for {
		next, err := t.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return unreadable(err)
		}
		if err := cmp.Or(t.in.keepAlive(), visit(row{table: t, cells: next}), t.failure); err != nil {
			return err
		}
	}
}

func (in *session) Rows(each func(app.ImportRow) error) error {
	t, otherSheets, err := in.openTable()
	if err != nil {
		return err
	}
	defer func() { _ = t.Close() }()
	in.Table = t.describe()
	filled := make([]bool, len(t.Header))
	err = t.each(func(r row) error {
		for i, cell := range r.cells.Cells {
			filled[i] = filled[i] || cell != ""
		}
		if len(in.Table.Sample) < sampleRows {
			in.Table.Sample = append(in.Table.Sample, r.sample())
		}
		return each(r)
	})
	for _, places := range t.places {
		for _, i := range places {
			filled[i] = false
		}
	}
	reported := map[string]bool{}
	for i, header := range t.Header {
		if name := cmp.Or(header, fmt.Sprint("#", i+1)); filled[i] && !reported[name] {
			reported[name] = true
			in.Omit(unusedColumn, name)
		}
	}
	for _, name := range otherSheets {
		in.Omit(unusedSheet, name)
	}
	return err
}

// inferDates looks through the whole table for dates that can be read in one order only.
func (in *session) inferDates() (order sheet.DateOrder, err error) {
	t, _, err := in.openTable()
	if err != nil {
		return "", err
	}
	defer func() { _ = t.Close() }()
	seen := map[sheet.DateOrder]bool{}
	err = t.each(func(r row) error {
		for _, f := range in.Fields {
			for _, cell := range r.Texts(f.Name) {
				if proved := sheet.OrderOf(cell); f.Dated && proved != "" {
					order, seen[proved] = proved, true
				}
			}
		}
		return nil
	})
	if len(seen) > 1 {
		order = ""
	}
	return order, err
}

// row implements app.ImportRow.
type row struct {
	sealed.Mark
	table *table
	cells sheet.Row
}

func (r row) Line() int { return r.cells.Line }

func (r row) Has(field string) bool { return r.table.places[field] != nil }

func (r row) Text(field string) string { return cmp.Or(r.Texts(field)...) }

func (r row) Texts(field string) (texts []string) {
	for _, i := range r.table.places[field] {
		if text := strings.TrimSpace(sheet.Text(r.cells.Cell(i))); text != "" {
			texts = append(texts, text)
		}
	}
	return texts
}

func (r row) List(field string) (items []string) {
	for _, text := range r.Texts(field) {
		items = append(items, sheet.List(text)...)
	}
	return items
}

func (r row) ID(field string) string {
	id, err := sheet.ID(sheet.Digits(r.Text(field)))
	if err != nil {
		r.omit(roundedID, r.Text(field))
	}
	return id
}

func (r row) Flag(field string) *bool {
	text := r.Text(field)
	if text == "" {
		return nil
	}
	flag, err := sheet.Bool(text)
	if err != nil {
		r.omit(notAFlag, text)
		return nil
	}
	return &flag
}

func (r row) Time(text string) time.Time {
	if text == "" {
		return time.Time{}
	}
	in := r.table.in
	at, err := sheet.Time(text, in.Dates)
	if errors.Is(err, sheet.ErrDateOrder) && r.table.failure == nil {
		if in.Dates, r.table.failure = in.inferDates(); in.Dates != "" {
			return r.Time(text)
		}
		r.table.failure = cmp.Or(r.table.failure, error(app.Invalid("dates", "date_order", fmt.Sprintf(
			"On line %d, %v. Say which, with --dates day-first or --dates month-first.", r.Line(), err,
		)).With(map[string]any{"line": r.Line(), "date": text, "table": in.Table})))
	} else if err != nil || at.Year() < 1900 || at.Year() > 2999 {
		r.omit(notADate, text)
		return time.Time{}
	}
	if day, err := strconv.ParseFloat(text, 64); err == nil && day < 1e5 && r.table.from1904 {
		return at.Add(sheet.Shift1904)
	}
	return at
}

func (r row) omit(reason app.ImportReason, text string) {
	r.table.in.Omit(reason, fmt.Sprintf("line %d: %s", r.Line(), text))
}

func (r row) sample() map[string]string {
	sample := map[string]string{}
	for _, f := range r.table.in.Fields {
		if text := strings.Join(r.Texts(f.Name), ", "); text != "" && f.Secret {
			sample[f.Name] = "••••••"
		} else if text != "" {
			sample[f.Name] = fmt.Sprintf("%.80s", text)
		}
	}
	return sample
}
