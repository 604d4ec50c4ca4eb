package pki

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"slices"
	"time"
)

const (
	maxChain = 8
	// maxChainChecks stops a heap of look-alike issuers from costing more than a moment.
	maxChainChecks = 32
)

// ErrUntrusted means that no chain leads from a certificate to the trust list.
var ErrUntrusted = errors.New("its certificate does not come from a trusted issuer")

// Trust is a trust list. Its issuers, time-stamping services and self-signed certificates
// are anchors. The rest are only at hand, for signatures that leave them out.
type Trust []*Certificate

func (t Trust) anchors(c *Certificate) bool {
	return (c.IsCA || c.SelfIssued() || c.Serves(x509.ExtKeyUsageTimeStamping)) && slices.ContainsFunc(t, func(listed *Certificate) bool { return bytes.Equal(listed.Raw, c.Raw) })
}

// Chain leads from a certificate to an anchor, through the list and others. It leaves
// dates to the caller, but prefers issuers that were valid at a time.
func (t Trust) Chain(leaf *Certificate, others []*Certificate, at time.Time) ([]*Certificate, error) {
	var timely, untimely []*Certificate
	for _, c := range slices.Concat(t, others) {
		if c.ValidAt(at) {
			timely = append(timely, c)
		} else {
			untimely = append(untimely, c)
		}
	}
	candidates, checks := slices.Concat(timely, untimely), 0
	var extend func(chain []*Certificate) []*Certificate
	extend = func(chain []*Certificate) []*Certificate {
		last := chain[len(chain)-1]
		if t.anchors(last) {
			return chain
		}
		if len(chain) == maxChain || !last.understood() {
			return nil
		}
		for _, issuer := range candidates {
			if !issuer.mayHaveIssued(last, len(chain)-1) || slices.Contains(chain, issuer) {
				continue
			}
			if checks++; checks > maxChainChecks || issuer.Signed(last.node) != nil {
				continue
			}
			if whole := extend(append(slices.Clip(chain), issuer)); whole != nil {
				return whole
			}
		}
		return nil
	}
	if chain := extend([]*Certificate{leaf}); chain != nil {
		return chain, nil
	}
	return nil, ErrUntrusted
}

func (c *Certificate) mayHaveIssued(child *Certificate, issuersBelow int) bool {
	sameKey := len(child.AuthorityKeyId) == 0 || len(c.SubjectKeyId) == 0 || bytes.Equal(child.AuthorityKeyId, c.SubjectKeyId)
	return bytes.Equal(c.RawSubject, child.RawIssuer) && sameKey && c.IsCA && c.Allows(x509.KeyUsageCertSign) && (c.MaxPathLen < 0 || issuersBelow <= c.MaxPathLen)
}

// understood fails closed on name constraints, which are not evaluated, and on unknown critical extensions.
func (c *Certificate) understood() bool {
	return !c.extension("2.5.29.30").Present() &&
		!slices.ContainsFunc(c.UnhandledCriticalExtensions, func(oid asn1.ObjectIdentifier) bool { return oid.String() != oidQCStatements })
}
