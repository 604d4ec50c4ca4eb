package palette

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestContrastIsThatOfWCAG(t *testing.T) {
	grey, _ := Parse(" #777 ")
	if got := Contrast(grey, white); math.Abs(got-4.478) > 0.001 || Contrast(black, white) != 21 {
		t.Errorf("#777 on white is %v", got)
	}
}

func TestEveryColourGivesReadableShades(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := Color(rapid.SliceOfN(rapid.Byte(), 3, 3).Draw(t, "colour"))
		for _, theme := range []Theme{Light, Dark} {
			s := theme.Shades(theme.Nearest(c))
			for pair, least := range map[[2]string]float64{
				{s.OnBrand, s.Brand}: ForText, {s.OnBrand, s.Hover}: ForText, {s.Ink, s.Soft}: ForText, {s.Ink, theme.worst.String()}: ForText,
				{s.Brand, theme.Surface.String()}: ForControls,
			} {
				a, _ := Parse(pair[0])
				b, _ := Parse(pair[1])
				if Contrast(a, b) < least {
					t.Fatalf("%v has the contrast %.2f", pair, Contrast(a, b))
				}
			}
		}
	})
}
