package dstu

import (
	"errors"
	"math/big"
	"math/bits"
	"slices"
	"sync"
)

// What a key from outside can be refused for.
var (
	ErrCurve = errors.New("its curve is not one of the ten that DSTU 4145 recommends")
	ErrPoint = errors.New("its point is not in the curve's group")
)

// Curve is y² + xy = x³ + ax² + b, with a base point of prime order.
type Curve struct {
	field
	// Number is the last part of a recommended curve's identifier.
	Number              int
	a, b, order         number
	orderBits, cofactor int
	base                point
}

type point struct{ x, y number }

func reversed(b []byte) []byte {
	b = slices.Clone(b)
	slices.Reverse(b)
	return b
}

var curves = sync.OnceValue(func() (all [len(recommended)]*Curve) {
	for i, r := range recommended {
		c := &Curve{
			field: field{r.degree, r.terms}, Number: i, a: number{r.a}, b: fromBytes(reversed(unhex(r.b))),
			order: fromBytes(reversed(unhex(r.order))), orderBits: new(big.Int).SetBytes(unhex(r.order)).BitLen(), cofactor: r.cofactor,
		}
		c.base, _ = c.decompress(reversed(unhex(r.base))) // the tests use every curve
		all[i] = c
	}
	return all
})

// The curves of certificates today: one for signing, and one for key agreement.
const (
	Curve257 = 6
	Curve431 = 9
)

// Named returns a recommended curve, from 0 to 9.
func Named(number int) (*Curve, error) {
	if number < 0 || number >= len(recommended) {
		return nil, ErrCurve
	}
	return curves()[number], nil
}

// Explicit finds the recommended curve that a key spells out, and takes the key's own
// base point. Any other curve could be a weak one. B and base are little-endian.
func Explicit(degree int, terms []int, a int, b []byte, order *big.Int, base []byte) (*Curve, error) {
	for i, c := range curves() {
		r := recommended[i]
		if degree != c.degree || !slices.Equal(slices.Sorted(slices.Values(terms)), c.terms) || a != int(c.a[0]&1) ||
			new(big.Int).SetBytes(reversed(b)).Cmp(new(big.Int).SetBytes(unhex(r.b))) != 0 || order.Cmp(new(big.Int).SetBytes(unhex(r.order))) != 0 {
			continue
		}
		if slices.Equal(reversed(base), unhex(r.base)) {
			return c, nil
		}
		own := *c
		var err error
		own.base, err = c.validPoint(base)
		return &own, err
	}
	return nil, ErrCurve
}

func (c *Curve) size() int { return (c.degree + 7) / 8 }

// compress keeps x, whose lowest bit follows from its trace and so can carry y's.
func (c *Curve) compress(p point) []byte {
	packed := p.x
	packed[0] = packed[0]&^1 | c.trace(c.mul(p.y, c.invert(p.x)))
	return packed.bytes(c.size())
}

func (c *Curve) decompress(packed []byte) (point, error) {
	x := fromBytes(packed)
	if len(packed) != c.size() || x != x.low(c.degree) {
		return point{}, ErrPoint
	}
	side := x[0] & 1
	x[0] &^= 1
	x[0] |= c.trace(x) ^ c.a[0]
	// With y = zx, the curve's equation becomes z² + z = x + a + b/x².
	v := x.xor(c.a).xor(c.mul(c.b, c.square(c.invert(x))))
	z := c.halfTrace(v)
	if x.zero() == 1 || c.square(z).xor(z) != v {
		return point{}, ErrPoint
	}
	z[0] ^= c.trace(z) ^ side
	return point{x, c.mul(z, x)}, nil
}

func (c *Curve) validPoint(packed []byte) (point, error) {
	p, err := c.decompress(packed)
	if err != nil {
		return p, err
	}
	if _, z, _, _ := c.ladder(c.order, p.x); z.zero() == 0 {
		return point{}, ErrPoint
	}
	return p, nil
}

// ladder gives kP and (k+1)P in López and Dahab's projective form, doing the same for every k.
func (c *Curve) ladder(k, x number) (x1, z1, x2, z2 number) {
	x1, x2, z2 = number{1}, x, number{1}
	swap := func(bit uint64) {
		x1, x2, z1, z2 = choose(bit, x2, x1), choose(bit, x1, x2), choose(bit, z2, z1), choose(bit, z1, z2)
	}
	for i := c.orderBits - 1; i >= 0; i-- {
		swap(k.bit(i))
		s, t := c.mul(x1, z2), c.mul(x2, z1)
		z2 = c.square(s.xor(t))
		x2 = c.mul(x, z2).xor(c.mul(s, t))
		s, t = c.square(x1), c.square(z1)
		x1, z1 = c.square(s).xor(c.mul(c.b, c.square(t))), c.mul(s, t)
		swap(k.bit(i))
	}
	return x1, z1, x2, z2
}

// times is kP, for k from 1 to the order less one.
func (c *Curve) times(k number, p point) point {
	x1, z1, x2, z2 := c.ladder(k, p.x)
	x, both := c.mul(x1, c.invert(z1)), c.mul(z1, z2)
	slope := c.mul(x1.xor(c.mul(p.x, z1)), x2.xor(c.mul(p.x, z2))).xor(c.mul(c.square(p.x).xor(p.y), both))
	y := c.mul(c.mul(x.xor(p.x), slope), c.invert(c.mul(p.x, both))).xor(p.y)
	return point{x, choose(z2.zero(), p.x.xor(p.y), y)}
}

// sumX is the x of p + q, unless that is infinity. It is for public points only.
func (c *Curve) sumX(p, q point) (x number, finite bool) {
	slope := c.mul(p.y.xor(q.y), c.invert(p.x.xor(q.x)))
	if p == q {
		slope = p.x.xor(c.mul(p.y, c.invert(p.x)))
	}
	return c.square(slope).xor(slope).xor(p.x).xor(q.x).xor(c.a), p.x != q.x || p == q
}

func (c *Curve) minusOrder(k number) (less number, borrow uint64) {
	for i := range k {
		less[i], borrow = bits.Sub64(k[i], c.order[i], borrow)
	}
	return less, borrow
}

// isScalar reports whether k is from 1 to the order less one.
func (c *Curve) isScalar(k number) bool {
	_, below := c.minusOrder(k)
	return below&^k.zero() == 1
}

func (c *Curve) addScalars(j, k number) number {
	var carry uint64
	for i := range j {
		j[i], carry = bits.Add64(j[i], k[i], carry)
	}
	less, below := c.minusOrder(j)
	return choose(below, j, less)
}

func (c *Curve) mulScalars(j, k number) (product number) {
	for i := c.orderBits - 1; i >= 0; i-- {
		product = c.addScalars(c.addScalars(product, product), choose(k.bit(i), j, number{}))
	}
	return product
}
