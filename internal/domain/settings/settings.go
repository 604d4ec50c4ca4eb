// Package settings holds what a tenant's admin decides for the whole workspace.
package settings

import (
	"context"
	"embed"
	"net"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

const (
	// OperatorApp is on in the platform tenant, and in no other.
	OperatorApp = "operator"

	workspaceSetting = "workspace"
)

// stored lists the apps that are off, so that a newly installed one starts on.
type stored struct {
	AllowedOrigins  []string `json:"allowed_origins"`
	DisabledApps    []string `json:"disabled_apps"`
	ChecklistHidden bool     `json:"checklist_hidden"`
}

// Workspace is a tenant's settings, as requests consult them.
type Workspace struct {
	// AllowedOrigins are the sites whose pages may call the API with a token.
	AllowedOrigins []string
	// Apps are the names of the apps that are on.
	Apps []string
	// Checklist is whether admins see the first-run checklist.
	Checklist bool
}

// Store reads and changes settings.
type Store struct {
	// Resolver looks up the records that prove domains.
	Resolver *net.Resolver

	registry *tenant.Registry
	brands   *Section[storedBrand]
	apps     []*app.App
	section  *Section[stored]
}

// NewStore makes a store for an installation with the given apps.
func NewStore(registry *tenant.Registry, apps []*app.App) *Store {
	return &Store{
		registry: registry, apps: apps, section: NewSection(registry, workspaceSetting, func() stored { return stored{} }),
		brands: NewSection(registry, "brand", func() storedBrand { return storedBrand{} }),
	}
}

// Workspace returns a tenant's settings. It may need a connection of its own, so
// call it outside any transaction.
func (s *Store) Workspace(ctx context.Context, t *tenant.Tenant) (*Workspace, error) {
	saved, err := s.section.Get(ctx, t)
	if err != nil {
		return nil, err
	}
	return s.resolve(t, *saved), nil
}

// WorkspaceIn is Workspace inside a transaction.
func (s *Store) WorkspaceIn(ctx context.Context, tx *txn.Tx) (*Workspace, error) {
	saved, err := s.section.In(ctx, tx)
	if err != nil {
		return nil, err
	}
	return s.resolve(tx.Record, *saved), nil
}

func (s *Store) resolve(t *tenant.Tenant, saved stored) *Workspace {
	w := &Workspace{AllowedOrigins: append([]string{}, saved.AllowedOrigins...), Apps: []string{}, Checklist: !saved.ChecklistHidden}
	if t.IsPlatform() {
		w.Apps = append(w.Apps, OperatorApp)
	}
	for _, a := range s.available(t) {
		if !slices.Contains(saved.DisabledApps, a.Name) {
			w.Apps = append(w.Apps, a.Name)
		}
	}
	return w
}

// available is empty for the platform tenant, which exists to run the others.
func (s *Store) available(t *tenant.Tenant) []*app.App {
	if t.IsPlatform() {
		return nil
	}
	return s.apps
}
