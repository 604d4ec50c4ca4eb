package oidc

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/oidc/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

const (
	maxClients   = 500
	secretPrefix = "osc_"
)

var (
	errTooManyClients = app.Conflict("too_many_clients", "A workspace has at most 500 clients. Delete one first.")
	errNoSecret       = app.Conflict("client_has_no_secret", "This client does not use a secret.")
	errOperatorsOnly  = app.Forbidden("operators_only", "Only an admin of the platform itself can define a client for every workspace.")
)

// ByID is the input of a route about one thing.
type ByID struct {
	ID uuid.UUID `path:"id"`
}

// pageByName pages a list that is short enough to hold whole, and is in order.
func pageByName[T any](paging app.Paging, all []T, at func(T) place) (app.List[T], error) {
	after, err := app.After[place](paging)
	if err != nil {
		return app.List[T]{}, err
	}
	search := paging.Search()
	all = slices.DeleteFunc(all, func(item T) bool {
		here := at(item)
		return (after != nil && here.compare(*after) <= 0) || (!strings.Contains(here.Name, search) && here.ID != search)
	})
	return app.Page(paging, all, at, func(item T) T { return item })
}

func (p *Provider) listClients(ctx context.Context, scope app.Scope, in *struct{ app.Paging }) (app.List[Client], error) {
	all, err := p.Clients(ctx, txn.ScopeOf(scope).Record)
	if err != nil {
		return app.List[Client]{}, err
	}
	return pageByName(in.Paging, all, func(c Client) place { return placeOf(c.Name, c.ID) })
}

func (p *Provider) getClient(ctx context.Context, scope app.Scope, in *ByID) (Client, error) {
	c, err := p.findClient(ctx, txn.ScopeOf(scope).Record, in.ID.String())
	if err != nil {
		return Client{}, err
	}
	return c.Client, nil
}

// NewClient describes a client to register.
type NewClient struct {
	Name string `json:"name" minLength:"1" maxLength:"100" trim:"true" doc:"Users see it when they are asked for consent."`
	ClientOptions
}

func postClient(ctx context.Context, tx app.Tx, in *struct{ Body NewClient }) (Client, error) {
	return CreateClient(ctx, txn.Of(tx), in.Body)
}

// CreateClient registers a client, and returns it with its secret if it has one.
func CreateClient(ctx context.Context, tx *txn.Tx, draft NewClient) (Client, error) {
	return createClient(ctx, tx, draft, db.CreateClientParams{ID: app.NewID()})
}

// createClient makes a secret unless params has one.
func createClient(ctx context.Context, tx *txn.Tx, draft NewClient, params db.CreateClientParams) (Client, error) {
	id := params.ID
	c := Client{ID: id, ClientID: cmp.Or(params.Alias, id.String()), CreatedAt: tx.Now(), ClientSettings: ClientSettings{
		Grants: []string{grantClient}, AuthMethod: bySecret, IDTokenAlgorithm: jose.RS256, AccessTokenAlgorithm: jose.ES256,
	}}
	if draft.RedirectURIs != nil && len(*draft.RedirectURIs) > 0 {
		c.Grants = []string{grantCode}
	}
	if draft.ThirdParty == nil || !*draft.ThirdParty {
		c.Claims = []string{claimRoles, claimGroups}
	}
	stored, err := apply(tx, &c.ClientSettings, draft)
	if err != nil {
		return Client{}, err
	}
	if count, err := db.New(tx).CountClients(ctx); err != nil {
		return Client{}, err
	} else if count >= maxClients {
		return Client{}, errTooManyClients
	}
	params.Settings, params.CreatedAt = stored, c.CreatedAt
	if c.AuthMethod == bySecret && params.SecretHash == nil {
		params.SecretHash = c.newSecret()
	}
	tx.Audit("client.created", id, c.Name, c.asCreated())
	tx.Invalidate(tx.Record.ID)
	return c, db.New(tx.AtCommit()).CreateClient(ctx, params)
}

// asCreated leaves out what is not set, so that an audit entry can be read at a glance.
func (c *ClientSettings) asCreated() app.Changes {
	changes := app.Diff(ClientSettings{}, c)
	for field, change := range changes {
		changes[field] = app.Change{To: change.To}
	}
	return changes
}

func (c *Client) newSecret() (hash []byte) {
	c.Secret = secretPrefix + secret.NewToken()
	return secret.Hash(c.Secret)
}

// apply changes settings, and returns them as they are stored.
func apply(tx *txn.Tx, settings *ClientSettings, change any) ([]byte, error) {
	if err := overlay(settings, change); err != nil {
		return nil, err
	}
	if err := settings.check(); err != nil {
		return nil, err
	}
	if err := checkControl(tx, settings); err != nil {
		return nil, err
	}
	return json.Marshal(settings)
}

// checkControl is for any change by which the caller could come to act as the
// client: its secret, keys and redirect URIs no less than its scopes.
func checkControl(tx *txn.Tx, c *ClientSettings) error {
	if c.AllTenants && !isOperator(tx) {
		return errOperatorsOnly
	}
	return checkHeld(tx, c.permissions())
}

func lockClient(ctx context.Context, tx *txn.Tx, id uuid.UUID) (*registered, error) {
	row, err := db.New(tx).LockClient(ctx, id)
	if err != nil {
		return nil, err
	}
	tx.Invalidate(tx.Record.ID)
	return fromRow(row)
}

// ClientChange holds the settings of a client that are to change.
type ClientChange struct {
	Name *string `json:"name,omitempty" minLength:"1" maxLength:"100" trim:"true"`
	ClientOptions
}

type clientPatch struct {
	ByID
	Body ClientChange
}

func patchClient(ctx context.Context, tx app.Tx, in *clientPatch) (Client, error) {
	whole := txn.Of(tx)
	before, err := lockClient(ctx, whole, in.ID)
	if err != nil {
		return Client{}, err
	}
	after, err := fromRow(before.row)
	if err != nil {
		return Client{}, err
	}
	stored, err := apply(whole, &after.ClientSettings, in.Body)
	if err == nil && before.AllTenants && !isOperator(whole) {
		err = errOperatorsOnly
	}
	changes := app.Diff(before.ClientSettings, after.ClientSettings)
	if err != nil || len(changes) == 0 {
		return after.Client, err
	}
	tx.Audit("client.updated", in.ID, after.Name, changes)
	queries := db.New(whole.AtCommit())
	if after.AuthMethod == bySecret && before.AuthMethod != bySecret {
		err = queries.SetSecret(ctx, db.SetSecretParams{ID: in.ID, Hash: after.newSecret(), Until: time.Time{}})
	}
	// Its users have not been asked for what it holds.
	if after.ThirdParty && !before.ThirdParty {
		err = errors.Join(err, identity.EndGrantsOf(ctx, whole, after.ClientID))
	}
	return after.Client, errors.Join(err, queries.SaveClient(ctx, db.SaveClientParams{ID: in.ID, Settings: stored}))
}

type secretChange struct {
	KeepOldHours int `json:"keep_old_hours,omitempty" minimum:"0" maximum:"720" doc:"How long the present secret still works. By default it stops at once."`
}

type secretPost struct {
	ByID
	Body secretChange
}

func postSecret(ctx context.Context, tx app.Tx, in *secretPost) (Client, error) {
	return NewSecret(ctx, txn.Of(tx), in.ID, time.Duration(in.Body.KeepOldHours)*time.Hour)
}

// NewSecret replaces a client's secret. The tokens that it has stay good.
func NewSecret(ctx context.Context, tx *txn.Tx, id uuid.UUID, keepOld time.Duration) (Client, error) {
	c, err := lockClient(ctx, tx, id)
	if err == nil {
		err = checkControl(tx, &c.ClientSettings)
	}
	if err != nil {
		return Client{}, err
	}
	if c.AuthMethod != bySecret {
		return Client{}, errNoSecret
	}
	tx.Audit("client.secret_changed", id, c.Name, nil)
	change := db.SetSecretParams{ID: id, Hash: c.newSecret(), Until: tx.Now().Add(keepOld)}
	return c.Client, db.New(tx.AtCommit()).SetSecret(ctx, change)
}

func deleteClient(ctx context.Context, tx app.Tx, in *ByID) (app.None, error) {
	_, err := DeleteClient(ctx, txn.Of(tx), in.ID)
	return app.None{}, err
}

// DeleteClient removes a client. Its tokens stop working within a second.
func DeleteClient(ctx context.Context, tx *txn.Tx, id uuid.UUID) (Client, error) {
	c, err := lockClient(ctx, tx, id)
	if err != nil {
		return Client{}, err
	}
	if c.AllTenants && !isOperator(tx) {
		return Client{}, errOperatorsOnly
	}
	tx.Audit("client.deleted", id, c.Name, nil)
	return c.Client, errors.Join(identity.EndGrantsOf(ctx, tx, c.ClientID), db.New(tx.AtCommit()).DeleteClient(ctx, id))
}

func isOperator(tx *txn.Tx) bool {
	return tx.Record.IsPlatform() && tx.Caller.Role == app.Admin && tx.Caller.Scopes == nil
}
