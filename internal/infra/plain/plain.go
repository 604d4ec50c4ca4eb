// Package plain makes text from outside fit to store and to show.
package plain

import (
	"fmt"
	"strings"
	"unicode"
)

// Clip gives at most length characters that PostgreSQL accepts: valid UTF-8 with no NUL.
func Clip(text string, length int) string {
	return strings.ReplaceAll(strings.ToValidUTF8(fmt.Sprintf("%.*s", length, text), "?"), "\x00", "?")
}

// Line is Clip for a name: it also has single spaces between its words, and no control characters.
func Line(text string, length int) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	return strings.TrimSpace(Clip(strings.Join(words, " "), length))
}
