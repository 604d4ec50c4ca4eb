package plain_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/oselia-platform/oselia/internal/infra/plain"
)

func TestAnyBytesBecomeStorable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text, length := string(rapid.SliceOf(rapid.Byte()).Draw(t, "text")), rapid.IntRange(0, 20).Draw(t, "length")
		for _, got := range []string{plain.Clip(text, length), plain.Line(text, length)} {
			if !utf8.ValidString(got) || strings.Contains(got, "\x00") || utf8.RuneCountInString(got) > length {
				t.Errorf("got %q", got)
			}
		}
	})
}

func TestLengthsAreInCharacters(t *testing.T) {
	if clipped, line := plain.Clip("Оселя\nдім", 7), plain.Line(" Олена\r\n\tКоваль Іванівна", 13); clipped != "Оселя\nд" || line != "Олена Коваль" {
		t.Errorf("got %q and %q", clipped, line)
	}
}
