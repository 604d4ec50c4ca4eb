package dstu

import (
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"slices"
)

// KeySize is that of both ciphers, in bytes.
const KeySize = 32

// ErrWrongKey means that a wrapped key was altered, or is for another key.
var ErrWrongKey = errors.New("the key does not open it")

type block interface {
	size() int
	encrypt(block []byte)
	mac(key []byte) []byte
}

// Cipher is GOST 28147 or Kalyna with a key, in the modes that messages and key files use.
type Cipher struct {
	block  block
	wrapIV []byte
	// fromEnd has a short last block take the end of the key stream, as DSTU 7624 says.
	fromEnd bool
}

// GOST28147 makes that cipher.
func GOST28147(box SBox, key [KeySize]byte) Cipher {
	return Cipher{block: newGOST(box, key[:]), wrapIV: unhex("4adda22c79e82105")}
}

// Kalyna makes DSTU 7624 with blocks of 256 bits.
func Kalyna(key [KeySize]byte) Cipher {
	return Cipher{newKalyna(key[:]), unhex("6973271d6e611d06616715046c65504c2020004f6d68011f65610c0c73734714"), true}
}

// BlockSize is also the size of an IV.
func (c Cipher) BlockSize() int { return c.block.size() }

// Encrypt works in cipher feedback mode.
func (c Cipher) Encrypt(iv, plain []byte) []byte {
	out := make([]byte, len(plain))
	c.feedback(iv, out, plain, out)
	return out
}

// Decrypt undoes Encrypt.
func (c Cipher) Decrypt(iv, encrypted []byte) []byte {
	out := make([]byte, len(encrypted))
	c.feedback(iv, out, encrypted, encrypted)
	return out
}

func (c Cipher) feedback(iv, out, in, encrypted []byte) {
	stream := make([]byte, c.BlockSize())
	copy(stream, iv)
	for at := 0; at < len(in); at += len(stream) {
		c.block.encrypt(stream)
		if left := len(in) - at; c.fromEnd && left < len(stream) {
			stream = stream[len(stream)-left:]
		}
		subtle.XORBytes(out[at:], in[at:], stream)
		copy(stream, encrypted[at:])
	}
}

// Wrap protects a key for transport.
func (c Cipher) Wrap(key [KeySize]byte) []byte {
	iv := make([]byte, c.BlockSize())
	_, _ = rand.Read(iv) // it never fails
	inner := slices.Concat(iv, c.Encrypt(iv, slices.Concat(key[:], c.block.mac(key[:]))))
	slices.Reverse(inner)
	return c.Encrypt(c.wrapIV, inner)
}

// Unwrap undoes Wrap.
func (c Cipher) Unwrap(wrapped []byte) (key [KeySize]byte, err error) {
	size := c.BlockSize()
	if len(wrapped) <= size+KeySize {
		return key, ErrWrongKey
	}
	inner := c.Decrypt(c.wrapIV, wrapped)
	slices.Reverse(inner)
	inner = c.Decrypt(inner[:size], inner[size:])
	if subtle.ConstantTimeCompare(c.block.mac(inner[:KeySize]), inner[KeySize:]) != 1 {
		return key, ErrWrongKey
	}
	return [KeySize]byte(inner), nil
}
