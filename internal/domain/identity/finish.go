package identity

import (
	"cmp"
	"context"
	"crypto/rand"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// ending is a flow's reply, and the cookies that go with it once it has committed.
type ending struct {
	Flow
	cookie, device string
}

func (e ending) setCookies(ctx context.Context) {
	if e.cookie != "" {
		web.From(ctx).SetCookie(signInCookie, e.cookie, maxCookieAge)
	}
	if e.device != "" {
		web.From(ctx).SetCookie(deviceCookie, e.device, deviceLifetime)
	}
}

// finish gives the person what the flow was for.
func (r *run) finish(ctx context.Context, keys *keySet) (end ending, err error) {
	end.Flow = Flow{Kind: r.Kind, Status: "done"}
	if r.policy.Strict && !r.Carried {
		if err := clearLocks(ctx, r.tx, r.user, wayPassword); err != nil {
			return end, err
		}
	}
	if r.Approval != nil {
		return end, r.approve(ctx)
	}
	if r.Stranger != nil {
		if err := r.addNationalID(ctx, r.Stranger.Person); err != nil {
			return end, err
		}
	}
	if r.Link != nil {
		if err := r.addLink(ctx, r.Link); err != nil {
			return end, err
		}
	}
	if (r.Kind == kindEnroll && r.Factor == factorRecoveryCodes) || (r.Enrolled && !r.factors.has(factorRecoveryCodes)) {
		if end.RecoveryCodes, err = r.newRecoveryCodes(ctx); err != nil {
			return end, err
		}
	}
	if r.SignIn != uuid.Nil {
		err = r.raiseSignIn(ctx)
	} else {
		r.audit("user.signed_in", nil)
		err = db.New(r.tx.AtCommit()).NoteSignIn(ctx, db.NoteSignInParams{ID: r.User, At: r.tx.Now()})
	}
	device := knownDevice(ctx, r.scope, r.User)
	switch {
	case err != nil, r.Kind == kindEnroll:
	case r.Tokens:
		end.Tokens, err = signInWithTokens(ctx, r.tx, keys, r.user, r.Methods)
	case r.Handoff != nil:
		end.Code, err = r.Clients.HandOff(ctx, r.tx, *r.Handoff, r.User, r.Methods)
	case r.Browser != nil:
		if err := r.endReplaced(ctx); err != nil {
			return end, err
		}
		end.cookie, err = signInBrowser(ctx, r.tx, r.user, r.Methods, r.policy.IdleMinutes)
		device = cmp.Or(device, rand.Text())
		end.device = sealDevice(r.scope, r.User, device)
	}
	if err != nil {
		return end, err
	}
	err = r.teach(ctx, &end, device)
	return end, err
}

// endReplaced ends the sign-in whose cookie is about to be overwritten. Its clients'
// grants would otherwise outlive the browser's next sign-out.
func (r *run) endReplaced(ctx context.Context) error {
	old, err := BrowserSignIn(ctx, r.tx)
	if old != nil && err == nil {
		_, err = EndSignIns(ctx, r.tx, old.User.ID, Ending{Only: old.SignIn.ID})
	}
	return err
}

// raiseSignIn credits the caller's sign-in with what the flow proved. A token that
// the operator made stays as it is: nobody signed in for it.
func (r *run) raiseSignIn(ctx context.Context) error {
	caller := r.scope.Caller
	if !r.Carried {
		caller.ProvedAt = r.tx.Now()
		r.audit("user.stepped_up", nil)
	}
	if len(caller.Methods) == 0 {
		return nil
	}
	r.tx.Invalidate(r.User)
	return db.New(r.tx.AtCommit()).RaiseSignIn(ctx, db.RaiseSignInParams{ID: r.SignIn, Methods: r.Methods, ProvedAt: &caller.ProvedAt})
}
