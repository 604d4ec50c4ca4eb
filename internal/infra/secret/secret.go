// Package secret encrypts values at rest, and makes and hashes random tokens.
package secret

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"strings"
)

// KeySize is the length in bytes of every key.
const KeySize = 32

// ErrCannotOpen means that a value was altered, or sealed by another key or for
// another purpose.
var ErrCannotOpen = errors.New("the value cannot be decrypted")

// Keyring seals with one key, by default its newest, and opens with any, so that a key can be
// rotated while old values are still about. A sealed value is a two-byte key
// number, then AES-256-GCM with a random nonce.
type Keyring struct {
	keys    []cipher.AEAD
	sealing int
}

// NewKeyring takes keys from the oldest to the newest.
func NewKeyring(keys ...[]byte) (*Keyring, error) {
	ring := &Keyring{}
	for _, key := range keys {
		if len(key) != KeySize {
			return nil, errors.New("a key must be 32 bytes")
		}
		block, err := aes.NewCipher(key)
		if err != nil {
			return nil, err
		}
		aead, err := cipher.NewGCMWithRandomNonce(block)
		if err != nil {
			return nil, err
		}
		ring.keys = append(ring.keys, aead)
	}
	if len(ring.keys) == 0 {
		return nil, errors.New("a keyring needs a key")
	}
	ring.sealing = len(keys) - 1
	return ring, nil
}

// SealWith chooses the key that seals, counted from 0. Call it before the ring is shared.
func (k *Keyring) SealWith(key int) { k.sealing = min(key, len(k.keys)-1) }

// Seal encrypts value. It opens only for the same purpose, so that it cannot be
// moved to another column or row.
func (k *Keyring) Seal(purpose string, value []byte) []byte {
	header := binary.BigEndian.AppendUint16(nil, uint16(k.sealing)) //nolint:gosec // far fewer keys than that
	return k.keys[k.sealing].Seal(header, nil, value, []byte(purpose))
}

// Open decrypts what Seal returned.
func (k *Keyring) Open(purpose string, sealed []byte) ([]byte, error) {
	if len(sealed) < 2 || int(binary.BigEndian.Uint16(sealed)) >= len(k.keys) {
		return nil, ErrCannotOpen
	}
	value, err := k.keys[binary.BigEndian.Uint16(sealed)].Open(nil, nil, sealed[2:], []byte(purpose))
	if err != nil {
		return nil, ErrCannotOpen
	}
	return value, nil
}

// Random returns n random bytes.
func Random(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.Read(b) // it never fails
	return b
}

// NewToken returns 256 random bits, safe in a URL or a cookie.
func NewToken() string { return base64.RawURLEncoding.EncodeToString(Random(32)) }

// Hash is what is stored in place of a token. A token is too random to need a
// slow hash.
func Hash(token string) []byte {
	sum := sha256.Sum256([]byte(token))
	return sum[:]
}

// ParseKey reads a key in either base64 alphabet, padded or not.
func ParseKey(text string) ([]byte, error) {
	text = strings.Trim(strings.Join(strings.Fields(text), ""), `"'`)
	text = strings.NewReplacer("-", "+", "_", "/").Replace(strings.TrimRight(text, "="))
	key, err := base64.RawStdEncoding.DecodeString(text)
	if err != nil || len(key) != KeySize {
		return nil, errors.New("it must be 32 bytes in base64, as made by: openssl rand -base64 32")
	}
	return key, nil
}
