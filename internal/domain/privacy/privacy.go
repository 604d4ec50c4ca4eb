// Package privacy gathers one person's data from every app and erases it, and lets a
// tenant hold its own keys and delete itself.
package privacy

import (
	"context"
	"embed"
	"net/http"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

var (
	erase = app.Permission{Name: "erase", From: app.Admin}
	keys  = app.Permission{Name: "keys", From: app.Admin}
	end   = app.Permission{Name: "delete_workspace", From: app.Admin}
)

// Service runs the Export and Erase of every app and module, also of one that is switched off.
type Service struct {
	Runner   *txn.Runner
	Identity *identity.Service
	// DeleteTenant takes a tenant out of service.
	DeleteTenant func(context.Context, *tenant.Tenant) (*tenant.Tenant, error)
}

// Module describes the routes and jobs of privacy.
func (s *Service) Module() app.App {
	self := identity.SignedIn
	return app.App{
		Name:          "privacy",
		Title:         "Privacy",
		Permissions:   []app.Permission{self, erase, keys, end},
		Workers:       []app.Worker{dueJob.WorkLong(s.eraseWhenDue), retainedJob.WorkLong(s.eraseRetained)},
		Notifications: []app.NotificationKind{erasureAsked},
		Routes: []app.Route{
			app.Long(http.MethodGet, "/me/export", self, s.export).Named("export", "Download your data as a zip"),
			app.Long(http.MethodGet, "/me/erasure", self, s.getErasure).Named("erasure", "Get when you are to be erased, and what would be kept"),
			app.Long(http.MethodPut, "/me/erasure", self, s.askErasure).Named("ask_erasure", "Ask to be erased in 14 days; needs a fresh sign-in"),
			app.Delete("/me/erasure", self, callOff).Named("call_off_erasure", "Change your mind about being erased"),
			app.Get("/privacy/erasures", erase, listErasures).Named("erasures", "List who has asked to be erased").SortedBy("user_id"),
			app.Long(http.MethodDelete, "/users/{id}/data", erase, s.erase).Named("erase", "Erase a user, or a deleted one, with their personal data"),

			app.Get("/privacy/keys", keys, getKeys).Named("keys", "Get how the workspace's secrets are protected"),
			app.Long(http.MethodPost, "/privacy/keys/rotation", keys, s.rotateKey).Named("rotate_key", "Seal new secrets with a new key").Answers(http.StatusOK),
			app.Long(http.MethodPut, "/privacy/keys/service", keys, s.putKeyService).Named("set_key_service", "Have your own Vault or OpenBao wrap the keys"),
			app.Long(http.MethodDelete, "/privacy/keys/service", keys, s.deleteKeyService).Named("remove_key_service", "Stop using your own key service"),
			app.Long(http.MethodPost, "/tenant/deletion", end, s.deleteTenant).Named("delete_workspace", "Delete this workspace, with 30 days of grace").Answers(http.StatusOK),
		},
	}
}

// requireFresh is for a Long route.
func (s *Service) requireFresh(ctx context.Context, scope *txn.Scope) error {
	return scope.View(ctx, func(tx *txn.Tx) error { return s.Identity.RequireFresh(ctx, tx) })
}
