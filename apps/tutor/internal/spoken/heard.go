package spoken

import (
	"regexp"
	"slices"
	"strings"
)

var (
	annotation = regexp.MustCompile(`\[[^\]]*\]|\([^)]*\)|\*[^*]*\*|♪[^♪]*♪`)

	hesitations = strings.Fields("um umm uh er erm hmm and but or because the a of to ем е і та але або бо що")
	stopWords   = strings.Fields("stop wait стоп стій зачекай досить")
)

func split(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !isWordly(r) })
}

// Transcript tidies what a recogniser wrote. It is empty if that only describes a
// sound, as "[BLANK_AUDIO]" or "(music)" does.
func Transcript(text string) string {
	if !strings.ContainsFunc(annotation.ReplaceAllString(text, ""), isWordly) {
		return ""
	}
	return strings.Join(strings.Fields(text), " ")
}

// Unfinished reports whether the speaker seems to be thinking aloud.
func Unfinished(text string) bool {
	words := split(text)
	trailing := strings.TrimRight(text, ",-…") != text || strings.HasSuffix(text, "...")
	return trailing || (len(words) > 0 && !strings.HasSuffix(text, "?") && slices.Contains(hesitations, words[len(words)-1]))
}

// AsksToStop reports whether text wants silence and no answer.
func AsksToStop(text string) bool {
	words := slices.DeleteFunc(split(text), func(word string) bool { return word == "please" })
	return len(words) > 0 && !slices.ContainsFunc(words, func(word string) bool { return !slices.Contains(stopWords, word) })
}

// Echoes reports whether text has at least so many words, and is mostly a run of what
// was just said. A recogniser may get a word or two of an echo wrong.
func Echoes(text, said string, atLeast int) bool {
	words, whole := split(text), " "+strings.Join(split(said), " ")+" "
	if len(words) < max(atLeast, 1) || AsksToStop(text) {
		return false
	}
	size := min(2, len(words))
	runs, found := len(words)-size+1, 0
	for i := range runs {
		if strings.Contains(whole, " "+strings.Join(words[i:i+size], " ")+" ") {
			found++
		}
	}
	return found*10 >= runs*7
}
