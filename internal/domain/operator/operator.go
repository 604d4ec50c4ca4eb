// Package operator is the console of whoever runs the platform. Its routes exist only in the tenant "platform".
package operator

import (
	"context"
	"embed"
	"net/http"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/billing"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/move"
	"github.com/oselia-platform/oselia/internal/domain/operator/db"
	"github.com/oselia-platform/oselia/internal/domain/privacy"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/jobs"
)

// Files holds the package's control migrations.
//
//go:embed control
var Files embed.FS

var (
	read   = app.Permission{Name: "read", From: app.Manager}
	manage = app.Permission{Name: "manage", From: app.Admin}
	// Each of these three opens tenants' own data.
	archives = app.Permission{Name: "archives", From: app.Admin}
	support  = app.Permission{Name: "support", From: app.Admin}
	inbox    = app.Permission{Name: "inbox", From: app.Admin}
)

// Life changes tenants as the command line does.
type Life interface {
	ChangeStatus(ctx context.Context, t *tenant.Tenant, change tenant.Transition) (*tenant.Tenant, error)
	Purge(ctx context.Context, t *tenant.Tenant) error
	Inbox(ctx context.Context, slug string, limit int32) ([]Letter, error)
}

// Options is what a Service works with.
type Options struct {
	Runner   *txn.Runner
	Identity *identity.Service
	Privacy  *privacy.Service
	Mover    *move.Mover
	Backups  *backup.Service
	Billing  *billing.Service
	Queue    *jobs.Queue
	Life     Life
}

// Service serves the console.
type Service struct {
	Options
	registry *tenant.Registry
	queries  *db.Queries
}

// New makes the service.
func New(options Options) *Service {
	return &Service{options, options.Runner.Registry, db.New(options.Runner.Registry.Cluster.Control)}
}

// route is app.Long for an operator: it needs a strong sign-in, and the audit log names the caller.
func route[I, O any](s *Service, method, path string, need app.Permission, handle func(context.Context, *I) (O, error)) app.Route {
	return app.Long(method, path, need, func(ctx context.Context, scope app.Scope, in *I) (none O, err error) {
		whole := txn.ScopeOf(scope)
		if err := s.Identity.RequireOperator(whole); err != nil {
			return none, err
		}
		return handle(txn.AskedBy(ctx, whole), in)
	})
}

// App describes the routes. It is on in the platform tenant, and in no other.
func (s *Service) App() app.App {
	const get, post, put, remove = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete
	return app.App{
		Name:          settings.OperatorApp,
		Title:         "Operator",
		Permissions:   []app.Permission{read, manage, archives, support, inbox},
		Notifications: []app.NotificationKind{supportOpened},
		Routes: []app.Route{
			route(s, get, "/overview", read, s.overview).Named("overview", "Get totals, and activity by day"),
			route(s, get, "/tenants", read, s.listTenants).Named("tenants", "List tenants").SortedBy("slug", "-bytes"),
			route(s, post, "/tenants", manage, s.createTenant).Named("create_tenant", "Create a tenant, and invite its first admin"),
			route(s, get, "/tenants/{id}", read, s.getTenant).Named("tenant", "Get a tenant"),
			route(s, get, "/tenants/{id}/usage", read, s.getUsage).Named("usage", "Measure a tenant's size, use and activity"),
			route(s, post, "/tenants/{id}/status", manage, s.changeStatus).Named("change_status", "Block, unblock, delete, undelete or purge a tenant").Answers(http.StatusNoContent),
			route(s, get, "/tenants/{id}/moves", read, s.listMoves).Named("moves", "List a tenant's latest moves"),
			route(s, post, "/tenants/{id}/moves", manage, s.startMove).Named("move", "Move a tenant to another tier or cluster").Answers(http.StatusAccepted),
			route(s, remove, "/tenants/{id}/moves", manage, s.cancelMove).Named("cancel_move", "Cancel the move that is under way"),
			route(s, post, "/tenants/{id}/key-rotation", manage, s.rotateKey).Named("rotate_key", "Give a tenant a new data key").Answers(http.StatusOK),
			route(s, post, "/tenants/{id}/support", support, s.openSupport).Named("support", "Sign in as one of a tenant's users, for a while and with a reason"),
			route(s, get, "/tenants/{id}/archive", archives, s.export).Named("export", "Download a tenant's archive"),
			route(s, put, "/tenants/{id}/archive", archives, s.restoreUpload).Named("restore", "Take a tenant back to an archive of itself"),
			route(s, post, "/imports", archives, s.importUpload).Named("import", "Make a new tenant from an archive"),
			route(s, get, "/backups", read, s.listBackups).Named("backups", "List the scheduled backups"),
			route(s, post, "/backups", manage, s.askBackup).Named("back_up", "Take a backup now").Answers(http.StatusAccepted),
			route(s, post, "/backups/{name}/restores", archives, s.restoreStored).Named("restore_backup", "Restore one tenant from a backup, in its place or as a copy"),
			route(s, get, "/nodes", read, s.listNodes).Named("nodes", "List the running servers, each with its health"),
			route(s, get, "/migrations", read, s.getMigrations).Named("migrations", "Get which placements are behind, and why"),
			route(s, post, "/migrations", manage, s.migrate).Named("migrate", "Try pending migrations now").Answers(http.StatusOK),
			route(s, get, "/jobs", read, s.listJobs).Named("jobs", "List background jobs in one state"),
			route(s, post, "/jobs/{id}/retry", manage, s.retryJob).Named("retry_job", "Run a job now").Answers(http.StatusNoContent),
			route(s, get, "/clusters", read, s.listClusters).Named("clusters", "List PostgreSQL clusters"),
			route(s, post, "/clusters", archives, s.addCluster).Named("add_cluster", "Register an empty database on another server").Answers(http.StatusNoContent),
			route(s, put, "/clusters/{name}", archives, s.setClusterURL).Named("set_cluster_url", "Give a cluster a new password or address"),
			route(s, remove, "/clusters/{name}", manage, s.removeCluster).Named("remove_cluster", "Forget a cluster that has no tenant"),
			route(s, get, "/inbox", inbox, s.readInbox).Named("inbox", "Read the mail that no server was set for"),
		},
	}
}
