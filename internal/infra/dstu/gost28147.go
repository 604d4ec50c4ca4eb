// Package dstu is Ukraine's national cryptography: the hashes GOST 34.311 and Kupyna, the
// ciphers GOST 28147 and Kalyna, and DSTU 4145 signatures and key agreement.
//
// It is not state-certified. No branch depends on a secret. Neither does any memory
// address, except in Kupyna and Kalyna, which look their S-boxes up in tables.
package dstu

import (
	"encoding/binary"
	"encoding/hex"
	"math/bits"
)

// SBox is a long-term key element (DKE) of GOST 28147: eight tables of sixteen nibbles.
type SBox [64]byte

// DefaultSBox is DKE number 1, which stands wherever no other is named.
func DefaultSBox() SBox {
	return SBox(unhex("a9d6eb45f13c708280c4967b231f5eadf658eba4c037291d38d96bf025ca4e17" +
		"f8e9720dc615b43a28975f0bc1dea36438b564ea2c179fd0123e6db8fac57904"))
}

func unhex(text string) []byte {
	decoded, _ := hex.DecodeString(text) // only constants come here
	return decoded
}

// gost keeps each table in one word, so that a lookup is a shift.
type gost struct {
	tables [8]uint64
	key    [8]uint32
}

func newGOST(box SBox, key []byte) *gost {
	g := &gost{}
	for i := range g.tables {
		g.tables[i] = binary.BigEndian.Uint64(box[8*i:])
	}
	g.setKey(key)
	return g
}

func (g *gost) setKey(key []byte) {
	for i := range g.key {
		g.key[i] = binary.LittleEndian.Uint32(key[4*i:])
	}
}

func (g *gost) mix(x uint32) uint32 {
	t, x := &g.tables, ^x
	y := t[0]>>(x<<2&60)&15 | t[1]>>(x>>2&60)&15<<4 | t[2]>>(x>>6&60)&15<<8 | t[3]>>(x>>10&60)&15<<12 |
		t[4]>>(x>>14&60)&15<<16 | t[5]>>(x>>18&60)&15<<20 | t[6]>>(x>>22&60)&15<<24 | t[7]>>(x>>26&60)&15<<28
	return bits.RotateLeft32(uint32(y&0xffffffff), 11)
}

func (g *gost) rounds(a, b uint32, count int) (uint32, uint32) {
	for i := range count {
		if i >= 24 {
			i = ^i
		}
		a, b = b^g.mix(a+g.key[i&7]), a
	}
	return a, b
}

func (g *gost) size() int { return 8 }

func (g *gost) encrypt(block []byte) {
	a, b := g.rounds(binary.LittleEndian.Uint32(block), binary.LittleEndian.Uint32(block[4:]), 32)
	binary.LittleEndian.PutUint32(block, b)
	binary.LittleEndian.PutUint32(block[4:], a)
}

// mac is the 32-bit check value of whole blocks.
func (g *gost) mac(data []byte) []byte {
	var a, b uint32
	for ; len(data) >= 8; data = data[8:] {
		a, b = g.rounds(a^binary.LittleEndian.Uint32(data), b^binary.LittleEndian.Uint32(data[4:]), 16)
	}
	return binary.LittleEndian.AppendUint32(nil, a)
}
