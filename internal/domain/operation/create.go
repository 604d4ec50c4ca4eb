package operation

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/netip"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/operation/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pki"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// Submission is a new operation.
type Submission struct {
	identity.Subject
	Require  []string `json:"require,omitempty" maxItems:"4" enum:"email_code,sms_code,totp,passkey,diia" doc:"Steps that must be among the proofs, in this order. It is then never exempt."`
	ReturnTo string   `json:"return_to,omitempty" maxLength:"2000" doc:"Where the page sends the person afterwards: a path, or a URL at an allowed origin."`

	UserID     *uuid.UUID `json:"user_id,omitempty" doc:"Who is to approve. This and the rest are only for a client or a key with operations.submit."`
	OwnAccount bool       `json:"own_account,omitempty" doc:"Your word that the payee's account is the payer's own."`
	IP         string     `json:"ip,omitempty" maxLength:"50" doc:"The person's address, for the risk. Without it, no payment counts as of low risk."`
	UserAgent  string     `json:"user_agent,omitempty" maxLength:"1000"`
}

// payer finds who is to approve, and the client that they are at, if that is known.
func (in *Submission) payer(ctx context.Context, tx *txn.Tx) (uuid.UUID, *identity.Client, error) {
	vouches, machine := in.UserID != nil || in.OwnAccount || in.IP != "" || in.UserAgent != "", tx.Caller.Scopes != nil
	switch addr, err := netip.ParseAddr(in.IP); {
	case vouches && (!machine || !tx.Can(submit)):
		return uuid.Nil, nil, app.Forbidden("backend_only", "Only a client or a key with operations.submit may give user_id, own_account, ip or user_agent.")
	case in.UserID == nil && tx.Caller.Kind == audit.Client:
		return uuid.Nil, nil, app.Required("user_id")
	case !machine:
		return tx.User(), &identity.Client{Addr: tx.Caller.Addr, Agent: web.From(ctx).Request.UserAgent()}, nil
	case in.IP == "":
		return *cmp.Or(in.UserID, new(tx.User())), nil, nil
	case err != nil:
		return uuid.Nil, nil, app.Invalid("ip", "invalid_address", "Write it like 203.0.113.7.")
	default:
		return *cmp.Or(in.UserID, new(tx.User())), &identity.Client{Addr: addr.String(), Agent: in.UserAgent}, nil
	}
}

func (s *Service) create(ctx context.Context, plain app.Tx, in *struct{ Body Submission }) (o Operation, err error) {
	tx, given := txn.Of(plain), &in.Body
	r := &record{circumstances: circumstances{Require: given.Require, ReturnTo: given.ReturnTo}}
	if r.subject, err = normal(given.Subject); err != nil {
		return o, err
	}
	user, client, err := given.payer(ctx, tx)
	if err != nil {
		return o, err
	}
	// The lock makes one user's operations take turns at the exemptions' limits.
	if status, err := db.New(tx).LockUser(ctx, user); errors.Is(err, pgx.ErrNoRows) || (err == nil && status != "active") {
		return o, app.Invalid("user_id", "unknown_user", "There is no such user, or they are blocked.")
	} else if err != nil {
		return o, err
	}
	set, err := s.settings.In(ctx, tx)
	if err != nil {
		return o, err
	}
	r.ID, r.UserID, r.Kind, r.Status, r.CreatedAt = app.NewID(), user, r.subject.Kind, pending, tx.Now()
	r.ValidUntil = r.CreatedAt.Add(time.Duration(set.Minutes) * time.Minute)
	if r.Risk, err = s.assess(ctx, tx, user, r.subject, client); err != nil {
		return o, err
	}
	if r.circumstances.Exemption, err = r.findExemption(ctx, tx, set, given.OwnAccount); err != nil {
		return o, err
	}
	if err := r.insert(ctx, tx); err != nil {
		return o, err
	}
	if r.Status == exempt {
		return r.view(tx), nil
	}
	if o, err = s.withFlow(ctx, tx, r); errors.Is(err, identity.ErrNoWayToApprove) {
		return r.view(tx), nil
	}
	return o, err
}

func (r *record) insert(ctx context.Context, tx *txn.Tx) error {
	said, err := json.Marshal(statement{tx.Record.Issuer, r.ID, r.UserID, r.subject, r.CreatedAt, secret.NewToken()})
	known, knownErr := json.Marshal(r.circumstances)
	if err := errors.Join(err, knownErr); err != nil {
		return err
	}
	changes, words, reason := app.Changes{"risk": {To: r.Risk.Level}}, []string{r.subject.Title, r.subject.Reference}, ""
	if e := r.circumstances.Exemption; e != nil {
		r.Status, reason, changes["exemption"] = exempt, e.Reason, app.Change{To: e.Reason}
	}
	for _, payee := range payeesOf(r.subject) {
		words = append(words, payee.Name, payee.Account)
	}
	r.Statement = string(said)
	r.audit(tx, "operation.created", changes)
	return db.New(tx).Add(ctx, db.AddParams{
		ID: r.ID, UserID: r.UserID, CreatorID: tx.User(), Kind: r.Kind, Status: r.Status, Exemption: reason, Amount: r.subject.Amount, Currency: r.subject.Currency,
		Statement: r.Statement, Search: app.Fold(strings.Join(words, " ")), Context: string(known), CreatedAt: r.CreatedAt, ValidUntil: r.ValidUntil,
	})
}

func (s *Service) withFlow(ctx context.Context, tx *txn.Tx, r *record) (Operation, error) {
	digests := map[pki.Hash][]byte{}
	for _, h := range []pki.Hash{pki.SHA256, pki.GOST34311, pki.Kupyna256} {
		digests[h] = h.Sum([]byte(r.Statement))
	}
	flow, err := s.users.BeginApproval(ctx, tx, identity.Approval{
		Topic: moduleName, ID: r.ID, User: r.UserID, Subject: r.subject, Line: line(r.subject), Digests: digests, Require: r.Require, Expires: r.ValidUntil, ReturnTo: r.ReturnTo,
	})
	o := r.view(tx)
	o.Flow, o.URL = &flow, identity.ApprovalPage(tx, flow)
	return o, err
}

func (s *Service) newFlow(ctx context.Context, tx app.Tx, in *identity.ByID) (Operation, error) {
	r, err := find(ctx, tx, in.ID)
	switch {
	case err != nil:
		return Operation{}, err
	case r.UserID != tx.User() && !r.redeemableBy(txn.Of(tx)):
		return Operation{}, errNotYours
	case r.statusAt(tx.Now()) != pending:
		return Operation{}, errSettled
	}
	return s.withFlow(ctx, txn.Of(tx), r)
}
