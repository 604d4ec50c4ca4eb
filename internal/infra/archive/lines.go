package archive

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"

	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// The content is lines. One that starts with a brace is a JSON object. Any other is a
// row: each value after a tab, escaped as in PostgreSQL's COPY, with \N for NULL.

// maxLine is above any row that a request can write.
const maxLine = 512 << 20

// Writer writes an archive. Nothing opens one that was not closed.
type Writer struct {
	Secrets *secret.Keyring
	frames  *frameWriter
	zip     *gzip.Writer
	line    []byte
}

// NewWriter begins an archive. One with a passphrase is always encrypted.
func NewWriter(out io.Writer, lock Lock, encrypt bool) (*Writer, error) {
	keys, err := writeHeader(out, lock, encrypt)
	if err != nil {
		return nil, err
	}
	w := &Writer{Secrets: keys.Secrets, frames: &frameWriter{keys: keys, out: out}}
	w.zip, err = gzip.NewWriterLevel(w.frames, gzip.BestSpeed)
	return w, err
}

// Object writes a struct.
func (w *Writer) Object(v any) error { return json.NewEncoder(w.zip).Encode(v) }

// Row writes values, of which a nil one is NULL.
func (w *Writer) Row(values [][]byte) error {
	line := w.line[:0]
	for _, value := range values {
		if line = append(line, '\t'); value == nil {
			line = append(line, `\N`...)
		}
		for _, c := range value {
			switch c {
			case '\t':
				line = append(line, `\t`...)
			case '\n':
				line = append(line, `\n`...)
			case '\\':
				line = append(line, `\\`...)
			default:
				line = append(line, c)
			}
		}
	}
	line = append(line, '\n')
	w.line = line
	_, err := w.zip.Write(w.line)
	return err
}

// Close ends the archive.
func (w *Writer) Close() error {
	if err := w.zip.Close(); err != nil {
		return err
	}
	return w.frames.emit(lastFrame)
}

// Reader reads an archive. It gives out only what has been authenticated.
type Reader struct {
	Secrets *secret.Keyring
	lines   *bufio.Reader
	line    []byte
	values  [][]byte
}

// NewReader unlocks an archive.
func NewReader(in io.Reader, lock Lock) (*Reader, error) {
	buffered := bufio.NewReader(in)
	keys, err := readHeader(buffered, lock)
	if err != nil {
		return nil, err
	}
	zip, err := gzip.NewReader(&frameReader{keys: keys, in: buffered})
	if err != nil {
		return nil, err
	}
	return &Reader{Secrets: keys.Secrets, lines: bufio.NewReaderSize(zip, frameSize)}, nil
}

// Next returns a row, which is good until the next call, or else reads an object into v.
// It is io.EOF only at the end of an archive that was whole.
func (r *Reader) Next(v any) (row [][]byte, isRow bool, err error) {
	r.line = r.line[:0]
	for err = bufio.ErrBufferFull; errors.Is(err, bufio.ErrBufferFull); {
		var part []byte
		part, err = r.lines.ReadSlice('\n')
		if r.line = append(r.line, part...); len(r.line) > maxLine {
			return nil, false, errors.New("the archive has a row of more than 512 MiB")
		}
	}
	if err != nil {
		return nil, false, err
	}
	if r.line[0] == '{' {
		return nil, false, json.Unmarshal(r.line, v)
	}
	r.values = r.values[:0]
	for value := range bytes.SplitSeq(r.line[:len(r.line)-1], []byte{'\t'}) {
		r.values = append(r.values, unescape(value))
	}
	return r.values[1:], true, nil
}

func unescape(value []byte) []byte {
	at := bytes.IndexByte(value, '\\')
	if at < 0 {
		return value
	}
	plain := value[:at]
	for ; at < len(value); at++ {
		c := value[at]
		if c == '\\' && at+1 < len(value) {
			switch at++; value[at] {
			case 'N':
				return nil
			case 't':
				c = '\t'
			case 'n':
				c = '\n'
			}
		}
		plain = append(plain, c)
	}
	return plain
}
