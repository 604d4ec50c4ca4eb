package pki

import (
	"bytes"
	"context"
	"crypto/sha1" //nolint:gosec // OCSP names certificates with it, and signs nothing
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/ber"
)

const (
	// Skew is how far two parties' clocks may differ.
	Skew = 5 * time.Minute

	// OIDBasicOCSP is the type of an OCSP response.
	OIDBasicOCSP = "1.3.6.1.5.5.7.48.1.1"
	oidSHA1      = "1.3.14.3.2.26"

	maxReply, maxCRL = 256 << 10, 16 << 20
	// maxAddresses is how many of a certificate's OCSP addresses are tried, and of its CRLs'.
	maxAddresses = 2
)

// The two ways in which a check of revocation fails.
var (
	ErrRevoked           = errors.New("a certificate was revoked")
	ErrRevocationUnknown = errors.New("revocation could not be checked")
)

// Evidence is what says that certificates were good: basic OCSP responses, and CRLs.
type Evidence struct{ Responses, CRLs []ber.Node }

// Revocation checks chains that are trusted already, so it dials only addresses that a trusted issuer wrote.
type Revocation struct {
	// Client is nil if nothing may be fetched.
	Client *http.Client
	Now    time.Time
	// Given came with the signature. Fetched gathers what had to be asked for.
	Given, Fetched Evidence
	// Others may hold the certificates of responders.
	Others []*Certificate
}

// statement is an issuer's word on one certificate.
type statement struct{ made, next, revoked time.Time }

// Check asks whether each certificate below the anchor was good at a time.
func (r *Revocation) Check(ctx context.Context, chain []*Certificate, at time.Time) (unknown error) {
	for i, c := range chain[:len(chain)-1] {
		switch err := r.check(ctx, c, chain[i+1], at); {
		case errors.Is(err, ErrRevoked):
			return err
		case unknown == nil:
			unknown = err
		}
	}
	return unknown
}

func (r *Revocation) check(ctx context.Context, c, issuer *Certificate, at time.Time) error {
	var good bool
	var revoked time.Time
	// A signer could keep an old answer from before a revocation, so only a fetched one may be older than at.
	weigh := func(s *statement, fetched bool) bool {
		switch {
		case s == nil || s.made.After(r.Now.Add(Skew)):
			return false
		case !s.revoked.IsZero() && !s.revoked.After(at):
			revoked = s.revoked
		// An issuer may forget a certificate once it has expired.
		case s.made.After(c.NotAfter), s.made.Before(at.Add(-Skew)) && (!fetched || !s.next.After(r.Now)):
			return false
		}
		good = true
		return true
	}
	for _, response := range r.Given.Responses {
		weigh(r.readResponse(response, c, issuer), false)
	}
	for _, list := range r.Given.CRLs {
		weigh(readCRL(list, c, issuer, false), false)
	}
	var failure error
	for _, address := range r.addresses(c.OCSPServer) {
		if good {
			break
		}
		var reply ber.Node
		reply, failure = Fetch(ctx, r.Client, address, "application/ocsp-request", ber.Seq(ber.Seq(ber.Seq(ber.Seq(certID(c, issuer))))))
		if response := reply.At(1, 0, 1).Inner(); weigh(r.readResponse(response, c, issuer), true) {
			r.Fetched.Responses = append(r.Fetched.Responses, response)
		}
	}
	for _, address := range r.addresses(c.CRLDistributionPoints) {
		if good {
			break
		}
		var list ber.Node
		list, failure = Fetch(ctx, r.Client, address, "", nil)
		s, lists := readCRL(list, c, issuer, true), []ber.Node{list}
		// Where there is a delta, a full list alone may be days old.
		if delta := string(c.extension("2.5.29.46").At(0, 0, 0, 0).Body); s != nil && s.revoked.IsZero() && delta != "" {
			var changes ber.Node
			changes, failure = Fetch(ctx, r.Client, delta, "", nil)
			s, lists = readCRL(changes, c, issuer, true), append(lists, changes)
		}
		if weigh(s, true) {
			r.Fetched.CRLs = append(r.Fetched.CRLs, lists...)
		}
	}
	switch {
	case !revoked.IsZero():
		return fmt.Errorf("%w: that of %s, on %s", ErrRevoked, c.Name(), revoked.Format(time.RFC3339))
	case good:
		return nil
	case failure != nil:
		return fmt.Errorf("%w for %s: %w", ErrRevocationUnknown, c.Name(), failure)
	}
	return fmt.Errorf("%w for %s: its issuer gave no answer that covers that time", ErrRevocationUnknown, c.Name())
}

func (r *Revocation) addresses(all []string) []string {
	web := slices.DeleteFunc(slices.Clone(all), func(address string) bool { return r.Client == nil || !strings.HasPrefix(address, "http") })
	return web[:min(len(web), maxAddresses)]
}

// Fetch posts a request to an OCSP or time-stamping service or, with no request, gets a CRL.
func Fetch(ctx context.Context, client *http.Client, address, contentType string, request []byte) (ber.Node, error) {
	method, limit := http.MethodPost, int64(maxReply)
	if request == nil {
		method, limit = http.MethodGet, maxCRL
	}
	call, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(request))
	if err != nil {
		return ber.Node{}, err
	}
	if request != nil {
		call.Header.Set("Content-Type", contentType)
	}
	response, err := client.Do(call)
	if err != nil {
		return ber.Node{}, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return ber.Node{}, fmt.Errorf("%s answered %d", call.URL.Host, response.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, limit))
	if err != nil {
		return ber.Node{}, err
	}
	return ber.Parse(body)
}

// certID uses SHA-1 as RFC 5019 asks, or GOST 34.311 as Ukrainian responders do.
func certID(c, issuer *Certificate) []byte {
	algorithm := ber.Seq(ber.OID(oidSHA1), ber.Null())
	if schemes[issuer.keyInfo().At(0, 0).OID()].family == DSTU {
		algorithm = GOST34311.Identifier()
	}
	parsed, _ := ber.Parse(algorithm) // it was just written
	return ber.Seq(algorithm, issuerHashes(parsed, issuer), ber.Big(c.SerialNumber))
}

func oldHash(data []byte) []byte {
	sum := sha1.Sum(data) //nolint:gosec // see the import
	return sum[:]
}

func issuerHashes(algorithm ber.Node, issuer *Certificate) []byte {
	sum := func(data []byte) []byte {
		if h := HashOf(algorithm.At(0).OID()); h != "" {
			return ber.Octets(h.Sum(data))
		}
		return ber.Octets(oldHash(data))
	}
	return slices.Concat(sum(issuer.RawSubject), sum(issuer.keyInfo().At(1).Bits()))
}

// readResponse is nil unless the issuer, or its responder, says that c is good or revoked (RFC 6960).
func (r *Revocation) readResponse(response ber.Node, c, issuer *Certificate) *statement {
	for single := range response.At(0).Find(ber.Sequence).All() {
		id, status := single.At(0), single.At(1)
		if id.At(3).Big().Cmp(c.SerialNumber) != 0 || !bytes.Equal(slices.Concat(id.At(1).Raw, id.At(2).Raw), issuerHashes(id.At(0), issuer)) {
			continue
		}
		s := &statement{made: single.At(2).Time(), next: single.Find(ber.Explicit).At(0).Time(), revoked: status.At(0).Time()}
		if (status.Tag == ber.Implicit || (status.Tag == ber.Explicit+1 && !s.revoked.IsZero())) && r.vouched(response, issuer, s.made) {
			return s
		}
		break
	}
	return nil
}

func (r *Revocation) vouched(response ber.Node, issuer *Certificate, at time.Time) bool {
	var responders []*Certificate
	enclosed, _ := response.At(3, 0).List(maxChain)
	for _, der := range enclosed {
		if c, err := ParseCertificate(der.Raw); err == nil {
			responders = append(responders, c)
		}
	}
	responders = slices.DeleteFunc(append(responders, r.Others...), func(c *Certificate) bool {
		return !c.Serves(x509.ExtKeyUsageOCSPSigning) || !c.ValidAt(at) || !bytes.Equal(c.RawIssuer, issuer.RawSubject)
	})
	return issuer.Signed(response) == nil || slices.ContainsFunc(responders[:min(len(responders), maxChain)], func(c *Certificate) bool {
		return c.Signed(response) == nil && issuer.Signed(c.node) == nil
	})
}

// readCRL takes a delta or a partial list only from where the certificate points: in
// any other, its absence says nothing.
func readCRL(der ber.Node, c, issuer *Certificate, pointedAt bool) *statement {
	if !bytes.Equal(der.At(0, 2).Raw, c.RawIssuer) || !issuer.Allows(x509.KeyUsageCRLSign) || issuer.Signed(der) != nil {
		return nil
	}
	list, err := x509.ParseRevocationList(der.Raw)
	if err != nil {
		return nil
	}
	s := &statement{made: list.ThisUpdate, next: list.NextUpdate}
	for _, entry := range list.RevokedCertificateEntries {
		const removedFromCRL = 8
		if entry.SerialNumber.Cmp(c.SerialNumber) == 0 && entry.ReasonCode != removedFromCRL {
			s.revoked = entry.RevocationTime
			return s
		}
	}
	for _, e := range list.Extensions {
		if partial := e.Id.String() == "2.5.29.27" || e.Id.String() == "2.5.29.28"; (partial && !pointedAt) || (!partial && e.Critical) {
			return nil
		}
	}
	return s
}
