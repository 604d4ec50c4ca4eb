// Package ledger shows whether a write is ever lost, repeated or read stale. Its
// writers remember each answer of its app, and hold every later one against that.
package ledger

import (
	"context"
	"embed"

	"github.com/oselia-platform/oselia/app"
)

//go:embed migrations
var files embed.FS

var use = app.Permission{Name: "use", From: app.Member}

// New describes the app.
func New() app.App {
	return app.App{
		Name:        "ledger",
		Migrations:  app.Dir(files, "migrations"),
		Permissions: []app.Permission{use},
		Routes: []app.Route{
			app.Put("/{id}", use, raise).Named("raise", "Add an entry, or raise its version"),
			app.Get("/{id}", use, get).Named("get", "Get an entry"),
			app.Delete("/{id}", use, remove).Named("delete", "Delete an entry"),
		},
		// No entry is about a person.
		Export: func(context.Context, app.Tx, app.Archive) error { return nil },
		Erase:  func(context.Context, app.Tx) error { return nil },
	}
}

// Entry counts the writes that it has had.
type Entry struct {
	Version int64 `json:"version"`
}

type byID struct {
	ID app.ID `path:"id"`
}

func raise(ctx context.Context, tx app.Tx, in *byID) (e Entry, err error) {
	tx.Audit("entry.raised", in.ID, "", nil)
	err = tx.QueryRow(ctx, `INSERT INTO ledger_entries AS e (id, version, text) VALUES ($1, 1, '')
		ON CONFLICT (tenant_id, id) DO UPDATE SET version = e.version + 1 RETURNING version`, in.ID).Scan(&e.Version)
	return e, err
}

func get(ctx context.Context, tx app.Tx, in *byID) (e Entry, err error) {
	err = tx.QueryRow(ctx, "SELECT version FROM ledger_entries WHERE id = $1", in.ID).Scan(&e.Version)
	return e, err
}

func remove(ctx context.Context, tx app.Tx, in *byID) (app.None, error) {
	tx.Audit("entry.deleted", in.ID, "", nil)
	return app.None{}, tx.QueryRow(ctx, "DELETE FROM ledger_entries WHERE id = $1 RETURNING id", in.ID).Scan(nil)
}
