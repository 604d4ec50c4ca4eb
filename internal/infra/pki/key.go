package pki

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/oselia-platform/oselia/internal/infra/ber"
	"github.com/oselia-platform/oselia/internal/infra/dstu"
)

const (
	oidDSTU      = Ukraine + ".3.1.1"
	oidDSTUCurve = oidDSTU + ".2."
	oidRSA       = "1.2.840.113549.1.1.1"
	oidRSAPSS    = "1.2.840.113549.1.1.10"
	oidEC        = "1.2.840.10045.2.1"

	minRSABits, maxRSABits = 2048, 8192
)

// The families of key.
const (
	DSTU  = "DSTU 4145"
	ECDSA = "ECDSA"
	RSA   = "RSA"
)

type scheme struct {
	family string
	hash   Hash
}

// schemes are the signature algorithms. Those with no hash take their signer's.
var schemes = map[string]scheme{
	oidDSTU: {DSTU, GOST34311}, Ukraine + ".3.6.1.1": {DSTU, Kupyna256}, Ukraine + ".3.6.2.1": {DSTU, Kupyna384}, Ukraine + ".3.6.3.1": {DSTU, Kupyna512},
	oidEC: {ECDSA, ""}, "1.2.840.10045.4.3.2": {ECDSA, SHA256}, "1.2.840.10045.4.3.3": {ECDSA, SHA384}, "1.2.840.10045.4.3.4": {ECDSA, SHA512},
	oidRSA: {RSA, ""}, "1.2.840.113549.1.1.11": {RSA, SHA256}, "1.2.840.113549.1.1.12": {RSA, SHA384}, "1.2.840.113549.1.1.13": {RSA, SHA512},
}

// ErrSignature means that a signature is not this key's, over this data.
var ErrSignature = errors.New("the signature does not match")

// PrivateKey is all that is ever asked of a private key. A certified module or a
// hardware token can stand in for the software one.
type PrivateKey interface {
	// Public is a *dstu.PublicKey, an *ecdsa.PublicKey or an *rsa.PublicKey.
	Public() crypto.PublicKey
	// Sign signs a digest, and returns the signature as CMS carries it.
	Sign(h Hash, digest []byte) ([]byte, error)
	// Agree returns the secret that this key shares with a peer.
	Agree(peer crypto.PublicKey, cofactor bool) ([]byte, error)
}

type national struct{ *dstu.PrivateKey }

func (k national) Public() crypto.PublicKey                   { return &k.PublicKey }
func (k national) Sign(_ Hash, digest []byte) ([]byte, error) { return k.PrivateKey.Sign(digest) }

func (k national) Agree(peer crypto.PublicKey, cofactor bool) ([]byte, error) {
	other, ok := peer.(*dstu.PublicKey)
	if !ok {
		return nil, ErrUnsupported
	}
	return k.PrivateKey.Agree(other, cofactor)
}

type international struct{ crypto.Signer }

func (k international) Sign(h Hash, digest []byte) ([]byte, error) {
	return k.Signer.Sign(rand.Reader, digest, hashes[h].standard)
}

func (international) Agree(crypto.PublicKey, bool) ([]byte, error) { return nil, ErrUnsupported }

// ParsePrivateKey reads PKCS #8 into a key that works in software.
func ParsePrivateKey(der []byte) (PrivateKey, error) {
	info, err := ber.Parse(der)
	if err != nil {
		return nil, err
	}
	if schemes[info.At(1, 0).OID()].family == DSTU {
		curve, box, err := parseParameters(info.At(1, 1))
		if err != nil {
			return nil, err
		}
		key, err := dstu.NewPrivateKey(curve, box, info.At(2).Bytes())
		return national{key}, err
	}
	if len(der) > maxRSABits {
		return nil, ErrUnsupported
	}
	key, err := x509.ParsePKCS8PrivateKey(der)
	if err != nil {
		return nil, err
	}
	if signer, ok := key.(crypto.Signer); ok && Family(signer.Public()) != "" {
		return international{signer}, nil
	}
	return nil, ErrUnsupported
}

func dstuIdentifier(key *dstu.PublicKey) []byte {
	return ber.Seq(ber.OID(oidDSTU), ber.Seq(ber.OID(oidDSTUCurve+strconv.Itoa(key.Curve.Number)), ber.Octets(key.SBox[:])))
}

// MarshalDSTU writes a key on a named curve as PKCS #8.
func MarshalDSTU(key *dstu.PrivateKey) []byte {
	return ber.Seq(ber.Int(0), dstuIdentifier(&key.PublicKey), ber.Octets(key.Scalar()))
}

// MarshalPublicKey writes a SubjectPublicKeyInfo.
func MarshalPublicKey(key crypto.PublicKey) ([]byte, error) {
	if own, ok := key.(*dstu.PublicKey); ok {
		return ber.Seq(dstuIdentifier(own), ber.Bits(ber.Octets(own.Bytes()))), nil
	}
	return x509.MarshalPKIXPublicKey(key)
}

func parseParameters(parameters ber.Node) (curve *dstu.Curve, box dstu.SBox, err error) {
	box = dstu.DefaultSBox()
	if given := parameters.At(1).Bytes(); len(given) == len(box) {
		box = dstu.SBox(given)
	}
	definition := parameters.At(0)
	if name, named := strings.CutPrefix(definition.OID(), oidDSTUCurve); named {
		number, err := strconv.Atoi(name)
		if err == nil {
			curve, err = dstu.Named(number)
		}
		return curve, box, err
	}
	at := 0
	if definition.At(0).Tag == ber.Explicit {
		at++ // a version
	}
	field := definition.At(at)
	terms := []int{field.At(1).Int()}
	if field.At(1).Tag == ber.Sequence {
		terms = []int{field.At(1, 0).Int(), field.At(1, 1).Int(), field.At(1, 2).Int()}
	}
	curve, err = dstu.Explicit(field.At(0).Int(), terms, definition.At(at+1).Int(), definition.At(at+2).Bytes(), definition.At(at+3).Big(), definition.At(at+4).Bytes())
	return curve, box, err
}

// ParsePublicKey reads a SubjectPublicKeyInfo, and checks its point.
func ParsePublicKey(info ber.Node) (crypto.PublicKey, error) {
	if schemes[info.At(0, 0).OID()].family != DSTU {
		key, err := x509.ParsePKIXPublicKey(info.Raw)
		if err != nil || Family(key) == "" {
			return nil, ErrUnsupported
		}
		return key, nil
	}
	curve, box, err := parseParameters(info.At(0, 1))
	if errors.Is(err, dstu.ErrCurve) {
		return nil, fmt.Errorf("%w: %w", ErrUnsupported, err)
	} else if err != nil {
		return nil, err
	}
	packed, _ := ber.Parse(info.At(1).Bits()) // what is malformed is no point
	return dstu.NewPublicKey(curve, box, packed.Bytes())
}

// Family is "" for a key of another kind, or of a size that is not taken.
func Family(key crypto.PublicKey) string {
	switch key := key.(type) {
	case *dstu.PublicKey:
		return DSTU
	case *ecdsa.PublicKey:
		if key.Params().BitSize >= 256 {
			return ECDSA
		}
	case *rsa.PublicKey:
		if size := key.N.BitLen(); size >= minRSABits && size <= maxRSABits {
			return RSA
		}
	}
	return ""
}

// SameKey compares public keys.
func SameKey(a, b crypto.PublicKey) bool {
	if own, ok := a.(*dstu.PublicKey); ok {
		other, ok := b.(*dstu.PublicKey)
		return ok && own.Equal(other)
	}
	own, ok := a.(interface{ Equal(crypto.PublicKey) bool })
	return ok && own.Equal(b)
}

// UsualHash is the one that a key signs with unless told otherwise.
func UsualHash(key crypto.PublicKey) Hash {
	if Family(key) == DSTU {
		return GOST34311
	}
	return SHA256
}

// Algorithm is the AlgorithmIdentifier of a key's signatures with a hash.
func Algorithm(key crypto.PublicKey, h Hash) ([]byte, error) {
	for oid, s := range schemes {
		switch {
		case h == "" || s != (scheme{Family(key), h}):
		case s.family == RSA:
			return ber.Seq(ber.OID(oid), ber.Null()), nil
		default:
			return ber.Seq(ber.OID(oid)), nil
		}
	}
	return nil, fmt.Errorf("a key of %s does not sign with %s", Family(key), h)
}

// DigestFor hashes what a key is to sign. GOST 34.311 takes the key's own S-box.
func DigestFor(key crypto.PublicKey, h Hash, data []byte) []byte {
	own, ok := key.(*dstu.PublicKey)
	if !ok || h != GOST34311 {
		return h.Sum(data)
	}
	sum := dstu.NewGOST34311(own.SBox)
	sum.Write(data)
	return sum.Sum(nil)
}

// Verify checks a signature. H is for an algorithm that names no hash of its own.
func Verify(key crypto.PublicKey, algorithm ber.Node, h Hash, data, signature []byte) error {
	s, known := schemes[algorithm.At(0).OID()]
	pss := algorithm.At(0).OID() == oidRSAPSS
	if pss {
		s, known, h = scheme{family: RSA}, true, HashOf(algorithm.At(1).Find(ber.Explicit).At(0, 0).OID())
	} else if s.hash != "" {
		h = s.hash
	}
	if !known || h == "" || (s.family != DSTU && hashes[h].standard == 0) {
		return ErrUnsupported
	}
	digest, good := DigestFor(key, h, data), false
	switch key := key.(type) {
	case *dstu.PublicKey:
		// Certificates, and some signers, wrap it in an octet string.
		wrapped, err := ber.Parse(signature)
		good = s.family == DSTU && ((err == nil && wrapped.Tag == ber.OctetString && key.Verify(digest, wrapped.Body)) || key.Verify(digest, signature))
	case *ecdsa.PublicKey:
		good = s.family == ECDSA && ecdsa.VerifyASN1(key, digest, signature)
	case *rsa.PublicKey:
		if pss {
			good = rsa.VerifyPSS(key, hashes[h].standard, digest, signature, nil) == nil
		} else {
			good = s.family == RSA && rsa.VerifyPKCS1v15(key, hashes[h].standard, digest, signature) == nil
		}
	}
	if !good {
		return ErrSignature
	}
	return nil
}
