package identity

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

const (
	// idleLimit ends a browser's sign-in that has not been used for this long.
	idleLimit = 7 * 24 * time.Hour
	// maxCookieAge ends a browser's sign-in however much it is used.
	maxCookieAge = 30 * 24 * time.Hour

	signInCookie = "oselia"
)

var errUserBlocked = app.Forbidden("user_blocked", "This account is blocked. Ask an admin of your workspace.")

// Begin describes a new sign-in, by a user who has just proved methods on the
// client that sent this request.
func Begin(ctx context.Context, tx *txn.Tx, user uuid.UUID, methods []string) db.CreateSignInParams {
	now := tx.Now()
	client := clientOf(ctx, tx)
	return db.CreateSignInParams{
		ID: app.NewID(), UserID: user, Methods: methods, ProvedAt: &now, CreatedAt: now, ExpiresAt: now.Add(idleLimit),
		UserAgent: client.Agent, RemoteAddr: client.Addr,
	}
}

// signInBrowser returns the value of the sign-in's cookie.
func signInBrowser(ctx context.Context, tx *txn.Tx, user db.OseliaUser, methods []string, idleMinutes int32) (string, error) {
	record, cookie := Begin(ctx, tx, user.ID, methods), secret.NewToken()
	record.CookieHash = secret.Hash(cookie)
	if err := db.New(tx.AtCommit()).CreateSignIn(ctx, record); err != nil || idleMinutes == 0 {
		return cookie, err
	}
	return cookie, db.New(tx.AtCommit()).LimitIdleOf(ctx, db.LimitIdleOfParams{ID: record.ID, Minutes: idleMinutes})
}

// signInWithTokens begins a sign-in of the public client.
func signInWithTokens(ctx context.Context, tx *txn.Tx, keys *keySet, user db.OseliaUser, methods []string) (*Tokens, error) {
	record, queries := Begin(ctx, tx, user.ID, methods), db.New(tx.AtCommit())
	record.RefreshKey = newRefreshKey(tx, record.ID)
	l, now := keys.lifetimes, record.CreatedAt
	record.ExpiresAt = l.Until(now, now, max(l.Refresh, l.Access))
	tokens, err := keys.issue(tx, user, db.OseliaSignIn{ID: record.ID, Methods: methods, ProvedAt: record.ProvedAt})
	if err != nil {
		return nil, err
	}
	tokens.RefreshToken = secret.NewToken()
	return tokens, errors.Join(
		queries.CreateSignIn(ctx, record),
		queries.AddRefreshToken(ctx, db.AddRefreshTokenParams{Hash: secret.Hash(tokens.RefreshToken), SignInID: record.ID, ExpiresAt: l.Until(now, now, l.Refresh)}),
	)
}

// IssueToken gives the operator an access token of a user. It proves nothing of
// that user, so it carries no method and no time of authentication.
func (s *Service) IssueToken(ctx context.Context, scope *txn.Scope, email string) (tokens *Tokens, err error) {
	keys, err := s.signingKeys(ctx, scope.Record)
	if err != nil {
		return nil, err
	}
	err = scope.Update(ctx, func(tx *txn.Tx) error {
		user, err := FindUser(ctx, tx, email)
		if err != nil {
			return err
		}
		if user.Status != statusActive {
			return errUserBlocked
		}
		id, now := app.NewID(), tx.Now()
		if tokens, err = keys.issue(tx, db.OseliaUser{ID: user.ID, Email: user.Email, Role: string(user.Role)}, db.OseliaSignIn{ID: id}); err != nil {
			return err
		}
		tx.Audit("token.created", user.ID, user.Name, nil)
		return db.New(tx.AtCommit()).CreateSignIn(ctx, db.CreateSignInParams{
			ID: id, UserID: user.ID, Methods: []string{}, CreatedAt: now, ExpiresAt: now.Add(keys.lifetimes.Access),
		})
	})
	return tokens, err
}

func clearCookie(ctx context.Context) {
	if exchange := web.From(ctx); exchange.Request.Header.Get("Authorization") == "" {
		exchange.SetCookie(signInCookie, "", 0)
	}
}
