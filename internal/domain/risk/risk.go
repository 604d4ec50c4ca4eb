// Package risk decides how much a sign-in must prove, keeps the reasons, and turns
// suspicious activity into incidents. Package score holds the mathematics.
package risk

import (
	"embed"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/infra/geo"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/memo"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

// ExpiringTables hold rows that are of no use after their expires_at.
var ExpiringTables = []string{"oselia_risk_attempts", "oselia_risk_watches", "oselia_risk_counts", "oselia_risk_decisions", "oselia_risk_incidents"}

// ModuleName scopes the package's permissions and jobs.
const ModuleName = "risk"

// Service is the risk engine.
type Service struct {
	Locator *geo.Locator
	Models  *Models

	users    *identity.Service
	agents   *useragent.Reader
	settings *settings.Section[stored]
	setups   *invalidation.Cache[uuid.UUID, *setup]
	routines *memo.Cache[routine, struct{}]
}

// New makes the engine, and has users' sign-ins consult it.
func New(users *identity.Service, locator *geo.Locator) *Service {
	registry := users.Runner.Registry
	s := &Service{
		Locator: locator, Models: newModels(), users: users, agents: useragent.NewReader(),
		routines: memo.New[routine, struct{}](50_000),
		settings: settings.NewSection(registry, ModuleName, defaultSettings),
		setups:   invalidation.NewCache[uuid.UUID](registry.Bus, func(s *setup) (uuid.UUID, uuid.UUID) { return s.tenant, s.tenant }),
	}
	users.Risk = s
	return s
}
