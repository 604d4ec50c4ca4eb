package oidc

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	protocol "github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/oidc/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// shares lists all that a client would learn or could do. The space keeps these
// from being taken for scopes.
func (c *ClientSettings) shares(scopes []string) []string {
	shares := slices.Clone(scopes)
	for _, claim := range c.Claims {
		shares = append(shares, "claim "+claim)
	}
	for _, name := range c.Attributes {
		shares = append(shares, "attribute "+name)
	}
	return shares
}

// settleConsent returns the zero outcome if the client may have what it asks for.
func (q pending) settleConsent(ctx context.Context, tx *txn.Tx, browser *identity.Grant) (outcome, error) {
	c, asked := q.client, q.client.shares(q.Scopes)
	if !c.ThirdParty && !q.prompts(protocol.PromptConsent) {
		return outcome{}, nil
	}
	given, err := db.New(tx).Consent(ctx, db.ConsentParams{UserID: browser.User.ID, ClientID: c.ID})
	// An answer counts only in the browser that gave it, so no token can consent for its user.
	switch decided := q.DecidedBy == browser.SignIn.ID; {
	case err != nil && !errors.Is(err, pgx.ErrNoRows):
		return outcome{}, err
	case decided && !q.Allowed:
		return outcome{answer: refusing(protocol.ErrAccessDenied())}, nil
	case decided:
		tx.Audit("consent.given", c.ID, c.Name, app.Changes{"scopes": {To: asked}})
		return outcome{}, db.New(tx.AtCommit()).SaveConsent(ctx, db.SaveConsentParams{
			UserID: browser.User.ID, ClientID: c.ID, Shares: tidy(slices.Concat(given, asked)), CreatedAt: tx.Now(),
		})
	case within(asked, given) && !q.prompts(protocol.PromptConsent):
		return outcome{}, nil
	case q.prompts(protocol.PromptNone):
		return outcome{answer: answer{Error: "consent_required"}}, nil
	}
	page := consentPage + "?request=" + q.id
	if language := q.language(); language != "" {
		page += "&ui_locales=" + language
	}
	return outcome{page: page}, nil
}

// ConsentRequest is what the consent page shows.
type ConsentRequest struct {
	Client      string   `json:"client" doc:"Its name."`
	RedirectURI string   `json:"redirect_uri"`
	Shares      []string `json:"shares" doc:"Scopes, then \"claim NAME\" and \"attribute NAME\"."`
}

type requestID struct {
	ID string `path:"id" maxLength:"200"`
}

func (p *Provider) getConsentRequest(ctx context.Context, scope app.Scope, in *requestID) (ConsentRequest, error) {
	waiting, err := p.loadPending(ctx, txn.ScopeOf(scope), in.ID)
	if err != nil {
		return ConsentRequest{}, err
	}
	return ConsentRequest{waiting.client.Name, waiting.RedirectURI, waiting.client.shares(waiting.Scopes)}, nil
}

type decision struct {
	Allow bool `json:"allow" doc:"It takes effect when the same browser goes to /oauth/resume?request=ID."`
}

type decisionPut struct {
	requestID
	Body decision
}

func decide(ctx context.Context, tx app.Tx, in *decisionPut) (app.None, error) {
	hash := secret.Hash(in.ID)
	if _, err := db.New(tx).LockRequest(ctx, db.LockRequestParams{IDHash: hash, Now: tx.Now()}); err != nil {
		return app.None{}, asGone(err)
	}
	return app.None{}, db.New(tx).DecideRequest(ctx, db.DecideRequestParams{IDHash: hash, DecidedBy: txn.Of(tx).Caller.SignIn, Allowed: in.Body.Allow})
}

// ConnectedApp is a client that has a user's consent, or tokens of theirs.
type ConnectedApp struct {
	ID         uuid.UUID  `json:"id" doc:"The client's."`
	Name       string     `json:"name"`
	ThirdParty bool       `json:"third_party"`
	Shares     []string   `json:"shares" doc:"Scopes, then \"claim NAME\" and \"attribute NAME\"."`
	Since      time.Time  `json:"since"`
	LastUsedAt *time.Time `json:"last_used_at" doc:"Null if it has no tokens now."`
}

func (p *Provider) listConnected(ctx context.Context, scope app.Scope, in *struct{ app.Paging }) (app.List[ConnectedApp], error) {
	connected, err := p.connected(ctx, txn.ScopeOf(scope))
	if err != nil {
		return app.List[ConnectedApp]{}, err
	}
	return pageByName(in.Paging, connected, func(a ConnectedApp) place { return placeOf(a.Name, a.ID) })
}

// connected lists the clients of the scope's user, by name.
func (p *Provider) connected(ctx context.Context, scope *txn.Scope) ([]ConnectedApp, error) {
	clients, err := p.Clients(ctx, scope.Record)
	if err != nil {
		return nil, err
	}
	var consents []db.OseliaConsent
	var grants []db.GrantsOfRow
	err = scope.View(ctx, func(tx *txn.Tx) (err error) {
		if consents, err = db.New(tx).ConsentsOf(ctx, tx.User()); err == nil {
			grants, err = db.New(tx).GrantsOf(ctx, db.GrantsOfParams{UserID: tx.User(), Now: tx.Now()})
		}
		return err
	})
	byClient := map[uuid.UUID]*ConnectedApp{}
	for _, consent := range consents {
		byClient[consent.ClientID] = &ConnectedApp{Shares: consent.Shares, Since: consent.CreatedAt}
	}
	for _, grant := range grants {
		id := identity.ClientUUID(grant.ClientID)
		if byClient[id] == nil {
			byClient[id] = &ConnectedApp{Since: grant.CreatedAt}
		}
		a := byClient[id]
		if a.Shares = tidy(append(a.Shares, grant.Scopes...)); a.LastUsedAt == nil || (grant.LastUsedAt != nil && grant.LastUsedAt.After(*a.LastUsedAt)) {
			a.LastUsedAt = grant.LastUsedAt
		}
	}
	connected := []ConnectedApp{}
	for _, c := range clients {
		if a := byClient[c.ID]; a != nil {
			a.ID, a.Name, a.ThirdParty, a.Shares = c.ID, c.Name, c.ThirdParty, tidy(c.shares(a.Shares))
			connected = append(connected, *a)
		}
	}
	return connected, err
}

// disconnect is no error for a client that has no access.
func (p *Provider) disconnect(ctx context.Context, scope app.Scope, in *ByID) (app.None, error) {
	c, err := p.findClient(ctx, txn.ScopeOf(scope).Record, in.ID.String())
	if err != nil {
		return app.None{}, err
	}
	return app.None{}, txn.ScopeOf(scope).Update(ctx, func(tx *txn.Tx) error {
		consents, err := db.New(tx).DeleteConsent(ctx, db.DeleteConsentParams{UserID: tx.User(), ClientID: c.ID})
		if err != nil {
			return err
		}
		grants, err := identity.EndSignIns(ctx, tx, tx.User(), identity.Ending{Client: c.ClientID})
		if consents+grants > 0 {
			tx.Audit("consent.revoked", c.ID, c.Name, nil)
		}
		return err
	})
}
