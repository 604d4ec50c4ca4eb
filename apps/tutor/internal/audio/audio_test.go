package audio

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func wave(at float64) float64 { return 10000 * math.Sin(2*math.Pi*440*at) }

func TestAToneSurvivesAnyRateAndAnyCuts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := rapid.SampledFrom([]uint32{16000, 22050, 24000, 48000}).Draw(t, "rate")
		file := Header(0, rate)
		for i := range rate / 10 {
			file, _ = binary.Append(file, binary.LittleEndian, int16(wave(float64(i)/float64(rate))))
		}
		from, err := SkipHeader(bufio.NewReader(bytes.NewReader(file)), 0)
		var out []byte
		converter := Converter{From: from}
		for part := range slices.Chunk(file[44:], rapid.IntRange(1, 999).Draw(t, "part")) {
			out = append(out, converter.Convert(part)...)
		}
		if err != nil || len(out)/2 < 2396 || len(out)/2 > 2400 {
			t.Fatal(len(out)/2, err)
		}
		for i := 3; i < len(out)/2; i++ {
			if got, want := sample(out, i), wave(float64(i)/OutRate); math.Abs(got-want) > 20 {
				t.Fatalf("sample %d is %v, not %v", i, got, want)
			}
		}
	})
}
