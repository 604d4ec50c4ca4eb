package dstu

import (
	"encoding/binary"
	"math/bits"
)

const limbs = 7

// number is a polynomial over GF(2), or an integer. Its least significant word is first.
type number [limbs]uint64

// fromBytes reads little-endian bytes, as many as fit.
func fromBytes(little []byte) (x number) {
	var padded [8 * limbs]byte
	copy(padded[:], little)
	for i := range x {
		x[i] = binary.LittleEndian.Uint64(padded[8*i:])
	}
	return x
}

func (x number) bytes(size int) []byte { return appendWords(nil, x[:])[:size] }

func (x number) bit(i int) uint64 { return x[i/64] >> (i % 64) & 1 }

// low keeps the lowest bits.
func (x number) low(count int) number {
	x[count/64] &= 1<<(count%64) - 1
	clear(x[count/64+1:])
	return x
}

func (x number) xor(y number) number {
	for i := range x {
		x[i] ^= y[i]
	}
	return x
}

// zero is 1 for zero, and 0 otherwise.
func (x number) zero() uint64 {
	var all uint64
	for _, w := range x {
		all |= w
	}
	return (all|-all)>>63 ^ 1
}

// choose is x if bit is 1, and y if it is 0.
func choose(bit uint64, x, y number) number {
	for i := range x {
		y[i] ^= -bit & (x[i] ^ y[i])
	}
	return y
}

// field is GF(2^degree), modulo x^degree + 1 and the powers in terms.
type field struct {
	degree int
	terms  []int
}

// carryless multiplies polynomials with integer multiplications, which take constant
// time. Every fourth bit is kept, so that carries stay in the gaps; fifteen bits
// of x fill a gap, and its top four are added apart.
func carryless(x, y uint64) (hi, lo uint64) {
	const comb = 0x1111111111111111
	for k := range 4 {
		var h, l uint64
		for i := range 4 {
			ph, pl := bits.Mul64(x&(comb>>4<<i), y&(comb<<((k-i)&3)))
			h, l = h^ph, l^pl
		}
		top := y & -(x >> (60 + k) & 1)
		hi, lo = hi^h&(comb<<k)^top>>(4-k), lo^l&(comb<<k)^top<<(60+k)
	}
	return hi, lo
}

func (f *field) words() int { return f.degree/64 + 1 }

func (f *field) mul(x, y number) number {
	var wide [2*limbs + 1]uint64
	for i := range f.words() {
		for j := range f.words() {
			hi, lo := carryless(x[i], y[j])
			wide[i+j] ^= lo
			wide[i+j+1] ^= hi
		}
	}
	return f.reduce(&wide)
}

func spread(half uint64) uint64 {
	half = (half | half<<16) & 0x0000ffff0000ffff
	half = (half | half<<8) & 0x00ff00ff00ff00ff
	half = (half | half<<4) & 0x0f0f0f0f0f0f0f0f
	half = (half | half<<2) & 0x3333333333333333
	return (half | half<<1) & 0x5555555555555555
}

func (f *field) square(x number) number {
	var wide [2*limbs + 1]uint64
	for i := range f.words() {
		wide[2*i], wide[2*i+1] = spread(x[i]&0xffffffff), spread(x[i]>>32)
	}
	return f.reduce(&wide)
}

// reduce folds twice, which is enough since every term is far below the degree.
func (f *field) reduce(wide *[2*limbs + 1]uint64) number {
	top, shift := f.degree/64, f.degree%64
	for _, words := range [2]int{top + 1, 1} {
		var high number
		for i := range words {
			high[i] = wide[top+i]>>shift | wide[top+i+1]<<(64-shift)
		}
		wide[top] &= 1<<shift - 1
		clear(wide[top+1:])
		for i, w := range high[:words] {
			wide[i] ^= w
			for _, term := range f.terms {
				wide[i] ^= w << term
				wide[i+1] ^= w >> (64 - term)
			}
		}
	}
	return number(wide[:limbs])
}

// invert raises to 2^degree − 2, by Itoh and Tsujii's chain. Zero gives zero.
func (f *field) invert(x number) number {
	power, ones, wanted := x, 1, f.degree-1
	for i := bits.Len16(uint16(wanted&0xffff)) - 2; i >= 0; i-- {
		shifted := power
		for range ones {
			shifted = f.square(shifted)
		}
		if power, ones = f.mul(shifted, power), 2*ones; wanted>>i&1 == 1 {
			power, ones = f.mul(f.square(power), x), ones+1
		}
	}
	return f.square(power)
}

func (f *field) trace(x number) uint64 {
	sum := x
	for range f.degree - 1 {
		sum = f.square(sum).xor(x)
	}
	return sum[0] & 1
}

// halfTrace solves z² + z = x, where that has a solution. Every degree here is odd.
func (f *field) halfTrace(x number) number {
	sum := x
	for range f.degree / 2 {
		sum = f.square(f.square(sum)).xor(x)
	}
	return sum
}
