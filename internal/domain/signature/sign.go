package signature

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/signature/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

const (
	maxSigners = 20
	// signWithin is how long a flow for signing lasts.
	signWithin = 15 * time.Minute
	// maxSealSize keeps a seal, with any CRL in it, within one row.
	maxSealSize = 400 << 10
)

var errSigned = app.Conflict("already_signed", "This signature is there already, or is no longer asked for.")

// NewSigner is whom to ask.
type NewSigner struct {
	UserID uuid.UUID `json:"user_id"`
}

func (d *Document) request(ctx context.Context, tx app.Tx, user uuid.UUID) (uuid.UUID, error) {
	if len(d.Signatures) >= maxSigners && !d.asks(user) {
		return uuid.Nil, app.Conflict("too_many_signers", "A document takes at most 20 signatures.")
	}
	id, err := db.New(tx).Request(ctx, db.RequestParams{ID: app.NewID(), DocumentID: d.ID, UserID: user})
	if errors.Is(err, pgx.ErrNoRows) {
		err = errSigned
	}
	return id, err
}

func askSigner(ctx context.Context, tx app.Tx, in *struct {
	identity.ByID
	Body NewSigner
}) (*Document, error) {
	d, err := lockOwn(ctx, tx, in.ID)
	if err != nil {
		return nil, err
	}
	user := in.Body.UserID
	if people, err := tx.People(ctx, user); err != nil || !people[user].Active {
		return nil, cmp.Or[error](err, app.Invalid("user_id", "unknown_user", "There is no such user, or they are blocked."))
	}
	if _, err := d.request(ctx, tx, user); err != nil {
		return nil, err
	}
	d.audit(tx, "document.signer_asked", app.Changes{"user_id": {To: user}})
	tx.Notify(app.Notification{Kind: asked, To: []app.ID{user}, Link: "/signatures?document=" + d.ID.String(), About: app.Topic{d.ID}})
	return load(ctx, tx, d.ID)
}

// FlowRequest starts a signing.
type FlowRequest struct {
	UserID   *uuid.UUID `json:"user_id,omitempty" doc:"For the document's owner: which of the signers. Otherwise it is you."`
	ReturnTo string     `json:"return_to,omitempty" maxLength:"2000" doc:"Where the page sends them afterwards: a path, or a URL at an allowed origin."`
}

// Signing is a flow that ends in a signature.
type Signing struct {
	Flow identity.Flow `json:"flow"`
	URL  string        `json:"url" doc:"The page that shows it."`
}

func (s *Service) newFlow(ctx context.Context, tx app.Tx, in *struct {
	identity.ByID
	Body FlowRequest
}) (signing Signing, err error) {
	d, err := getOne(ctx, tx, &in.ByID)
	if err != nil {
		return signing, err
	}
	user := *cmp.Or(in.Body.UserID, new(tx.User()))
	i := slices.IndexFunc(d.Signatures, func(s Signature) bool { return s.UserID == user && s.Status == pending })
	if i < 0 || (user != tx.User() && d.OwnerID != tx.User()) {
		return signing, errSigned
	}
	signing.Flow, err = s.users.BeginApproval(ctx, txn.Of(tx), identity.Approval{
		Topic: moduleName, ID: d.Signatures[i].ID, User: user, Subject: identity.Subject{Kind: "contract", Title: d.Name, SHA256: d.Digests[pki.SHA256]},
		Line: d.Name, Digests: d.digests(), Require: []string{"diia"}, Signing: true, Expires: tx.Now().Add(signWithin), ReturnTo: in.Body.ReturnTo,
	})
	signing.URL = identity.ApprovalPage(txn.Of(tx), signing.Flow)
	return signing, err
}

// settle ends a request, with a signature unless signer is nil.
func settle(ctx context.Context, tx app.Tx, id uuid.UUID, action string, signer *cms.Signer, message []byte) error {
	document, err := db.New(tx).DocumentOf(ctx, id)
	if err == nil {
		err = db.New(tx).LockDocument(ctx, document)
	}
	params := db.SettleParams{ID: id, Status: declined, Cms: []byte{}}
	if err == nil && signer != nil {
		var found []byte
		found, err = json.Marshal(signer)
		params = db.SettleParams{ID: id, Status: signed, Cms: message, Signer: string(found), SignedAt: new(tx.Now())}
	}
	if err != nil {
		return err
	}
	if changed, err := db.New(tx).Settle(ctx, params); changed == 0 {
		return cmp.Or[error](err, errSigned)
	}
	d, err := load(ctx, tx, document)
	if err == nil {
		d.audit(tx, action, nil)
	}
	return err
}

// Approved implements identity.Approver.
func (s *Service) Approved(ctx context.Context, tx *txn.Tx, id uuid.UUID, proof identity.Proof) error {
	return settle(ctx, tx, id, "document.signed", &proof.Diia.Signer, proof.Diia.Signature)
}

// Declined implements identity.Approver.
func (s *Service) Declined(ctx context.Context, tx *txn.Tx, id uuid.UUID) error {
	return settle(ctx, tx, id, "document.declined", nil, nil)
}

// Sealing says how long a seal is to hold.
type Sealing struct {
	Format string `json:"format,omitempty" enum:"CAdES-BES,CAdES-T,CAdES-X-Long" doc:"Defaults to CAdES-X-Long with a time-stamping service, and to CAdES-BES without."`
}

// Seal is a signature by the workspace's key.
type Seal struct {
	Signature []byte     `json:"signature" doc:"CAdES in DER, in base64."`
	Signer    cms.Signer `json:"signer"`
}

// seal gives out only what the tenant itself would find valid.
func (s *Service) seal(ctx context.Context, scope app.Scope, how Sealing, signing cms.Signing) (made Seal, err error) {
	set, err := s.trust.SetupOf(ctx, txn.ScopeOf(scope))
	if err != nil {
		return made, err
	} else if set.Seal == nil {
		return made, app.Conflict("no_seal", "This workspace has no seal. An admin can add one.")
	}
	signing.Identity, signing.Format, signing.StampURL = *set.Seal, how.Format, set.StampURL
	if how.Format == "" && set.StampURL != "" {
		signing.Format = cms.XLong
	}
	v := set.Verifier(scope.Now())
	if made.Signature, err = v.Sign(ctx, signing); err != nil {
		return made, sealFailed(err.Error())
	}
	report := v.Verify(ctx, made.Signature, signing.Content)
	if report.Status == cms.Invalid {
		return made, sealFailed(report.Detail)
	}
	made.Signer = report.Signers[0]
	return made, nil
}

func sealFailed(cause string) error {
	return app.Conflict("seal_failed", fmt.Sprintf("The seal could not be made: %s.", cause)).With(map[string]any{"cause": cause})
}

func (s *Service) sealDocument(ctx context.Context, scope app.Scope, in *struct {
	identity.ByID
	Body Sealing
}) (*Document, error) {
	d, err := find(ctx, scope, &in.ByID)
	if err != nil {
		return nil, err
	}
	made, err := s.seal(ctx, scope, in.Body, cms.Signing{Content: cms.Digests(d.digests())})
	if err != nil {
		return nil, err
	} else if len(made.Signature) > maxSealSize {
		return nil, sealFailed("its issuer's CRL is too large to keep; ask for CAdES-T")
	}
	err = scope.Write(ctx, func(tx app.Tx) error {
		locked, err := lockOwn(ctx, tx, in.ID)
		if err != nil {
			return err
		}
		id, err := locked.request(ctx, tx, uuid.Nil)
		if err == nil {
			err = settle(ctx, tx, id, "document.sealed", &made.Signer, made.Signature)
		}
		if err == nil {
			d, err = load(ctx, tx, in.ID)
		}
		return err
	})
	return d, err
}
