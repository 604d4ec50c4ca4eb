package identity

import (
	"context"
	"errors"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// What the life of a whole tenant, and a person's erasure, need of this package.

const indexBatch = 5000

// Admins lists the active admins who have an email.
func Admins(ctx context.Context, tx db.DBTX) ([]User, error) {
	rows, err := db.New(tx).Admins(ctx)
	admins := make([]User, len(rows))
	for i, row := range rows {
		admins[i] = toUser(row)
	}
	return admins, err
}

// CountUsers counts them, blocked or not.
func CountUsers(ctx context.Context, tx db.DBTX) (int64, error) { return db.New(tx).CountUsers(ctx) }

// MayLeave returns a user, unless they are the last admin.
func MayLeave(ctx context.Context, tx *txn.Tx, id uuid.UUID) (User, error) {
	return lockUser(ctx, tx, id, true)
}

// Dismiss blocks a user, even the last admin. One who is gone already is no error.
func Dismiss(ctx context.Context, tx *txn.Tx, id uuid.UUID) error {
	if err := db.New(tx).Demote(ctx, id); err != nil {
		return err
	}
	if _, err := UpdateUser(ctx, tx, id, Block()); !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	return nil
}

// EndAllSignIns is for rows from an archive, whose sign-ins may have been ended since.
// No client is told.
func EndAllSignIns(ctx context.Context, tx *txn.Tx) error {
	tx.Invalidate(tx.Record.ID)
	return db.New(tx).EndAllSignIns(ctx)
}

// ReplaceSigningKeys keeps a copy of a tenant from signing as its original.
func ReplaceSigningKeys(ctx context.Context, tx *txn.Tx) error {
	if err := inheritKeys(ctx, tx); err != nil {
		return err
	}
	if err := db.New(tx).DeleteSigningKeys(ctx); err != nil {
		return err
	}
	return AddSigningKey(ctx, tx)
}

// Reindex writes a tenant's part of the directory afresh.
func (s *Service) Reindex(ctx context.Context, t *tenant.Tenant) error {
	control := db.New(s.Runner.Registry.Cluster.Control)
	if err := control.UnlistAll(ctx, t.ID); err != nil {
		return err
	}
	for after := uuid.Nil; ; {
		var rows []db.EmailsAfterRow
		err := s.read(ctx, t, func(queries *db.Queries) (err error) {
			rows, err = queries.EmailsAfter(ctx, db.EmailsAfterParams{ID: after, Limit: indexBatch})
			return err
		})
		if err != nil || len(rows) == 0 {
			return err
		}
		params := db.ListManyParams{Tenant: t.ID}
		for _, row := range rows {
			params.People, params.EmailKeys, after = append(params.People, row.ID), append(params.EmailKeys, emailKey(row.Email)), row.ID
		}
		if err := control.ListMany(ctx, params); err != nil {
			return err
		}
	}
}
