package imports

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/imports/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Placeholder is an author who came with no email.
type Placeholder struct {
	ID       uuid.UUID `json:"id"`
	Name     string    `json:"name"`
	Kind     string    `json:"kind" doc:"The kind of import that made them."`
	SourceID string    `json:"source_id" doc:"Their id in the file, if it gave one."`
}

func listPlaceholders(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (app.List[Placeholder], error) {
	after, err := app.After[Placeholder](in.Paging)
	if err != nil {
		return app.List[Placeholder]{}, err
	}
	after = cmp.Or(after, &Placeholder{})
	rows, err := db.New(tx).Placeholders(ctx, db.PlaceholdersParams{Search: in.Search(), AfterName: after.Name, AfterID: after.ID, FetchRows: in.Fetch()})
	if err != nil {
		return app.List[Placeholder]{}, err
	}
	convert := func(row db.PlaceholdersRow) Placeholder { return Placeholder(row) }
	return app.Page(in.Paging, rows, convert, convert)
}

type claimant struct {
	Email string `json:"email" minLength:"3" maxLength:"300" trim:"true" example:"name@example.com" doc:"A user's, who then gets all that the placeholder has. With a new one, the placeholder becomes an active user."`
}

type claimPatch struct {
	identity.ByID
	Body claimant
}

func (s *Service) claim(ctx context.Context, plain app.Tx, in *claimPatch) (identity.User, error) {
	tx := txn.Of(plain)
	name, err := db.New(tx).LockPlaceholder(ctx, in.ID)
	if err == nil {
		err = s.mayImport(ctx, tx)
	}
	if err != nil {
		return identity.User{}, err
	}
	heir, err := identity.FindUser(ctx, tx, in.Body.Email)
	switch {
	case errors.Is(err, app.ErrNotFound), err == nil && !strings.Contains(in.Body.Email, "@"):
		change := identity.Unblock()
		change.Email, change.Username = &in.Body.Email, new("")
		heir, err = identity.UpdateUser(ctx, tx, in.ID, change)
	case err == nil:
		err = s.handOver(ctx, tx, in.ID, heir.ID)
	}
	if err == nil {
		err = db.New(tx).Relink(ctx, db.RelinkParams{Placeholder: in.ID, Heir: heir.ID})
	}
	if err == nil && heir.ID != in.ID {
		_, err = identity.DeleteUser(ctx, tx, in.ID)
	}
	tx.Audit("import.claimed", heir.ID, heir.Name, app.Changes{"name": {From: name, To: heir.Name}})
	return heir, err
}

func (s *Service) handOver(ctx context.Context, tx *txn.Tx, placeholder, heir uuid.UUID) error {
	for _, a := range s.identity.Runner.Owners {
		if a.Claim == nil {
			continue
		}
		if err := tx.Lend(a, heir, func() error { return a.Claim(ctx, tx, placeholder) }); err != nil {
			return err
		}
	}
	return nil
}
