package archive

import (
	"bufio"
	"encoding/binary"
	"io"
)

// frameWriter cuts a stream into frames, each with its length before it and its tag after.
type frameWriter struct {
	keys
	out           io.Writer
	pending, wire []byte
}

func (w *frameWriter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if len(w.pending) == frameSize {
			if err := w.emit(0); err != nil {
				return 0, err
			}
		}
		n := min(len(rest), frameSize-len(w.pending))
		w.pending, rest = append(w.pending, rest[:n]...), rest[n:]
	}
	return len(p), nil
}

func (w *frameWriter) emit(flags uint32) error {
	word := flags | uint32(len(w.pending)) //nolint:gosec // at most frameSize
	w.wire = binary.BigEndian.AppendUint32(w.wire[:0], word)
	if w.encrypted {
		w.wire = w.frames.Seal(w.wire, w.nonce(word), w.pending, nil)
	} else {
		w.wire = w.frames.Seal(append(w.wire, w.pending...), w.nonce(word), nil, w.pending)
	}
	w.pending = w.pending[:0]
	_, err := w.out.Write(w.wire)
	return err
}

// frameReader gives out no byte before its frame has been authenticated.
type frameReader struct {
	keys
	in         *bufio.Reader
	wire, left []byte
	// err is io.EOF after the last frame.
	err error
}

func (r *frameReader) Read(p []byte) (int, error) {
	for len(r.left) == 0 && r.err == nil {
		r.left, r.err = r.next()
	}
	if len(r.left) == 0 {
		return 0, r.err
	}
	n := copy(p, r.left)
	r.left = r.left[n:]
	return n, nil
}

func (r *frameReader) next() (content []byte, err error) {
	if r.wire == nil {
		r.wire = make([]byte, frameSize+r.frames.Overhead())
	}
	if _, err := io.ReadFull(r.in, r.wire[:4]); err != nil {
		return nil, asTruncated(err)
	}
	word := binary.BigEndian.Uint32(r.wire)
	size, last := int(word&^lastFrame), word&lastFrame != 0
	if size > frameSize || (size < frameSize && !last) {
		return nil, ErrAltered
	}
	frame := r.wire[:size+r.frames.Overhead()]
	if _, err := io.ReadFull(r.in, frame); err != nil {
		return nil, asTruncated(err)
	}
	if r.encrypted {
		_, err = r.frames.Open(frame[:0], r.nonce(word), frame, nil)
	} else {
		_, err = r.frames.Open(nil, r.nonce(word), frame[size:], frame[:size])
	}
	switch {
	case err != nil:
		return nil, ErrAltered
	case !last:
		return frame[:size], nil
	}
	if _, err := r.in.ReadByte(); err == nil {
		return nil, ErrAltered
	}
	return frame[:size], io.EOF
}
