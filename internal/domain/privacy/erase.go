package privacy

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/privacy/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// retainedJob comes back for what had to be kept.
var retainedJob = app.Job[uuid.UUID]{Name: "erase_retained"}

func (s *Service) erase(ctx context.Context, scope app.Scope, in *identity.ByID) (app.None, error) {
	whole := txn.ScopeOf(scope)
	if in.ID == scope.User() {
		return app.None{}, app.Forbidden("own_erasure", "Ask for your own erasure from your account.")
	}
	err := whole.Update(ctx, func(tx *txn.Tx) error {
		if deleted, err := audit.Recorded(ctx, tx, in.ID, "user.deleted"); deleted || err != nil {
			return err
		}
		if err := s.Identity.Team.MayManage(ctx, tx, in.ID); err != nil {
			return err
		}
		_, err := identity.UpdateUser(ctx, tx, in.ID, identity.Block())
		return err
	})
	if err != nil {
		return app.None{}, err
	}
	return app.None{}, s.eraseBlocked(context.WithoutCancel(ctx), whole, in.ID)
}

// eraseBlocked is for someone who can add nothing meanwhile. It deletes the account
// last, so that a failure halfway can be repeated. An account that was deleted
// earlier has left all the rest, which can be erased still.
func (s *Service) eraseBlocked(ctx context.Context, scope *txn.Scope, id uuid.UUID) error {
	if err := s.eraseFromApps(ctx, scope, id); err != nil {
		return err
	}
	return scope.Update(ctx, func(tx *txn.Tx) error {
		_, err := identity.DeleteUser(ctx, tx, id)
		if err == nil || errors.Is(err, pgx.ErrNoRows) {
			err = errors.Join(message.Erase(ctx, tx, id), db.New(tx).Done(ctx, id))
		}
		if err != nil {
			return err
		}
		tx.Audit("user.erased", id, "", nil)
		return audit.Erase(ctx, tx.Session, tx.Record, id)
	})
}

// eraseFromApps starts with the apps, whose erasure may still notify or count through a module.
func (s *Service) eraseFromApps(ctx context.Context, scope *txn.Scope, id uuid.UUID) error {
	for _, a := range slices.Backward(s.Runner.Owners) {
		if a.Erase == nil {
			continue
		}
		if err := scope.About(a, id).Write(ctx, func(tx app.Tx) error { return a.Erase(ctx, tx) }); err != nil {
			return fmt.Errorf("erase a person from %s: %w", a.Name, err)
		}
	}
	kept, err := s.retained(ctx, scope, id)
	if err != nil || len(kept) == 0 {
		return err
	}
	return scope.Write(ctx, func(tx app.Tx) error {
		tx.Enqueue(retainedJob.With(id).After(max(minRetainedWait, kept[0].Until.Sub(tx.Now()))))
		return nil
	})
}

func (s *Service) eraseRetained(ctx context.Context, scope app.Scope, id uuid.UUID) error {
	return s.eraseFromApps(ctx, txn.ScopeOf(scope), id)
}

// retained lists what every app must keep of a person, by when it may go.
func (s *Service) retained(ctx context.Context, scope *txn.Scope, id uuid.UUID) ([]app.Record, error) {
	kept := []app.Record{}
	for _, a := range s.Runner.Owners {
		if a.Retained == nil {
			continue
		}
		var own []app.Record
		err := scope.About(a, id).Read(ctx, func(tx app.Tx) (err error) {
			own, err = a.Retained(ctx, tx)
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("list what %s retains: %w", a.Name, err)
		}
		kept = append(kept, own...)
	}
	slices.SortStableFunc(kept, func(a, b app.Record) int { return a.Until.Compare(b.Until) })
	return kept, nil
}
