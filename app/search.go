package app

import (
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kljensen/snowball/english"
)

// Document is a text for Tx.Index.
type Document struct {
	_ [0]func() // not comparable, so that it may gain any field

	// ID is what Tx.Search returns. It orders the results, so let it be a UUIDv7.
	ID ID
	// Shelf is the unit of access, such as a room.
	Shelf ID
	Text  string
	// New promises that no document with this ID is indexed, which saves looking for one.
	New bool
}

// SearchQuery is for Tx.Search. It finds the documents that have every word of Text, in any
// of its English or Ukrainian forms, newest first.
type SearchQuery struct {
	Text string
	// Shelves are those to look on. With none, nothing is found.
	Shelves []ID
	// Before, unless it is zero, continues after that result.
	Before ID
	Limit  int32
	// Best finds those with any of the words instead: first the ones with the most and
	// the rarest. It reads every match, and ignores Before.
	Best bool
}

// A word may have apostrophes inside. In scripts that have no spaces, each sign is one.
var word = regexp.MustCompile(strings.NewReplacer(
	"SIGN", `\p{Han}\p{Hiragana}\p{Katakana}`, "OTHER", `\p{C}\p{P}\p{S}\p{Z}`,
).Replace(`[SIGN]|[^OTHERSIGN]+(['’][^OTHERSIGN]+)*`))

// Words yields each word of a text as it is written, and the stem that search knows it
// by. The commonest words of both languages are left out.
//
// Indexes hold these stems, so a change to them needs a migration that indexes again.
func Words(text string) iter.Seq2[string, string] {
	return func(yield func(word, stem string) bool) {
		for _, written := range word.FindAllString(ReplaceMentions(text, func(ID) string { return " " }), -1) {
			folded := strings.ReplaceAll(Fold(written), "\u0301", "") // a stress mark
			if !slices.Contains(commonWords, folded) && !yield(written, stem(folded)) {
				return
			}
		}
	}
}

var commonWords = strings.Fields("a an and in is of the to і й та в у на з до")

func stem(folded string) string {
	first, _ := utf8.DecodeRuneInString(folded)
	switch {
	case unicode.Is(unicode.Cyrillic, first):
		return ukrainianStem(strings.ReplaceAll(folded, "'", ""))
	case unicode.Is(unicode.Latin, first):
		return english.Stem(folded, true)
	}
	return folded
}

// ukrainianEndings are those of nouns, adjectives and verbs, the longest first.
var ukrainianEndings = strings.Fields(`
	ували ювали увати ювати увала ювала
	іями ього ьому ував ював уємо уєте ують
	ами ями ові еві єві ого ому ими іми ать ять уть ють ить іть емо ємо имо ете єте ите ати ити яти іти ала али ало ила или ило ією іям іях
	ий ій им ім их іх ої ою ею єю ом ем єм ам ям ах ях ів їв ей еш єш иш ує ую ає аю ав ив ія ії ію
	а я у ю і ї и о е є ь й`)

func ukrainianStem(word string) string {
	const shortest = 3
	cut := func(endings ...string) {
		for _, ending := range endings {
			if rest, ok := strings.CutSuffix(word, ending); ok && utf8.RuneCountInString(rest) >= shortest {
				word = rest
				return
			}
		}
	}
	cut("ся", "сь")
	cut(ukrainianEndings...)
	// The last vowel of a stem changes, or comes and goes: стіл and стола, рахунок and рахунку.
	letters := []rune(word)
	if n := len(letters); n > shortest && letters[n-1] == letters[n-2] {
		letters = letters[:n-1] // завдання, завдань
	}
	if n := len(letters); n > shortest && strings.ContainsRune("іїоеє", letters[n-2]) {
		letters = slices.Delete(letters, n-2, n-1)
	}
	// So does its last consonant: помилка, у помилці.
	if n := len(letters); n > shortest && letters[n-1] == 'ц' {
		letters[n-1] = 'к'
	}
	return string(letters)
}
