package pki

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des" //nolint:gosec // older tools export with it; nothing is written with it
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/sha1" //nolint:gosec // likewise
	"errors"
	"fmt"
	"hash"
	"slices"
	"unicode/utf16"

	"github.com/oselia-platform/oselia/internal/infra/ber"
	"github.com/oselia-platform/oselia/internal/infra/dstu"
)

const (
	// MaxKeyFileSize is in bytes.
	MaxKeyFileSize = 256 << 10
	// maxWork bounds a whole file's iterations. One of a national hash counts as slowHash.
	maxWork, slowHash = 4_000_000, 20
	maxBags           = 32

	// OIDData is CMS's type of plain content.
	OIDData = "1.2.840.113549.1.7.1"
	// OIDGOSTCFB and OIDKalynaCFB are the national ciphers.
	OIDGOSTCFB = Ukraine + ".1.1.3"
	// OIDKalynaCFB is the same mode of DSTU 7624.
	OIDKalynaCFB = Ukraine + ".1.3.3.2"

	oidBag = "1.2.840.113549.1.12.10.1."
)

// ErrPassword means that a key file did not open.
var ErrPassword = errors.New("the password is wrong, or the file is damaged")

// KeyFile is what a PKCS #12 or PEM file holds. Keys are in PKCS #8.
type KeyFile struct {
	Keys         [][]byte
	Certificates []*Certificate

	password string
	work     int
}

// ReadKeyFile opens PKCS #12, or PKCS #8 with any certificates beside it.
func ReadKeyFile(file []byte, password string) (*KeyFile, error) {
	values := Unarmor(file[:min(len(file), MaxKeyFileSize)])
	if len(file) > MaxKeyFileSize || len(values) > maxBags {
		return nil, errors.New("it is larger than a key file can be")
	}
	f := &KeyFile{password: password}
	for _, value := range values {
		node, err := ber.Parse(value)
		switch {
		case err != nil:
		case node.At(0).Int() == 3:
			err = f.readPFX(node)
		case node.At(0).Int() == 0:
			err = f.addKey(value)
		case node.At(0, 0).Tag == ber.Identifier:
			err = f.addShrouded(node)
		default:
			err = f.addCertificate(value)
		}
		if err != nil {
			return nil, err
		}
	}
	if f.password = ""; len(f.Keys) == 0 {
		return nil, errors.New("it holds no private key in PKCS #12 or PKCS #8")
	}
	return f, nil
}

func (f *KeyFile) addKey(der []byte) error {
	_, err := ParsePrivateKey(der)
	f.Keys = append(f.Keys, der)
	return err
}

func (f *KeyFile) addCertificate(der []byte) error {
	c, err := ParseCertificate(der)
	f.Certificates = append(f.Certificates, c)
	return err
}

func (f *KeyFile) addShrouded(info ber.Node) error {
	opened, err := f.decrypt(info.At(0), info.At(1).Bytes())
	if err != nil {
		return err
	}
	return f.addKey(opened.Raw)
}

func (f *KeyFile) readPFX(pfx ber.Node) error {
	safe := pfx.At(1, 1, 0)
	if err := f.checkMAC(pfx.At(2), safe.Bytes()); err != nil {
		return err
	}
	for part := range safe.Inner().All() {
		bags, err := part.At(1, 0).Inner(), error(nil)
		if encrypted := part.At(1, 0, 1); part.At(0).OID() != OIDData {
			if bags, err = f.decrypt(encrypted.At(1), encrypted.At(2).Bytes()); err != nil {
				return err
			}
		}
		for bag := range bags.All() {
			switch value := bag.At(1, 0); bag.At(0).OID() {
			case oidBag + "1":
				err = f.addKey(value.Raw)
			case oidBag + "2":
				err = f.addShrouded(value)
			case oidBag + "3":
				err = f.addCertificate(value.At(1, 0).Bytes())
			}
			if err != nil {
				return err
			}
			if len(f.Keys)+len(f.Certificates) > maxBags {
				return errors.New("it holds too many keys and certificates")
			}
		}
	}
	return nil
}

// spend finds the hash of a digest's or an HMAC's identifier, and counts its iterations.
func (f *KeyFile) spend(oid string, iterations int) (func() hash.Hash, error) {
	h, cost := HashOf(oid), 1
	if h == "" {
		h = map[string]Hash{"1.2.840.113549.2.9": SHA256, "1.2.840.113549.2.10": SHA384, "1.2.840.113549.2.11": SHA512, Ukraine + ".1.2": GOST34311}[oid]
	}
	if h != "" && hashes[h].standard == 0 {
		cost = slowHash
	}
	switch f.work += cost * min(iterations, maxWork+1); {
	case iterations < 1 || f.work > maxWork:
		return nil, errors.New("its password takes too many iterations to check")
	case h != "":
		return h.New, nil
	case oid == "" || oid == oidSHA1 || oid == "1.2.840.113549.2.7":
		return sha1.New, nil
	}
	return nil, fmt.Errorf("%w: %s", ErrUnsupported, oid)
}

func (f *KeyFile) checkMAC(mac ber.Node, content []byte) error {
	if !mac.Present() {
		return nil
	}
	oid, salt, iterations := mac.At(0, 0, 0).OID(), mac.At(1).Bytes(), max(1, mac.At(2).Int())
	h, err := f.spend(oid, iterations)
	if err != nil {
		return err
	}
	sum := hmac.New(h, f.derive(h, 3, salt, iterations, h().Size()))
	if sum.Write(content); !hmac.Equal(sum.Sum(nil), mac.At(0, 1).Bytes()) {
		return ErrPassword
	}
	return nil
}

// derive is RFC 7292, appendix B.2.
func (f *KeyFile) derive(newHash func() hash.Hash, purpose byte, salt []byte, iterations, size int) (key []byte) {
	h := newHash()
	v := h.BlockSize()
	fill := func(b []byte) []byte {
		length := (len(b) + v - 1) / v * v
		return bytes.Repeat(b, length/max(1, len(b))+1)[:length]
	}
	var password []byte
	for _, unit := range append(utf16.Encode([]rune(f.password)), 0) {
		password = append(password, byte(unit>>8), byte(unit&0xff))
	}
	for input := slices.Concat(fill(salt), fill(password)); len(key) < size; {
		a := slices.Concat(bytes.Repeat([]byte{purpose}, v), input)
		for range iterations {
			h.Reset()
			h.Write(a)
			a = h.Sum(a[:0])
		}
		key = append(key, a...)
		for block := range slices.Chunk(input, v) {
			for i, carry := v-1, 1; i >= 0; i-- {
				carry += int(block[i]) + int(a[i%len(a)])
				block[i], carry = byte(carry&0xff), carry>>8
			}
		}
	}
	return key[:size]
}

// NationalCipher reads the AlgorithmIdentifier of GOST 28147 or Kalyna in feedback mode.
func NationalCipher(algorithm ber.Node, key [dstu.KeySize]byte) (c dstu.Cipher, iv []byte, err error) {
	box, iv := dstu.DefaultSBox(), algorithm.At(1, 0).Bytes()
	if given := algorithm.At(1, 1).Bytes(); len(given) == len(box) {
		box = dstu.SBox(given)
	}
	switch oid := algorithm.At(0).OID(); oid {
	case OIDGOSTCFB:
		c = dstu.GOST28147(box, key)
	case OIDKalynaCFB:
		c = dstu.Kalyna(key)
	default:
		return c, nil, fmt.Errorf("%w: %s", ErrUnsupported, oid)
	}
	if len(iv) != c.BlockSize() {
		return c, nil, ber.ErrMalformed
	}
	return c, iv, nil
}

func (f *KeyFile) decrypt(algorithm ber.Node, encrypted []byte) (ber.Node, error) {
	var plain []byte
	var err error
	switch oid, parameters := algorithm.At(0).OID(), algorithm.At(1); oid {
	case "1.2.840.113549.1.5.13":
		plain, err = f.decryptPBES2(parameters.At(0, 1), parameters.At(1), encrypted)
	case "1.2.840.113549.1.12.1.3":
		salt, iterations := parameters.At(0).Bytes(), parameters.At(1).Int()
		if _, err = f.spend(oidSHA1, iterations); err == nil {
			block, _ := des.NewTripleDESCipher(f.derive(sha1.New, 1, salt, iterations, 24)) //nolint:gosec // see the import
			plain = decryptCBC(block, f.derive(sha1.New, 2, salt, iterations, 8), encrypted)
		}
	default:
		err = fmt.Errorf("%w: %s; export it again with AES", ErrUnsupported, oid)
	}
	if err != nil {
		return ber.Node{}, err
	}
	opened, err := ber.Parse(plain)
	if err != nil {
		return opened, ErrPassword
	}
	return opened, nil
}

func (f *KeyFile) decryptPBES2(derivation, encryption ber.Node, encrypted []byte) ([]byte, error) {
	iterations := derivation.At(1).Int()
	h, err := f.spend(derivation.Find(ber.Sequence).At(0).OID(), iterations)
	if err != nil {
		return nil, err
	}
	key, err := pbkdf2.Key(h, f.password, derivation.At(0).Bytes(), iterations, dstu.KeySize)
	if err != nil {
		return nil, err
	}
	const oidAES = "2.16.840.1.101.3.4.1."
	if size := map[string]int{oidAES + "2": 16, oidAES + "22": 24, oidAES + "42": 32}[encryption.At(0).OID()]; size > 0 {
		block, _ := aes.NewCipher(key[:size]) // the size is one of its own
		return decryptCBC(block, encryption.At(1).Bytes(), encrypted), nil
	}
	c, iv, err := NationalCipher(encryption, [dstu.KeySize]byte(key))
	if err != nil {
		return nil, err
	}
	return c.Decrypt(iv, encrypted), nil
}

// decryptCBC leaves it to the parser to find that the key was wrong.
func decryptCBC(block cipher.Block, iv, encrypted []byte) []byte {
	if len(iv) != block.BlockSize() || len(encrypted) == 0 || len(encrypted)%len(iv) != 0 {
		return nil
	}
	plain := make([]byte, len(encrypted))
	cipher.NewCBCDecrypter(block, iv).CryptBlocks(plain, encrypted)
	return plain[:max(0, len(plain)-int(plain[len(plain)-1]))]
}
