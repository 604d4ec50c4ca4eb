package oidc

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/oidc/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

const (
	defaultKeyDays = 90
	maxKeysPerUser = 50
)

var (
	errKeyFromKey  = app.Forbidden("key_needs_sign_in", "Sign in to make an API key. Another key, or a client's token, cannot.")
	errTooManyKeys = app.Conflict("too_many_keys", "A user has at most 50 API keys. Revoke one first.")
)

// APIKey lets a program act as a user, within its scopes.
type APIKey struct {
	ID         uuid.UUID  `json:"id"`
	UserID     uuid.UUID  `json:"user_id"`
	Name       string     `json:"name"`
	Key        string     `json:"key,omitempty" doc:"Given only once, when it is made. Send it as a bearer token."`
	Ending     string     `json:"ending" doc:"The key's last characters."`
	Scopes     []string   `json:"scopes"`
	CreatedAt  time.Time  `json:"created_at"`
	ExpiresAt  time.Time  `json:"expires_at"`
	LastUsedAt *time.Time `json:"last_used_at" doc:"To within five minutes."`
}

func toAPIKey(row db.OseliaApiKey) APIKey {
	return APIKey{row.ID, row.UserID, row.Name, "", row.Ending, row.Scopes, row.CreatedAt, row.ExpiresAt, row.LastUsedAt}
}

type newKey struct {
	Name          string   `json:"name" minLength:"1" maxLength:"100" trim:"true"`
	Scopes        []string `json:"scopes" maxItems:"200" example:"account.use" doc:"Permissions that you hold. The key loses any that you do."`
	ExpiresInDays int      `json:"expires_in_days,omitempty" minimum:"1" maximum:"366" doc:"Defaults to 90."`
}

// createKey is closed to scoped callers and stale sign-ins, which could otherwise outlive their own expiry.
func (p *Provider) createKey(ctx context.Context, tx app.Tx, in *struct{ Body newKey }) (APIKey, error) {
	caller, scopes, now := txn.Of(tx).Caller, tidy(in.Body.Scopes), tx.Now()
	switch {
	case caller.Scopes != nil:
		return APIKey{}, errKeyFromKey
	case len(scopes) == 0:
		return APIKey{}, app.Invalid("scopes", "scopes_required", "Choose at least one permission.")
	}
	if err := cmp.Or(tenant.CheckName(in.Body.Name), checkHeld(txn.Of(tx), scopes)); err != nil {
		return APIKey{}, err
	}
	if err := p.Identity.RequireFresh(ctx, txn.Of(tx)); err != nil {
		return APIKey{}, err
	}
	if count, err := db.New(tx).CountAPIKeys(ctx, db.CountAPIKeysParams{UserID: caller.ID, Now: now}); err != nil {
		return APIKey{}, err
	} else if count >= maxKeysPerUser {
		return APIKey{}, errTooManyKeys
	}
	value := identity.APIKeyPrefix + secret.NewToken()
	row, err := db.New(tx).CreateAPIKey(ctx, db.CreateAPIKeyParams{
		ID: app.NewID(), UserID: caller.ID, Name: in.Body.Name, NameSearch: app.Fold(in.Body.Name), Hash: secret.Hash(value), Ending: value[len(value)-4:],
		Scopes: scopes, CreatedAt: now, ExpiresAt: now.AddDate(0, 0, cmp.Or(in.Body.ExpiresInDays, defaultKeyDays)),
	})
	if err != nil {
		return APIKey{}, err
	}
	tx.Audit("api_key.created", row.ID, row.Name, app.Changes{"scopes": {To: scopes}, "expires_at": {To: row.ExpiresAt}})
	key := toAPIKey(row)
	key.Key = value
	return key, nil
}

// listKeys lists one user's keys, or with nil everyone's.
func listKeys(ctx context.Context, tx app.Tx, paging app.Paging, user *uuid.UUID) (app.List[APIKey], error) {
	before, err := app.After[uuid.UUID](paging)
	if err != nil {
		return app.List[APIKey]{}, err
	}
	rows, err := db.New(tx).APIKeys(ctx, db.APIKeysParams{UserID: user, Now: tx.Now(), BeforeID: before, Search: paging.Search(), FetchRows: paging.Fetch()})
	if err != nil {
		return app.List[APIKey]{}, err
	}
	return app.Page(paging, rows, func(row db.OseliaApiKey) uuid.UUID { return row.ID }, toAPIKey)
}

func listOwnKeys(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (app.List[APIKey], error) {
	return listKeys(ctx, tx, in.Paging, new(tx.User()))
}

func listAllKeys(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (app.List[APIKey], error) {
	return listKeys(ctx, tx, in.Paging, nil)
}

func revokeKey(ctx context.Context, tx app.Tx, id uuid.UUID, user *uuid.UUID) (app.None, error) {
	row, err := db.New(tx).DeleteAPIKey(ctx, db.DeleteAPIKeyParams{ID: id, UserID: user})
	if err == nil {
		tx.Audit("api_key.revoked", id, row.Name, nil)
		txn.Of(tx).Invalidate(row.UserID)
	}
	return app.None{}, err
}

func revokeOwnKey(ctx context.Context, tx app.Tx, in *ByID) (app.None, error) {
	return revokeKey(ctx, tx, in.ID, new(tx.User()))
}

func revokeAnyKey(ctx context.Context, tx app.Tx, in *ByID) (app.None, error) {
	return revokeKey(ctx, tx, in.ID, nil)
}

// UseAPIKey implements identity.Issuer.
func (p *Provider) UseAPIKey(ctx context.Context, t *tenant.Tenant, key string) (identity.APIKey, error) {
	row, err := p.useAPIKey(ctx, t, key)
	return identity.APIKey{User: row.UserID, Scopes: row.Scopes, Expires: row.ExpiresAt}, err
}

func (p *Provider) useAPIKey(ctx context.Context, t *tenant.Tenant, key string) (row db.OseliaApiKey, err error) {
	now := p.Registry.Now()
	err = p.Registry.Read(ctx, t, uuid.Nil, func(session *pg.Session) (err error) {
		row, err = db.New(session).APIKeyByHash(ctx, db.APIKeyByHashParams{Hash: secret.Hash(key), Now: now})
		return err
	})
	if err != nil || !identity.UseIsStale(row.LastUsedAt, now) {
		return row, err
	}
	return row, p.Registry.Write(ctx, t, uuid.Nil, func(session *pg.Session) error {
		return db.New(session.AtCommit()).UseAPIKey(ctx, db.UseAPIKeyParams{ID: row.ID, At: now})
	})
}

// Export writes what the provider holds about tx.User(). Erasure needs no such
// function: these rows go with the user.
func Export(ctx context.Context, tx app.Tx, out app.Archive) error {
	keys, err := listKeys(ctx, tx, app.Paging{Limit: 2 * maxKeysPerUser}, new(tx.User()))
	if err != nil {
		return err
	}
	rows, err := db.New(tx).ConsentsOf(ctx, tx.User())
	if err != nil {
		return err
	}
	consents := make([]map[string]any, len(rows))
	for i, row := range rows {
		consents[i] = map[string]any{"client_id": row.ClientID, "shares": row.Shares, "created_at": row.CreatedAt}
	}
	return cmp.Or(out.JSON("api-keys.json", keys.Items), out.JSON("consents.json", consents))
}
