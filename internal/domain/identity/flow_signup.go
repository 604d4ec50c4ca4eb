package identity

import (
	"context"
	"errors"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
)

var errByInvitation = app.Forbidden("invitation_required", "This workspace is by invitation only.")

// signUpKind proves the email before it makes an account, so nobody can hold an
// address that is not theirs, and nobody learns whether it has an account.
type signUpKind struct{}

func (signUpKind) begin(ctx context.Context, r *run, start FlowStart) error {
	if start.Invitation == "" {
		if r.policy.SignUp == byInvitation {
			return errByInvitation
		}
		return nil
	}
	hash, mailed := invitationProof(r.tx, start.Invitation)
	invitation, err := openInvitation(ctx, r.tx, hash)
	// At an enforced domain the provider proves the email, which finds the invitation again.
	if r.Identifier = invitation.Email; err != nil || r.enforcer(r.Identifier) != nil {
		return err
	}
	if r.Invitation = hash; mailed {
		r.Mailbox = invitation.Email
	}
	return nil
}

func (signUpKind) plan(ctx context.Context, r *run) (need, error) {
	switch {
	case r.User != uuid.Nil, r.Link != nil, r.enforcer(r.Identifier) != nil:
		return signInKind{}.plan(ctx, r)
	// A link that was handed over needs no mail server. The email then stays unverified.
	case r.Mailbox != "", r.Invitation != nil && r.policy.Password:
		return needs(details, stepAccount), nil
	case r.Identifier == "":
		return needs(first, ways{stepIdentify}.add(stepFederated, len(r.providers) > 0).
			add(stepDiia, r.national.Diia && r.Stranger == nil).add(stepBankID, r.national.BankID && r.Stranger == nil)...), nil
	}
	return needs(confirm, ways{stepEmailCode}.add(stepIdentify, r.anonymous())...), nil
}

// admission finds what lets the flow's email join: an invitation, or else the policy.
func (r *run) admission(ctx context.Context) (*db.OseliaInvitation, error) {
	hash := r.Invitation
	if hash == nil {
		byEmail, err := db.New(r.tx).LockInvitationByEmail(ctx, r.Identifier)
		if err != nil && !errors.Is(err, pgx.ErrNoRows) {
			return nil, err
		}
		hash = byEmail.TokenHash
	}
	invitation, err := openInvitation(ctx, r.tx, hash)
	switch {
	case err == nil:
		return &invitation, nil
	case r.Invitation != nil || !errors.Is(err, errInvitationGone):
		return nil, err
	case !r.policy.admits(r.Identifier):
		return nil, errByInvitation
	}
	return nil, nil
}

// accountStep asks a new person for their details.
type accountStep struct{ form }

func (v *visit) asksPassword() bool { return v.policy.Password && v.Link == nil }

func (accountStep) prompt(v *visit, step *Step) {
	step.Email, step.Password, step.TermsURL = v.Identifier, v.asksPassword(), v.policy.TermsURL
	if v.policy.Username != "off" {
		step.Username = v.policy.Username
	}
	if v.Link != nil {
		step.Name = v.Link.Name
	} else if v.Stranger != nil {
		step.Name = v.Stranger.Name
	}
}

func (accountStep) check(ctx context.Context, v *visit, input StepInput) (settle, error) {
	draft := NewUser{Email: v.Identifier, Name: input.Name}
	if v.Stranger != nil {
		draft.Name = v.Stranger.Name
	}
	if v.policy.Username != "off" {
		draft.Username = input.Username
	}
	err := draft.normalise()
	var hash string
	switch {
	case err != nil:
	case v.policy.Username == "required" && draft.Username == "":
		err = app.Required("username")
	case v.policy.terms() != "" && !input.AcceptTerms:
		err = errTerms
	case v.asksPassword():
		hash, err = v.newPasswordHash(ctx, v.scope, input.Password, draft.Email, draft.Name, draft.Username)
	}
	return func(ctx context.Context, r *run) error { return r.createAccount(ctx, draft, hash, v.policy.terms()) }, err
}

func (r *run) createAccount(ctx context.Context, draft NewUser, hash, terms string) error {
	invitation, err := r.admission(ctx)
	if err != nil {
		return err
	}
	id := app.NewID()
	if invitation != nil {
		id, draft.Role = invitation.ID, app.Role(invitation.Role)
	}
	if _, err := insertUser(ctx, r.tx, id, draft, hash, r.Mailbox != ""); err != nil {
		return err
	}
	method := methodEmail
	if r.Link != nil {
		method = methodFederated
	} else if hash != "" {
		method = methodPassword
	}
	if err := r.prove(ctx, id, method); err != nil {
		return err
	}
	actAs(r.tx, r.user)
	auditCreation(r.tx, toUser(r.user))
	if who := r.Stranger; who != nil {
		r.Methods = withMethod(r.Methods, who.Method)
		if err := r.addNationalID(ctx, who.Person); err != nil {
			return err
		}
	}
	return r.acceptTerms(ctx, terms)
}

var errTerms = app.Invalid("accept_terms", "terms_required", "Accept the terms to go on.")

// termsStep asks for consent to terms that are new to the user.
type termsStep struct{ form }

func (termsStep) prompt(v *visit, step *Step) { step.TermsURL = v.policy.TermsURL }

func (termsStep) check(_ context.Context, v *visit, input StepInput) (settle, error) {
	if !input.AcceptTerms {
		return nil, errTerms
	}
	return func(ctx context.Context, r *run) error { return r.acceptTerms(ctx, v.policy.terms()) }, nil
}

func (r *run) acceptTerms(ctx context.Context, terms string) error {
	if terms == "" {
		return nil
	}
	r.audit("user.terms_accepted", app.Changes{"terms": {From: r.user.TermsVersion, To: terms}})
	r.user.TermsVersion = terms
	return db.New(r.tx).AcceptTerms(ctx, db.AcceptTermsParams{ID: r.User, TermsVersion: terms, TermsAcceptedAt: new(r.tx.Now())})
}
