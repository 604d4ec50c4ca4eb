package identity

import (
	"context"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// stepUpKind has a signed-in user prove who they are once more.
type stepUpKind struct{}

func (stepUpKind) begin(ctx context.Context, r *run, _ FlowStart) error {
	return r.become(ctx, r.scope.Caller.ID)
}

// plan asks for as much as the user can prove.
func (stepUpKind) plan(ctx context.Context, r *run) (need, error) {
	if len(r.Methods) > 0 {
		return r.planProof(ctx, r.hasSecondFactor() || r.canUseDiia())
	}
	p, user, linked := r.policy, r.user, r.factors.has(factorFederated)
	if linked && r.enforcer(user.Email) != nil {
		return needs(first, stepFederated), nil
	}
	own := ways{}.
		add(stepPassword, p.Password && user.PasswordHash != "").
		add(stepPasskey, r.passkeys && r.factors.has(factorPasskey)).
		add(stepFederated, linked).
		add(stepDiia, r.canUseDiia()).
		add(stepSMSCode, p.SMSCode && user.Phone != "")
	return needs(first, own.add(stepEmailCode, user.Email != "" && (p.EmailCode || len(own) == 0))...), nil
}

// enrollKind adds or changes a factor, after a step-up unless the sign-in is fresh.
type enrollKind struct{}

func (enrollKind) begin(ctx context.Context, r *run, start FlowStart) error {
	if err := r.become(ctx, r.scope.Caller.ID); err != nil {
		return err
	}
	if r.Carried = Fresh(r.scope.Caller, r.tx.Now()); r.Carried {
		r.Methods = r.scope.Caller.Methods
	}
	switch possible, err := r.enrollable(ctx, r.tx, r.user); {
	case err != nil:
		return err
	case start.Factor == "":
		return app.Required("factor")
	case !slices.Contains(possible, start.Factor) || (start.Factor == factorRecoveryCodes && !r.hasSecondFactor()):
		return app.Invalid("factor", "factor_unavailable", "This cannot be set up for your account in this workspace.")
	}
	return nil
}

// enrollable lists what the workspace lets a user add or change.
func (s *Service) enrollable(ctx context.Context, tx *txn.Tx, user db.OseliaUser) ([]string, error) {
	rules, err := s.rulesOf(ctx, tx)
	if err != nil {
		return nil, err
	}
	texts, err := s.Messages.HasSMS(ctx, tx)
	enforced := rules.enforcer(user.Email) != nil
	return ways{factorTOTP, factorRecoveryCodes}.
		add(factorPasskey, rules.passkeys).add(factorSMS, texts).add(factorFederated, len(rules.providers) > 0).
		add(stepDiia, rules.national.Diia).add(stepBankID, rules.national.BankID).
		add("password", rules.policy.Password && !enforced).add("email", !enforced).add("phone", texts), err
}

func (enrollKind) plan(ctx context.Context, r *run) (need, error) {
	if r.Changed {
		return need{}, nil
	}
	// Someone who must have a second factor is let through to enrol that very one.
	if proof, err := (stepUpKind{}).plan(ctx, r); err != nil || (!proof.met() && (proof.Purpose != enroll || !isSecond(r.Factor))) {
		return proof, err
	}
	switch r.Factor {
	case factorRecoveryCodes:
		return need{}, nil
	case "password":
		return needs(enroll, stepNewPassword), nil
	case "email":
		return r.planAddress(stepNewEmail, stepEmailCode), nil
	case "phone", factorSMS:
		return r.planAddress(stepNewPhone, stepSMSCode), nil
	}
	return needs(enroll, r.Factor), nil
}

func (r *run) planAddress(ask, code string) need {
	if r.Address == "" {
		return needs(enroll, ask)
	}
	return needs(confirm, code, ask)
}
