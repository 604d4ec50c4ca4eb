// Package pki is certificates and keys, for ECDSA, RSA and DSTU 4145 alike: reading
// them, building chains to a trust list, and asking whether they are revoked.
package pki

import (
	"crypto"
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"hash"

	"github.com/oselia-platform/oselia/internal/infra/ber"
	"github.com/oselia-platform/oselia/internal/infra/dstu"
)

// Ukraine is the arc of the national algorithms' identifiers.
const Ukraine = "1.2.804.2.1.1.1.1"

// ErrUnsupported is in the error about an algorithm that is unknown, or too weak to use.
var ErrUnsupported = errors.New("it uses an algorithm that is not supported")

// Hash names a hash function, as the API does.
type Hash string

// The hashes that signatures may use.
const (
	SHA256    Hash = "sha256"
	SHA384    Hash = "sha384"
	SHA512    Hash = "sha512"
	GOST34311 Hash = "gost34311"
	Kupyna256 Hash = "kupyna256"
	Kupyna384 Hash = "kupyna384"
	Kupyna512 Hash = "kupyna512"
)

var hashes = map[Hash]struct {
	oid      string
	standard crypto.Hash
	new      func() hash.Hash
}{
	SHA256:    {"2.16.840.1.101.3.4.2.1", crypto.SHA256, sha256.New},
	SHA384:    {"2.16.840.1.101.3.4.2.2", crypto.SHA384, sha512.New384},
	SHA512:    {"2.16.840.1.101.3.4.2.3", crypto.SHA512, sha512.New},
	GOST34311: {Ukraine + ".2.1", 0, func() hash.Hash { return dstu.NewGOST34311(dstu.DefaultSBox()) }},
	Kupyna256: {Ukraine + ".2.2.1", 0, func() hash.Hash { return dstu.NewKupyna(32) }},
	Kupyna384: {Ukraine + ".2.2.2", 0, func() hash.Hash { return dstu.NewKupyna(48) }},
	Kupyna512: {Ukraine + ".2.2.3", 0, func() hash.Hash { return dstu.NewKupyna(64) }},
}

// HashOf returns "" for an identifier that is none of the hashes.
func HashOf(oid string) Hash {
	for name, h := range hashes {
		if h.oid == oid {
			return name
		}
	}
	return ""
}

// New starts a hash.
func (h Hash) New() hash.Hash { return hashes[h].new() }

// Sum hashes data.
func (h Hash) Sum(data []byte) []byte {
	sum := h.New()
	sum.Write(data)
	return sum.Sum(nil)
}

// Identifier is its AlgorithmIdentifier.
func (h Hash) Identifier() []byte { return ber.Seq(ber.OID(hashes[h].oid)) }
