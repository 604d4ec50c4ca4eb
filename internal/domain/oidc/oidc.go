// Package oidc makes each tenant an OpenID Connect provider, and holds its
// clients and API keys.
//
// The protocol's types, checks and encodings are those of zitadel/oidc. Its HTTP
// server is left out: it logs requests through the process's default logger,
// and would be a second path beside the host's.
package oidc

import (
	"embed"
	"net/http"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

// ExpiringTables hold rows that are of no use after their expires_at.
var ExpiringTables = []string{"oselia_auth_requests", "oselia_auth_codes", "oselia_spent_tokens", "oselia_api_keys"}

// Options is what a Provider works with.
type Options struct {
	Registry *tenant.Registry
	Identity *identity.Service
	// Outbound calls the addresses that clients have registered.
	Outbound *http.Client
}

// Provider serves every tenant's issuer.
type Provider struct {
	Options

	lifetimes  *settings.Section[Lifetimes]
	clients    *invalidation.Cache[uuid.UUID, *clientSet]
	remoteKeys *remoteKeys
}

// New makes the provider, and tells identity of it.
func New(options Options) *Provider {
	p := &Provider{
		Options:    options,
		lifetimes:  settings.NewSection(options.Registry, "tokens", defaultLifetimes),
		clients:    invalidation.NewCache[uuid.UUID](options.Registry.Bus, func(c *clientSet) (uuid.UUID, uuid.UUID) { return c.tenant, c.tenant }),
		remoteKeys: newRemoteKeys(options.Outbound),
	}
	options.Identity.Clients, options.Identity.Issuer = p, p
	return p
}

var (
	manageClients = app.Permission{Name: "manage", From: app.Admin}
	configure     = app.Permission{Name: "configure", From: app.Admin}
	ownKeys       = app.Permission{Name: "own", From: app.Member}
	manageKeys    = app.Permission{Name: "manage", From: app.Admin}
)

// ClientsModule describes the routes about clients.
func (p *Provider) ClientsModule() app.App {
	return app.App{
		Name:        "clients",
		Title:       "Clients",
		Permissions: []app.Permission{manageClients},
		Routes: []app.Route{
			app.Long(http.MethodGet, "/clients", manageClients, p.listClients).Named("list", "List clients, with those that the operator has defined for all").SortedBy("name"),
			app.Post("/clients", manageClients, postClient).Named("create", "Register a client"),
			app.Long(http.MethodGet, "/clients/{id}", manageClients, p.getClient).Named("get", "Get a client"),
			app.Patch("/clients/{id}", manageClients, patchClient).Named("update", "Change a client"),
			app.Post("/clients/{id}/secret", manageClients, postSecret).Named("new_secret", "Give a client a new secret").Answers(http.StatusOK),
			app.Delete("/clients/{id}", manageClients, deleteClient).Named("delete", "Delete a client, and end its tokens"),
		},
	}
}

// OAuthModule describes the routes about the issuer, and about what a user has let clients have.
func (p *Provider) OAuthModule() app.App {
	return app.App{
		Name:        identity.ProviderModule,
		Title:       "OpenID Connect",
		Permissions: []app.Permission{identity.SignedIn, configure},
		Workers:     []app.Worker{identity.LogoutJob.WorkLong(p.sendLogout)},
		Routes: []app.Route{
			app.Get("/oauth/settings", configure, p.getSettings).Named("settings", "Get the issuer, and the lifetimes of tokens"),
			app.Patch("/oauth/settings", configure, p.patchSettings).Named("update_settings", "Change the lifetimes of tokens"),
			app.Get("/oauth/keys", configure, listSigningKeys).Named("keys", "List the signing keys").SortedBy("-created_at"),
			app.Long(http.MethodPost, "/oauth/keys", configure, p.rotateKeys).Named("rotate_keys", "Rotate the signing keys, and get the new ES256 one"),
			app.Delete("/oauth/keys/{id}", configure, withdrawKey).Named("withdraw_key", "Stop publishing a key that has leaked"),
			app.Long(http.MethodGet, "/oauth/requests/{id}", identity.SignedIn, p.getConsentRequest).Named("request", "Get what a client asks of you"),
			app.Put("/oauth/requests/{id}", identity.SignedIn, decide).Named("decide", "Allow or refuse what a client asks of you"),
			app.Long(http.MethodGet, "/me/apps", identity.SignedIn, p.listConnected).Named("connected", "List the clients that have access to your account").SortedBy("name"),
			app.Long(http.MethodDelete, "/me/apps/{id}", identity.SignedIn, p.disconnect).Named("disconnect", "End a client's access to your account"),
		},
	}
}

// KeysModule describes the routes about API keys.
func (p *Provider) KeysModule() app.App {
	return app.App{
		Name:        "keys",
		Title:       "API keys",
		Permissions: []app.Permission{ownKeys, manageKeys},
		Routes: []app.Route{
			app.Get("/me/keys", ownKeys, listOwnKeys).Named("list_own", "List your API keys").SortedBy("-created_at"),
			app.Post("/me/keys", ownKeys, p.createKey).Named("create", "Make an API key"),
			app.Delete("/me/keys/{id}", ownKeys, revokeOwnKey).Named("revoke_own", "Revoke one of your API keys"),
			app.Get("/keys", manageKeys, listAllKeys).Named("list", "List everyone's API keys").SortedBy("-created_at"),
			app.Delete("/keys/{id}", manageKeys, revokeAnyKey).Named("revoke", "Revoke anyone's API key"),
		},
	}
}
