package signature

import (
	"context"
	"encoding/hex"
	"fmt"
	"io"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// Digest is a hash of something.
type Digest struct {
	Hash  pki.Hash `json:"hash" enum:"sha256,sha384,sha512,gost34311,kupyna256,kupyna384,kupyna512"`
	Value string   `json:"value" maxLength:"128" trim:"true" doc:"In hexadecimal."`
}

func digest(_ context.Context, _ app.Scope, in *struct {
	Hash pki.Hash  `query:"hash" default:"sha256" enum:"sha256,sha384,sha512,gost34311,kupyna256,kupyna384,kupyna512"`
	Body io.Reader `maxBytes:"104857600" doc:"Any data of up to 100 MiB. It is not kept."`
}) (Digest, error) {
	sum := in.Hash.New()
	_, err := io.Copy(sum, in.Body)
	return Digest{in.Hash, hex.EncodeToString(sum.Sum(nil))}, err
}

// Data is some content, or only its hash.
type Data struct {
	Content []byte  `json:"content,omitempty" doc:"In base64. For more than fits in a request, give digest."`
	Digest  *Digest `json:"digest,omitempty"`
}

// read is nil if there is neither.
func (d Data) read() (cms.Content, error) {
	switch {
	case d.Digest == nil && d.Content == nil:
		return nil, nil
	case d.Digest == nil:
		return cms.Data(d.Content), nil
	case d.Content != nil:
		return nil, app.Invalid("digest", "content_and_digest", "Give the content or its digest, and not both.")
	}
	value, err := hex.DecodeString(d.Digest.Value)
	if size := d.Digest.Hash.New().Size(); err != nil || len(value) != size {
		return nil, app.Invalid("digest.value", "invalid_digest", fmt.Sprintf("Give %d hexadecimal digits.", 2*size))
	}
	return cms.Digests(map[pki.Hash][]byte{d.Digest.Hash: value}), nil
}

// SealRequest is what to sign.
type SealRequest struct {
	Data
	Sealing
	Attach bool `json:"attach,omitempty" doc:"Whether the signature is to hold the content."`
}

func (s *Service) sealData(ctx context.Context, scope app.Scope, in *struct{ Body SealRequest }) (Seal, error) {
	content, err := in.Body.read()
	if err != nil {
		return Seal{}, err
	} else if content == nil || (in.Body.Attach && in.Body.Content == nil) {
		return Seal{}, app.Required("content")
	}
	signing := cms.Signing{Content: content}
	if in.Body.Digest != nil {
		signing.Hash = in.Body.Digest.Hash
	} else if in.Body.Attach {
		signing.Attach = in.Body.Content
	}
	made, err := s.seal(ctx, scope, in.Body.Sealing, signing)
	if err != nil {
		return Seal{}, err
	}
	return made, scope.Write(ctx, func(tx app.Tx) error {
		tx.Audit("data.sealed", tx.Tenant().ID, string(made.Signer.Hash), app.Changes{"digest": {To: hex.EncodeToString(content(made.Signer.Hash))}})
		return nil
	})
}

// VerifyRequest is a signature, with what it signs unless it holds that.
type VerifyRequest struct {
	Signature []byte `json:"signature" doc:"The file, whether DER or PEM, in base64."`
	Data
	At         time.Time `json:"at,omitzero" doc:"When its certificates must have been good, unless a time stamp proves an earlier time. Defaults to now."`
	Revocation string    `json:"revocation,omitempty" enum:"require,skip"`
}

func (s *Service) verify(ctx context.Context, scope app.Scope, in *struct{ Body VerifyRequest }) (cms.Report, error) {
	content, err := in.Body.read()
	if err != nil {
		return cms.Report{}, err
	}
	set, err := s.trust.SetupOf(ctx, txn.ScopeOf(scope))
	if err != nil {
		return cms.Report{}, err
	}
	v := set.Verifier(scope.Now())
	v.At, v.SkipRevocation = in.Body.At, in.Body.Revocation == "skip"
	return v.Verify(ctx, in.Body.Signature, content), nil
}
