package dstu

import (
	"encoding/binary"
	"hash"
	"sync"
)

// roundTables hold, for each row and byte, the column that substitution and mixing make of it.
var roundTables = sync.OnceValue(func() *[8][256]uint64 {
	mixing := [8]byte{1, 1, 5, 1, 8, 6, 7, 4}
	tables := new([8][256]uint64)
	for row := range tables {
		for x, substituted := range unhex(sBoxes[row%4]) {
			for out := range 8 {
				var product byte
				for a, b := substituted, mixing[(row-out+8)%8]; b != 0; a, b = a<<1^a>>7*0x1d, b>>1 {
					product ^= a * (b & 1)
				}
				tables[row][x] |= uint64(product) << (8 * out)
			}
		}
	}
	return tables
})

// round is the one that Kupyna and Kalyna share. The number of columns is a power of two.
func round(columns []uint64, shifts *[8]int) {
	var before [16]uint64
	copy(before[:], columns)
	tables, last := roundTables(), len(columns)-1
	for i := range columns {
		columns[i] = 0
		for row, shift := range shifts {
			columns[i] ^= tables[row][before[(i-shift)&last]>>(8*row)&255]
		}
	}
}

type kupyna struct {
	blocks
	size, columns, rounds int
	shifts                [8]int
	state                 [16]uint64
}

// NewKupyna makes the hash of DSTU 7564, of 32, 48 or 64 bytes.
func NewKupyna(size int) hash.Hash {
	k := &kupyna{size: size, columns: 8, rounds: 10, shifts: [8]int{0, 1, 2, 3, 4, 5, 6, 7}}
	if size > 32 {
		k.columns, k.rounds, k.shifts[7] = 16, 14, 11
	}
	k.Reset()
	return k
}

func (k *kupyna) Size() int      { return k.size }
func (k *kupyna) BlockSize() int { return 8 * k.columns }

func (k *kupyna) Reset() {
	k.blocks, k.state = blocks{}, [16]uint64{uint64(k.BlockSize() & 0xff)}
}

func (k *kupyna) Write(data []byte) (int, error) {
	k.feed(data, k.BlockSize(), k.absorb)
	return len(data), nil
}

func (k *kupyna) permuteXOR(s *[16]uint64) {
	for r := range k.rounds {
		for i := range k.columns {
			s[i] ^= uint64((i<<4 ^ r) & 0xff)
		}
		round(s[:k.columns], &k.shifts)
	}
}

func (k *kupyna) permuteAdd(s *[16]uint64) {
	for r := range k.rounds {
		for i := range k.columns {
			s[i] += 0x00f0f0f0f0f0f0f3 | uint64(((k.columns-1-i)<<4^r)&0xff)<<56
		}
		round(s[:k.columns], &k.shifts)
	}
}

func (k *kupyna) absorb(block []byte) {
	var p, q [16]uint64
	for i := range k.columns {
		q[i] = binary.LittleEndian.Uint64(block[8*i:])
		p[i] = q[i] ^ k.state[i]
	}
	k.permuteXOR(&p)
	k.permuteAdd(&q)
	for i := range k.columns {
		k.state[i] ^= p[i] ^ q[i]
	}
}

func (k *kupyna) Sum(to []byte) []byte {
	end, size := *k, k.BlockSize()
	padding := make([]byte, 13+(2*size-13-k.held)%size)
	padding[0] = 0x80
	binary.LittleEndian.PutUint64(padding[len(padding)-12:], k.length<<3)
	end.feed(padding, size, end.absorb)
	out := end.state
	end.permuteXOR(&out)
	for i := range out {
		out[i] ^= end.state[i]
	}
	return append(to, appendWords(nil, out[:k.columns])[size-k.size:]...)
}
