package cms

import (
	"errors"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// What a signature can be.
const (
	Valid        = "valid"
	Invalid      = "invalid"
	Undetermined = "undetermined"
)

// The forms of CAdES: the signature alone, with a time stamp, and with all that verifying it needs.
const (
	BES   = "CAdES-BES"
	T     = "CAdES-T"
	XLong = "CAdES-X-Long"
)

// Verdict is an answer, with its cause.
type Verdict struct {
	Status string `json:"status" enum:"valid,invalid,undetermined" doc:"Undetermined is no fault of the signature: something could not be checked."`
	Reason string `json:"reason,omitempty" enum:"malformed,content_changed,bad_signature,untrusted,not_valid_at_time,wrong_usage,revoked,bad_time_stamp,revocation_unknown,content_missing,certificate_missing,unsupported"`
	Detail string `json:"detail,omitempty" doc:"In English."`
}

// Report is the worst of its signers' verdicts.
type Report struct {
	Verdict
	Signers []Signer `json:"signers"`
}

// Signer is one signature of a message. Unless it is valid, its fields are only claims.
type Signer struct {
	Verdict
	Name       string    `json:"name"`
	TaxNumber  string    `json:"tax_number,omitempty"`
	Issuer     string    `json:"issuer"`
	Serial     string    `json:"serial" doc:"The certificate's, in hexadecimal."`
	Algorithm  string    `json:"algorithm"`
	Hash       pki.Hash  `json:"hash"`
	Format     string    `json:"format" doc:"CAdES-BES, CAdES-T or CAdES-X-Long, as far as it could be verified."`
	SignedAt   time.Time `json:"signed_at,omitzero" doc:"By the signer's own clock."`
	StampedAt  time.Time `json:"stamped_at,omitzero" doc:"By a trusted time-stamping service."`
	Revocation string    `json:"revocation,omitempty" enum:"good,skipped"`
}

var (
	errChanged       = errors.New("the content is not what was signed")
	errNoContent     = errors.New("the signed content was not given")
	errNoCertificate = errors.New("the signer's certificate is neither in the signature nor in the trust list")
	errNotInForce    = errors.New("a certificate was not valid at the time")
	errUsage         = errors.New("the certificate is not for this use")
	errStamp         = errors.New("its time stamp does not hold")
)

func verdictOf(err error) Verdict {
	if err == nil {
		return Verdict{Status: Valid}
	}
	for _, known := range []struct {
		cause          error
		status, reason string
	}{
		{errStamp, Invalid, "bad_time_stamp"},
		{errChanged, Invalid, "content_changed"},
		{pki.ErrSignature, Invalid, "bad_signature"},
		{pki.ErrUntrusted, Invalid, "untrusted"},
		{errNotInForce, Invalid, "not_valid_at_time"},
		{errUsage, Invalid, "wrong_usage"},
		{pki.ErrRevoked, Invalid, "revoked"},
		{pki.ErrRevocationUnknown, Undetermined, "revocation_unknown"},
		{errNoContent, Undetermined, "content_missing"},
		{errNoCertificate, Undetermined, "certificate_missing"},
		{pki.ErrUnsupported, Undetermined, "unsupported"},
	} {
		if errors.Is(err, known.cause) {
			return Verdict{known.status, known.reason, err.Error()}
		}
	}
	return Verdict{Invalid, "malformed", err.Error()}
}
