// Package oselia embeds the platform in a program of your own: isolated tenants,
// sign-in, audit and the REST API, around the apps that you give it.
//
// Most programs want package cli instead, which adds a server and the admin
// commands in one line.
package oselia

import (
	"context"
	"net/http"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
)

// Server is one node of an installation.
type Server struct {
	platform *platform.Platform
}

// New checks the apps and opens the database, setting it up if it is new. Serve
// Handler, call Run beside it, and Close when both have stopped.
func New(ctx context.Context, config Config, apps ...app.App) (*Server, error) {
	opened, err := platform.Open(ctx, platform.Options{Config: platform.Config(config), Apps: apps})
	if err != nil {
		return nil, err
	}
	return &Server{opened}, nil
}

// Handler serves the API and the pages of every tenant. Mount it at the root of
// the base host and of its subdomains.
func (s *Server) Handler() http.Handler { return s.platform.Handler }

// Run migrates tenants, runs jobs and does the rest of the background work, until
// ctx ends. Call it once. A tenant with migrations pending is not served before.
func (s *Server) Run(ctx context.Context) error { return s.platform.Run(ctx) }

// Monitor serves /metrics for Prometheus, and /health. It asks for no credentials, so
// serve it on a private address.
func (s *Server) Monitor() http.Handler { return s.platform.Monitor() }

// Drain makes /readyz fail, while all else goes on. Call it some seconds before you stop
// serving, so that a load balancer turns to other nodes.
func (s *Server) Drain() { s.platform.Drain() }

// Close lets go of the database, and stops the embedded one if nothing else uses it.
func (s *Server) Close() error { return s.platform.Close() }

// NewTenant describes a tenant to create.
type NewTenant struct {
	_ [0]func() // not comparable, so that it may gain any field

	// Slug is the tenant's subdomain.
	Slug string
	// Name is shown to its users. Empty means Slug.
	Name string
	// Tier is "row", "schema" or "database". Empty means "row".
	Tier string
}

// CreateTenant makes a tenant whole, or leaves nothing. Bad input is an *app.Error.
func (s *Server) CreateTenant(ctx context.Context, draft NewTenant) (app.Tenant, error) {
	t, err := s.platform.CreateTenant(ctx, tenant.Draft{Slug: draft.Slug, Name: draft.Name, Tier: pg.Tier(draft.Tier)}, nil)
	if err != nil {
		return app.Tenant{}, err
	}
	return app.Tenant{ID: t.ID, Slug: t.Slug, Name: t.Name}, nil
}

// NewUser describes a user to create.
type NewUser struct {
	_ [0]func() // not comparable, so that it may gain any field

	// Email counts as verified.
	Email string
	// Name is shown to colleagues. Empty means the part of Email before the @.
	Name string
	// Role is the user's role. Empty means app.Member.
	Role app.Role
	// Password is 8 to 256 characters. Without one the user cannot sign in yet.
	Password string
}

// CreateUser adds a user to the tenant with the given slug or id.
func (s *Server) CreateUser(ctx context.Context, slugOrID string, draft NewUser) (app.ID, error) {
	t, err := s.platform.UsableTenant(ctx, slugOrID)
	if err != nil {
		return app.ID{}, err
	}
	user, err := s.platform.Identity.CreateUser(ctx, s.platform.Command(t, "users"),
		identity.NewUser{Email: draft.Email, Name: draft.Name, Role: draft.Role, Password: draft.Password})
	return user.ID, err
}

// Scope opens one tenant to your own code, on behalf of the named app. It holds
// all of that app's permissions, and has no user.
func (s *Server) Scope(ctx context.Context, slugOrID, appName string) (app.Scope, error) {
	owner, err := s.platform.App(appName)
	if err != nil {
		return nil, err
	}
	t, err := s.platform.UsableTenant(ctx, slugOrID)
	if err != nil {
		return nil, err
	}
	return s.platform.Runner.Scope(t, owner, txn.Command), nil
}
