package identity

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
)

const (
	kindSignIn   = "sign_in"
	kindSignUp   = "sign_up"
	kindRecovery = "recovery"
	kindStepUp   = "step_up"
	kindEnroll   = "enroll"
	kindApprove  = "approve"
)

const (
	stepIdentify     = "identify"
	stepPassword     = "password"
	stepEmailCode    = "email_code"
	stepSMSCode      = "sms_code"
	stepTOTP         = "totp"
	stepRecoveryCode = "recovery_code"
	stepPasskey      = "passkey"
	stepFederated    = "federated"
	stepDiia         = "diia"
	stepBankID       = "bankid"
	stepAccount      = "account"
	stepTerms        = "terms"
	stepNewPassword  = "new_password"
	stepNewEmail     = "new_email"
	stepNewPhone     = "new_phone"
)

var errSSORequired = app.Forbidden("sso_required", "This account signs in through its organisation's provider. Start again with your email.")

// ways collects the steps whose condition holds.
type ways []string

func (w ways) add(way string, holds bool) ways {
	if holds {
		return append(w, way)
	}
	return w
}

type signInKind struct{}

func (signInKind) begin(context.Context, *run, FlowStart) error { return nil }

func (signInKind) plan(ctx context.Context, r *run) (need, error) {
	switch {
	case r.User != uuid.Nil:
		return r.planRest(ctx, need{})
	case r.Link != nil:
		return r.planLink(ctx)
	}
	return needs(first, r.firstWays()...), nil
}

// firstWays depend on what was typed and never on whose it is, so they reveal no account.
func (r *run) firstWays() ways {
	p := r.policy
	if r.enforcer(r.Identifier) != nil {
		return ways{stepFederated, stepIdentify}
	}
	return ways{}.
		add(stepPassword, p.Password).
		add(stepIdentify, !p.Password && r.Identifier == "").
		add(stepSMSCode, p.SMSCode && isPhone(r.Identifier)).
		add(stepEmailCode, p.EmailCode).
		add(stepSMSCode, p.SMSCode && !isPhone(r.Identifier)).
		add(stepPasskey, r.passkeys).
		add(stepFederated, len(r.providers) > 0).
		add(stepDiia, r.national.Diia && r.Stranger == nil).
		add(stepBankID, r.national.BankID && r.Stranger == nil).
		add(stepIdentify, !p.Password && r.Identifier != "")
}

// planRest is what follows a first factor on every way to a new sign-in. Own is
// what the flow's kind wants once the person is fully known.
func (r *run) planRest(ctx context.Context, own need) (need, error) {
	switch {
	case r.user.Status != statusActive:
		return need{}, errUserBlocked
	case r.enforcer(r.user.Email) != nil && !r.throughEnforcer():
		return need{}, errSSORequired
	}
	if next, err := r.planProof(ctx, r.factors.twoStep() || (r.Stranger != nil && r.hasSecondFactor())); err != nil || !next.met() {
		return next, err
	}
	if next := r.planRequired(); !next.met() {
		return next, nil
	}
	if terms := r.policy.terms(); own.met() && terms != "" && r.user.TermsVersion != terms {
		return needs(details, stepTerms), nil
	}
	return own, nil
}

// planSecond asks for a second factor if wanted, or if the flow or the policy
// insists. Someone who has none then enrols one.
func (r *run) planSecond(wanted bool) need {
	if Strong(r.Methods) || (!wanted && !r.Strong && r.policy.SecondFactor != "required") {
		return need{}
	}
	bySMS := slices.Contains(r.Methods, methodSMS)
	own := ways{}.
		add(stepTOTP, r.factors.has(factorTOTP)).
		add(stepPasskey, r.passkeys && r.factors.has(factorPasskey)).
		add(stepSMSCode, !bySMS && r.factors.has(factorSMS)).
		add(stepPassword, bySMS && r.policy.Password && r.user.PasswordHash != "" && r.Kind != kindRecovery).
		add(stepEmailCode, bySMS && r.user.EmailVerified).
		add(stepDiia, r.canUseDiia()).
		add(stepRecoveryCode, r.hasSecondFactor() && r.factors.has(factorRecoveryCodes))
	if len(own) == 0 && !r.hasSecondFactor() {
		return needs(enroll, ways{stepTOTP}.add(stepPasskey, r.passkeys)...)
	}
	return needs(second, own...)
}

func (r *run) hasSecondFactor() bool { return r.factors.second(r.passkeys) }

type recoveryKind struct{}

func (recoveryKind) begin(context.Context, *run, FlowStart) error { return nil }

func (recoveryKind) plan(ctx context.Context, r *run) (need, error) {
	switch {
	case r.User != uuid.Nil && r.policy.Password && !r.Changed && r.Link == nil && r.Stranger == nil && !slices.Contains(r.Methods, methodFederated):
		return r.planRest(ctx, needs(details, stepNewPassword))
	// With no password to reset, mail must not become a way in that the policy has closed.
	case r.User != uuid.Nil, r.Link != nil, r.enforcer(r.Identifier) != nil, !r.policy.Password:
		return signInKind{}.plan(ctx, r)
	case r.Identifier == "":
		return needs(first, stepIdentify), nil
	}
	bySMS := r.policy.SMSCode
	return needs(first, ways{}.
		add(stepSMSCode, bySMS && isPhone(r.Identifier)).
		add(stepEmailCode, true).
		add(stepSMSCode, bySMS && !isPhone(r.Identifier)).
		add(stepIdentify, true)...), nil
}
