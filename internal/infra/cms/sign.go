package cms

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/oselia-platform/oselia/internal/infra/ber"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// Signing says what to sign, and how.
type Signing struct {
	pki.Identity
	// Hash defaults to the key's usual one.
	Hash    pki.Hash
	Content Content
	// Attach is the content, if the message is to hold it. ContentType defaults to plain data.
	Attach      []byte
	ContentType string
	// Format defaults to BES. The others need StampURL, a service of RFC 3161.
	Format, StampURL string
}

func attribute(oid string, value []byte) []byte { return ber.Seq(ber.OID(oid), ber.SetOf(value)) }

func issuerSerial(c *pki.Certificate) []byte {
	return ber.Seq(ber.Seq(ber.Wrap(ber.Explicit+4, c.RawIssuer)), ber.Big(c.SerialNumber))
}

// Sign makes a CAdES signature. What it gathers for the longer forms, it first checks as v would.
func (v Verifier) Sign(ctx context.Context, s Signing) ([]byte, error) {
	public, c := s.Key.Public(), s.Certificate
	h, contentType := cmp.Or(s.Hash, pki.UsualHash(public)), cmp.Or(s.ContentType, pki.OIDData)
	algorithm, err := pki.Algorithm(public, h)
	if err != nil {
		return nil, err
	}
	var content []byte
	if s.Attach != nil {
		s.Content, content = Data(s.Attach), ber.Wrap(ber.Explicit, ber.Octets(s.Attach))
	}
	digest := s.Content(h)
	if len(digest) != h.New().Size() {
		return nil, fmt.Errorf("this key signs a %s hash", h)
	}
	named := h.Identifier()
	if h == pki.SHA256 {
		named = nil // DER leaves a default out
	}
	attributes := ber.SetOf(
		attribute(attrContentType, ber.OID(contentType)), attribute(attrSigningTime, ber.Time(v.Now)), attribute(attrDigest, ber.Octets(digest)),
		attribute(attrSigningCertificate, ber.Seq(ber.Seq(ber.Seq(named, ber.Octets(h.Sum(c.Raw)), issuerSerial(c))))),
	)
	signature, err := s.Key.Sign(h, pki.DigestFor(public, h, attributes))
	if err != nil {
		return nil, err
	}
	var unsigned []byte
	if s.Format == T || s.Format == XLong {
		if unsigned, err = v.lengthen(ctx, s, h, signature); err != nil {
			return nil, err
		}
	}
	certificates, version := [][]byte{c.Raw}, 1
	for _, issuer := range s.Chain {
		certificates = append(certificates, issuer.Raw)
	}
	if contentType != pki.OIDData {
		version = 3
	}
	signer := ber.Seq(ber.Int(1), c.IssuerAndSerial(), h.Identifier(), ber.Retag(ber.Explicit, attributes), algorithm, ber.Octets(signature), unsigned)
	return ber.Seq(ber.OID(oidSigned), ber.Wrap(ber.Explicit, ber.Seq(
		ber.Int(version), ber.SetOf(h.Identifier()), ber.Seq(ber.OID(contentType), content), ber.Retag(ber.Explicit, ber.SetOf(certificates...)), ber.SetOf(signer),
	))), nil
}

// lengthen makes the unsigned attributes of RFC 5126, sections 6.1 to 6.3.
func (v Verifier) lengthen(ctx context.Context, s Signing, h pki.Hash, signature []byte) ([]byte, error) {
	if s.StampURL == "" {
		return nil, errors.New("no time-stamping service is set")
	}
	token, proof, err := v.askStamp(ctx, s.StampURL, h, signature)
	if err != nil {
		return nil, fmt.Errorf("get a time stamp: %w", err)
	}
	stamped := attribute(attrTimeStamp, token)
	if s.Format == T {
		return ber.Wrap(ber.Explicit+1, stamped), nil
	}
	chain, err := v.chainAt(s.Certificate, s.Chain, proof.time)
	if err != nil {
		return nil, err
	}
	hashed := func(der []byte) []byte { return ber.Seq(h.Identifier(), ber.Octets(h.Sum(der))) }
	revocation := &pki.Revocation{Client: v.Client, Now: v.Now, Others: v.Trust}
	var certificateRefs, revocationRefs, certificates [][]byte
	for i, c := range chain {
		before := revocation.Fetched
		if err := revocation.Check(ctx, chain[i:min(i+2, len(chain))], proof.time); err != nil {
			return nil, err
		}
		lists := each(revocation.Fetched.CRLs[len(before.CRLs):], func(list ber.Node) []byte { return ber.Seq(hashed(list.Raw)) })
		responses := each(revocation.Fetched.Responses[len(before.Responses):], func(response ber.Node) []byte {
			data, at := response.At(0), 0
			if data.At(0).Tag == ber.Explicit {
				at++ // a version
			}
			return ber.Seq(ber.Seq(data.At(at).Raw, data.At(at+1).Raw), hashed(response.Raw))
		})
		revocationRefs = append(revocationRefs, ber.Seq(optional(0, ber.Seq(lists), lists), optional(1, ber.Seq(responses), responses)))
		if i > 0 {
			certificateRefs, certificates = append(certificateRefs, ber.Seq(hashed(c.Raw), issuerSerial(c))), append(certificates, c.Raw)
		}
	}
	if err := revocation.Check(ctx, proof.chain, proof.time); err != nil {
		return nil, err
	}
	raw := func(n ber.Node) []byte { return n.Raw }
	lists, responses := each(revocation.Fetched.CRLs, raw), each(revocation.Fetched.Responses, raw)
	return ber.Retag(ber.Explicit+1, ber.SetOf(
		stamped, attribute(attrCertificateRefs, ber.Seq(certificateRefs...)), attribute(attrRevocationRefs, ber.Seq(revocationRefs...)),
		attribute(attrCertificates, ber.Seq(certificates...)), attribute(attrRevocationValues, ber.Seq(optional(0, lists, lists), optional(1, responses, responses))),
	)), nil
}

// each is a sequence of what encode makes of items, or nil if there are none.
func each(items []ber.Node, encode func(ber.Node) []byte) []byte {
	if len(items) == 0 {
		return nil
	}
	encoded := make([][]byte, len(items))
	for i, item := range items {
		encoded[i] = encode(item)
	}
	return ber.Seq(slices.Concat(encoded...))
}

// optional tags a value, unless the list in it is missing.
func optional(number byte, value, list []byte) []byte {
	if list == nil {
		return nil
	}
	return ber.Wrap(ber.Explicit+number, value)
}
