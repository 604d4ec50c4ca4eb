package fasttext

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
)

const (
	magic   = 793712314
	version = 12
	// minEntrySize is that of a one-byte word.
	minEntrySize = 11
)

var (
	errTruncated = errors.New("the model is truncated")
	errQuantised = errors.New("the model is quantised (.ftz); use the .bin that it was made from")
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("the model is damaged: "+format, args...)
}

type signature struct{ Magic, Version int32 }

type dictionaryHeader struct {
	Size, Words, Labels int32
	// Pruned is -1 unless quantising dropped some n-grams.
	Tokens, Pruned int64
}

type matrixHeader struct {
	Quantised     uint8
	Rows, Columns int64
}

// Load reads a model's file of at most limit bytes.
func Load(path string, limit int64) (*Model, error) {
	file, err := os.Open(path) //nolint:gosec // the operator names the file
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > limit {
		return nil, fmt.Errorf("%s: the model is too large: %d MiB, where the limit is %d", path, info.Size()>>20, limit>>20)
	}
	m, err := Read(file, info.Size())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// Read takes a .bin file of the given size. It believes no count that the file is
// too short to hold, so its memory is in proportion to the size.
func Read(r io.Reader, size int64) (*Model, error) {
	m, err := read(bufio.NewReaderSize(r, 64<<10), size)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errTruncated
	}
	return m, err
}

func read(r *bufio.Reader, size int64) (m *Model, err error) {
	var s signature
	if err := binary.Read(r, binary.LittleEndian, &s); err != nil || s.Magic != magic {
		return nil, errors.New("this is not a fastText model (.bin)")
	}
	if s.Version != version && s.Version != version-1 {
		return nil, fmt.Errorf("the model has format version %d, where 11 and 12 are known", s.Version)
	}
	m = &Model{}
	if err := binary.Read(r, binary.LittleEndian, &m.Args); err != nil {
		return nil, err
	}
	if s.Version < version && m.Kind == Supervised {
		m.MaxN = 0 // those classifiers had no character n-grams, whatever they say
	}
	if err := m.check(); err != nil {
		return nil, damaged("%w", err)
	}
	if err := m.readDictionary(r, size); err != nil {
		return nil, err
	}
	if flag, _ := r.Peek(1); len(flag) == 1 && flag[0] != 0 {
		return nil, errQuantised
	}
	if m.input, err = readMatrix(r, int64(m.words)+int64(m.Buckets), int64(m.Dim), size); err != nil {
		return nil, err
	}
	if m.output, err = readMatrix(r, int64(len(m.outputs())), int64(m.Dim), size); err != nil {
		return nil, err
	}
	m.index()
	return m, nil
}

func (m *Model) readDictionary(r *bufio.Reader, size int64) error {
	var h dictionaryHeader
	switch err := binary.Read(r, binary.LittleEndian, &h); {
	case err != nil:
		return err
	case h.Pruned >= 0:
		return errQuantised
	case h.Words < 0 || h.Labels < 0 || int64(h.Words)+int64(h.Labels) != int64(h.Size):
		return damaged("its words and labels do not add up")
	case int64(h.Size)*minEntrySize > size:
		return errTruncated
	}
	m.words, m.tokens, m.entries = h.Words, h.Tokens, make([]entry, h.Size)
	var tail [9]byte
	for i := range h.Size {
		text, err := r.ReadString(0)
		if err == nil {
			_, err = io.ReadFull(r, tail[:])
		}
		if err != nil {
			return err
		}
		if isLabel := tail[8] == 1; isLabel != (i >= h.Words) {
			return damaged("its words and labels are out of order")
		}
		m.entries[i] = entry{text[:len(text)-1], int64(binary.LittleEndian.Uint64(tail[:]) & math.MaxInt64)}
	}
	if len(m.outputs()) == 0 {
		return errors.New("the model has no labels")
	}
	return nil
}

func readMatrix(r *bufio.Reader, rows, columns, size int64) (matrix, error) {
	var h matrixHeader
	switch err := binary.Read(r, binary.LittleEndian, &h); {
	case err != nil:
		return matrix{}, err
	case h.Rows != rows || h.Columns != columns || rows > math.MaxInt32:
		return matrix{}, damaged("a matrix is %d by %d, and should be %d by %d", h.Rows, h.Columns, rows, columns)
	case rows*columns*4 > size:
		return matrix{}, errTruncated
	}
	m, chunk := newMatrix(int(rows), int(columns)), make([]byte, 64<<10)
	for cells := m.cells; len(cells) > 0; {
		n := min(len(cells), len(chunk)/4)
		if _, err := io.ReadFull(r, chunk[:4*n]); err != nil {
			return matrix{}, err
		}
		for i := range n {
			cells[i] = math.Float32frombits(binary.LittleEndian.Uint32(chunk[4*i:]))
		}
		cells = cells[n:]
	}
	if !m.sound() {
		return matrix{}, damaged("it holds values that are no usable numbers")
	}
	return m, nil
}

// Write saves the model as a .bin file.
//
//nolint:gosec // the counts were int32 or positive to begin with
func (m *Model) Write(to io.Writer) error {
	w := bufio.NewWriterSize(to, 64<<10)
	put := func(v any) { _ = binary.Write(w, binary.LittleEndian, v) } // Flush returns the first error
	put(signature{magic, version})
	put(m.Args)
	put(dictionaryHeader{int32(len(m.entries)), m.words, int32(len(m.labels)), m.tokens, -1})
	for i, e := range m.entries {
		kind := byte(0)
		if i >= int(m.words) {
			kind = 1
		}
		record := append(append(w.AvailableBuffer(), e.text...), 0)
		_, _ = w.Write(append(binary.LittleEndian.AppendUint64(record, uint64(e.count)), kind))
	}
	for _, weights := range []matrix{m.input, m.output} {
		put(matrixHeader{0, int64(weights.rows()), int64(weights.width)})
		for at := 0; at < len(weights.cells); at += 4096 {
			put(weights.cells[at:min(at+4096, len(weights.cells))])
		}
	}
	return w.Flush()
}
