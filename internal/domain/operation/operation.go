package operation

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/operation/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

const (
	exempt   = "exempt"
	pending  = "pending"
	approved = "approved"
	declined = "declined"
	expired  = "expired"
	redeemed = "redeemed"
)

// Operation is something that a user is asked to approve.
type Operation struct {
	ID     uuid.UUID `json:"id"`
	UserID uuid.UUID `json:"user_id"`
	Status string    `json:"status" enum:"exempt,pending,approved,declined,expired,redeemed"`
	identity.Subject
	Exemption *Exemption `json:"exemption,omitempty" doc:"Why it needed no approval."`
	Risk      *Risk      `json:"risk,omitempty" doc:"Only for those with operations.read or operations.submit."`
	Methods   []string   `json:"methods,omitempty" doc:"What approved it, as in a token's amr."`
	Fraud     bool       `json:"fraud,omitempty"`
	Receipt   string     `json:"receipt,omitempty" doc:"A JWS, once it is redeemed. Lists leave it out."`

	Flow *identity.Flow `json:"flow,omitempty" doc:"Only as it is made, and only if it is pending and its user has a factor to begin with."`
	URL  string         `json:"url,omitempty" doc:"With flow: the page that shows it."`

	CreatedAt  time.Time  `json:"created_at"`
	ExpiresAt  time.Time  `json:"expires_at"`
	ApprovedAt *time.Time `json:"approved_at,omitempty"`
	RedeemedAt *time.Time `json:"redeemed_at,omitempty"`
}

// circumstances are what was known and decided when an operation was made.
type circumstances struct {
	Exemption *Exemption `json:"exemption,omitempty"`
	Risk      Risk       `json:"risk"`
	Require   []string   `json:"require,omitempty"`
	ReturnTo  string     `json:"return_to,omitempty"`
}

// record is a row, with its JSON read.
type record struct {
	db.OseliaOperation
	subject identity.Subject
	circumstances
	proof identity.Proof
}

func recordOf(row db.OseliaOperation, err error) (*record, error) {
	if err != nil {
		return nil, err
	}
	r := &record{OseliaOperation: row}
	if r.subject, err = subjectOf(row.Statement); err == nil && row.Proof != "" {
		err = json.Unmarshal([]byte(row.Proof), &r.proof)
	}
	return r, errors.Join(err, json.Unmarshal([]byte(row.Context), &r.circumstances))
}

func (r *record) statusAt(now time.Time) string {
	if r.Status != declined && r.Status != redeemed && !now.Before(r.ValidUntil) {
		return expired
	}
	return r.Status
}

func (r *record) save(ctx context.Context, tx app.Tx) error {
	return db.New(tx).Save(ctx, db.SaveParams{
		ID: r.ID, Status: r.Status, Proof: r.Proof, Receipt: r.Receipt, Fraud: r.Fraud, ValidUntil: r.ValidUntil, ApprovedAt: r.ApprovedAt, RedeemedAt: r.RedeemedAt,
	})
}

// audit names no payee, so that the log holds nothing more to erase.
func (r *record) audit(tx app.Tx, action string, changes app.Changes) {
	tx.Audit(action, r.ID, r.Kind, changes)
}

func oversees(tx app.Context) bool { return tx.Can(read) || tx.Can(submit) }

func (r *record) visibleTo(tx app.Context) bool {
	return r.UserID == tx.User() || r.CreatorID == tx.User() || oversees(tx)
}

func (r *record) view(tx app.Context) Operation {
	o := Operation{
		ID: r.ID, UserID: r.UserID, Status: r.statusAt(tx.Now()), Subject: r.subject, Exemption: r.circumstances.Exemption, Methods: r.proof.Methods,
		Receipt: r.Receipt, CreatedAt: r.CreatedAt, ExpiresAt: r.ValidUntil, ApprovedAt: r.ApprovedAt, RedeemedAt: r.RedeemedAt,
	}
	if oversees(tx) {
		o.Risk, o.Fraud = &r.Risk, r.Fraud
	}
	return o
}

func find(ctx context.Context, tx app.Tx, id uuid.UUID) (*record, error) {
	r, err := recordOf(db.New(tx).Get(ctx, id))
	if err == nil && !r.visibleTo(tx) {
		err = app.ErrNotFound
	}
	return r, err
}

func getOne(ctx context.Context, tx app.Tx, in *identity.ByID) (Operation, error) {
	r, err := find(ctx, tx, in.ID)
	if err != nil {
		return Operation{}, err
	}
	return r.view(tx), nil
}

type listQuery struct {
	app.Paging
	UserID uuid.UUID `query:"user_id" doc:"Whose. Without operations.read or operations.submit, only your own are listed."`
}

// before is where a page starts, newest first.
func (q *listQuery) before() (uuid.UUID, error) {
	after, err := app.After[uuid.UUID](q.Paging)
	if after == nil {
		return uuid.Max, err
	}
	return *after, nil
}

func list(ctx context.Context, tx app.Tx, in *listQuery) (page app.List[Operation], err error) {
	before, err := in.before()
	if err != nil {
		return page, err
	}
	var rows []db.OseliaOperation
	if !oversees(tx) {
		in.UserID = tx.User()
	}
	if in.UserID == uuid.Nil {
		rows, err = db.New(tx).List(ctx, db.ListParams{Before: before, Q: in.Search(), FetchRows: in.Fetch()})
	} else {
		rows, err = db.New(tx).ListOf(ctx, db.ListOfParams{UserID: in.UserID, Before: before, Q: in.Search(), FetchRows: in.Fetch()})
	}
	records := make([]*record, len(rows))
	for i := 0; err == nil && i < len(rows); i++ {
		rows[i].Receipt = ""
		records[i], err = recordOf(rows[i], nil)
	}
	if err != nil {
		return page, err
	}
	return app.Page(in.Paging, records, func(r *record) uuid.UUID { return r.ID }, func(r *record) Operation { return r.view(tx) })
}

// FraudMark is an admin's word on an operation.
type FraudMark struct {
	Fraud bool `json:"fraud" example:"true"`
}

func markFraud(ctx context.Context, tx app.Tx, in *struct {
	identity.ByID
	Body FraudMark
}) (Operation, error) {
	r, err := recordOf(db.New(tx).Lock(ctx, in.ID))
	if err != nil {
		return Operation{}, err
	}
	r.audit(tx, "operation.judged", app.Changes{"fraud": {From: r.Fraud, To: in.Body.Fraud}})
	r.Fraud = in.Body.Fraud
	return r.view(tx), r.save(ctx, tx)
}

var errSettled = app.Conflict("operation_settled", "This operation is no longer waiting for approval.")

// Approved implements identity.Approver.
func (s *Service) Approved(ctx context.Context, tx *txn.Tx, id uuid.UUID, proof identity.Proof) error {
	set, err := s.settings.In(ctx, tx)
	if err != nil {
		return err
	}
	r, err := recordOf(db.New(tx).Lock(ctx, id))
	if err != nil {
		return err
	} else if r.statusAt(tx.Now()) != pending {
		return errSettled
	}
	encoded, err := json.Marshal(proof)
	if err != nil {
		return err
	}
	r.Status, r.Proof, r.ApprovedAt, r.ValidUntil = approved, string(encoded), new(tx.Now()), tx.Now().Add(time.Duration(set.Minutes)*time.Minute)
	r.audit(tx, "operation.approved", app.Changes{"methods": {To: proof.Methods}})
	if err := r.save(ctx, tx); err != nil {
		return err
	}
	return r.renewExemptions(ctx, tx)
}

// Declined implements identity.Approver.
func (s *Service) Declined(ctx context.Context, tx *txn.Tx, id uuid.UUID) error {
	r, err := recordOf(db.New(tx).Lock(ctx, id))
	if err != nil || r.statusAt(tx.Now()) != pending {
		return err
	}
	r.Status = declined
	r.audit(tx, "operation.declined", nil)
	return r.save(ctx, tx)
}
