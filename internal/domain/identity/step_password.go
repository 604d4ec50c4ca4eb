package identity

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

var errInvalidCredentials = &app.Error{Status: http.StatusUnauthorized, Code: "invalid_credentials", Message: "The account or the password is wrong."}

type passwordStep struct{ form }

func (passwordStep) prompt(v *visit, step *Step) { step.Rhythm = v.rhythm }

func (passwordStep) check(ctx context.Context, v *visit, input StepInput) (settle, error) {
	identifier := v.Identifier
	if v.anonymous() && strings.TrimSpace(input.Identifier) != "" {
		identifier = normalIdentifier(input.Identifier)
	}
	switch {
	case identifier == "":
		return nil, app.Required("identifier")
	case v.anonymous() && v.enforcer(identifier) != nil:
		// The password is not looked at, so this is no failed attempt.
		return func(_ context.Context, r *run) error { return r.identify(identifier) }, nil
	case input.Password == "":
		return nil, app.Required("password")
	case !v.policy.Password:
		return nil, errFlowGone
	}

	var user db.OseliaUser
	err := v.scope.View(ctx, func(tx *txn.Tx) (err error) {
		if user, err = userByIdentifier(ctx, tx, identifier); err == nil {
			// This spares a hash. The answer that counts is judge's.
			_, err = v.guessLimits(ctx, guess{wayPassword, identifier, user.ID, false}).reached(ctx, tx)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	right, err := v.Hasher.Verify(ctx, input.Password, user.PasswordHash)
	var upgraded string
	if right && err == nil {
		upgraded, err = v.Hasher.Upgrade(ctx, input.Password, user.PasswordHash)
	}
	return func(ctx context.Context, r *run) error {
		right := right
		if right {
			// The password may have been changed, or the user deleted, during the hash.
			current, err := db.New(r.tx).LockUser(ctx, user.ID)
			if err != nil && !errors.Is(err, pgx.ErrNoRows) {
				return err
			}
			right = current.PasswordHash == user.PasswordHash || current.PasswordHash == upgraded
		}
		if r.policy.Strict && r.Need.Purpose == first {
			return r.claim(ctx, guess{wayPassword, identifier, user.ID, right}, upgraded)
		}
		if err := r.judge(ctx, guess{wayPassword, identifier, user.ID, right}, errInvalidCredentials); err != nil {
			return err
		}
		if right && upgraded != user.PasswordHash {
			if err := db.New(r.tx).UpgradeHash(ctx, db.UpgradeHashParams{ID: user.ID, PasswordHash: upgraded}); err != nil {
				return err
			}
		}
		if r.rhythm {
			r.Rhythm = input.Rhythm
		}
		return r.prove(ctx, user.ID, methodPassword)
	}, err
}

type newPasswordStep struct{ form }

func (newPasswordStep) check(ctx context.Context, v *visit, input StepInput) (settle, error) {
	hash, err := v.newPasswordHash(ctx, v.scope, input.Password, v.Identifier)
	return func(ctx context.Context, r *run) error {
		actAs(r.tx, r.user)
		r.tx.Caller.SignIn, r.Changed = r.SignIn, true
		if err := r.storePassword(ctx, r.tx, r.user, hash, r.Language); err != nil {
			return err
		}
		return r.become(ctx, r.User)
	}, err
}
