// Package tenant is the registry of tenants: who they are, where their data is,
// and how they are created, migrated, blocked and removed.
package tenant

import (
	"embed"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// Files holds the package's control migrations.
//
//go:embed control
var Files embed.FS

// PlatformSlug names the built-in tenant whose users are the operators.
const PlatformSlug = "platform"

// Status is where a tenant is in its life.
type Status string

// The statuses. Only an active tenant is served.
const (
	Active  Status = "active"
	Blocked Status = "blocked"
	// Deleted looks gone from outside, but its data stays until it is purged.
	Deleted Status = "deleted"

	// restoring is out of service while its rows are replaced.
	restoring Status = "restoring"

	// Whoever finds one of these with its lock free finishes removing it.
	creating Status = "creating"
	purging  Status = "purging"
)

// Tenant is a registry entry. It is shared between requests: do not change it.
type Tenant struct {
	ID     uuid.UUID
	Slug   string
	Name   string
	Status Status
	Issuer string
	// URL is where links should lead: its main domain, or else its subdomain.
	URL string
	// Origins are those of its verified domains.
	Origins   []string
	CreatedAt time.Time
	// PurgeAt is when a deleted tenant's data goes for good.
	PurgeAt   *time.Time
	Placement pg.Placement
	// Migrated is whether the placement has every migration of this binary, and
	// MigrationFailure why the last attempt failed.
	Migrated         bool
	MigrationFailure string
	// Keys seals the tenant's secrets. It is nil, with the cause in KeyFailure, while the
	// tenant's own key service will not open it; its rows cannot be reached then.
	Keys       *secret.Keyring
	KeyFailure string
	// KeyVersion counts the key that seals, from 1.
	KeyVersion int

	secrets Secrets
	stamp   invalidation.Stamp
}

// Errors for a tenant that cannot be served.
var (
	ErrUnknown = &app.Error{Status: http.StatusNotFound, Code: "tenant_not_found", Message: "There is no such workspace."}
	ErrBlocked = app.Forbidden("tenant_blocked", "This workspace is blocked. Ask the operator of this service.")
	ErrBehind  = &app.Error{
		Status: http.StatusServiceUnavailable, Code: "tenant_migrating", RetryAfter: 5 * time.Second,
		Message: "This workspace is being upgraded. Try again in a moment.",
	}
	errRestoring = &app.Error{
		Status: http.StatusServiceUnavailable, Code: "tenant_restoring", RetryAfter: 10 * time.Second,
		Message: "This workspace is being restored from a backup. Try again in a moment.",
	}
)

// Serving returns nil if requests and jobs may run for the tenant.
func (t *Tenant) Serving() error {
	switch {
	case t.Status == Blocked:
		return ErrBlocked
	case t.Status == restoring:
		return errRestoring
	case t.Status != Active:
		return ErrUnknown
	}
	return t.Usable()
}

// Usable returns nil if the operator can work on the tenant's rows, whatever its status.
func (t *Tenant) Usable() error {
	switch {
	case t.Status == purging:
		return ErrUnknown
	case !t.Migrated:
		return ErrBehind
	case t.Keys == nil:
		return ErrLocked
	}
	return nil
}

// IsPlatform reports whether t is the operators' tenant.
func (t *Tenant) IsPlatform() bool { return t.Slug == PlatformSlug }

// Purging reports whether t's data is being removed.
func (t *Tenant) Purging() bool { return t.Status == purging }
