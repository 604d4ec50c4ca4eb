package oidc

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/google/uuid"
	protocol "github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/oidc/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

var (
	errNoWidgetClient = app.Invalid("client_id", "unknown_client", "The widget needs a client of this workspace's own that signs users in, and is no third party.")
	errOtherSite      = app.Invalid("client_id", "unregistered_redirect", "The client has no redirect URI at this site.")
	errNoChallenge    = app.Invalid("code_challenge", "invalid_challenge", "Send a PKCE challenge, made with S256. Only a client with a secret or a key may go without.")
)

// originOf writes a URL's origin as browsers do.
func originOf(uri string) string {
	u, err := url.Parse(uri)
	if err != nil || u.Host == "" {
		return ""
	}
	return strings.TrimSuffix(u.Scheme+"://"+strings.ToLower(u.Host), map[string]string{"http": ":80", "https": ":443"}[u.Scheme])
}

// widgetClient looks among the tenant's own clients, which are all that its
// transaction can see. A third party would need the consent page.
func (p *Provider) widgetClient(ctx context.Context, tx *txn.Tx, h identity.Handoff) (*registered, error) {
	own, err := p.clients.Get(ctx, tx.Record.ID, func(ctx context.Context) (*clientSet, error) { return loadClients(ctx, tx.Record, tx.Session) })
	if err != nil {
		return nil, err
	}
	switch c := own.find(h.ClientID); {
	case c == nil || c.Disabled || c.ThirdParty || !c.allows(grantCode):
		return nil, errNoWidgetClient
	case h.Origin == "" || !slices.ContainsFunc(c.RedirectURIs, func(uri string) bool { return originOf(uri) == h.Origin }):
		return nil, errOtherSite
	case (h.Challenge != "" || c.isPublic()) && !challengePattern.MatchString(h.Challenge):
		return nil, errNoChallenge
	default:
		return c, nil
	}
}

// CheckHandoff implements identity.Clients.
func (p *Provider) CheckHandoff(ctx context.Context, tx *txn.Tx, h identity.Handoff) error {
	_, err := p.widgetClient(ctx, tx, h)
	return err
}

// HandOff implements identity.Clients.
func (p *Provider) HandOff(ctx context.Context, tx *txn.Tx, h identity.Handoff, user uuid.UUID, methods []string) (string, error) {
	c, err := p.widgetClient(ctx, tx, h)
	if err != nil {
		return "", err
	}
	scopes := append([]string{protocol.ScopeOpenID, protocol.ScopeProfile, protocol.ScopeEmail, protocol.ScopePhone}, c.Scopes...)
	return newCode(ctx, tx, c, identity.NewGrant{Scopes: scopes, User: user, Methods: methods}, db.CreateCodeParams{
		RedirectUri: h.Origin, FromWidget: true, Challenge: h.Challenge,
	})
}

// Disown implements identity.Clients.
func (p *Provider) Disown(ctx context.Context, tx *txn.Tx, user uuid.UUID) error {
	tx.Invalidate(user)
	queries := db.New(tx.AtCommit())
	return errors.Join(queries.DeleteAPIKeysOf(ctx, user), queries.DeleteConsentsOf(ctx, user))
}
