// Package audio handles 16-bit little-endian mono PCM.
package audio

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"sync"
)

// The rates of the learner's voice and of the tutor's.
const (
	InRate  = 16000
	OutRate = 24000
)

func sample(pcm []byte, i int) float64 {
	return float64(int16(binary.LittleEndian.Uint16(pcm[2*i:]))) //nolint:gosec // the same bits
}

type wavFormat struct {
	Encoding, Channels uint16
	Rate, ByteRate     uint32
	Align, Bits        uint16
}

// Header starts a WAV file of so many bytes of PCM.
func Header(size int, rate uint32) []byte {
	n := uint32(size) //nolint:gosec // clips are short
	head := append(binary.LittleEndian.AppendUint32([]byte("RIFF"), 36+n), "WAVEfmt \x10\x00\x00\x00"...)
	head, _ = binary.Append(head, binary.LittleEndian, wavFormat{1, 1, rate, 2 * rate, 2, 16}) // its size is fixed
	return binary.LittleEndian.AppendUint32(append(head, "data"...), n)
}

// SkipHeader reads past a WAV header if there is one, and returns its rate, or else
// the given one. Streamed files do not know their length, so that is ignored.
func SkipHeader(r *bufio.Reader, otherwise int) (rate int, err error) {
	if start, _ := r.Peek(4); string(start) != "RIFF" {
		return otherwise, nil
	}
	var format wavFormat
	for _, err = r.Discard(12); err == nil; {
		var chunk struct {
			Name [4]byte
			Size uint32
		}
		if err = binary.Read(r, binary.LittleEndian, &chunk); err != nil {
			break
		}
		switch string(chunk.Name[:]) {
		case "data":
			if format.Channels != 1 || format.Bits != 16 || format.Rate < 8000 || format.Rate > 96000 {
				return 0, errors.New("its audio is not 16-bit mono")
			}
			return int(format.Rate), nil
		case "fmt ":
			err, chunk.Size = binary.Read(r, binary.LittleEndian, &format), chunk.Size-16
		}
		if err == nil {
			_, err = io.CopyN(io.Discard, r, int64(chunk.Size+chunk.Size%2))
		}
	}
	return 0, fmt.Errorf("its WAV header is broken: %w", err)
}

// Converter brings a stream to OutRate. The stream may be cut anywhere, even within a sample.
type Converter struct {
	From int
	held []byte
	// at is the place of the next output within held, in 1/OutRate of a sample.
	at int
}

// Convert returns whole samples, which are good until the next call.
func (c *Converter) Convert(part []byte) (out []byte) {
	if c.From == OutRate && len(c.held) == 0 && len(part)%2 == 0 {
		return part
	}
	c.held = append(c.held, part...)
	have := len(c.held) / 2
	if c.From == OutRate {
		out, c.held = c.held[:2*have], c.held[2*have:]
		return out
	}
	for ; c.at/OutRate+2 < have; c.at += c.From {
		i, t := c.at/OutRate, float64(c.at%OutRate)/OutRate
		a, b, d, e := sample(c.held, max(i-1, 0)), sample(c.held, i), sample(c.held, i+1), sample(c.held, i+2)
		value := b + t/2*(d-a+t*(2*a-5*b+4*d-e+t*(3*(b-d)+e-a)))                                                  // Catmull-Rom
		out = binary.LittleEndian.AppendUint16(out, uint16(int16(max(math.MinInt16, min(value, math.MaxInt16))))) //nolint:gosec // the same bits
	}
	spent := max(0, min(c.at/OutRate-1, have))
	c.held, c.at = c.held[2*spent:], c.at-spent*OutRate
	return out
}

// Clip is one utterance, which recognisers can read while it grows, each from its start.
type Clip struct {
	mu    sync.Mutex
	pcm   []byte
	grown chan struct{}
	whole chan struct{}
}

// NewClip makes an empty one.
func NewClip() *Clip { return &Clip{grown: make(chan struct{}, 1), whole: make(chan struct{})} }

// Append adds to it, and returns its size.
func (c *Clip) Append(pcm []byte) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pcm = append(c.pcm, pcm...)
	select {
	case c.grown <- struct{}{}:
	default:
	}
	return len(c.pcm)
}

// Close ends it.
func (c *Clip) Close() { close(c.whole) }

// Whole is closed once it has ended.
func (c *Clip) Whole() <-chan struct{} { return c.whole }

// From returns what it has so far after an offset.
func (c *Clip) From(offset int) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.pcm[offset : len(c.pcm)&^1]
}

// Follow gives each new part to take, until the clip ends.
func (c *Clip) Follow(ctx context.Context, take func([]byte) error) error {
	for offset, ended := 0, false; ; {
		if part := c.From(offset); len(part) > 0 {
			if err := take(part); err != nil {
				return err
			}
			offset += len(part)
		}
		if ended {
			return nil
		}
		select {
		case <-c.grown:
		case <-c.whole:
			ended = true
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}
