package useragent

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/oselia-platform/oselia/internal/infra/fasttext"
)

// MaxLength is how many characters of a User-Agent count.
const MaxLength = 400

// Clip makes any header fit to store: valid UTF-8 with no NUL, of a bounded length.
func Clip(header string) string {
	header = strings.ToValidUTF8(header[:min(len(header), 4*MaxLength)], "?")
	if characters := []rune(header); len(characters) > MaxLength {
		header = string(characters[:MaxLength])
	}
	return strings.TrimSpace(strings.ReplaceAll(header, "\x00", "?"))
}

// Words are a User-Agent's runs of letters, in lower case. Versions leave no trace,
// so that an update changes nothing.
func Words(header string) []string {
	return strings.FieldsFunc(strings.ToLower(Clip(header)), func(r rune) bool { return !unicode.IsLetter(r) })
}

// Tokens is the text that the shipped classifier reads: each word once, and marks for
// how the string begins and ends, and for the addresses that bots leave.
func Tokens(header string) string {
	header = phoneModel.ReplaceAllString(Clip(header), "$1")
	words := Words(header)
	if len(words) == 0 {
		return "#empty"
	}
	tokens := append(slices.Clone(words), "^"+words[0], words[len(words)-1]+"$", sizeMarks[min(len(words)/3, len(sizeMarks)-1)])
	for mark, sign := range map[string]string{"#url": "://", "#mail": "@", "#plus": "+", "#comment": "(", "#slash": "/"} {
		if strings.Contains(header, sign) {
			tokens = append(tokens, mark)
		}
	}
	slices.Sort(tokens)
	return strings.Join(slices.Compact(tokens), " ")
}

var sizeMarks = []string{"#a", "#b", "#c", "#d", "#e", "#f", "#g"}

// phoneModel says nothing of the program, and may be any word: there is a maker called Cubot.
var phoneModel = regexp.MustCompile(`(Android[ \d.]*; (?:[a-z]{2}[-_][A-Za-z]{2}; )?)[^;()]+`)

// Input is what a classifier reads of a header: Tokens if it was trained on those, as the
// shipped one was, and otherwise the header itself, as fastText's own program would.
func Input(m *fasttext.Model, header string) string {
	if m.Knows("#slash") && m.Knows("^mozilla") {
		return Tokens(header)
	}
	return header
}
