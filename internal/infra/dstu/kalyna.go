package dstu

import "slices"

// kalyna is DSTU 7624 with blocks and keys of 256 bits. Its modes here only ever encrypt.
type kalyna struct{ keys [15]word256 }

func (w word256) add(v word256) word256 {
	return word256{w[0] + v[0], w[1] + v[1], w[2] + v[2], w[3] + v[3]}
}

func (w word256) round() word256 {
	round(w[:], &[8]int{0, 0, 1, 1, 2, 2, 3, 3})
	return w
}

func newKalyna(secret []byte) *kalyna {
	k, key := &kalyna{}, load256(secret)
	intermediate := word256{9}.add(key).round().xor(key).round().add(key).round()
	for i := 0; i < len(k.keys); i += 2 {
		tweak := uint64(0x0001000100010001) << (i / 2)
		t := intermediate.add(word256{tweak, tweak, tweak, tweak})
		k.keys[i] = key.add(t).round().xor(t).round().add(t)
		if key = (word256{key[1], key[2], key[3], key[0]}); i+1 < len(k.keys) {
			even := appendWords(nil, k.keys[i][:])
			k.keys[i+1] = load256(slices.Concat(even[11:], even[:11]))
		}
	}
	return k
}

func (k *kalyna) size() int { return 32 }

func (k *kalyna) encrypt(block []byte) {
	w := load256(block).add(k.keys[0])
	for _, key := range k.keys[1:14] {
		w = w.round().xor(key)
	}
	w = w.round().add(k.keys[14])
	appendWords(block[:0], w[:])
}

// mac is the CMAC of exactly one block.
func (k *kalyna) mac(data []byte) []byte {
	sum := make([]byte, 32)
	k.encrypt(sum)
	for i := range sum {
		sum[i] ^= data[i]
	}
	k.encrypt(sum)
	return sum
}
