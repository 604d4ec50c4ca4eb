package sheet_test

import (
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/oselia-platform/oselia/internal/infra/sheet"
)

func readAll(file string) (rows [][2]string, err error) {
	table, err := sheet.NewReader(strings.NewReader(file), "User ID", "Name")
	for err == nil {
		var row sheet.Row
		if row, err = table.Next(); err == nil {
			rows = append(rows, [2]string{row.Cell(table.Column("User ID")), row.Cell(table.Column("Name"))})
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return rows, err
}

func TestATableReadsTheSameHoweverItWasSaved(t *testing.T) {
	const clean = "User ID,Name\n1,\"Їжак, \"\"малий\"\"\"\n2,\"a;b\nc\"\n"
	in := func(e encoding.Encoding) string {
		encoded, _ := e.NewEncoder().String(clean)
		return encoded
	}
	want := [][2]string{{"1", `Їжак, "малий"`}, {"2", "a;b\nc"}}
	for name, file := range map[string]string{
		"clean": clean, "BOM": "\ufeff" + clean, "CRLF": strings.ReplaceAll(clean, "\n", "\r\n"), "CR": strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16": in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)), "bare UTF-16": in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"Windows-1251": in(charmap.Windows1251),
		"semicolons":   "sep=;\nReport, March, all, staff;\n\n NAME ;user_id;\n\"Їжак, \"\"малий\"\"\"; 1;\n;;\n NAME ;user_id\n\"a;b\nc\";2",
		"tabs":         "\tuser id\tname\n\t1\tЇжак, \"малий\"\n\t2\t\"a;b\nc\"\n",
	} {
		if got, err := readAll(file); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
	long := "User ID,Name\r\n" + strings.Repeat("7,abc\r\n", 20_000)
	for ending, want := range map[string]string{"8,Ren\xe9e": "Renée", "8,\xaf\xe6\xe0\xea": "Їжак", "8," + strings.Repeat("ї", 40_000): strings.Repeat("ї", 40_000)} {
		if got, err := readAll(long + ending); err != nil || len(got) != 20_001 || got[20_000][1] != want {
			t.Errorf("%.20q at the end of a long file: %d rows, %v", want, len(got), err)
		}
	}
	for file, cause := range map[string]string{
		" \n": "empty", "PK\x03\x04\x00\x00\x00\x00": "not a text file", clean + "3,a,b\n": "line 5 has 3 cells", clean + `3,"` + strings.Repeat("x\n", 3<<20): "quote left open", //nolint:gocritic // a file of blank space
	} {
		if _, err := readAll(file); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

func TestAStrayQuoteTakesNoRowsWithIt(t *testing.T) {
	for _, rows := range []string{"1,\"open\n2,b\n", "1,\"Big\" launch\n2,b\n", "1,\"open\n2,\"b\"\n3,c\n"} {
		if got, err := readAll("User ID,Name\n" + rows); err == nil || !strings.Contains(err.Error(), "line 2 has a quote left open") {
			t.Errorf("%q: %q, %v", rows, got, err)
		}
	}
	got, err := readAll("User ID,Name\n" + strings.Repeat("5\" disk,\"a \"\"b\"\"\r\nc\"\r\n\r\n", 1000))
	if err != nil || len(got) != 1000 || got[999] != [2]string{`5" disk`, "a \"b\"\nc"} {
		t.Errorf("a bare quote beside a cell of two lines: %d rows, %v", len(got), err)
	}
}

func TestDates(t *testing.T) {
	want := time.Date(2026, 3, 4, 14, 5, 0, 0, time.UTC)
	for _, cell := range []string{
		"2026-03-04 14:05:00.000", "2026-03-04T16:05:00+02:00", "2026/3/4 14:05", "04.03.2026 14:05", "04/Mar/26 2:05 PM", "04/бер./26 2:05 пп", "March 4, 2026, 2:05:00 pm",
		"2026-03-04 14:05:00+00", "2026-03-04T14:05:00Z", "1772633100", "1772633100000", "46085,586805556",
	} {
		if got, err := sheet.Time(cell, ""); err != nil || !got.Equal(want) {
			t.Errorf("%s is %v, %v", cell, got, err)
		}
	}
	if _, err := sheet.Time("3/4/2026 14:05", ""); !errors.Is(err, sheet.ErrDateOrder) {
		t.Errorf("an ambiguous date gave %v", err)
	}
	if got, _ := sheet.Time("3/4/2026 14:05", sheet.MonthFirst); !got.Equal(want) {
		t.Errorf("with the month first it is %v", got)
	}
	if _, err := sheet.ID("1.2E+15"); err == nil {
		t.Error("a rounded id was taken")
	}
}
