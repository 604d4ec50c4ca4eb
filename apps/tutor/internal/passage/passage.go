// Package passage cuts an uploaded text, Markdown or PDF file into passages to cite.
package passage

import (
	"bytes"
	"context"
	"regexp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/oselia-platform/oselia/app"
)

const (
	maxText, maxPages = 1_000_000, 2000
	maxPageBytes      = 4 << 20
	readWithin        = 20 * time.Second
	// A passage ends with the first paragraph past short, or sentence past usual, or word past long.
	short, usual, long = 150, 400, 700
)

var (
	errUnreadable = app.Invalid("body", "unreadable_material", "This is not text, Markdown, or a PDF that opens without a password.")
	errNoText     = app.Invalid("body", "no_text", "This file has no text. A scanned PDF needs text recognition first.")
	errTooLong    = app.Invalid("body", "material_too_long", "A material can have 1 MB of text and 2,000 pages. Split it.")

	paragraphBreak = regexp.MustCompile(`\n\s*\n`)
)

// Passage is a few sentences.
type Passage struct {
	// Page is zero unless it is from a PDF.
	Page int32
	Text string
}

// Read fails with an app.Error that says what is wrong with the file.
func Read(ctx context.Context, file []byte, decode func([]byte) (string, error)) (passages []Passage, err error) {
	if bytes.HasPrefix(bytes.TrimLeft(file, "\ufeff \r\n"), []byte("%PDF-")) {
		passages, err = readPDF(ctx, file)
	} else if len(file) > 4*maxText {
		err = errTooLong
	} else if text, failure := decode(file); failure != nil || strings.ContainsRune(text, 0) {
		err = errUnreadable
	} else if len(text) > maxText {
		err = errTooLong
	} else {
		passages = cut(text, 0)
	}
	if err == nil && len(passages) == 0 {
		err = errNoText
	}
	return passages, err
}

func cut(text string, page int32) (passages []Passage) {
	var words []string
	length := 0
	end := func() {
		if len(words) > 0 {
			passages, words, length = append(passages, Passage{page, strings.Join(words, " ")}), nil, 0
		}
	}
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	for _, paragraph := range paragraphBreak.Split(text, -1) {
		for word := range strings.FieldsFuncSeq(paragraph, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }) {
			for len(word) > long { // a script with no spaces
				at := long
				for at > 1 && !utf8.RuneStart(word[at]) {
					at--
				}
				words, word = append(words, word[:at]), word[at:]
				end()
			}
			words, length = append(words, word), length+utf8.RuneCountInString(word)+1
			if length > long || (length > usual && strings.TrimRight(word, ".!?") != word) {
				end()
			}
		}
		if length > short {
			end()
		}
	}
	end()
	return passages
}
