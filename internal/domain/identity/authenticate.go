package identity

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/team"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

const (
	// maxTokenLength leaves room for a user's roles, groups and attributes.
	maxTokenLength = 32 << 10
	// noteUseEvery spares a write on every request.
	noteUseEvery = 5 * time.Minute
)

var (
	errSignedOut = &app.Error{Status: http.StatusUnauthorized, Code: "unauthenticated", Message: "Sign in, or send an access token."}
	errBadToken  = &app.Error{Status: http.StatusUnauthorized, Code: "invalid_token", Message: "The token has expired, was revoked, or is not one of this workspace."}
)

type credentialKey struct {
	tenant uuid.UUID
	cookie bool
	hash   [sha256.Size]byte
}

// credential is a token or cookie that has been checked against the database.
type credential struct {
	tenant  uuid.UUID
	caller  txn.Caller
	expires time.Time
	// client is empty unless the token is a registered client's.
	client string
	// held is the sign-in, if a person signed in for it and their own device uses it.
	held *db.OseliaSignIn
	// noteAt is when a use must be written down, under an idle limit that a cached value could outlast.
	noteAt time.Time
}

// Authenticate finds the caller of a request, from its bearer token or else its cookie.
func (s *Service) Authenticate(ctx context.Context, t *tenant.Tenant, exchange *web.Exchange) (txn.Caller, error) {
	return s.authenticate(ctx, t, exchange, false)
}

// authenticate admits a suspended sign-in only to a step-up, which assesses its risk itself.
func (s *Service) authenticate(ctx context.Context, t *tenant.Tenant, exchange *web.Exchange, stepUp bool) (txn.Caller, error) {
	value, cookie, err := presented(exchange)
	if err != nil {
		return txn.Caller{}, err
	}
	caller, found, err := s.check(ctx, t, value, cookie)
	if err == nil && !stepUp {
		err = s.keepVigil(ctx, t, found, cookie, new(clientIn(exchange)))
	}
	if err != nil {
		return txn.Caller{}, err
	}
	return caller, nil
}

func refusalOf(cookie bool) *app.Error {
	if cookie {
		return errSignedOut
	}
	return errBadToken
}

func (s *Service) check(ctx context.Context, t *tenant.Tenant, value string, cookie bool) (txn.Caller, *credential, error) {
	load := s.loadToken
	if cookie {
		load = s.loadCookie
	}
	get := func() (*credential, error) {
		return s.credentials.Get(ctx, credentialKey{t.ID, cookie, sha256.Sum256([]byte(value))}, func(ctx context.Context) (*credential, error) {
			return load(ctx, t, value)
		})
	}
	found, err := get()
	if err == nil && !found.noteAt.IsZero() && s.Runner.Registry.Now().After(found.noteAt) {
		s.Runner.Registry.Bus.Forget(found.caller.ID)
		found, err = get()
	}
	var caller txn.Caller
	if err == nil {
		caller, err = s.narrow(ctx, t, found)
	}
	switch {
	case errors.Is(err, pgx.ErrNoRows), err == nil && !s.Runner.Registry.Now().Before(found.expires):
		return txn.Caller{}, nil, refusalOf(cookie)
	case err != nil:
		return txn.Caller{}, nil, err
	}
	return caller, found, nil
}

// presented is the request's token or cookie.
func presented(exchange *web.Exchange) (value string, cookie bool, err error) {
	if header := exchange.Request.Header.Get("Authorization"); header != "" {
		scheme, token, _ := strings.Cut(header, " ")
		if !strings.EqualFold(scheme, "Bearer") || len(token) > maxTokenLength {
			return "", false, errBadToken
		}
		return strings.TrimSpace(token), false, nil
	}
	if value = exchange.Cookie(signInCookie); value == "" {
		return "", true, errSignedOut
	}
	// Browsers name the origin of every request that could change something.
	safe := exchange.Request.Method == http.MethodGet || exchange.Request.Method == http.MethodHead
	if origin := exchange.Origin(); origin == web.ForeignOrigin || (origin == web.NoOrigin && !safe) {
		return "", true, errForeignOrigin
	}
	return value, true, nil
}

func newCredential(ctx context.Context, tx db.DBTX, user db.OseliaUser, signIn db.OseliaSignIn) (*credential, error) {
	access, err := team.AccessOf(ctx, tx, user.ID)
	caller := toUser(user).Caller()
	caller.Granted, caller.SignIn, caller.Methods = access.Permissions, signIn.ID, signIn.Methods
	set(&caller.ProvedAt, signIn.ProvedAt)
	if isSupport(signIn) {
		caller.Kind = audit.Operator
	}
	found := &credential{tenant: user.TenantID, caller: caller, expires: signIn.ExpiresAt}
	if len(signIn.Methods) > 0 && signIn.ClientID == "" {
		found.held = &signIn
	}
	return found, err
}

func (s *Service) loadCookie(ctx context.Context, t *tenant.Tenant, cookie string) (*credential, error) {
	return s.loadSignIn(ctx, t, true, func(queries *db.Queries) (Grant, error) {
		row, err := queries.SignInByCookie(ctx, secret.Hash(cookie))
		return Grant{row.OseliaSignIn, row.OseliaUser}, err
	})
}

// loadSignIn also notes the use, which keeps a browser signed in.
func (s *Service) loadSignIn(ctx context.Context, t *tenant.Tenant, browser bool, find func(*db.Queries) (Grant, error)) (found *credential, err error) {
	var g Grant
	err = s.Runner.Registry.Read(ctx, t, uuid.Nil, func(session *pg.Session) (err error) {
		if g, err = find(db.New(session)); err == nil {
			found, err = newCredential(ctx, session, g.User, g.SignIn)
		}
		return err
	})
	now := s.Runner.Registry.Now()
	used, every := *cmp.Or(g.SignIn.LastUsedAt, &time.Time{}), noteUseAfter(g.SignIn)
	if err == nil && g.SignIn.IdleMinutes > 0 {
		found.noteAt = used.Add(every)
	}
	if err != nil || !now.Before(found.expires) || now.Sub(used) <= every || ctx.Value(notUse{}) != nil {
		return found, err
	}
	if browser && !isSupport(g.SignIn) {
		found.expires = cookieExpiry(g.SignIn, now)
	}
	return found, s.Runner.Registry.Write(ctx, t, uuid.Nil, func(session *pg.Session) error {
		return db.New(session.AtCommit()).UseSignIn(ctx, db.UseSignInParams{ID: g.SignIn.ID, At: now, ExpiresAt: found.expires})
	})
}

func cookieExpiry(signIn db.OseliaSignIn, now time.Time) time.Time {
	return now.Add(min(idleLimitOf(signIn), signIn.CreatedAt.Add(maxCookieAge).Sub(now)))
}
