package textfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// NewReader streams a text file of any size as UTF-8 with LF line ends. It takes UTF-8,
// UTF-16 with or without a byte order mark, and Windows-1251 or -1252.
func NewReader(r io.Reader) io.Reader {
	raw := bufio.NewReaderSize(r, 64<<10)
	start, _ := raw.Peek(512) // a read that fails does so again below
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	var wide transform.Transformer = transform.Nop
	if many := len(start) / 16; zeros[1] > many && zeros[0] <= zeros[1]/8 {
		wide = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	} else if zeros[0] > many && zeros[1] <= zeros[0]/8 {
		wide = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	s := &stream{pieces: bufio.NewScanner(transform.NewReader(raw, unicode.BOMOverride(wide)))}
	s.pieces.Buffer(make([]byte, 2*pieceSize), 2*pieceSize)
	s.pieces.Split(splitPieces)
	return s
}

const pieceSize = 32 << 10

var (
	errBinary = errors.New("this is not a text file")
	errMixed  = errors.New("the file mixes encodings; save it as UTF-8")
)

type stream struct {
	pieces *bufio.Scanner
	ready  []byte
	// err stays, so that a reader who only peeks cannot lose it.
	err error
	// The first piece that is not ASCII settles the encoding: isUTF8, or a legacy one.
	isUTF8 bool
	legacy *charmap.Charmap
}

// splitPieces cuts neither a character nor a CRLF.
func splitPieces(data []byte, atEOF bool) (int, []byte, error) {
	switch {
	case len(data) == 0 || (len(data) <= pieceSize && !atEOF):
		return 0, nil, nil
	case len(data) <= pieceSize:
		return len(data), data, nil
	}
	end := pieceSize
	for end > pieceSize-utf8.UTFMax && !utf8.RuneStart(data[end]) {
		end--
	}
	if data[end-1] == '\r' && data[end] == '\n' {
		end++
	}
	return end, data[:end], nil
}

func (s *stream) Read(p []byte) (n int, err error) {
	for len(s.ready) == 0 {
		switch {
		case s.err != nil:
			return 0, s.err
		case s.pieces.Scan():
			s.ready, s.err = s.decode(s.pieces.Bytes())
		default:
			s.err = cmp.Or(s.pieces.Err(), io.EOF)
		}
	}
	n = copy(p, s.ready)
	s.ready = s.ready[n:]
	return n, nil
}

func (s *stream) decode(piece []byte) ([]byte, error) {
	if bytes.IndexByte(piece, 0) >= 0 {
		return nil, errBinary
	}
	if bytes.IndexByte(piece, '\r') >= 0 {
		piece = []byte(lineEnds.Replace(string(piece)))
	}
	switch {
	case s.legacy == nil && utf8.Valid(piece):
		s.isUTF8 = s.isUTF8 || utf8.RuneCount(piece) < len(piece)
		return piece, nil
	case s.isUTF8:
		return nil, errMixed
	case s.legacy == nil:
		if s.legacy = guessLegacy(piece); s.legacy == nil {
			return nil, errMixed
		}
	}
	return s.legacy.NewDecoder().Bytes(piece)
}

// guessLegacy tells Cyrillic, whose letters come in runs, from accents among Latin
// letters. It is nil for what is mostly UTF-8.
func guessLegacy(piece []byte) *charmap.Charmap {
	const firstLetter = 0xC0
	var cyrillic, latin, whole, broken int
	for rest := piece; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		if rest = rest[size:]; size > 1 {
			whole++
		} else if r == utf8.RuneError {
			broken++
		}
	}
	for i := 1; i < len(piece); i++ {
		switch low, high := min(piece[i-1], piece[i]), max(piece[i-1], piece[i]); {
		case low >= firstLetter:
			cyrillic++
		case high >= firstLetter && low|0x20 >= 'a' && low|0x20 <= 'z':
			latin++
		}
	}
	switch {
	case whole > broken:
		return nil
	case latin > cyrillic:
		return charmap.Windows1252
	}
	return charmap.Windows1251
}
