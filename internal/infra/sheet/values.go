package sheet

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Bool reads yes or no as spreadsheets spell them, in English or Ukrainian. Empty is no.
func Bool(cell string) (bool, error) {
	switch strings.ToLower(cell) {
	case "true", "t", "yes", "y", "1", "1.0", "x", "так", "істина":
		return true, nil
	case "false", "f", "no", "n", "0", "0.0", "", "ні", "хибність":
		return false, nil
	}
	return false, fmt.Errorf("%.40q is neither true nor false", cell)
}

const listSeparators = ",;|"

// List splits a cell that holds several values: with separators between them, or as JSON.
func List(cell string) (items []string) {
	if !strings.HasPrefix(cell, "[") || json.Unmarshal([]byte(cell), &items) != nil {
		items = strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune(listSeparators, r) })
	}
	for i, item := range items {
		items[i] = strings.TrimSpace(strings.ReplaceAll(item, "\x00", ""))
	}
	return slices.DeleteFunc(items, func(item string) bool { return item == "" })
}

// JoinList makes a cell for List.
func JoinList(items []string) string {
	if !strings.ContainsAny(strings.Join(items, ""), listSeparators+"[") {
		return strings.Join(items, ", ")
	}
	encoded, _ := json.Marshal(items) // strings cannot fail
	return string(encoded)
}

var rounded = regexp.MustCompile(`^-?\d([.,]\d+)?[eE]\+\d+$`)

// Digits undoes what a number's format has done to an id, such as 10,002.00 or 1.0002E+04,
// if no digit is lost. Any other cell stays as it is.
func Digits(cell string) string {
	if mantissa, exponent, _ := strings.Cut(strings.ToUpper(cell), "E+"); rounded.MatchString(cell) {
		digits := strings.NewReplacer(".", "", ",", "").Replace(mantissa)
		if power, _ := strconv.Atoi(exponent); power < 15 && len(digits) > power && strings.Trim(digits[power+1:], "0") == "" {
			return digits[:power+1]
		}
	} else if n, err := Whole(cell); err == nil && cell[0] != '0' {
		return strconv.FormatInt(n, 10)
	}
	return cell
}

// ID refuses a long number that a spreadsheet has rounded, and unwraps one that was kept from that.
func ID(cell string) (string, error) {
	if rounded.MatchString(cell) {
		return "", fmt.Errorf("a spreadsheet has rounded the id %s; export it again, with that column as text", cell)
	}
	if inner, ok := strings.CutPrefix(cell, `="`); ok {
		return strings.TrimSuffix(inner, `"`), nil
	}
	return strings.TrimPrefix(cell, "'"), nil
}

// DateOrder says how to read 01/02/2026.
type DateOrder string

// The orders. With none, a date that could be either is ErrDateOrder.
const (
	DayFirst   DateOrder = "day-first"
	MonthFirst DateOrder = "month-first"
)

// ErrDateOrder is for the caller to follow with the name of its option.
var ErrDateOrder = errors.New("could have the day or the month first")

var (
	clockPart   = regexp.MustCompile(`(?i)[ T,]+(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?) ?([AP]M)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$`)
	numericDate = regexp.MustCompile(`^(\d{1,2})([./-])(\d{1,2})[./-](\d{4}|\d\d)$`)
	separators  = strings.NewReplacer("/", " ", "-", " ", ".", " ", ",", " ")
	dateLayouts = []string{"2006 1 2", "2 Jan 2006", "2 Jan 06", "Jan 2 2006", "2 January 2006", "January 2 2006", "Mon 2 Jan 2006", "Monday January 2 2006", "20060102"}
)

var leadingDate = regexp.MustCompile(`^(\d{1,2})[/-](\d{1,2})[/-]\d\d`)

// OrderOf is the order that a date at the start of a cell proves, or empty.
func OrderOf(cell string) DateOrder {
	if parts := leadingDate.FindStringSubmatch(cell); parts != nil {
		if first, _ := strconv.Atoi(parts[1]); first > 12 {
			return DayFirst
		}
		if second, _ := strconv.Atoi(parts[2]); second > 12 {
			return MonthFirst
		}
	}
	return ""
}

var (
	ukrainianWord   = regexp.MustCompile(`\p{Cyrillic}+`)
	ukrainianMonths = strings.Fields("січ лют бер кві тра чер лип сер вер жов лис гру")
	ordinal         = regexp.MustCompile(`(\d)(st|nd|rd|th)\b`)
)

// plainEnglish rewrites "7 березня 2024 р." and "Sept 7th" as Go's layouts have them.
func plainEnglish(date string) string {
	date = ukrainianWord.ReplaceAllStringFunc(strings.NewReplacer(" р.", "", "Sept ", "Sep ", " дп", " AM", " пп", " PM").Replace(date), func(word string) string {
		if i := slices.Index(ukrainianMonths, fmt.Sprintf("%.3s", strings.ToLower(word))); i >= 0 {
			return time.Month(i + 1).String()[:3]
		}
		return word
	})
	return ordinal.ReplaceAllString(date, "$1")
}

// Time reads a date, perhaps with a time of day, which is UTC unless it says otherwise. It
// also takes a spreadsheet's day number, and Unix seconds or milliseconds. Dots mean the day first.
func Time(cell string, order DateOrder) (time.Time, error) {
	if t, err := time.Parse(time.DateTime, cell); err == nil {
		return t, nil
	}
	if t, err := time.Parse(time.RFC3339, cell); err == nil {
		return t.UTC(), nil
	}
	if n, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64); err == nil && !rounded.MatchString(cell) {
		switch {
		case n > 2e4 && n < 1e5:
			return time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC).Add(time.Duration(n*86400+0.5) * time.Second), nil
		case n > 1e8 && n < 1e10:
			return time.UnixMilli(int64(n * 1000)).UTC(), nil
		case n > 1e11 && n < 1e13:
			return time.UnixMilli(int64(n)).UTC(), nil
		}
	}
	date, clock, clockLayout := plainEnglish(strings.Join(strings.Fields(cell), " ")), "", ""
	if parts := clockPart.FindStringSubmatch(date); parts != nil {
		date = strings.TrimSuffix(date, parts[0])
		clock, clockLayout = readClock(parts[1], strings.ToUpper(parts[2]), strings.ReplaceAll(parts[3], ":", ""))
	}
	layouts := dateLayouts
	if parts := numericDate.FindStringSubmatch(date); parts != nil {
		first, _ := strconv.Atoi(parts[1])
		second, _ := strconv.Atoi(parts[3])
		switch year := "2006"[4-len(parts[4]):]; {
		case order == MonthFirst, order == "" && second > 12:
			layouts = []string{"1 2 " + year}
		case order == DayFirst, parts[2] == ".", first > 12, first == second:
			layouts = []string{"2 1 " + year}
		default:
			return time.Time{}, fmt.Errorf("%s %w", date, ErrDateOrder)
		}
	}
	for _, layout := range layouts {
		if t, err := time.Parse(layout+clockLayout, strings.Join(strings.Fields(separators.Replace(date)), " ")+clock); err == nil {
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is not a date; write it like 2026-03-31 14:05:00", cell)
}

func readClock(digits, half, zone string) (clock, layout string) {
	clock, layout = " "+digits+half, " 15:04"
	if half != "" {
		layout = " 3:04"
	}
	if strings.Count(digits, ":") == 2 {
		layout += ":05"
	}
	if half != "" {
		layout += "PM"
	}
	if strings.ContainsAny(zone, "+-") {
		clock, layout = clock+zone, layout+"-0700"[:len(zone)]
	}
	return clock, layout
}

var whole = regexp.MustCompile(`^(-?\d{1,3}(?:[ ,.'\x{a0}\x{202f}]\d{3})+|-?\d+)(?:[.,]00?)?$`)

// Whole reads a number that can have no fraction, so that 29,695 and 29.695 are no puzzle.
func Whole(cell string) (int64, error) {
	parts := whole.FindStringSubmatch(cell)
	if parts == nil {
		return 0, fmt.Errorf("%.40q is not a whole number", cell)
	}
	return strconv.ParseInt(strings.Map(func(r rune) rune {
		if r == '-' || (r >= '0' && r <= '9') {
			return r
		}
		return -1
	}, parts[1]), 10, 64)
}
