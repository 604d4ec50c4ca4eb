package identity

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// Risk is what sign-ins need of the risk engine, which builds on this package.
type Risk interface {
	// Judge decides, and records why. When the engine fails it asks for a factor, so an
	// error means that tx itself is lost.
	Judge(ctx context.Context, tx *txn.Tx, trial Trial) (Ruling, error)
	// Completed teaches the engine a trial that has ended well, with the user locked. Cookie
	// is the device name that the browser leaves with.
	Completed(ctx context.Context, tx *txn.Tx, trial Trial, ruling Ruling, cookie string) error
	// Failed notes a wrong answer. It does the same work for the zero user.
	Failed(ctx context.Context, tx *txn.Tx, user uuid.UUID, identifier string) error
	// WantsRhythm reports whether the tenant asks for typing rhythm.
	WantsRhythm(ctx context.Context, tx *txn.Tx) (bool, error)
}

// When risk is assessed.
const (
	AtSignIn   = "sign_in"
	AtStepUp   = "step_up"
	AtRefresh  = "refresh"
	AtActivity = "activity"
)

// What a Ruling can be.
const (
	Allow     = "allow"
	AskFactor = "factor"
	AskStrong = "strong"
	Deny      = "deny"
)

// Client is where a request came from.
type Client struct {
	Addr  string `json:"addr"`
	Agent string `json:"agent"`
}

func clientOf(ctx context.Context, tx *txn.Tx) Client {
	return Client{tx.Caller.Addr, useragent.Clip(web.From(ctx).Request.UserAgent())}
}

// Trial is someone who has proved Methods of a user's, or holds a sign-in that has.
type Trial struct {
	Client
	Event   string
	User    db.OseliaUser
	Methods []string
	// CanBeStrong is whether the user has a second factor.
	CanBeStrong bool
	// Device is the name in the request's device cookie, if that is this user's.
	Device string
	Rhythm *Rhythm
	// Held is the live sign-in, as it was last used. It is nil at AtSignIn.
	Held *db.OseliaSignIn
}

// Ruling is the engine's answer. A flow keeps it until it ends.
type Ruling struct {
	// Client is the one that was judged.
	Client
	Decision uuid.UUID `json:"decision"`
	Outcome  string    `json:"outcome"`
	// Odd is whether the user is to be asked about it afterwards.
	Odd bool `json:"odd,omitempty"`
}

// Rhythm is how someone typed and pointed. It holds no key, no count of keys and no position.
type Rhythm struct {
	KeyHold   float64 `json:"key_hold,omitempty" minimum:"0" maximum:"60000" doc:"The median milliseconds that a key was down."`
	KeyGap    float64 `json:"key_gap,omitempty" minimum:"0" maximum:"60000" doc:"From one key to the next."`
	ClickHold float64 `json:"click_hold,omitempty" minimum:"0" maximum:"60000" doc:"That the pointer was down."`
	Stroke    float64 `json:"stroke,omitempty" minimum:"0" maximum:"60000" doc:"That one movement of the pointer lasted."`
}

// errDenied ends its flow, and is told once the decision has committed.
var errDenied = app.Forbidden("sign_in_denied", "This sign-in looks too unusual to allow. Use your usual device and network, or ask an admin.")

// satisfies reports whether methods are what an outcome asks for.
func satisfies(methods []string, outcome string) bool {
	return outcome == Allow || (outcome != Deny && Strong(methods)) || (outcome == AskFactor && len(methods) > 1)
}

func (r *run) trial(ctx context.Context, client Client) (Trial, error) {
	t := Trial{
		Client: client, Event: AtSignIn, User: r.user, Methods: r.Methods, CanBeStrong: r.hasSecondFactor(),
		Device: knownDevice(ctx, r.scope, r.User), Rhythm: r.Rhythm,
	}
	if r.SignIn == uuid.Nil {
		return t, nil
	}
	held, err := db.New(r.tx).SignInByID(ctx, r.SignIn)
	if t.Event = AtStepUp; len(held.OseliaSignIn.Methods) > 0 {
		t.Held = &held.OseliaSignIn
	}
	return t, err
}

// rule asks the engine once in a flow, when its first factor is proved.
func (r *run) rule(ctx context.Context) error {
	if r.Ruling != nil {
		return nil
	}
	trial, err := r.trial(ctx, clientOf(ctx, r.tx))
	if err != nil {
		return err
	}
	ruling, err := r.Risk.Judge(ctx, r.tx, trial)
	if ruling.Outcome == Deny {
		r.audit("user.sign_in_denied", nil)
	} else if trial.Held != nil && trial.Held.Suspended != "" && ruling.Outcome != AskStrong {
		ruling.Outcome = trial.Held.Suspended
	}
	r.Ruling = &ruling
	return err
}

// planProof is planSecond, with whatever more the risk engine asks for.
func (r *run) planProof(ctx context.Context, wanted bool) (need, error) {
	if r.Carried {
		return r.planSecond(wanted), nil
	}
	if err := r.rule(ctx); err != nil {
		return need{}, err
	}
	outcome := r.Ruling.Outcome
	if outcome == Deny {
		return need{}, errDenied
	}
	next := r.planSecond(wanted || outcome == AskStrong)
	proved := r.Methods
	if r.Kind == kindSignUp && r.Link == nil && r.Mailbox != "" {
		proved = withMethod(proved, methodEmail) // it was, before the account was made
	}
	// Enrolling a factor proves nothing: a stranger would enrol their own.
	if satisfies(proved, outcome) || next.Purpose == second || (next.Purpose == enroll && len(r.Methods) > 1) {
		return next, nil
	}
	unproved := func(method string) bool { return !slices.Contains(r.Methods, method) }
	own := ways{}.
		add(stepPasskey, r.passkeys && r.factors.has(factorPasskey)).
		add(stepEmailCode, unproved(methodEmail) && r.user.Email != "").
		add(stepPassword, unproved(methodPassword) && r.policy.Password && r.user.PasswordHash != "" && r.Kind != kindRecovery).
		add(stepRecoveryCode, r.hasSecondFactor() && r.factors.has(factorRecoveryCodes))
	if unproved(methodSMS) && r.user.Phone != "" {
		texts, err := r.Messages.HasSMS(ctx, r.tx)
		if own = own.add(stepSMSCode, texts); err != nil {
			return need{}, err
		}
	}
	switch {
	case len(own) > 0:
		return needs(second, own...), nil
	case unproved(methodPassword):
		return next, nil // it is all that they have, and more than a password
	}
	return need{}, errDenied
}

// teach ends a flow that the engine has ruled on.
func (r *run) teach(ctx context.Context, end *ending, device string) error {
	if r.Ruling == nil {
		return nil
	}
	trial, err := r.trial(ctx, r.Ruling.Client)
	if err != nil {
		return err
	}
	if held := trial.Held; held != nil {
		queries := db.New(r.tx.AtCommit())
		err := queries.SettleSignIn(ctx, db.SettleSignInParams{ID: held.ID, RemoteAddr: trial.Addr, UserAgent: trial.Agent})
		// Whoever got it suspended may have a copy of its cookie.
		if err == nil && held.Suspended != "" && held.CookieHash != nil && end.cookie == "" {
			end.cookie = secret.NewToken()
			err = queries.ReplaceCookie(ctx, db.ReplaceCookieParams{ID: held.ID, CookieHash: secret.Hash(end.cookie)})
		}
		if err != nil {
			return err
		}
	}
	return r.Risk.Completed(ctx, r.tx, trial, *r.Ruling, device)
}

// Imagine is the trial of a user who gives their password on a client with no cookie.
func (s *Service) Imagine(ctx context.Context, tx *txn.Tx, user uuid.UUID, client Client) (trial Trial, err error) {
	trial = Trial{Client: client, Event: AtSignIn, Methods: []string{methodPassword}}
	if trial.User, err = db.New(tx).UserByID(ctx, user); err == nil {
		trial.CanBeStrong, err = s.canBeStrong(ctx, tx, user)
	}
	return trial, err
}

func (s *Service) canBeStrong(ctx context.Context, tx *txn.Tx, user uuid.UUID) (bool, error) {
	rules, err := s.rulesOf(ctx, tx)
	if err != nil {
		return false, err
	}
	own, err := db.New(tx).Factors(ctx, user)
	return factors(own).second(rules.passkeys), err
}
