// Package casim stands in for a qualified trust service: it issues real certificates, and
// answers for them with OCSP, a CRL and time stamps. The demo and the tests use it.
package casim

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"io"
	"math/big"
	seeded "math/rand/v2"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/ber"
	"github.com/oselia-platform/oselia/internal/infra/dstu"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// Authority is a root, with its services. It is an http.Handler.
type Authority struct {
	// Root is what to trust.
	Root *pki.Certificate
	// URL is where the handler is served.
	URL string
	Now func() time.Time

	family             string
	key                pki.PrivateKey
	responder, stamper Holder

	mu      sync.Mutex
	revoked map[string]time.Time
}

// Subject is whom to issue a certificate to.
type Subject struct {
	Name, TaxNumber string
	// Family defaults to the authority's.
	Family string
	// Agreement asks for a key to decrypt with, in place of one that signs.
	Agreement bool
	// From and Until default to 2020 and 2049.
	From, Until time.Time

	purpose string
}

// Holder is a key that the authority has certified.
type Holder struct {
	pki.Identity
	PKCS8 []byte
}

// New makes an authority. With DSTU, the same seed gives the same root key.
func New(family string, seed [32]byte, url string, now func() time.Time) (*Authority, error) {
	a := &Authority{URL: url, Now: now, family: family, revoked: map[string]time.Time{}}
	root, err := a.issue(Subject{Name: "Simulated trust service"}, seeded.NewChaCha8(seed))
	if err != nil {
		return nil, err
	}
	a.Root, a.key = root.Certificate, root.Key
	var stamperErr error
	a.responder, err = a.Issue(Subject{Name: "Simulated OCSP responder", purpose: "1.3.6.1.5.5.7.3.9"})
	a.stamper, stamperErr = a.Issue(Subject{Name: "Simulated time-stamping service", purpose: "1.3.6.1.5.5.7.3.8"})
	return a, errors.Join(err, stamperErr)
}

// StampURL is that of the time-stamping service.
func (a *Authority) StampURL() string { return a.URL + "/tsp" }

// Revoke revokes a certificate, as of now.
func (a *Authority) Revoke(c *pki.Certificate) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.revoked[c.SerialNumber.String()] = a.Now()
}

// Issue makes a key, and certifies it.
func (a *Authority) Issue(s Subject) (Holder, error) { return a.issue(s, rand.Reader) }

func newKey(s Subject, random io.Reader) (der []byte, err error) {
	var key any
	switch s.Family {
	case pki.ECDSA:
		key, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	case pki.RSA:
		key, err = rsa.GenerateKey(rand.Reader, 2048)
	default:
		curve, _ := dstu.Named(map[bool]int{false: dstu.Curve257, true: dstu.Curve431}[s.Agreement]) // both exist
		national, err := dstu.GenerateKey(curve, random)
		if err != nil {
			return nil, err
		}
		return pki.MarshalDSTU(national), nil
	}
	if err != nil {
		return nil, err
	}
	return x509.MarshalPKCS8PrivateKey(key)
}

func (a *Authority) issue(s Subject, random io.Reader) (h Holder, err error) {
	if s.Family == "" {
		s.Family = a.family
	}
	if s.From.IsZero() {
		s.From = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	if s.Until.IsZero() {
		s.Until = time.Date(2049, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	if h.PKCS8, err = newKey(s, random); err == nil {
		h.Key, err = pki.ParsePrivateKey(h.PKCS8)
	}
	if err != nil {
		return h, err
	}
	name := ber.Seq(ber.SetOf(ber.Seq(ber.OID("2.5.4.3"), ber.Wrap(ber.UTF8String, []byte(s.Name)))))
	issuer, signer := name, h.Key
	if a.Root != nil {
		issuer, signer = a.Root.RawSubject, a.key
	}
	public, keyErr := pki.MarshalPublicKey(h.Key.Public())
	algorithm, err := pki.Algorithm(signer.Public(), pki.UsualHash(signer.Public()))
	if err := errors.Join(err, keyErr); err != nil {
		return h, err
	}
	serial := new(big.Int).SetBytes(pki.SHA256.Sum(public)[:16])
	der, err := pki.SignObject(signer, ber.Seq(
		ber.Wrap(ber.Explicit, ber.Int(2)), ber.Big(serial), algorithm, issuer, ber.Seq(ber.Time(s.From), ber.Time(s.Until)), name, public, ber.Wrap(ber.Explicit+3, a.extensions(s)),
	))
	if err == nil {
		h.Certificate, err = pki.ParseCertificate(der)
	}
	return h, err
}

func (a *Authority) extensions(s Subject) []byte {
	plain := func(oid string, value []byte) []byte { return ber.Seq(ber.OID(oid), ber.Octets(value)) }
	critical := func(oid string, value []byte) []byte { return ber.Seq(ber.OID(oid), ber.True(), ber.Octets(value)) }
	usage := func(unused, bits byte) []byte {
		return critical("2.5.29.15", ber.Wrap(ber.BitString, []byte{unused, bits}))
	}
	if a.Root == nil {
		return ber.Seq(usage(1, 0x06), critical("2.5.29.19", ber.Seq(ber.True())))
	}
	address := func(path string) []byte { return ber.Wrap(ber.Implicit+6, []byte(a.URL+path)) }
	all := [][]byte{
		usage(6, 0xc0),
		plain("1.3.6.1.5.5.7.1.1", ber.Seq(ber.Seq(ber.OID("1.3.6.1.5.5.7.48.1"), address("/ocsp")))),
		plain("2.5.29.31", ber.Seq(ber.Seq(ber.Wrap(ber.Explicit, ber.Wrap(ber.Explicit, address("/crl")))))),
	}
	if s.Agreement {
		all[0] = usage(3, 0x08)
	}
	if s.purpose != "" {
		all = append(all, critical("2.5.29.37", ber.Seq(ber.OID(s.purpose))))
	}
	if s.TaxNumber != "" {
		all = append(all, plain("2.5.29.9", ber.Seq(ber.Seq(ber.OID("1.2.804.2.1.1.1.11.1.4.1.1"), ber.SetOf(ber.Wrap(ber.PrintableString, []byte(s.TaxNumber)))))))
	}
	return ber.Seq(all...)
}
