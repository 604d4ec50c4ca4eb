package oidc

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/oidc/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// registered is a client as it is stored. It is shared between requests: do not change it.
type registered struct {
	Client
	row db.OseliaClient
}

// builtIn is the client of the tokens that flows end with. It can only refresh and revoke.
var builtIn = &registered{Client: Client{
	ClientID: identity.PublicClient, ClientSettings: ClientSettings{Name: "Oselia", AuthMethod: byNothing, AccessTokenAlgorithm: jose.ES256},
}}

func fromRow(row db.OseliaClient) (*registered, error) {
	c := &registered{Client{ID: row.ID, ClientID: cmp.Or(row.Alias, row.ID.String()), CreatedAt: row.CreatedAt}, row}
	if err := json.Unmarshal(row.Settings, &c.ClientSettings); err != nil {
		return nil, fmt.Errorf("read client %s: %w", row.ID, err)
	}
	return c, nil
}

// clientSet is all of a tenant's own clients, so that an unknown id costs no query.
type clientSet struct {
	tenant uuid.UUID
	byID   map[string]*registered
}

// find takes a client's id or its client_id.
func (s *clientSet) find(id string) *registered {
	if c := s.byID[id]; c != nil {
		return c
	}
	if c := s.byID[identity.ClientUUID(id).String()]; c != nil && c.ClientID == id {
		return c
	}
	return nil
}

func loadClients(ctx context.Context, t *tenant.Tenant, session *pg.Session) (*clientSet, error) {
	rows, err := db.New(session).Clients(ctx)
	set := &clientSet{t.ID, make(map[string]*registered, len(rows))}
	for i := 0; err == nil && i < len(rows); i++ {
		set.byID[rows[i].ID.String()], err = fromRow(rows[i])
	}
	return set, err
}

// ownClients, like all that builds on it, is for use outside any transaction.
func (p *Provider) ownClients(ctx context.Context, t *tenant.Tenant) (*clientSet, error) {
	return p.clients.Get(ctx, t.ID, func(ctx context.Context) (set *clientSet, err error) {
		err = p.Registry.Read(ctx, t, uuid.Nil, func(session *pg.Session) (err error) {
			set, err = loadClients(ctx, t, session)
			return err
		})
		return set, err
	})
}

func (p *Provider) operatorClients(ctx context.Context) (*clientSet, error) {
	operators, err := p.Registry.BySlug(ctx, tenant.PlatformSlug)
	if err != nil {
		return nil, err
	}
	return p.ownClients(ctx, operators)
}

// findClient fails with pgx.ErrNoRows if the tenant has no such client.
func (p *Provider) findClient(ctx context.Context, t *tenant.Tenant, id string) (*registered, error) {
	own, err := p.ownClients(ctx, t)
	if err != nil {
		return nil, err
	}
	if c := own.find(id); c != nil {
		return c, nil
	}
	shared, err := p.operatorClients(ctx)
	if err != nil {
		return nil, err
	}
	if c := shared.find(id); c != nil && c.AllTenants {
		return c, nil
	}
	return nil, pgx.ErrNoRows
}

// activeClient is findClient for the protocol, to which a disabled client does not exist.
func (p *Provider) activeClient(ctx context.Context, t *tenant.Tenant, id string) (*registered, error) {
	if id == identity.PublicClient {
		return builtIn, nil
	}
	c, err := p.findClient(ctx, t, id)
	if err == nil && c.Disabled {
		return nil, pgx.ErrNoRows
	}
	return c, err
}

// ClientRights implements identity.Issuer.
func (p *Provider) ClientRights(ctx context.Context, t *tenant.Tenant, id string) (string, []string, error) {
	c, err := p.activeClient(ctx, t, id)
	switch {
	case err != nil:
		return "", nil, err
	case c.ThirdParty:
		return "", nil, pgx.ErrNoRows
	}
	return c.Name, c.Scopes, nil
}

// Clients lists a tenant's clients by name, with the operator's.
func (p *Provider) Clients(ctx context.Context, t *tenant.Tenant) ([]Client, error) {
	own, err := p.ownClients(ctx, t)
	if err != nil {
		return nil, err
	}
	shared, err := p.operatorClients(ctx)
	if err != nil {
		return nil, err
	}
	all := []Client{}
	for _, c := range own.byID {
		all = append(all, c.Client)
	}
	for _, c := range shared.byID {
		if c.AllTenants && !t.IsPlatform() {
			all = append(all, c.Client)
		}
	}
	slices.SortFunc(all, func(a, b Client) int { return placeOf(a.Name, a.ID).compare(placeOf(b.Name, b.ID)) })
	return all, nil
}

// place is a position in a list that is ordered by name.
type place struct {
	Name string `json:"n"`
	ID   string `json:"i"`
}

func placeOf(name string, id uuid.UUID) place { return place{app.Fold(name), id.String()} }

func (a place) compare(b place) int {
	return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
}
