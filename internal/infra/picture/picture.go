// Package picture makes uploaded pictures safe to show.
package picture

import (
	"bytes"
	"errors"
	"image"
	_ "image/jpeg" // a format that people upload
	"image/png"
)

// Why a picture is refused.
var (
	ErrUnreadable = errors.New("it is not a PNG or a JPEG")
	ErrTooLarge   = errors.New("it has too many pixels")
)

// Redraw keeps a picture's pixels, as a PNG, and nothing else: no location, and no script.
func Redraw(raw []byte, maxSide int) ([]byte, error) {
	size, _, err := image.DecodeConfig(bytes.NewReader(raw))
	if err != nil {
		return nil, ErrUnreadable
	}
	if max(size.Width, size.Height) > maxSide {
		return nil, ErrTooLarge
	}
	picture, _, err := image.Decode(bytes.NewReader(raw))
	if err != nil {
		return nil, ErrUnreadable
	}
	var out bytes.Buffer
	err = png.Encode(&out, picture)
	return out.Bytes(), err
}
