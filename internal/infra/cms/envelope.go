package cms

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"github.com/oselia-platform/oselia/internal/infra/ber"
	"github.com/oselia-platform/oselia/internal/infra/dstu"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

const (
	oidGOSTWrap   = pki.Ukraine + ".1.1.5"
	oidKalynaWrap = pki.Ukraine + ".1.3.11"
	oidGOSTDH     = pki.Ukraine + ".3.4"
	oidKupynaDH   = pki.Ukraine + ".3.7"
)

var agreements = map[string]struct {
	hash     pki.Hash
	cofactor bool
}{oidGOSTDH: {pki.GOST34311, true}, pki.Ukraine + ".3.5": {pki.GOST34311, false}, oidKupynaDH: {pki.Kupyna256, true}, pki.Ukraine + ".3.8": {pki.Kupyna256, false}}

// wrapping derives the cipher that protects the content's key, as in ISO/IEC 15946-3.
func wrapping(own pki.PrivateKey, peer, recipient crypto.PublicKey, agreement, wrap string, salt []byte) (dstu.Cipher, error) {
	how, known := agreements[agreement]
	national, ok := recipient.(*dstu.PublicKey)
	if !known || !ok || (wrap != oidGOSTWrap && wrap != oidKalynaWrap) {
		return dstu.Cipher{}, fmt.Errorf("%w: %s with %s", pki.ErrUnsupported, agreement, wrap)
	}
	shared, err := own.Agree(peer, how.cofactor)
	if err != nil {
		return dstu.Cipher{}, err
	}
	if how.hash == pki.GOST34311 {
		shared = bytes.TrimLeft(shared, "\x00") // the format hashes it as an integer
	}
	if salt != nil {
		salt = ber.Wrap(ber.Explicit, ber.Octets(salt))
	}
	info := ber.Seq(ber.Seq(ber.OID(wrap), ber.Null()), salt, ber.Wrap(ber.Explicit+2, ber.Octets([]byte{0, 0, 1, 0})))
	key := [dstu.KeySize]byte(how.hash.Sum(slices.Concat(shared, []byte{0, 0, 0, 1}, info)))
	if wrap == oidKalynaWrap {
		return dstu.Kalyna(key), nil
	}
	return dstu.GOST28147(national.SBox, key), nil
}

// Open decrypts an envelope. Senders may hold the certificate of whoever made it. An
// envelope proves neither who that was, nor that its content is unaltered.
func Open(file []byte, recipient pki.Identity, senders []*pki.Certificate) ([]byte, error) {
	data, err := open(file, oidEnveloped)
	if err != nil {
		return nil, err
	}
	enclosed := &Signed{certificates: slices.Clone(senders)}
	infos, fits := data.Find(ber.Set).List(maxSigners)
	if !fits || !enclosed.addCertificates(data.Find(ber.Explicit).Find(ber.Explicit)) {
		return nil, errTooMany
	}
	for _, info := range infos {
		at, salt := 2, []byte(nil)
		if info.At(at).Tag == ber.Explicit+1 {
			salt, at = info.At(at, 0).Bytes(), at+1
		}
		for encrypted := range info.At(at + 1).All() {
			if info.Tag != ber.Explicit+1 || !recipient.Certificate.NamedBy(encrypted.At(0)) {
				continue
			}
			peer, err := originator(info.At(1, 0), enclosed.certificates)
			if err != nil {
				return nil, err
			}
			wrapper, err := wrapping(recipient.Key, peer, recipient.Key.Public(), info.At(at, 0).OID(), info.At(at, 1, 0).OID(), salt)
			if err != nil {
				return nil, err
			}
			return decrypt(wrapper, encrypted.At(1).Bytes(), data.Find(ber.Sequence))
		}
	}
	return nil, errors.New("it is not addressed to this key")
}

func originator(id ber.Node, senders []*pki.Certificate) (crypto.PublicKey, error) {
	if id.Tag == ber.Explicit+1 {
		return pki.ParsePublicKey(id)
	}
	if i := slices.IndexFunc(senders, func(c *pki.Certificate) bool { return c.NamedBy(id) }); i >= 0 {
		return senders[i].Key()
	}
	return nil, errors.New("the sender's certificate is missing")
}

func decrypt(wrapper dstu.Cipher, wrapped []byte, content ber.Node) ([]byte, error) {
	key, err := wrapper.Unwrap(wrapped)
	if err != nil {
		return nil, err
	}
	cipher, iv, err := pki.NationalCipher(content.At(1), key)
	if err != nil {
		return nil, err
	}
	return cipher.Decrypt(iv, content.At(2).Bytes()), nil
}

// Envelop encrypts content from one certificate's holder to another's, with Kalyna or else GOST 28147.
func Envelop(content []byte, sender pki.Identity, recipient *pki.Certificate, kalyna bool) ([]byte, error) {
	peer, err := recipient.Key()
	if err != nil {
		return nil, err
	}
	random := func(size int) []byte {
		b := make([]byte, size)
		_, _ = rand.Read(b) // it never fails
		return b
	}
	key, salt := [dstu.KeySize]byte(random(dstu.KeySize)), random(64)
	agreement, wrap, encryption, cipher := oidGOSTDH, oidGOSTWrap, pki.OIDGOSTCFB, dstu.GOST28147(dstu.DefaultSBox(), key)
	if kalyna {
		agreement, wrap, encryption, cipher = oidKupynaDH, oidKalynaWrap, pki.OIDKalynaCFB, dstu.Kalyna(key)
	}
	wrapper, err := wrapping(sender.Key, peer, peer, agreement, wrap, salt)
	if err != nil {
		return nil, err
	}
	iv := random(cipher.BlockSize())
	info := ber.Wrap(ber.Explicit+1, ber.Int(3), ber.Wrap(ber.Explicit, sender.Certificate.IssuerAndSerial()), ber.Wrap(ber.Explicit+1, ber.Octets(salt)),
		ber.Seq(ber.OID(agreement), ber.Seq(ber.OID(wrap), ber.Null())), ber.Seq(ber.Seq(recipient.IssuerAndSerial(), ber.Octets(wrapper.Wrap(key)))))
	encrypted := ber.Seq(ber.OID(pki.OIDData), ber.Seq(ber.OID(encryption), ber.Seq(ber.Octets(iv))), ber.Wrap(ber.Implicit, cipher.Encrypt(iv, content)))
	return ber.Seq(ber.OID(oidEnveloped), ber.Wrap(ber.Explicit, ber.Seq(ber.Int(2), ber.SetOf(info), encrypted))), nil
}
