// Package spoken turns a model's stream of text into pieces that a voice can say.
package spoken

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const (
	// The first piece ends at a comma after clauseWords, or before a linking word after longClauseWords,
	// or before a preposition after phraseWords. Each word of it is waited for twice: written, then voiced.
	clauseWords, longClauseWords, phraseWords = 2, 5, 6
	longestPiece                              = 300
)

var (
	reasoning     = regexp.MustCompile(`(?is)(<(think|thinking|reasoning)>.*?)?</(think|thinking|reasoning)>`)
	openReasoning = regexp.MustCompile(`(?i)<(think|thinking|reasoning)>`)
	lastWord      = regexp.MustCompile(`[\pL\pN.]*$`)
	listNumber    = regexp.MustCompile(`^\s*\d{1,2}$`)

	abbreviations = strings.Fields("mr mrs ms dr prof st vs e.g i.e approx fig напр проф див ім вул т.д т.п")
	linkingWords  = strings.Fields("and but because which that when where while so by with що який яка але бо коли")
	prepositions  = strings.Fields("to of in into for from on at as like than through about між для через про від до на")
)

// Splitter cuts a reply into pieces as it arrives: the first clause early, then whole
// sentences. Joined, they are the reply without the model's reasoning.
type Splitter struct {
	rest    string
	started bool
}

// Write takes the next part of the reply, and returns the pieces that it completes.
func (s *Splitter) Write(text string) (pieces []string) {
	s.rest = reasoning.ReplaceAllString(s.rest+text, "")
	for end := s.boundary(s.visible()); end > 0; end = s.boundary(s.visible()) {
		pieces = append(pieces, s.rest[:end])
		s.rest, s.started = s.rest[end:], true
	}
	return pieces
}

// Flush returns what is left at the reply's end.
func (s *Splitter) Flush() string {
	last := s.visible()
	s.rest = ""
	return last
}

func (s *Splitter) visible() string {
	if open := openReasoning.FindStringIndex(s.rest); open != nil {
		return s.rest[:open[0]]
	}
	return s.rest
}

// boundary is where the first piece of text ends, or zero. Only a space can end one,
// so "3." waits to see whether "14" follows.
func (s *Splitter) boundary(text string) int {
	words, inWord := 0, false
	for i, r := range text {
		switch {
		case strings.ContainsRune("。！？", r):
			return i + len(string(r))
		case !unicode.IsSpace(r):
			inWord = inWord || isWordly(r)
			continue
		case inWord:
			words, inWord = words+1, false
		}
		before := strings.TrimRight(text[:i], `"'”’»)*_`)
		switch {
		case words == 0:
		case i > 2*longestPiece:
			return i
		case inFormula(text[:i]):
		case r == '\n', i > longestPiece, endsSentence(before):
			return i
		case s.started:
		case words >= clauseWords && strings.TrimRight(before, ",;:") != before:
			return i
		case words >= longClauseWords:
			next, _, whole := strings.Cut(text[i+1:], " ")
			if whole && (slices.Contains(linkingWords, next) || words >= phraseWords && slices.Contains(prepositions, next)) {
				return i
			}
		}
	}
	return 0
}

func isWordly(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

func endsSentence(text string) bool {
	body, stop := strings.CutSuffix(text, ".")
	if !stop {
		return strings.TrimRight(text, "!?…") != text
	}
	word := lastWord.FindString(body)
	initial := len([]rune(word)) == 1 && unicode.IsUpper([]rune(word)[0])
	return !initial && !listNumber.MatchString(body) && !slices.Contains(abbreviations, strings.ToLower(word))
}

// openFormula tells the start of a formula from money, as in "$5 each".
var openFormula = regexp.MustCompile(`\\[(\[]|\$[^\d\s]|\$\d+[\pL\\^]|\$[\d.]+\s*[-+*/=<>\\]`)

func inFormula(text string) bool {
	return strings.ContainsAny(text, `$\`) && openFormula.MatchString(formula.ReplaceAllString(text, " "))
}
