package identity

import (
	"context"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

const enforceBatch = 200

// enforceJob ends the sign-ins that a stricter policy would not have allowed. Its
// argument is the sign-in that made the change, which is spared.
var enforceJob = app.Job[uuid.UUID]{Name: "enforce_policy"}

func enforceSoon(tx *txn.Tx) { tx.EnqueueFor(authModule, enforceJob.With(tx.Caller.SignIn)) }

func (s *Service) enforce(ctx context.Context, plain app.Tx, spared uuid.UUID) error {
	tx := txn.Of(plain)
	// The job may start before this node has heard of the change.
	s.Runner.Registry.Bus.Forget(tx.Record.ID)
	rules, err := s.rulesOf(ctx, tx)
	if err != nil {
		return err
	}
	params := db.SignInsBelowPolicyParams{Spared: spared, Strong: rules.policy.SecondFactor == "required", Domains: []string{}, FetchRows: enforceBatch}
	for _, provider := range rules.providers {
		params.Domains = append(params.Domains, provider.EnforcedDomains...)
	}
	below, err := db.New(tx).SignInsBelowPolicy(ctx, params)
	for i := 0; err == nil && i < len(below); i++ {
		_, err = EndSignIns(ctx, tx, below[i].UserID, Ending{Only: below[i].ID})
	}
	if len(below) == enforceBatch {
		tx.Enqueue(enforceJob.With(spared))
	}
	return err
}

// checkSMSOnly refuses a state in which SMS is the one way in, and no admin can get one.
func (s *Service) checkSMSOnly(ctx context.Context, tx *txn.Tx, p *Policy) error {
	if p.Password || p.EmailCode {
		return nil
	}
	if texts, err := s.Messages.HasSMS(ctx, tx); err != nil {
		return err
	} else if !texts {
		return app.Invalid("sms_code", "sms_needs_gateway", "With SMS as the only way in, the workspace needs an SMS gateway.")
	}
	reachable, err := db.New(tx).AnAdminHasAPhone(ctx)
	if err == nil && !reachable {
		return app.Invalid("sms_code", "sms_needs_phone", "With SMS as the only way in, at least one admin needs a phone number.")
	}
	return err
}

// KeepsAWayIn is for whatever removes a gateway or a phone, once it has.
func (s *Service) KeepsAWayIn(ctx context.Context, tx *txn.Tx) error {
	p, err := s.policies.In(ctx, tx)
	if err != nil {
		return err
	}
	return s.checkSMSOnly(ctx, tx, p)
}
