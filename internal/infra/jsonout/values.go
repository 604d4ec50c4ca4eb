package jsonout

import (
	"encoding/json"
	"reflect"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgtype"
)

// valueOf allocates nothing.
func valueOf[T any](v reflect.Value) T {
	value, _ := reflect.TypeAssert[T](v) // the writer is this type's own
	return value
}

// digitsAt is where each byte of an id goes in its text, after the quote.
var digitsAt = [16]uint8{1, 3, 5, 7, 10, 12, 15, 17, 20, 22, 25, 27, 29, 31, 33, 35}

func writeID(out []byte, v reflect.Value) ([]byte, error) {
	const blank, digits = `"00000000-0000-0000-0000-000000000000"`, "0123456789abcdef"
	out = append(out, blank...)
	text := out[len(out)-len(blank):]
	for i, b := range valueOf[uuid.UUID](v) {
		text[digitsAt[i]], text[digitsAt[i]+1] = digits[b>>4], digits[b&15]
	}
	return out, nil
}

func writeTime(out []byte, v reflect.Value) ([]byte, error) {
	out, err := valueOf[time.Time](v).AppendText(append(out, '"'))
	return append(out, '"'), err
}

func writeDate(out []byte, v reflect.Value) ([]byte, error) {
	date := valueOf[pgtype.Date](v)
	year, month, day := date.Time.Date()
	if !date.Valid || date.InfinityModifier != pgtype.Finite || year < 1000 || year > 9999 {
		return writeUsually(out, v)
	}
	const digits = "0123456789"
	out = strconv.AppendInt(append(out, '"'), int64(year), 10)
	return append(out, '-', digits[month/10], digits[month%10], '-', digits[day/10], digits[day%10], '"'), nil
}

// special are the bytes that may need an escape, and the starts of longer characters.
var special = func() (special [256]bool) {
	for b := range special {
		special[b] = b < ' ' || b >= utf8.RuneSelf || b == '"' || b == '\\' || b == '<' || b == '>' || b == '&'
	}
	return special
}()

func appendText(out []byte, text string) []byte {
	for i := 0; i < len(text); i++ {
		if !special[text[i]] {
			continue
		}
		r, size := utf8.DecodeRuneInString(text[i:])
		if size == 1 || r == '\u2028' || r == '\u2029' {
			escaped, _ := json.Marshal(text) // any string will do
			return append(out, escaped...)
		}
		i += size - 1
	}
	return append(append(append(out, '"'), text...), '"')
}
