package identity

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// reuseGrace is how long a used refresh token still works, for a second tab or a
// retry after a lost reply. Later reuse means that it was stolen.
const reuseGrace = 30 * time.Second

// ErrInvalidGrant is only ever the database's answer, and never its silence: a
// client that gets it signs its user out.
var ErrInvalidGrant = errors.New("the grant has expired, was revoked or was already used")

func asInvalidGrant(err error) error {
	if errors.Is(err, pgx.ErrNoRows) {
		return ErrInvalidGrant
	}
	return err
}

func refreshKeyPurpose(signIn uuid.UUID) string { return "refresh key of " + signIn.String() }

func newRefreshKey(tx *txn.Tx, signIn uuid.UUID) []byte {
	return tx.Record.Keys.Seal(refreshKeyPurpose(signIn), secret.Random(secret.KeySize))
}

// successor derives the next refresh token. A retry thus gets the same one, and a
// thief cannot branch off a family of their own.
func successor(key []byte, token string) string {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(token))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

// addRefreshToken also keeps the sign-in for as long as either of its new tokens lasts.
func addRefreshToken(ctx context.Context, tx *txn.Tx, signIn db.OseliaSignIn, token string, l Lifetimes) error {
	queries, now := db.New(tx.AtCommit()), tx.Now()
	return errors.Join(
		queries.AddRefreshToken(ctx, db.AddRefreshTokenParams{Hash: secret.Hash(token), SignInID: signIn.ID, ExpiresAt: l.Until(signIn.CreatedAt, now, l.Refresh)}),
		queries.UseSignIn(ctx, db.UseSignInParams{ID: signIn.ID, At: now, ExpiresAt: l.Until(signIn.CreatedAt, now, max(l.Refresh, l.Access))}),
	)
}

// lockRefreshToken takes another client's token for an unknown one, so that one
// client cannot end another's grant.
func lockRefreshToken(ctx context.Context, tx *txn.Tx, client, token string) (g Grant, usedAt *time.Time, err error) {
	row, err := db.New(tx).LockRefreshToken(ctx, db.LockRefreshTokenParams{Hash: secret.Hash(token), Now: tx.Now()})
	if g = (Grant{row.OseliaSignIn, row.OseliaUser}); err == nil && g.Client() != client {
		err = ErrInvalidGrant
	}
	return g, row.UsedAt, asInvalidGrant(err)
}

// Refresh spends a client's refresh token, and returns the next one. Direct is whether the
// request is from the user's own device. Its error may be that of txn.CommitThen, so return
// it to Update as it is.
func (s *Service) Refresh(ctx context.Context, tx *txn.Tx, client, token string, lifetimes Lifetimes, direct bool) (g Grant, next string, err error) {
	g, usedAt, err := lockRefreshToken(ctx, tx, client, token)
	now := tx.Now()
	switch {
	case err != nil:
		return g, "", err
	case usedAt != nil && now.Sub(*usedAt) > reuseGrace:
		return g, "", EndStolen(ctx, tx, g)
	case !lifetimes.Until(g.SignIn.CreatedAt, now, lifetimes.Refresh).After(now):
		return g, "", ErrInvalidGrant
	}
	// Before any write is queued, since this may end the sign-in.
	if err := s.reassess(ctx, tx, g, direct); err != nil {
		return g, "", err
	}
	key, err := tx.Record.Keys.Open(refreshKeyPurpose(g.SignIn.ID), g.SignIn.RefreshKey)
	if err != nil {
		return g, "", err
	}
	if next = successor(key, token); usedAt != nil {
		return g, next, nil
	}
	return g, next, errors.Join(
		db.New(tx.AtCommit()).UseRefreshToken(ctx, db.UseRefreshTokenParams{Hash: secret.Hash(token), At: now}),
		addRefreshToken(ctx, tx, g.SignIn, next, lifetimes),
	)
}

// EndStolen ends a grant whose code or refresh token has come a second time. It
// returns the refusal with which Update still commits.
func EndStolen(ctx context.Context, tx *txn.Tx, g Grant) error {
	tx.Audit("token.reused", g.User.ID, g.User.Name, nil)
	if _, err := EndSignIns(ctx, tx, g.User.ID, Ending{Only: g.SignIn.ID}); err != nil {
		return err
	}
	return txn.CommitThen(ErrInvalidGrant)
}

// GrantToRevoke finds the grant of any refresh token of a client's, used or not.
func GrantToRevoke(ctx context.Context, tx *txn.Tx, client, token string) (Grant, error) {
	g, _, err := lockRefreshToken(ctx, tx, client, token)
	return g, err
}

// InspectRefreshToken finds an unused refresh token, and spends nothing.
func InspectRefreshToken(ctx context.Context, tx *txn.Tx, token string) (g Grant, expires time.Time, err error) {
	row, err := db.New(tx).SignInByRefreshToken(ctx, db.SignInByRefreshTokenParams{Hash: secret.Hash(token), Now: tx.Now()})
	return Grant{row.OseliaSignIn, row.OseliaUser}, row.ExpiresAt, asInvalidGrant(err)
}
