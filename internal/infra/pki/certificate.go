package pki

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/ber"
)

// MaxCertificateSize is in bytes.
const MaxCertificateSize = 32 << 10

const (
	oidDirectoryAttributes = "2.5.29.9"
	oidQCStatements        = "1.3.6.1.5.5.7.1.3"
	oidTaxNumber           = "1.2.804.2.1.1.1.11.1.4.1.1"
)

// Certificate is an X.509 certificate with a key of any family.
type Certificate struct {
	*x509.Certificate
	// Key checks the point on first use, which takes a millisecond.
	Key  func() (crypto.PublicKey, error)
	node ber.Node
}

// ParseCertificate reads DER.
func ParseCertificate(der []byte) (*Certificate, error) {
	if len(der) > MaxCertificateSize {
		return nil, errors.New("a certificate is larger than 32 KiB")
	}
	node, err := ber.Parse(der)
	if err != nil {
		return nil, err
	}
	parsed, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}
	c := &Certificate{Certificate: parsed, node: node}
	c.Key = sync.OnceValues(func() (crypto.PublicKey, error) { return ParsePublicKey(c.keyInfo()) })
	return c, nil
}

func (c *Certificate) keyInfo() ber.Node {
	info, _ := ber.Parse(c.RawSubjectPublicKeyInfo) // it is part of what was parsed
	return info
}

// Signed checks that c's key signed a certificate, a CRL or an OCSP response.
func (c *Certificate) Signed(object ber.Node) error {
	key, err := c.Key()
	if err != nil {
		return err
	}
	return Verify(key, object.At(1), "", object.At(0).Raw, object.At(2).Bits())
}

// IssuerAndSerial is how CMS names a certificate.
func (c *Certificate) IssuerAndSerial() []byte { return ber.Seq(c.RawIssuer, ber.Big(c.SerialNumber)) }

// NamedBy reports whether id is c's issuer and serial number, or its key identifier.
func (c *Certificate) NamedBy(id ber.Node) bool {
	if id.Tag == ber.Sequence {
		return bytes.Equal(id.At(0).Raw, c.RawIssuer) && id.At(1).Big().Cmp(c.SerialNumber) == 0
	}
	if id.Tag == ber.Explicit {
		id = id.At(0)
	}
	return len(c.SubjectKeyId) > 0 && bytes.Equal(id.Body, c.SubjectKeyId)
}

// ValidAt goes by the certificate's dates alone.
func (c *Certificate) ValidAt(t time.Time) bool {
	return !t.Before(c.NotBefore) && !t.After(c.NotAfter)
}

// Allows reports whether the key may be used in one of some ways.
func (c *Certificate) Allows(usage x509.KeyUsage) bool {
	return c.KeyUsage == 0 || c.KeyUsage&usage != 0
}

// Serves reports whether the certificate names a purpose.
func (c *Certificate) Serves(purpose x509.ExtKeyUsage) bool {
	return slices.Contains(c.ExtKeyUsage, purpose)
}

// SelfIssued reports whether it names itself as its issuer.
func (c *Certificate) SelfIssued() bool { return bytes.Equal(c.RawIssuer, c.RawSubject) }

func (c *Certificate) extension(oid string) ber.Node {
	for _, e := range c.Extensions {
		if e.Id.String() == oid {
			value, _ := ber.Parse(e.Value) // what is malformed reads as missing
			return value
		}
	}
	return ber.Node{}
}

// Name is the holder's.
func (c *Certificate) Name() string {
	var surname, given string
	for _, part := range c.Subject.Names {
		switch part.Type.String() {
		case "2.5.4.4":
			surname = fmt.Sprint(part.Value)
		case "2.5.4.42":
			given = fmt.Sprint(part.Value)
		}
	}
	return cmp.Or(c.Subject.CommonName, strings.TrimSpace(surname+" "+given), strings.Join(c.Subject.Organization, ", "))
}

// taxNumberPattern also takes the passport's number, which stands for someone who has declined a tax number.
var taxNumberPattern = regexp.MustCompile(`^(\d{9,10}|[A-ZА-ЯІЇЄ]{2}\d{6})$`)

// IsTaxNumber reports whether text has the form of a Ukrainian person's (RNOKPP).
func IsTaxNumber(text string) bool {
	return taxNumberPattern.MatchString(text) && strings.Trim(text, "0") != ""
}

// TaxNumber is the holder's, or "".
func (c *Certificate) TaxNumber() string {
	for attribute := range c.extension(oidDirectoryAttributes).All() {
		if number := string(attribute.At(1, 0).Body); attribute.At(0).OID() == oidTaxNumber && IsTaxNumber(number) {
			return number
		}
	}
	if number, ok := strings.CutPrefix(c.Subject.SerialNumber, "TINUA-"); ok && IsTaxNumber(number) {
		return number
	}
	return ""
}

// Identity is a private key with its certificate, and those of the issuers above it.
type Identity struct {
	Key         PrivateKey
	Certificate *Certificate
	Chain       []*Certificate
}

// SignObject makes a certificate, a CRL or an OCSP response of what is to be signed in it.
func SignObject(key PrivateKey, content []byte, after ...[]byte) ([]byte, error) {
	h := UsualHash(key.Public())
	algorithm, err := Algorithm(key.Public(), h)
	if err != nil {
		return nil, err
	}
	signature, err := key.Sign(h, DigestFor(key.Public(), h, content))
	if Family(key.Public()) == DSTU {
		signature = ber.Octets(signature)
	}
	return ber.Seq(append([][]byte{content, algorithm, ber.Bits(signature)}, after...)...), err
}

// Thumbprint is the SHA-1 by which older signatures name a certificate.
func (c *Certificate) Thumbprint() []byte { return oldHash(c.Raw) }
