// Package identity is a tenant's users, and how they sign in: flows, passwords,
// cookies and tokens.
package identity

import (
	"context"
	"embed"
	"net/http"
	"net/url"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/singleflight"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/team"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/memo"
	"github.com/oselia-platform/oselia/internal/infra/password"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Files holds the package's migrations and control migrations.
//
//go:embed migrations control
var Files embed.FS

// Options is what a Service works with.
type Options struct {
	Runner   *txn.Runner
	Settings *settings.Store
	Hasher   *password.Hasher
	BaseURL  *url.URL
	Messages *message.Service
	Team     *team.Service
	Trust    *trust.Service
	// Outbound is the client for addresses that tenants type.
	Outbound *http.Client
	// Permissions lists those of the platform and of the given apps, by their full names.
	Permissions func(apps []string) []app.Permission
}

// Service signs users in and manages them.
type Service struct {
	Options
	// Clients is set by the OpenID Connect provider, before any request.
	Clients Clients
	// Issuer is set along with it.
	Issuer Issuer
	// Risk is set by the risk engine.
	Risk Risk
	// Approvers are set by the modules that ask for approvals, each under its topic.
	Approvers map[string]Approver
	firstRSA  singleflight.Group

	policies    *settings.Section[Policy]
	rulebook    *invalidation.Cache[uuid.UUID, rules]
	outside     *http.Client
	keys        *invalidation.Cache[uuid.UUID, *keySet]
	credentials *invalidation.Cache[credentialKey, *credential]
	cleared     *memo.Cache[whereabouts, time.Time]
}

// New makes the service.
func New(options Options) *Service {
	s := &Service{Options: options, Approvers: map[string]Approver{}, policies: settings.NewSection(options.Runner.Registry, "sign_in", defaultPolicy)}
	bus := options.Runner.Registry.Bus
	s.keys = invalidation.NewCache[uuid.UUID](bus, func(k *keySet) (uuid.UUID, uuid.UUID) { return k.tenant, k.tenant })
	s.credentials = invalidation.NewCache[credentialKey](bus, func(c *credential) (uuid.UUID, uuid.UUID) { return c.tenant, c.caller.ID })
	s.rulebook = invalidation.NewCache[uuid.UUID](bus, func(r rules) (uuid.UUID, uuid.UUID) { return r.tenant, r.tenant })
	options.Messages.GatewayLost = s.KeepsAWayIn
	s.cleared = memo.New[whereabouts, time.Time](100_000)
	s.outside = new(*options.Outbound)
	s.outside.Transport = bounded{options.Outbound.Transport}
	return s
}

// ExpiringTables hold rows that are of no use after their expires_at.
var ExpiringTables = []string{"oselia_flows", "oselia_failures", "oselia_refresh_tokens", "oselia_sign_ins"}

// People serves app.Tx.People.
func People(ctx context.Context, s *pg.Session, ids []uuid.UUID) (map[uuid.UUID]app.Person, error) {
	rows, err := db.New(s).People(ctx, ids)
	people := make(map[uuid.UUID]app.Person, len(rows))
	for _, row := range rows {
		people[row.ID] = app.Person{ID: row.ID, Name: row.Name, Active: row.Status == statusActive}
	}
	return people, err
}

// read runs queries for the platform's own sake, before there is a caller.
func (s *Service) read(ctx context.Context, t *tenant.Tenant, fn func(*db.Queries) error) error {
	return s.Runner.Registry.Read(ctx, t, uuid.Nil, func(session *pg.Session) error { return fn(db.New(session)) })
}
