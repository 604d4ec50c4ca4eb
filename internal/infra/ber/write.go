package ber

import (
	"bytes"
	"crypto/x509"
	"math/big"
	"slices"
	"time"
)

// Wrap encodes a value whose content is parts. A nil part is left out.
func Wrap(tag byte, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	size := big.NewInt(int64(len(body))).FillBytes(make([]byte, 8))
	if len(body) < 0x80 {
		return slices.Concat([]byte{tag, size[7]}, body)
	}
	size = bytes.TrimLeft(size, "\x00")
	return slices.Concat([]byte{tag, 0x80 | byte(len(size)&0xf)}, size, body)
}

// Seq encodes a sequence.
func Seq(parts ...[]byte) []byte { return Wrap(Sequence, parts...) }

// SetOf encodes a set, in DER's order.
func SetOf(parts ...[]byte) []byte {
	return Wrap(Set, slices.SortedFunc(slices.Values(parts), bytes.Compare)...)
}

// Retag gives a value another tag.
func Retag(tag byte, value []byte) []byte { return slices.Concat([]byte{tag}, value[1:]) }

// Octets encodes an octet string.
func Octets(content []byte) []byte { return Wrap(OctetString, content) }

// Bits encodes a bit string of whole bytes.
func Bits(content []byte) []byte { return Wrap(BitString, []byte{0}, content) }

// Null encodes NULL.
func Null() []byte { return []byte{5, 0} }

// True encodes TRUE.
func True() []byte { return []byte{Boolean, 1, 0xff} }

// OID encodes a dotted identifier, which must be well formed.
func OID(dotted string) []byte {
	oid, _ := x509.ParseOID(dotted)
	body, _ := oid.MarshalBinary()
	return Wrap(Identifier, body)
}

// Big encodes an integer that is not negative.
func Big(v *big.Int) []byte { return Wrap(Integer, v.FillBytes(make([]byte, v.BitLen()/8+1))) }

// Int is Big for a small one.
func Int(v int) []byte { return Big(big.NewInt(int64(v))) }

// Generalized encodes a GeneralizedTime.
func Generalized(t time.Time) []byte { return Wrap(0x18, []byte(t.UTC().Format("20060102150405Z"))) }

// Time encodes a time as certificates do (RFC 5280, section 4.1.2.5).
func Time(t time.Time) []byte {
	if t.UTC().Year() >= 2050 {
		return Generalized(t)
	}
	return Wrap(0x17, []byte(t.UTC().Format("060102150405Z")))
}
