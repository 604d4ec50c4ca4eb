package dstu

import (
	"encoding/binary"
	"hash"
	"math/bits"
)

// word256 has its least significant word first.
type word256 [4]uint64

func load256(b []byte) (w word256) {
	for i := range w {
		w[i] = binary.LittleEndian.Uint64(b[8*i:])
	}
	return w
}

func appendWords(to []byte, words []uint64) []byte {
	for _, w := range words {
		to = binary.LittleEndian.AppendUint64(to, w)
	}
	return to
}

func (w word256) xor(v word256) word256 {
	return word256{w[0] ^ v[0], w[1] ^ v[1], w[2] ^ v[2], w[3] ^ v[3]}
}

// turn is the standard's transformation A.
func (w word256) turn() word256 { return word256{w[1], w[2], w[3], w[0] ^ w[1]} }

// shuffle is its ψ, applied some times.
func (w word256) shuffle(times int) word256 {
	for range times {
		fed := w[0] ^ w[0]>>16 ^ w[0]>>32 ^ w[0]>>48 ^ w[3] ^ w[3]>>48
		w = word256{w[0]>>16 | w[1]<<48, w[1]>>16 | w[2]<<48, w[2]>>16 | w[3]<<48, w[3]>>16 | fed<<48}
	}
	return w
}

// blocks cuts what is written to a hash into its blocks.
type blocks struct {
	pending [128]byte
	held    int
	length  uint64
}

func (b *blocks) feed(data []byte, size int, each func([]byte)) {
	b.length += uint64(len(data))
	for len(data) > 0 {
		taken := copy(b.pending[b.held:size], data)
		if data, b.held = data[taken:], b.held+taken; b.held == size {
			each(b.pending[:size])
			b.held = 0
		}
	}
}

type gostHash struct {
	blocks
	cipher     gost
	state, sum word256
}

// NewGOST34311 makes that hash, with a start vector of zeros.
func NewGOST34311(box SBox) hash.Hash { return &gostHash{cipher: *newGOST(box, make([]byte, 32))} }

func (h *gostHash) Size() int      { return 32 }
func (h *gostHash) BlockSize() int { return 32 }
func (h *gostHash) Reset()         { *h = gostHash{cipher: h.cipher} }

func (h *gostHash) Write(data []byte) (int, error) {
	h.feed(data, 32, h.absorb)
	return len(data), nil
}

func (h *gostHash) absorb(block []byte) {
	m, carry := load256(block), uint64(0)
	for i := range m {
		h.sum[i], carry = bits.Add64(h.sum[i], m[i], carry)
	}
	h.step(m)
}

func (h *gostHash) step(m word256) {
	var encrypted word256
	u, v := h.state, m
	for i := range encrypted {
		if i == 2 {
			u = u.xor(word256{0xff00ff00ff00ff00, 0x00ff00ff00ff00ff, 0xff0000ff00ffff00, 0xff00ffff000000ff})
		}
		w := u.xor(v)
		for k := range h.cipher.key {
			at := 8 * k
			h.cipher.key[k] = uint32((w[0]>>at&255 | w[1]>>at&255<<8 | w[2]>>at&255<<16 | w[3]>>at&255<<24) & 0xffffffff)
		}
		a, b := h.cipher.rounds(uint32(h.state[i]&0xffffffff), uint32(h.state[i]>>32), 32)
		encrypted[i] = uint64(a)<<32 | uint64(b)
		u, v = u.turn(), v.turn().turn()
	}
	h.state = h.state.xor(m.xor(encrypted.shuffle(12)).shuffle(1)).shuffle(61)
}

func (h *gostHash) Sum(to []byte) []byte {
	end := *h
	if end.held > 0 {
		clear(end.pending[end.held:])
		end.absorb(end.pending[:32])
	}
	end.step(word256{end.length << 3, end.length >> 61})
	end.step(end.sum)
	return appendWords(to, end.state[:])
}
