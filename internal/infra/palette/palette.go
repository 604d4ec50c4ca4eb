// Package palette makes, from one colour, those that pages need, all of them readable.
package palette

import (
	"encoding/hex"
	"fmt"
	"math"
	"strings"
)

// The least contrasts of WCAG 2.2, criteria 1.4.3 and 1.4.11.
const (
	ForText     = 4.5
	ForControls = 3.0
)

// Color is in sRGB.
type Color [3]uint8

var (
	white = Color{0xff, 0xff, 0xff}
	black = Color{}
)

// Parse reads #rgb or #rrggbb, with or without the sign.
func Parse(text string) (Color, bool) {
	if text = strings.TrimPrefix(strings.TrimSpace(text), "#"); len(text) == 3 {
		text = string([]byte{text[0], text[0], text[1], text[1], text[2], text[2]})
	}
	raw, err := hex.DecodeString(text)
	if err != nil || len(raw) != 3 {
		return Color{}, false
	}
	return Color(raw), true
}

func (c Color) String() string { return fmt.Sprintf("#%x", c[:]) }

func (c Color) luminance() (sum float64) {
	for i, weight := range [3]float64{0.2126, 0.7152, 0.0722} {
		if v := float64(c[i]) / 255; v <= 0.04045 {
			sum += weight * v / 12.92
		} else {
			sum += weight * math.Pow((v+0.055)/1.055, 2.4)
		}
	}
	return sum
}

// Contrast is the ratio that WCAG defines, from 1 to 21.
func Contrast(a, b Color) float64 {
	x, y := a.luminance()+0.05, b.luminance()+0.05
	return max(x, y) / min(x, y)
}

func (c Color) mix(other Color, share float64) (mixed Color) {
	for i := range c {
		mixed[i] = uint8(math.Round(float64(c[i])*(1-share) + float64(other[i])*share))
	}
	return mixed
}

// Theme is the backgrounds of ui/src/theme.css.
type Theme struct {
	// Surface is the page. Worst is the background nearest to the text.
	Surface, worst, text Color
	tint                 float64
}

// The themes.
var (
	Light = Theme{Surface: white, worst: Color{0xf1, 0xf1, 0xf4}, text: black, tint: 0.08}
	Dark  = Theme{Surface: Color{0x15, 0x16, 0x1a}, worst: Color{0x25, 0x26, 0x2c}, text: white, tint: 0.16}
)

func (t Theme) until(c Color, contrast float64, against ...Color) Color {
	for percent := 0.0; percent < 100; percent++ {
		tried, least := c.mix(t.text, percent/100), math.Inf(1)
		for _, background := range against {
			least = min(least, Contrast(tried, background))
		}
		if least >= contrast {
			return tried
		}
	}
	return t.text
}

// Nearest is c, or the closest shade of it that a control may have on the page.
func (t Theme) Nearest(c Color) Color { return t.until(c, ForControls, t.Surface) }

// Shades are the five colours of a brand in one theme.
type Shades struct {
	Brand   string `json:"brand"`
	Hover   string `json:"hover"`
	OnBrand string `json:"on_brand" doc:"Text on the two before."`
	Ink     string `json:"ink" doc:"The brand as text."`
	Soft    string `json:"soft" doc:"The brand as a background."`
}

// Shades derives them.
func (t Theme) Shades(c Color) Shades {
	on, away := white, black
	if Contrast(c, white) < ForText {
		on, away = black, white
	}
	soft := t.Surface.mix(c, t.tint)
	return Shades{c.String(), c.mix(away, 0.12).String(), on.String(), t.until(c, ForText+0.5, t.worst, soft).String(), soft.String()}
}
