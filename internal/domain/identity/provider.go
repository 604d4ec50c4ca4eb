package identity

import (
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/team"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/outbound"
)

const maxProviders = 20

// rules are a tenant's settings that flows follow.
type rules struct {
	tenant    uuid.UUID
	policy    *Policy
	providers []db.OseliaProvider
	// passkeys need the policy's leave, and a host that is not an IP address.
	passkeys bool
	// rhythm is whether to ask for typing rhythm.
	rhythm bool
	// national is whether Diia and BankID are on.
	national trust.Offer
}

func (s *Service) rulesOf(ctx context.Context, tx *txn.Tx) (rules, error) {
	return s.rulebook.Get(ctx, tx.Record.ID, func(ctx context.Context) (loaded rules, err error) {
		loaded.tenant = tx.Record.ID
		if loaded.policy, err = s.policies.In(ctx, tx); err != nil {
			return loaded, err
		}
		_, notAddress := netip.ParseAddr(s.BaseURL.Hostname())
		loaded.passkeys = loaded.policy.Passkey && notAddress != nil
		if loaded.rhythm, err = s.Risk.WantsRhythm(ctx, tx); err != nil {
			return loaded, err
		}
		if loaded.national, err = s.Trust.Offer(ctx, tx); err != nil {
			return loaded, err
		}
		loaded.providers, err = db.New(tx).Providers(ctx)
		return loaded, err
	})
}

// enforcer returns the provider through which an email must sign in, or nil.
func (r rules) enforcer(email string) *db.OseliaProvider {
	return r.provider(func(p db.OseliaProvider) bool { return slices.Contains(p.EnforcedDomains, domainOf(email)) })
}

func (r rules) provider(match func(db.OseliaProvider) bool) *db.OseliaProvider {
	if i := slices.IndexFunc(r.providers, match); i >= 0 {
		return &r.providers[i]
	}
	return nil
}

// Provider is an outside OpenID Connect provider. Its secret is never shown.
type Provider struct {
	ID              uuid.UUID `json:"id"`
	Name            string    `json:"name"`
	Issuer          string    `json:"issuer"`
	ClientID        string    `json:"client_id"`
	EnforcedDomains []string  `json:"enforced_domains"`
	RedirectURI     string    `json:"redirect_uri" doc:"What to register at the provider."`
	CreatedAt       time.Time `json:"created_at"`
}

func (s *Service) toProvider(t *tenant.Tenant, row db.OseliaProvider) Provider {
	return Provider{row.ID, row.Name, row.Issuer, row.ClientID, row.EnforcedDomains, s.callbackURL(t), row.CreatedAt}
}

func providerPurpose(id uuid.UUID) string { return "secret of provider " + id.String() }

func (s *Service) listProviders(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (app.List[Provider], error) {
	rows, err := db.New(tx).Providers(ctx)
	if err != nil {
		return app.List[Provider]{}, err
	}
	return pageOf(in.Paging, rows,
		func(row db.OseliaProvider) (uuid.UUID, string) { return row.ID, row.Name },
		func(row db.OseliaProvider) Provider { return s.toProvider(txn.Of(tx).Record, row) })
}

// pageOf pages and searches a short list that is in the order of its ids.
func pageOf[R, T any](paging app.Paging, rows []R, describe func(R) (id uuid.UUID, text string), item func(R) T) (app.List[T], error) {
	after, err := app.After[uuid.UUID](paging)
	if err != nil {
		return app.List[T]{}, err
	}
	rows = slices.DeleteFunc(rows, func(row R) bool {
		id, text := describe(row)
		return (after != nil && id.String() <= after.String()) || !strings.Contains(app.Fold(text), paging.Search())
	})
	return app.Page(paging, rows, func(row R) uuid.UUID { id, _ := describe(row); return id }, item)
}

type newProvider struct {
	Name            string   `json:"name" minLength:"1" maxLength:"100" trim:"true" example:"Google"`
	Issuer          string   `json:"issuer" minLength:"1" maxLength:"500" trim:"true" example:"https://accounts.google.com" doc:"It is asked for its endpoints at once."`
	ClientID        string   `json:"client_id" minLength:"1" maxLength:"500" trim:"true"`
	ClientSecret    string   `json:"client_secret" minLength:"1" maxLength:"2000" trim:"true"`
	EnforcedDomains []string `json:"enforced_domains,omitempty" maxItems:"100" example:"example.com" doc:"Emails at these domains can sign in through this provider only."`
}

// discover reads a provider's endpoints. Its cause is cut short, since a server that
// is no provider may have answered with anything.
func (s *Service) discover(ctx context.Context, issuer string) (*oidc.ProviderConfig, error) {
	issuer = strings.TrimSuffix(issuer, "/.well-known/openid-configuration")
	if !outbound.SafeURL(issuer) {
		return nil, app.Invalid("issuer", "invalid_url", "Write it like https://accounts.google.com.")
	}
	ctx = oidc.ClientContext(ctx, s.outside)
	found, err := oidc.NewProvider(ctx, issuer)
	if err != nil {
		// People leave the last slash out, or put one in.
		other := strings.TrimSuffix(issuer, "/")
		if other == issuer {
			other += "/"
		}
		if again, otherErr := oidc.NewProvider(ctx, other); otherErr == nil {
			found, err = again, nil
		}
	}
	endpoints := &oidc.ProviderConfig{}
	if err == nil {
		err = found.Claims(endpoints)
	}
	for _, endpoint := range []string{endpoints.AuthURL, endpoints.TokenURL, endpoints.JWKSURL} {
		if err == nil && !outbound.SafeURL(endpoint) {
			err = fmt.Errorf("its endpoint %.100q is not an HTTPS URL", endpoint)
		}
	}
	if err != nil {
		return nil, app.Invalid("issuer", "discovery_failed", fmt.Sprintf("This is not an OpenID Connect provider that can be reached: %.200s.", strings.ToValidUTF8(err.Error(), "?")))
	}
	return endpoints, nil
}

func (s *Service) createProvider(ctx context.Context, scope app.Scope, in *struct{ Body newProvider }) (created Provider, err error) {
	// A provider's word takes up any invitation, an admin's too.
	if err := txn.ScopeOf(scope).View(ctx, func(tx *txn.Tx) error { return s.Team.MayGrant(ctx, tx, team.Grant{Role: app.Admin}) }); err != nil {
		return created, err
	}
	endpoints, err := s.discover(ctx, in.Body.Issuer)
	if err != nil {
		return created, err
	}
	row := db.OseliaProvider{ID: app.NewID(), Issuer: endpoints.IssuerURL, CreatedAt: scope.Now()}
	if row.Endpoints, err = json.Marshal(endpoints); err != nil {
		return created, err
	}
	change := providerChange{&in.Body.Name, &in.Body.ClientID, &in.Body.ClientSecret, &in.Body.EnforcedDomains}
	err = txn.ScopeOf(scope).Update(ctx, func(tx *txn.Tx) (err error) {
		if created, err = s.saveProvider(ctx, tx, row, change); err == nil {
			tx.Audit("provider.created", row.ID, created.Name, app.Diff(nil, created, "id", "created_at", "redirect_uri"))
		}
		return err
	})
	return created, err
}

type providerChange struct {
	Name            *string   `json:"name,omitempty" minLength:"1" maxLength:"100" trim:"true"`
	ClientID        *string   `json:"client_id,omitempty" minLength:"1" maxLength:"500" trim:"true"`
	ClientSecret    *string   `json:"client_secret,omitempty" minLength:"1" maxLength:"2000" trim:"true"`
	EnforcedDomains *[]string `json:"enforced_domains,omitempty" maxItems:"100" example:"example.com"`
}

func (s *Service) saveProvider(ctx context.Context, tx *txn.Tx, row db.OseliaProvider, change providerChange) (saved Provider, err error) {
	set(&row.Name, change.Name)
	set(&row.ClientID, change.ClientID)
	set(&row.EnforcedDomains, change.EnforcedDomains)
	if change.ClientSecret != nil {
		row.ClientSecret = tx.Record.Keys.Seal(providerPurpose(row.ID), []byte(*change.ClientSecret))
	}
	if row.EnforcedDomains, err = normalDomains("enforced_domains", row.EnforcedDomains); err != nil {
		return saved, err
	}
	if err := tenant.CheckName(row.Name); err != nil {
		return saved, err
	}
	others, err := db.New(tx).Providers(ctx)
	if err != nil {
		return saved, err
	}
	others = slices.DeleteFunc(others, func(other db.OseliaProvider) bool { return other.ID == row.ID })
	if len(others) >= maxProviders {
		return saved, app.Conflict("too_many_providers", fmt.Sprintf("A workspace can have %d providers.", maxProviders))
	}
	for _, domain := range row.EnforcedDomains {
		if other := (rules{providers: others}).enforcer("@" + domain); other != nil {
			return saved, app.Invalid("enforced_domains", "domain_enforced", fmt.Sprintf("%s is enforced by %s already.", domain, other.Name))
		}
	}
	if len(row.EnforcedDomains) > 0 {
		enforceSoon(tx)
	}
	tx.Invalidate(tx.Record.ID)
	return s.toProvider(tx.Record, row), db.New(tx).SaveProvider(ctx, db.SaveProviderParams{
		ID: row.ID, Name: row.Name, Issuer: row.Issuer, Endpoints: row.Endpoints, ClientID: row.ClientID,
		ClientSecret: row.ClientSecret, EnforcedDomains: row.EnforcedDomains, CreatedAt: row.CreatedAt,
	})
}

type providerPatch struct {
	ByID
	Body providerChange
}

func (s *Service) patchProvider(ctx context.Context, tx app.Tx, in *providerPatch) (Provider, error) {
	row, err := db.New(tx).LockProvider(ctx, in.ID)
	if err != nil {
		return Provider{}, err
	}
	after, err := s.saveProvider(ctx, txn.Of(tx), row, in.Body)
	changes := app.Diff(s.toProvider(txn.Of(tx).Record, row), after)
	if in.Body.ClientSecret != nil {
		changes["secret_changed"] = app.Change{To: true}
	}
	if err == nil && len(changes) > 0 {
		tx.Audit("provider.updated", row.ID, after.Name, changes)
	}
	return after, err
}

func deleteProvider(ctx context.Context, tx app.Tx, in *ByID) (app.None, error) {
	row, err := db.New(tx).DeleteProvider(ctx, in.ID)
	if err != nil {
		return app.None{}, err
	}
	tx.Audit("provider.deleted", row.ID, row.Name, app.Changes{"issuer": {From: row.Issuer}})
	txn.Of(tx).Invalidate(tx.Tenant().ID)
	return app.None{}, db.New(tx).DeleteLinks(ctx, row.ID[:])
}
