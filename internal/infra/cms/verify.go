package cms

import (
	"bytes"
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/ber"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// fetchLimit is for all that one message needs fetched.
const fetchLimit = 20 * time.Second

// Content gives the digest of what was signed, or nil if it has none by that hash.
type Content func(pki.Hash) []byte

// Data is content that is at hand.
func Data(data []byte) Content {
	sums := map[pki.Hash][]byte{}
	return func(h pki.Hash) []byte {
		if sums[h] == nil {
			sums[h] = h.Sum(data)
		}
		return sums[h]
	}
}

// Digests is content of which only hashes are known.
func Digests(known map[pki.Hash][]byte) Content { return func(h pki.Hash) []byte { return known[h] } }

// Verifier holds what signatures are judged by.
type Verifier struct {
	Trust pki.Trust
	Now   time.Time
	// At is when certificates must have been good, unless a time stamp proves an earlier time. Zero is Now.
	At             time.Time
	SkipRevocation bool
	// Client fetches OCSP responses and CRLs. With nil, only those in the signature count.
	Client *http.Client
}

// Verify checks every signer of a message. Content may be nil, if the message holds its own.
func (v Verifier) Verify(ctx context.Context, message []byte, content Content) Report {
	signed, err := Parse(message)
	if err != nil {
		return Report{verdictOf(err), []Signer{}}
	}
	return v.Check(ctx, signed, content)
}

// Check is Verify for a message that has been read.
func (v Verifier) Check(ctx context.Context, s *Signed, content Content) Report {
	ctx, cancel := context.WithTimeout(ctx, fetchLimit)
	defer cancel()
	var contents []Content
	if content != nil {
		contents = append(contents, content)
	}
	if s.Content != nil {
		contents = append(contents, Data(s.Content))
	}
	report := Report{Verdict: verdictOf(nil)}
	for _, info := range s.signers {
		signer := Signer{Hash: info.hash, Format: BES, SignedAt: first(info.signed[attrSigningTime]).Time()}
		signer.Verdict = verdictOf(v.checkSigner(ctx, s, info, contents, &signer))
		if report.Signers = append(report.Signers, signer); report.Status != Invalid && signer.Status != Valid {
			report.Verdict = signer.Verdict
		}
	}
	return report
}

func (v Verifier) checkSigner(ctx context.Context, s *Signed, info signerInfo, contents []Content, out *Signer) error {
	c, err := v.signedBy(s, info, contents)
	if c != nil {
		out.Name, out.TaxNumber, out.Issuer, out.Serial = c.Name(), c.TaxNumber(), c.Issuer.CommonName, fmt.Sprintf("%X", c.SerialNumber)
		if key, err := c.Key(); err == nil {
			out.Algorithm = pki.Family(key)
		}
	}
	if err != nil {
		return err
	}
	if !c.Allows(x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment) {
		return errUsage
	}
	at := cmp.Or(v.At, v.Now)
	proof, err := v.earliestStamp(info, s.certificates)
	if err != nil {
		return err
	}
	if proof != nil {
		if out.StampedAt, out.Format = proof.time, T; proof.time.Before(at) {
			at = proof.time
		}
	}
	chain, err := v.chainAt(c, s.certificates, at)
	if err != nil {
		return err
	}
	if !out.SignedAt.IsZero() && !c.ValidAt(out.SignedAt) {
		return notInForce(c, out.SignedAt)
	}
	if proof != nil && info.unsigned[attrCertificates] != nil && info.unsigned[attrRevocationValues] != nil {
		out.Format = XLong
	}
	if v.SkipRevocation {
		out.Revocation = "skipped"
		return nil
	}
	revocation := &pki.Revocation{Client: v.Client, Now: v.Now, Given: s.evidence, Others: slices.Concat(s.certificates, v.Trust)}
	if err = revocation.Check(ctx, chain, at); proof != nil {
		err = errors.Join(err, revocation.Check(ctx, proof.chain, proof.time))
	}
	if err == nil {
		out.Revocation = "good"
	}
	return err
}

func notInForce(c *pki.Certificate, at time.Time) error {
	return fmt.Errorf("%w: that of %s is for %s to %s, and not for %s", errNotInForce, c.Name(),
		c.NotBefore.Format(time.DateOnly), c.NotAfter.Format(time.DateOnly), at.UTC().Format(time.RFC3339))
}

func (v Verifier) chainAt(leaf *pki.Certificate, others []*pki.Certificate, at time.Time) ([]*pki.Certificate, error) {
	chain, err := v.Trust.Chain(leaf, others, at)
	for _, c := range chain {
		if !c.ValidAt(at) {
			return nil, notInForce(c, at)
		}
	}
	return chain, err
}

// signedBy does the mathematics, and says nothing of trust.
func (v Verifier) signedBy(s *Signed, info signerInfo, contents []Content) (*pki.Certificate, error) {
	known := slices.Concat(s.certificates, v.Trust)
	i := slices.IndexFunc(known, func(c *pki.Certificate) bool { return c.NamedBy(info.id) })
	if i < 0 {
		return nil, errNoCertificate
	}
	c := known[i]
	key, err := c.Key()
	switch {
	case err != nil:
		return c, err
	case info.hash == "":
		return c, pki.ErrUnsupported
	case !info.attributes.Present():
		return c, fmt.Errorf("%w: it has no signed attributes, and so is not CAdES", pki.ErrUnsupported)
	}
	if err := pki.Verify(key, info.algorithm, info.hash, ber.Retag(ber.Set, info.attributes.Raw), info.signature); err != nil {
		return c, err
	}
	if first(info.signed[attrContentType]).OID() != s.contentType || !namesCertificate(info, c) {
		return c, fmt.Errorf("%w: it was made for another certificate or type of content", pki.ErrSignature)
	}
	if len(contents) == 0 {
		return c, errNoContent
	}
	for _, content := range contents {
		switch digest := content(info.hash); {
		case digest == nil:
			return c, fmt.Errorf("%w: it needs the content's %s", errNoContent, info.hash)
		case !bytes.Equal(digest, first(info.signed[attrDigest]).Bytes()):
			return c, errChanged
		}
	}
	return c, nil
}

// namesCertificate keeps another certificate of the same key from taking the signer's place (RFC 5035).
func namesCertificate(info signerInfo, c *pki.Certificate) bool {
	if id := first(info.signed[attrSigningCertificateV1]).At(0, 0); id.Present() && !bytes.Equal(id.At(0).Bytes(), c.Thumbprint()) {
		return false
	}
	id, h := first(info.signed[attrSigningCertificate]).At(0, 0), pki.SHA256
	if id.At(0).Tag == ber.Sequence {
		h = pki.HashOf(id.At(0, 0).OID())
	}
	return !id.Present() || (h != "" && bytes.Equal(id.Find(ber.OctetString).Body, h.Sum(c.Raw)))
}
