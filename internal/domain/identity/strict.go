package identity

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// Under the strict profile a password proves nothing by itself, and gets no answer of its
// own. It becomes a claim, which is judged together with the second factor.

var errOneIsWrong = &app.Error{
	Status: errInvalidCredentials.Status, Code: errInvalidCredentials.Code, Details: map[string]any{"restart": true},
	Message: "The account, the password or the code is wrong. Start again.",
}

// presets are the idle limits, in minutes. docs/approvals.md says which figures are confirmed.
var presets = map[string]int32{"psd2": 5, "nbu58": 10}

const presetFailures = 5

func (p *Policy) applyPreset(name string) {
	if idle, known := presets[name]; known {
		p.Strict, p.IdleMinutes, p.AccountFailures = true, idle, presetFailures
	}
}

// tighten sets what the strict profile implies, and refuses a change that asks for the opposite.
func (p *Policy) tighten(c PolicyChange) error {
	if !p.Strict {
		return nil
	}
	on := func(field *bool) bool { return field != nil && *field }
	if on(c.Tokens) || on(c.EmailCode) || on(c.SMSCode) || (c.Password != nil && !*c.Password) || (c.SecondFactor != nil && *c.SecondFactor != "required") {
		return app.Conflict("strict_profile", "The strict profile needs passwords and a second factor, and allows neither tokens nor sign-in by a code alone.")
	}
	p.Tokens, p.EmailCode, p.SMSCode, p.Password, p.SecondFactor = false, false, false, true, "required"
	return nil
}

type claim struct {
	// User is zero for an unknown account. Password is the hash of their hash, if they gave the right one.
	User     uuid.UUID `json:"user"`
	Password []byte    `json:"password,omitempty"`
	Ways     []string  `json:"ways"`
}

// countsAsOne reports whether all of an account's factors share one counter. Recovery has its own, as the way out of a block.
func (v *visit) countsAsOne() bool { return v.policy.Strict && v.Kind != kindRecovery }

// claim counts the attempt as a failure, right or wrong, until its flow has ended well.
func (r *run) claim(ctx context.Context, g guess, passwordHash string) error {
	limits := r.guessLimits(ctx, g)
	blocked, err := limits.reached(ctx, r.tx)
	if err != nil {
		return err
	}
	if _, err := slices.DeleteFunc(limits, func(c counter) bool { return c.shared }).count(ctx, r.tx); err != nil {
		return err
	}
	r.Identifier, r.Claim = g.identifier, &claim{User: g.user}
	if g.right && !blocked {
		r.Claim.Password = secret.Hash(passwordHash)
	}
	r.Claim.Ways, err = r.claimWays(ctx, g)
	return err
}

// claimWays are the same for everyone. Only which comes first is the account's, and an unknown account gets one by its name.
func (r *run) claimWays(ctx context.Context, g guess) (ways, error) {
	texts, textsErr := r.Messages.HasSMS(ctx, r.tx)
	rows, err := db.New(r.tx).Factors(ctx, g.user)
	own, approving := factors(rows), r.Kind == kindApprove
	all := ways{stepTOTP}.add(stepSMSCode, texts).add(stepPasskey, r.passkeys).add(stepEmailCode, !approving).add(stepDiia, r.national.Diia)
	usual := ways{}.
		add(all[int(secret.Hash(r.tx.Record.ID.String() + g.identifier)[0])%len(all)], g.user == uuid.Nil).
		add(stepTOTP, own.has(factorTOTP)).
		add(stepSMSCode, texts && (own.has(factorSMS) || (approving && r.user.Phone != ""))).
		add(stepPasskey, r.passkeys && own.has(factorPasskey)).
		add(stepDiia, r.national.Diia && own.has(factorNationalID)).
		add(stepEmailCode, !approving).add(stepTOTP, true)[0]
	all = slices.DeleteFunc(all.add(stepRecoveryCode, !approving), func(way string) bool { return way == usual })
	return append(ways{usual}, all...), errors.Join(err, textsErr)
}

// judgeClaim takes the answer to the second step, and fails in one way whichever factor was wrong.
func (r *run) judgeClaim(ctx context.Context, current step, answer settle) error {
	switch current.(type) {
	case passkeyStep, diiaStep: // each is enough alone, so the password is never looked at
		err := answer(ctx, r)
		if err == nil {
			r.Claim = nil
		}
		return err
	}
	before, c := *r.flow, r.Claim
	user, err := db.New(r.tx).LockUser(ctx, c.User)
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	if err == nil && bytes.Equal(c.Password, secret.Hash(user.PasswordHash)) {
		if err := r.prove(ctx, c.User, methodPassword); err != nil {
			return err
		}
		// A code sent to an address stands in only for someone who has no second factor yet.
		standIn := r.Step == stepEmailCode || (r.Step == stepSMSCode && !r.factors.has(factorSMS) && r.Kind != kindApprove)
		if !standIn || (!r.hasSecondFactor() && !r.canUseDiia()) {
			err := answer(ctx, r)
			if _, refused := errors.AsType[*app.Error](err); !refused {
				r.Claim = nil
				return err
			}
		}
	}
	*r.flow = before
	r.Claim, r.Codes = nil, nil
	if _, err := (counters{r.networkCounter("network")}).count(ctx, r.tx); err != nil {
		return err
	}
	r.tx.Audit("user.password_refused", user.ID, user.Name, nil)
	if r.User == uuid.Nil {
		r.user, r.factors = db.OseliaUser{}, nil
	}
	if err := errors.Join(r.Risk.Failed(ctx, r.tx, user.ID, r.Identifier), r.advance(ctx, StepInput{})); err != nil {
		return err
	}
	return counted{errOneIsWrong}
}

func idleLimitOf(signIn db.OseliaSignIn) time.Duration {
	if signIn.IdleMinutes > 0 {
		return time.Duration(signIn.IdleMinutes) * time.Minute
	}
	return idleLimit
}

// noteUseAfter keeps the error of a short idle limit to a twentieth of it.
func noteUseAfter(signIn db.OseliaSignIn) time.Duration {
	return min(noteUseEvery, idleLimitOf(signIn)/20)
}
