package dstu

import (
	"bytes"
	"crypto/rand"
	"errors"
	"io"
)

// PublicKey is a point that is known to be in its curve's group.
type PublicKey struct {
	Curve *Curve
	// SBox is the one that the key's owner hashes and wraps keys with.
	SBox  SBox
	point point
}

// NewPublicKey checks a compressed little-endian point.
func NewPublicKey(c *Curve, box SBox, packed []byte) (*PublicKey, error) {
	p, err := c.validPoint(packed)
	if err != nil {
		return nil, err
	}
	return &PublicKey{c, box, p}, nil
}

// Bytes is the compressed little-endian point.
func (k *PublicKey) Bytes() []byte { return k.Curve.compress(k.point) }

// Equal reports whether other is the same key.
func (k *PublicKey) Equal(other *PublicKey) bool {
	return k.Curve.base == other.Curve.base && k.Curve.Number == other.Curve.Number && k.point == other.point
}

// PrivateKey signs, and agrees on keys.
type PrivateKey struct {
	PublicKey
	secret number
}

// NewPrivateKey takes a little-endian scalar.
func NewPrivateKey(c *Curve, box SBox, scalar []byte) (*PrivateKey, error) {
	d := fromBytes(scalar)
	if len(scalar) > 8*limbs || !c.isScalar(d) {
		return nil, errors.New("its private key is out of range")
	}
	// The public key is the negative of d times the base point.
	p := c.times(d, c.base)
	return &PrivateKey{PublicKey{c, box, point{p.x, p.x.xor(p.y)}}, d}, nil
}

// GenerateKey makes a key of what random gives.
func GenerateKey(c *Curve, random io.Reader) (*PrivateKey, error) {
	d, err := c.randomScalar(random)
	if err != nil {
		return nil, err
	}
	return NewPrivateKey(c, DefaultSBox(), d.bytes(c.size()))
}

// randomScalar is uniform. A draw that it throws away says nothing of the one that it keeps.
func (c *Curve) randomScalar(random io.Reader) (number, error) {
	for drawn := make([]byte, c.size()); ; {
		if _, err := io.ReadFull(random, drawn); err != nil {
			return number{}, err
		}
		if k := fromBytes(drawn).low(c.orderBits); c.isScalar(k) {
			return k, nil
		}
	}
}

// Scalar is the secret, little-endian.
func (k *PrivateKey) Scalar() []byte { return k.secret.bytes(k.Curve.size()) }

// commit is the r of a signature whose one-time point has that x.
func (c *Curve) commit(digest []byte, x number) number {
	h := fromBytes(digest).low(c.degree)
	h[0] |= h.zero()
	return c.mul(h, x).low(c.orderBits - 1)
}

// Sign returns r and then s, each little-endian.
func (k *PrivateKey) Sign(digest []byte) ([]byte, error) {
	for c := k.Curve; ; {
		e, err := c.randomScalar(rand.Reader)
		if err != nil {
			return nil, err
		}
		r := c.commit(digest, c.times(e, c.base).x)
		if s := c.addScalars(e, c.mulScalars(k.secret, r)); r.zero()|s.zero() == 0 {
			size := (c.orderBits + 7) / 8
			return append(r.bytes(size), s.bytes(size)...), nil
		}
	}
}

// Verify checks what Sign made. Signers differ in how far they pad each half.
func (k *PublicKey) Verify(digest, signature []byte) bool {
	c, half := k.Curve, len(signature)/2
	first, second := bytes.TrimRight(signature[:half], "\x00"), bytes.TrimRight(signature[half:], "\x00")
	r, s := fromBytes(first), fromBytes(second)
	if len(signature)%2 != 0 || max(len(first), len(second)) > c.size() || !c.isScalar(r) || !c.isScalar(s) {
		return false
	}
	x, finite := c.sumX(c.times(s, c.base), c.times(r, k.point))
	return finite && c.commit(digest, x) == r
}

// Agree is Diffie-Hellman, with or without the cofactor. It returns x, big-endian.
func (k *PrivateKey) Agree(peer *PublicKey, cofactor bool) ([]byte, error) {
	c, d := k.Curve, k.secret
	if peer.Curve.Number != c.Number {
		return nil, errors.New("the two keys are on different curves")
	}
	if cofactor {
		d = c.mulScalars(d, number{uint64(c.cofactor & 0xff)})
	}
	return reversed(c.times(d, peer.point).x.bytes(c.size())), nil
}
