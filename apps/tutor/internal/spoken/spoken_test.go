package spoken

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func pieces(tokens ...string) (all []string) {
	var s Splitter
	for _, token := range tokens {
		all = append(all, s.Write(token)...)
	}
	return append(all, s.Flush())
}

func TestPieces(t *testing.T) {
	for text, want := range map[string]string{
		"Pi is 3.14 or so.":                                  "Pi is 3.14 or so.",
		"It ended in 1945. Why?":                             "It ended in 1945.| Why?",
		"Good question, Ann, and yes. Then, we go on.":       "Good question,| Ann, and yes.| Then, we go on.",
		"Ask Dr. J. Watt. He knows.":                         "Ask Dr. J. Watt.| He knows.",
		"1. First step\n2. Second":                           "1. First step|\n2. Second",
		`He said "Go." So $f(a, b) = 1. 5$ holds. Yes`:       `He said "Go."| So $f(a, b) = 1. 5$ holds.| Yes`,
		"It is $5 each. Buy two.":                            "It is $5 each.| Buy two.",
		"<think>No. Never.</think>Yes. <think>Unclosed.":     "Yes.| ",
		"Yes.</think> So.":                                   "Yes.| So.",
		"A half is one of two parts of a whole of any size.": "A half is one of two parts| of a whole of any size.",
		"A fraction is a number that names a part.":          "A fraction is a number| that names a part.",
	} {
		if got := strings.Join(pieces(strings.Split(text, "")...), "|"); got != want {
			t.Errorf("%q is cut as %q", text, got)
		}
	}
}

func TestHowAReplyArrivesChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tokens := rapid.SliceOf(rapid.SampledFrom([]string{"3", ".", "14", " ", ", ", "so", "Why", "?", "\n", "$x + 1$", "є", "Dr"})).Draw(t, "tokens")
		text := strings.Join(tokens, "")
		if got := pieces(tokens...); strings.Join(got, "") != text || !slices.Equal(got, pieces(text)) {
			t.Fatalf("%q, but whole %q", got, pieces(text))
		}
	})
}

func TestWords(t *testing.T) {
	for text, want := range map[string]string{
		"...": "", " ** ": "", "---": "", "[1]": "", "👍": "",
		"## **Bold** and _plain_ `code`": "Bold and plain code",
		"- see [this](https://a.b) [2].": "see this.",
		" 4. Well done.":                 "4. Well done.",
		" ... !\n# Head":                 "Head",
		"2 * 3 = 6":                      "2 times 3 equals 6",
		"2*3*4":                          "2 times 3 times 4",
		"x^2 - 4":                        "x squared minus 4",
		"3/4 and/or -5":                  "3 over 4 and/or minus 5",
		"a well-known *fact* - yes":      "a well-known fact - yes",
		`$\frac{\sqrt{x}}{2^{n}} \le 1$`: "the square root of x over 2 to the power of n is at most 1",
		`\(a<b\) costs $5 or $10`:        "a is less than b costs $5 or $10",
	} {
		if got := Words(text, "en"); got != want {
			t.Errorf("%q is said as %q", text, got)
		}
	}
	if got := Words("$x^2+1$", "uk"); got != "x у квадраті плюс 1" {
		t.Error(got)
	}
}

func TestWhatWasHeard(t *testing.T) {
	const said = "Think of a pie. What do you get from one cut?"
	if !Echoes("of a pie what do you get from won", said, 1) || Echoes("What do I get from a cut?", said, 1) || Echoes("one cut", said, 4) {
		t.Error("an echo is mistaken")
	}
	if !Unfinished("What is, um") || !Unfinished("So I think,") || Unfinished("What is it made of?") {
		t.Error("thinking aloud is mistaken")
	}
}
