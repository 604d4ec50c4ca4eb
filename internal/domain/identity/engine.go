package identity

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// A flow is a state machine on the server. After each step its kind looks at what
// has been proved so far, and says what is needed next.

// kind is one purpose that a flow can have.
type kind interface {
	// begin checks the request that starts a flow.
	begin(ctx context.Context, r *run, start FlowStart) error
	// plan returns the zero need once the flow needs no more.
	plan(ctx context.Context, r *run) (need, error)
}

// need is the next thing to get from the person, and the steps that can get it,
// the usual one first.
type need struct {
	Purpose string   `json:"purpose"`
	Ways    []string `json:"ways"`
}

func needs(purpose string, ways ...string) need { return need{purpose, ways} }

func (n need) met() bool { return n.Purpose == "" }

// The purposes, as Step documents them.
const (
	first   = "first"
	second  = "second"
	linking = "link"
	confirm = "confirm"
	enroll  = "enroll"
	details = "details"
)

// step is a factor, or a form.
type step interface {
	// enter prepares the step, by sending a code for example.
	enter(ctx context.Context, r *run, input StepInput) error
	prompt(v *visit, step *Step)
	// check does the slow work on an answer, with no transaction open.
	check(ctx context.Context, v *visit, input StepInput) (settle, error)
}

// settle runs in the transaction that moves a flow on.
type settle func(ctx context.Context, r *run) error

// form is embedded by steps that have nothing to prepare or to say.
type form struct{}

func (form) enter(context.Context, *run, StepInput) error { return nil }
func (form) prompt(*visit, *Step)                         {}

// visit is one request's view of a flow.
type visit struct {
	*Service
	*flow
	rules
	scope *txn.Scope
}

// run is a visit that holds the flow's lock, and that of its user if it has one.
type run struct {
	visit
	tx      *txn.Tx
	user    db.OseliaUser
	factors factors
}

// counted is a wrong answer. It is told only once the count of it has committed.
type counted struct{ error }

func (c counted) Unwrap() error { return c.error }

type loader func(ctx context.Context, tx *txn.Tx, id string) (*flow, error)

// turn changes a flow in one transaction, and ends it if it needs no more.
func (s *Service) turn(ctx context.Context, scope *txn.Scope, id string, load loader, change settle) (Flow, error) {
	keys, err := s.signingKeys(ctx, scope.Record)
	if err != nil {
		return Flow{}, err
	}
	var end ending
	err = scope.Update(ctx, func(tx *txn.Tx) (err error) {
		r := &run{visit: visit{Service: s, scope: scope}, tx: tx}
		if r.flow, err = load(ctx, tx, id); err != nil {
			return err
		}
		if err := r.resume(ctx); err != nil {
			return err
		}
		err = change(ctx, r)
		switch wrong, isCounted := errors.AsType[counted](err); {
		case errors.Is(err, errDenied):
			if err := db.New(tx.AtCommit()).DeleteFlow(ctx, secret.Hash(id)); err != nil {
				return err
			}
			return txn.CommitThen(errDenied)
		case isCounted:
			if err := saveFlow(ctx, tx, id, r.flow); err != nil {
				return err
			}
			return txn.CommitThen(wrong.error)
		case err != nil:
			return err
		case !r.Need.met():
			end = ending{Flow: r.pending(id)}
			return saveFlow(ctx, tx, id, r.flow)
		}
		if end, err = r.finish(ctx, keys); err != nil {
			return err
		}
		return db.New(tx.AtCommit()).DeleteFlow(ctx, secret.Hash(id))
	})
	if err != nil {
		return Flow{}, err
	}
	end.setCookies(ctx)
	return end.Flow, nil
}

// resume ends a flow whose user's credentials have changed meanwhile, so that a
// new password, or a first second factor, also stops whoever is halfway in.
func (r *run) resume(ctx context.Context) (err error) {
	if r.rules, err = r.rulesOf(ctx, r.tx); err != nil {
		return err
	}
	if r.Tokens && !r.policy.Tokens {
		return errTokensOff
	}
	if r.User == uuid.Nil {
		return nil
	}
	before := r.Stamp
	if err := r.become(ctx, r.User); err != nil {
		return err
	}
	if !bytes.Equal(before, r.Stamp) {
		return errFlowGone
	}
	return nil
}

// become locks a user, and makes the flow theirs. Call it again after changing them.
func (r *run) become(ctx context.Context, id uuid.UUID) (err error) {
	if r.user, err = db.New(r.tx).LockUser(ctx, id); errors.Is(err, pgx.ErrNoRows) {
		return errFlowGone
	} else if err != nil {
		return err
	}
	r.User, r.Identifier = id, r.user.Email
	if r.Identifier == "" {
		r.Identifier = r.user.Username
	}
	r.factors, err = db.New(r.tx).Factors(ctx, id)
	r.Stamp = secret.Hash(fmt.Sprintln(r.user.PasswordHash, r.user.Email, r.user.EmailVerified, r.factors.twoStep(), r.factors.second(true)))
	return err
}

// prove records that the person has shown one of a user's factors.
func (r *run) prove(ctx context.Context, user uuid.UUID, method string) error {
	if r.User != uuid.Nil && r.User != user {
		return app.Forbidden("other_account", "That belongs to another account.")
	}
	if err := r.become(ctx, user); err != nil {
		return err
	}
	r.Methods = withMethod(r.Methods, method)
	return nil
}

// audit records something that the flow's user did to their own account.
func (r *run) audit(action string, changes app.Changes) {
	actAs(r.tx, r.user)
	r.tx.Caller.SignIn = r.SignIn
	r.tx.Audit(action, r.user.ID, r.user.Name, changes)
}

// advance goes on to what is needed next, by input.Method or else the usual way.
func (r *run) advance(ctx context.Context, input StepInput) (err error) {
	if r.Claim != nil {
		r.Need = needs(second, r.Claim.Ways...)
	} else if r.Need, err = kinds[r.Kind].plan(ctx, r); err != nil || r.Need.met() {
		return err
	}
	switch {
	case len(r.Need.Ways) == 0:
		return app.Forbidden("no_way_in", "This account has no way to prove who you are that the workspace allows. Ask an admin.")
	case input.Method == "":
		r.Step = r.Need.Ways[0]
	case slices.Contains(r.Need.Ways, input.Method):
		r.Step = input.Method
	default:
		return app.Invalid("method", "method_unavailable", "Choose one of: "+strings.Join(r.Need.Ways, ", ")+".")
	}
	r.Turn++
	if err := r.offerPasskey(); err != nil {
		return err
	}
	return steps[r.Step].enter(ctx, r, input)
}

func (r *run) switchTo(ctx context.Context, input StepInput) error {
	if strings.TrimSpace(input.Identifier) != "" && r.anonymous() {
		if err := r.identify(input.Identifier); err != nil {
			return err
		}
	}
	return r.advance(ctx, input)
}

// anonymous reports whether the person may still say who they are.
func (f *flow) anonymous() bool {
	return f.User == uuid.Nil && f.Link == nil && f.Invitation == nil && f.Mailbox == "" && f.Claim == nil
}

func (v *visit) pending(id string) Flow {
	prompt := &Step{
		Type: v.Step, Purpose: v.Need.Purpose, Identifier: v.Identifier, Identified: !v.anonymous(), Passkey: v.PasskeyOptions,
		Alternatives: slices.DeleteFunc(slices.Clone(v.Need.Ways), func(way string) bool { return way == v.Step }),
	}
	prompt.Unusual = v.Need.Purpose == second && v.Ruling != nil && v.Ruling.Outcome != Allow
	if slices.Contains(v.Need.Ways, stepFederated) {
		prompt.Providers = v.providerChoices()
	}
	steps[v.Step].prompt(v, prompt)
	if v.Stranger != nil {
		prompt.Person = v.Stranger.Name
	}
	reply := Flow{ID: id, Kind: v.Kind, Status: "pending", Step: prompt}
	if a := v.Approval; a != nil {
		reply.Approval = &Asked{a.Subject, a.Signing, a.Expires, a.ReturnTo, v.Insufficient}
	}
	return reply
}
