// Package ber reads ASN.1 as signing tools write it, indefinite lengths included, and
// writes DER. A part that is missing reads as the zero Node, so a parser walks a
// structure first and checks what it found afterwards.
package ber

import (
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"iter"
	"math/big"
	"time"
)

// Tags.
const (
	Boolean         = 0x01
	Integer         = 0x02
	BitString       = 0x03
	OctetString     = 0x04
	Identifier      = 0x06
	Enumerated      = 0x0a
	UTF8String      = 0x0c
	PrintableString = 0x13
	Sequence        = 0x30
	Set             = 0x31
	// Implicit and Explicit, plus a number, are a primitive and a constructed context tag.
	Implicit = 0x80
	Explicit = 0xa0

	constructed = 0x20
)

// MaxDepth is the deepest nesting that Parse takes.
const MaxDepth = 48

// What Parse refuses.
var (
	ErrMalformed = errors.New("it is not ASN.1, or is cut short")
	ErrTooDeep   = errors.New("it is nested too deeply")
)

// Node is one value. Raw is all of it, and Body its content.
type Node struct {
	Tag       byte
	Raw, Body []byte
}

// Parse checks all of data, which must be one value. It allocates nothing.
func Parse(data []byte) (Node, error) {
	n, err := read(data, 0, true)
	if err == nil && len(n.Raw) != len(data) {
		return Node{}, ErrMalformed
	}
	return n, err
}

func read(data []byte, depth int, check bool) (Node, error) {
	if depth > MaxDepth {
		return Node{}, ErrTooDeep
	}
	if len(data) < 2 || data[0] == 0 || data[0]&0x1f == 0x1f {
		return Node{}, ErrMalformed
	}
	tag, size, start := data[0], int64(data[1]), 2
	if size == 0x80 && tag&constructed != 0 {
		for end := start; ; {
			if len(data) >= end+2 && data[end] == 0 && data[end+1] == 0 {
				return Node{tag, data[:end+2], data[start:end]}, nil
			}
			child, err := read(data[end:], depth+1, check)
			if err != nil {
				return Node{}, err
			}
			end += len(child.Raw)
		}
	}
	if size >= 0x80 {
		if start += int(size - 0x80); start == 2 || start > 6 || start > len(data) {
			return Node{}, ErrMalformed
		}
		size = 0
		for _, b := range data[2:start] {
			size = size<<8 | int64(b)
		}
	}
	if size > int64(len(data)-start) {
		return Node{}, ErrMalformed
	}
	end := start + int(size)
	n := Node{tag, data[:end:end], data[start:end:end]}
	for rest := n.Body; check && tag&constructed != 0 && len(rest) > 0; {
		child, err := read(rest, depth+1, true)
		if err != nil {
			return Node{}, err
		}
		rest = rest[len(child.Raw):]
	}
	return n, nil
}

// Present reports whether n is a value at all.
func (n Node) Present() bool { return n.Tag != 0 }

// All yields the parts of a constructed value.
func (n Node) All() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		for rest := n.Body; n.Tag&constructed != 0 && len(rest) > 0; {
			child, err := read(rest, 0, false)
			if err != nil || !yield(child) {
				return
			}
			rest = rest[len(child.Raw):]
		}
	}
}

// List is the parts, unless there are more than most.
func (n Node) List(most int) (parts []Node, fits bool) {
	for part := range n.All() {
		if len(parts) == most {
			return nil, false
		}
		parts = append(parts, part)
	}
	return parts, true
}

// At follows a path of positions.
func (n Node) At(path ...int) Node {
	for _, position := range path {
		parent := n
		n = Node{}
		for child := range parent.All() {
			if position == 0 {
				n = child
				break
			}
			position--
		}
	}
	return n
}

// Find is the first part with a tag.
func (n Node) Find(tag byte) Node {
	for child := range n.All() {
		if child.Tag == tag {
			return child
		}
	}
	return Node{}
}

// Bytes is the content of a string, whole or in pieces.
func (n Node) Bytes() []byte {
	if n.Tag&constructed == 0 {
		return n.Body
	}
	return n.join(make([]byte, 0, len(n.Body)))
}

func (n Node) join(to []byte) []byte {
	if n.Tag&constructed == 0 {
		return append(to, n.Body...)
	}
	for piece := range n.All() {
		to = piece.join(to)
	}
	return to
}

// Bits is the content of a bit string of whole bytes.
func (n Node) Bits() []byte {
	if n.Tag != BitString || len(n.Body) == 0 || n.Body[0] != 0 {
		return nil
	}
	return n.Body[1:]
}

// Inner is the value that an octet string holds.
func (n Node) Inner() Node {
	inner, _ := Parse(n.Bytes()) // what is malformed reads as missing
	return inner
}

// OID is an object identifier in dotted form, or "".
func (n Node) OID() string {
	var oid x509.OID
	if n.Tag != Identifier || len(n.Body) > 64 || oid.UnmarshalBinary(n.Body) != nil {
		return ""
	}
	return oid.String()
}

// Big is an integer, or -1 for what is none.
func (n Node) Big() *big.Int {
	if (n.Tag != Integer && n.Tag != Enumerated) || len(n.Body) == 0 || len(n.Body) > 128 {
		return big.NewInt(-1)
	}
	return new(big.Int).SetBytes(n.Body)
}

// Int is a small integer, or -1.
func (n Node) Int() int {
	if v := n.Big(); v.BitLen() < 32 {
		return int(v.Int64())
	}
	return -1
}

// Time is a UTCTime or a GeneralizedTime, or the zero time.
func (n Node) Time() (t time.Time) {
	if _, err := asn1.Unmarshal(n.Raw, &t); err != nil {
		// A time stamp's fraction may end in zeros, which DER forbids.
		t, _ = time.Parse("20060102150405Z", string(n.Body))
	}
	return t.UTC()
}
