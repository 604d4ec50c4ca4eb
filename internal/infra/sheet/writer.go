// Package sheet reads tables as people save them, and writes CSV that a spreadsheet opens safely.
package sheet

import (
	"encoding/csv"
	"io"
	"strings"
	"unicode"
)

// ContentType is the media type of what a Writer writes.
const ContentType = "text/csv; charset=utf-8"

// Writer writes rows in which no cell is a formula.
type Writer struct {
	csv *csv.Writer
}

// NewWriter writes the header, after the byte order mark without which Excel
// misreads Cyrillic.
func NewWriter(w io.Writer, header ...string) (*Writer, error) {
	if _, err := io.WriteString(w, "\ufeff"); err != nil {
		return nil, err
	}
	writer := &Writer{csv.NewWriter(w)}
	writer.csv.UseCRLF = true
	return writer, writer.Row(header...)
}

// Row writes one row.
func (w *Writer) Row(cells ...string) error {
	safe := make([]string, len(cells))
	for i, cell := range cells {
		safe[i] = asText(cell)
	}
	return w.csv.Write(safe)
}

// Flush writes what is buffered.
func (w *Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

// asText puts an apostrophe before whatever could start a formula. That includes the text
// after a semicolon or a tab, where Excel splits cells in many locales. A formula behind
// apostrophes gets one more, so that Text can undo it.
func asText(cell string) string {
	return mapFormulas(cell, func(part string) string { return "'" + part })
}

// Text is a cell as it was before a Writer made it safe.
func Text(cell string) string {
	if !strings.Contains(cell, "'") {
		return cell
	}
	return mapFormulas(cell, func(part string) string { return strings.TrimPrefix(part, "'") })
}

func mapFormulas(cell string, change func(part string) string) string {
	var out strings.Builder
	for cell != "" {
		end := strings.IndexAny(cell, ";\t\r\n") + 1
		if end == 0 {
			end = len(cell)
		}
		part := cell[:end]
		first := strings.TrimLeftFunc(strings.TrimLeft(part, "'"), func(r rune) bool { return unicode.IsSpace(r) || r == '"' })
		if strings.IndexAny(first, "=+-@＝＋－＠") == 0 {
			part = change(part)
		}
		out.WriteString(part)
		cell = cell[end:]
	}
	return out.String()
}
