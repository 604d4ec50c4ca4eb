package cms

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/ber"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// stamp is a trusted service's word that a signature existed at a time.
type stamp struct {
	time  time.Time
	nonce *big.Int
	chain []*pki.Certificate
}

// earliestStamp passes over the stamps of services that are not trusted, which prove nothing either way.
func (v Verifier) earliestStamp(info signerInfo, others []*pki.Certificate) (earliest *stamp, err error) {
	for _, token := range info.unsigned[attrTimeStamp] {
		switch s, err := v.readStamp(token.Raw, info.signature, others); {
		case errors.Is(err, pki.ErrUntrusted), errors.Is(err, errNoCertificate), errors.Is(err, pki.ErrUnsupported):
		case err != nil:
			return nil, fmt.Errorf("%w: %w", errStamp, err)
		case earliest == nil || s.time.Before(earliest.time):
			earliest = s
		}
	}
	return earliest, nil
}

func (v Verifier) readStamp(token, stamped []byte, others []*pki.Certificate) (*stamp, error) {
	signed, err := Parse(token)
	if err != nil {
		return nil, err
	}
	info, err := ber.Parse(signed.Content)
	if err != nil || signed.contentType != OIDTimeStampInfo {
		return nil, ber.ErrMalformed
	}
	signed.certificates = slices.Concat(signed.certificates, others)
	c, err := v.signedBy(signed, signed.signers[0], []Content{Data(signed.Content)})
	switch h := pki.HashOf(info.At(2, 0, 0).OID()); {
	case err != nil:
		return nil, err
	case h == "":
		return nil, pki.ErrUnsupported
	case !bytes.Equal(info.At(2, 1).Bytes(), h.Sum(stamped)):
		return nil, errors.New("it is for another signature")
	case !c.Serves(x509.ExtKeyUsageTimeStamping):
		return nil, errUsage
	}
	s := &stamp{time: info.At(4).Time()}
	for at := 5; at < 8; at++ {
		if part := info.At(at); part.Tag == ber.Integer {
			s.nonce = part.Big()
		}
	}
	s.chain, err = v.chainAt(c, signed.certificates, s.time)
	return s, err
}

// askStamp gets a token from a service, and checks it as a verifier will.
func (v Verifier) askStamp(ctx context.Context, address string, h pki.Hash, stamped []byte) ([]byte, *stamp, error) {
	nonce, err := rand.Int(rand.Reader, big.NewInt(1<<62))
	if err != nil {
		return nil, nil, err
	}
	request := ber.Seq(ber.Int(1), ber.Seq(h.Identifier(), ber.Octets(h.Sum(stamped))), ber.Big(nonce), ber.True())
	reply, err := pki.Fetch(ctx, v.Client, address, "application/timestamp-query", request)
	if err != nil {
		return nil, nil, err
	}
	if status := reply.At(0, 0).Int(); status != 0 && status != 1 {
		return nil, nil, fmt.Errorf("it refused, with status %d", status)
	}
	s, err := v.readStamp(reply.At(1).Raw, stamped, nil)
	if err == nil && (s.nonce == nil || s.nonce.Cmp(nonce) != 0) {
		err = errors.New("its answer is for another request")
	}
	return reply.At(1).Raw, s, err
}
