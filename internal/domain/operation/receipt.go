package operation

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/operation/db"
	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// receiptType keeps a receipt from passing for a token.
const receiptType = "receipt+jwt"

var (
	errNotYours = app.Forbidden("not_the_creator", "This is for whoever submitted the operation, or a client with operations.submit.")
	errChanged  = app.Conflict("operation_changed", "These are not the details that were approved.")
	errSpent    = app.Conflict("operation_redeemed", "This operation has been redeemed already.")
)

// receipt holds a receipt's claims. It never expires.
type receipt struct {
	Issuer   string    `json:"iss"`
	User     uuid.UUID `json:"sub"`
	ID       uuid.UUID `json:"jti"`
	IssuedAt int64     `json:"iat"`
	identity.Subject
	Statement  string              `json:"statement"`
	Exemption  *Exemption          `json:"exemption,omitempty"`
	Risk       string              `json:"risk"`
	ApprovedAt *time.Time          `json:"approved_at,omitempty"`
	Methods    []string            `json:"amr,omitempty"`
	Client     identity.Client     `json:"client,omitzero"`
	Passkey    *identity.Assertion `json:"passkey,omitempty"`
	Diia       *trust.Answer       `json:"diia,omitempty"`
}

func (r *record) redeemableBy(tx *txn.Tx) bool {
	return r.CreatorID == tx.User() || (tx.Caller.Scopes != nil && tx.Can(submit))
}

// redeem takes a whole Submission, so that a client can send the same body twice.
func (s *Service) redeem(ctx context.Context, scope app.Scope, in *struct {
	identity.ByID
	Body Submission
}) (o Operation, err error) {
	keys, err := s.users.Keys(ctx, txn.ScopeOf(scope))
	if err != nil {
		return o, err
	}
	err = txn.ScopeOf(scope).Update(ctx, func(tx *txn.Tx) error {
		r, err := recordOf(db.New(tx).Lock(ctx, in.ID))
		if err != nil {
			return err
		}
		if err := r.checkRedemption(ctx, tx, in.Body); err != nil {
			return err
		}
		r.Status, r.RedeemedAt = redeemed, new(tx.Now())
		r.Receipt, err = keys.Sign(tx.Now(), jose.ES256, receiptType, receipt{
			tx.Record.Issuer, r.UserID, r.ID, tx.Now().Unix(), r.subject, r.Statement, r.circumstances.Exemption, r.Risk.Level,
			r.ApprovedAt, r.proof.Methods, r.proof.Client, r.proof.Passkey, r.proof.Diia,
		})
		if err != nil {
			return err
		}
		r.audit(tx, "operation.redeemed", nil)
		o = r.view(tx)
		return r.save(ctx, tx)
	})
	return o, err
}

func (r *record) checkRedemption(ctx context.Context, tx *txn.Tx, given Submission) error {
	people, err := tx.People(ctx, r.UserID)
	subject, invalid := normal(given.Subject)
	switch status := r.statusAt(tx.Now()); {
	case err != nil:
		return err
	case !r.visibleTo(tx):
		return app.ErrNotFound
	case !r.redeemableBy(tx):
		return errNotYours
	case status == redeemed:
		return errSpent
	case status != approved && status != exempt:
		return app.Conflict("operation_not_approved", "This operation is "+status+".").With(map[string]any{"status": status})
	case r.Fraud || !people[r.UserID].Active:
		return app.Conflict("operation_stopped", "This operation is marked as fraud, or its user is blocked.")
	case invalid != nil || !same(subject, r.subject) || *cmp.Or(given.UserID, &r.UserID) != r.UserID:
		r.audit(tx, "operation.change_refused", nil)
		return txn.CommitThen(errChanged)
	}
	return nil
}

// KeySet is a JWK set.
type KeySet struct {
	Keys []map[string]any `json:"keys"`
}

func (s *Service) keys(ctx context.Context, scope app.Scope, _ *app.None) (set KeySet, err error) {
	keys, err := s.users.LastingKeys(ctx, txn.ScopeOf(scope))
	if err != nil {
		return set, err
	}
	encoded, err := json.Marshal(keys)
	if err != nil {
		return set, err
	}
	err = json.Unmarshal(encoded, &set.Keys)
	return set, err
}

// ExpireOpen is for rows from an archive, whose approvals may have been spent since.
func ExpireOpen(ctx context.Context, tx *txn.Tx) error { return db.New(tx).ExpireOpen(ctx, tx.Now()) }
