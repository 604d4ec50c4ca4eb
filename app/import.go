package app

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/internal/sealed"
)

// Importer brings in another tool's export, for `oselia import` and the console.
// List each one in App.Importers. Only admins can run it.
type Importer struct {
	// Kind is its name on the command line, and is not scoped by the app's.
	Kind string
	// Title says what it reads, such as "Trello board".
	Title string
	// Fields are what it takes from a table, for Import.Rows.
	Fields []ImportField
	// Run is one transaction, in which tx.User() is zero on the command line. It adds only
	// what an earlier run has not, notifies nobody, and like a handler may be run again.
	Run func(ctx context.Context, tx Tx, in Import) error
	// Export, if set, writes a table that Run reads back.
	Export func(ctx context.Context, tx Tx, out Sheet) error
}

// ImportField is a value that an importer takes from each row of a table.
type ImportField struct {
	Name string
	// Headers are the column names that mean it besides Name, the likeliest first. Letter
	// case, spaces and punctuation do not count. Whoever imports may choose another column.
	Headers []string
	// Identifies marks the fields of which a table needs at least one.
	Identifies bool
	// Dated marks cells that start with a date. They show whether the file has the day first.
	Dated bool
	// Secret keeps the values out of the preview.
	Secret bool
}

// Import is an importer's file and its report.
type Import interface {
	sealed.Interface

	// Name is the file's name without its extension, or the one that the person gave.
	Name() string
	// DryRun says that the transaction will be rolled back, so writing is a waste.
	DryRun() bool

	// Files lists the paths in a zip or a folder in order, without a folder that wraps them
	// all. Any other upload is one file.
	Files() []string
	// JSON streams one of Files through the visitors that are keyed "name" for a member of
	// its object, "name[]" for each element of such a member, or "[]" for each of its own.
	JSON(file string, visitors map[string]Visitor) error
	// Rows streams a CSV or XLSX table, and reports the columns that no field takes.
	Rows(each func(ImportRow) error) error

	// People returns a user for each author, and creates those who are new.
	People(ctx context.Context, authors ...Author) ([]ID, error)

	// Count adds to the report's totals for a plural such as "tasks".
	Count(what string, added, existing int)
	// Omit reports something that is not carried over, or not as it was.
	Omit(reason ImportReason, item string)
	// Progress says how far the work is. It also sends what Tx.Index has gathered, and keeps
	// the transaction alive, so call it after each batch.
	Progress(ctx context.Context, done, total int) error
}

// Visitor takes one JSON value. Make it with Visit.
type Visitor func(decode func(into any) error) error

// Visit decodes each value into a new T.
func Visit[T any](take func(T) error) Visitor {
	return func(decode func(any) error) error {
		var value T
		if err := decode(&value); err != nil {
			return err
		}
		return take(value)
	}
}

// ImportRow is one row of a table, by the names of an importer's Fields.
type ImportRow interface {
	sealed.Interface

	// Line is its number in the file.
	Line() int
	// Has reports whether the table has a column for the field.
	Has(field string) bool
	// Text is the first of Texts, or empty.
	Text(field string) string
	// Texts are the cells that are not empty, of a column that may be repeated.
	Texts(field string) []string
	// List splits Texts at commas, semicolons and bars.
	List(field string) []string
	// ID is Text, but empty for a number that a spreadsheet has rounded.
	ID(field string) string
	// Flag reads yes or no. It is nil for an empty cell, and for any other, which it reports.
	Flag(field string) *bool
	// Time reads a date in any usual spelling. It is zero for an empty text, and for one that
	// is no date, which it reports. If the day or the month could be first, Import.Rows fails.
	Time(text string) time.Time
}

// Sheet receives an export as CSV in which no cell is a formula.
type Sheet interface {
	sealed.Interface

	// Row writes a row. The first is the header.
	Row(cells ...string) error
	// List makes one cell of items, for ImportRow.List.
	List(items []string) string
	// Person names a user as ParseAuthor reads it. It is empty for nil, and for one who is gone.
	Person(ctx context.Context, user *ID) (string, error)
}

// Author is a person in another tool. They are the user with their email or, with none,
// a placeholder who cannot sign in and takes no seat, until an admin says who they are.
type Author struct {
	_ [0]func() // not comparable, so that it may gain any field

	// Key tells them from everyone else in that tool.
	Key   string
	Name  string
	Email string
	// Username is their username here, and never the one in that tool.
	Username string
	// Blocked makes a new user a blocked one.
	Blocked bool
}

// ParseAuthor reads a name, an email, "Name <email>" or "Name <username>".
func ParseAuthor(cell string) Author {
	author := Author{Name: cell}
	if at := strings.LastIndexByte(cell, '<'); at >= 0 && strings.HasSuffix(cell, ">") {
		author = Author{Name: strings.TrimSpace(cell[:at]), Username: cell[at+1 : len(cell)-1]}
		cell = author.Username
	}
	if author.Key = Fold(cell); strings.Contains(cell, "@") && !strings.Contains(cell, " ") {
		author.Email, author.Username = cell, ""
	}
	if author.Name == author.Email {
		author.Name = ""
	}
	return author
}

// ImportReason says in a report why something is not carried over.
type ImportReason struct {
	// Code is stable, for programs.
	Code               string
	English, Ukrainian string
}

// BadImport refuses a file (422). Say what is wrong, and what to do.
func BadImport(format string, args ...any) *Error {
	cause := fmt.Sprintf(format, args...)
	return Invalid("", "invalid_import", cause).With(map[string]any{"cause": cause})
}

// ImportedID is a UUIDv7 that sorts as if it had been made at a time, and is the same for
// the same time and keys. So a second import finds the rows of the first.
func ImportedID(at time.Time, keys ...string) (id ID) {
	sum := sha256.Sum256([]byte(strings.Join(keys, "\x00")))
	micros := uint64(max(0, at.UnixMicro()))
	binary.BigEndian.PutUint64(id[:], micros/1000<<16|0x7000|micros%1000*4)
	copy(id[8:], sum[:])
	id[8] = id[8]&0x3f | 0x80
	return id
}
