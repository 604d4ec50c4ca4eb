// Package cms reads and writes signed and enveloped messages (RFC 5652): CAdES
// signatures with their time stamps (RFC 3161), and envelopes under DSTU key agreement.
package cms

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/oselia-platform/oselia/internal/infra/ber"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// Limits of one message.
const (
	MaxSize         = 32 << 20
	maxSigners      = 16
	maxCertificates = 64
	maxAttributes   = 64
	maxEvidence     = 16
	maxStamps       = 4
)

const (
	oidSigned    = "1.2.840.113549.1.7.2"
	oidEnveloped = "1.2.840.113549.1.7.3"
	// OIDTimeStampInfo is the content type of a time stamp.
	OIDTimeStampInfo = "1.2.840.113549.1.9.16.1.4"

	attrContentType          = "1.2.840.113549.1.9.3"
	attrDigest               = "1.2.840.113549.1.9.4"
	attrSigningTime          = "1.2.840.113549.1.9.5"
	attrSigningCertificateV1 = "1.2.840.113549.1.9.16.2.12"
	attrTimeStamp            = "1.2.840.113549.1.9.16.2.14"
	attrCertificateRefs      = "1.2.840.113549.1.9.16.2.21"
	attrRevocationRefs       = "1.2.840.113549.1.9.16.2.22"
	attrCertificates         = "1.2.840.113549.1.9.16.2.23"
	attrRevocationValues     = "1.2.840.113549.1.9.16.2.24"
	attrSigningCertificate   = "1.2.840.113549.1.9.16.2.47"
)

var errTooMany = errors.New("it has too many signers, certificates or attributes")

// Signed is a signed message that has been read, and not verified.
type Signed struct {
	// Content is nil in a detached signature.
	Content      []byte
	contentType  string
	certificates []*pki.Certificate
	evidence     pki.Evidence
	signers      []signerInfo
}

type signerInfo struct {
	id, attributes, algorithm ber.Node
	hash                      pki.Hash
	signature                 []byte
	signed, unsigned          map[string][]ber.Node
}

// open finds the content of a message that was saved as DER, PEM or base64.
func open(file []byte, kind string) (ber.Node, error) {
	if len(file) > MaxSize {
		return ber.Node{}, errors.New("it is larger than 32 MiB")
	}
	message, err := ber.Parse(file)
	if err != nil {
		if values := pki.Unarmor(file); len(values) == 1 {
			message, err = ber.Parse(values[0])
		}
	}
	if err == nil && message.At(0).OID() != kind {
		err = errors.New("it is not a CMS message of the right kind")
	}
	return message.At(1, 0), err
}

// Parse reads a signed message.
func Parse(file []byte) (*Signed, error) {
	data, err := open(file, oidSigned)
	if err != nil {
		return nil, err
	}
	parts, _ := data.List(6)
	if len(parts) < 4 {
		return nil, ber.ErrMalformed
	}
	s := &Signed{contentType: parts[2].At(0).OID()}
	if content := parts[2].At(1, 0); content.Present() {
		s.Content = content.Bytes()
	}
	signers, fits := parts[len(parts)-1].List(maxSigners)
	if !fits || !s.addCertificates(data.Find(ber.Explicit)) {
		return nil, errTooMany
	}
	for item := range data.Find(ber.Explicit + 1).All() {
		if item.Tag == ber.Sequence {
			s.evidence.CRLs = keep(s.evidence.CRLs, item)
		} else {
			s.evidence.Responses = keep(s.evidence.Responses, item.At(1, 1, 0, 1).Inner()) // RFC 5940
		}
	}
	for _, signer := range signers {
		if err := s.addSigner(signer); err != nil {
			return nil, err
		}
	}
	if len(s.signers) == 0 {
		return nil, errors.New("nobody has signed it")
	}
	return s, nil
}

func keep(evidence []ber.Node, item ber.Node) []ber.Node {
	if len(evidence) == maxEvidence || slices.ContainsFunc(evidence, func(kept ber.Node) bool { return bytes.Equal(kept.Raw, item.Raw) }) {
		return evidence
	}
	return append(evidence, item)
}

// addCertificates passes over what it cannot read: a chain that needs it fails later.
func (s *Signed) addCertificates(list ber.Node) bool {
	items, fits := list.List(maxCertificates)
	for _, item := range items {
		known := slices.ContainsFunc(s.certificates, func(c *pki.Certificate) bool { return bytes.Equal(c.Raw, item.Raw) })
		if c, err := pki.ParseCertificate(item.Raw); err == nil && !known {
			s.certificates = append(s.certificates, c)
		}
	}
	return fits && len(s.certificates) <= maxCertificates
}

func (s *Signed) addSigner(node ber.Node) (err error) {
	info, at := signerInfo{id: node.At(1), hash: pki.HashOf(node.At(2, 0).OID())}, 3
	if node.At(at).Tag == ber.Explicit {
		info.attributes, at = node.At(at), at+1
	}
	info.algorithm, info.signature = node.At(at), node.At(at+1).Bytes()
	if info.signed, err = readAttributes(info.attributes); err != nil {
		return err
	}
	if info.unsigned, err = readAttributes(node.At(at + 2)); err != nil {
		return err
	}
	for _, oid := range []string{attrContentType, attrDigest, attrSigningTime, attrSigningCertificate} {
		if len(info.signed[oid]) > 1 {
			return fmt.Errorf("it has the attribute %s twice", oid)
		}
	}
	if !s.addCertificates(first(info.unsigned[attrCertificates])) || len(info.unsigned[attrTimeStamp]) > maxStamps {
		return errTooMany
	}
	values := first(info.unsigned[attrRevocationValues])
	for list := range values.Find(ber.Explicit).At(0).All() {
		s.evidence.CRLs = keep(s.evidence.CRLs, list)
	}
	for response := range values.Find(ber.Explicit + 1).At(0).All() {
		s.evidence.Responses = keep(s.evidence.Responses, response)
	}
	s.signers = append(s.signers, info)
	return nil
}

func readAttributes(set ber.Node) (map[string][]ber.Node, error) {
	attributes, fits := set.List(maxAttributes)
	byType := map[string][]ber.Node{}
	for _, attribute := range attributes {
		values, few := attribute.At(1).List(maxAttributes)
		oid := attribute.At(0).OID()
		byType[oid], fits = append(byType[oid], values...), fits && few
	}
	if !fits {
		return nil, errTooMany
	}
	return byType, nil
}

func first(values []ber.Node) ber.Node {
	if len(values) == 0 {
		return ber.Node{}
	}
	return values[0]
}
