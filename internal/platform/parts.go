package platform

import (
	"io/fs"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/billing"
	"github.com/oselia-platform/oselia/internal/domain/file"
	"github.com/oselia-platform/oselia/internal/domain/idempotency"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/imports"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/notification"
	"github.com/oselia-platform/oselia/internal/domain/oidc"
	"github.com/oselia-platform/oselia/internal/domain/operation"
	"github.com/oselia-platform/oselia/internal/domain/operator"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/domain/privacy"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/realtime"
	"github.com/oselia-platform/oselia/internal/domain/risk"
	"github.com/oselia-platform/oselia/internal/domain/search"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/signature"
	"github.com/oselia-platform/oselia/internal/domain/team"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/domain/webhook"
	"github.com/oselia-platform/oselia/internal/host"
	"github.com/oselia-platform/oselia/internal/infra/autotls"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/roster"
)

// part is a package that keeps tables.
type part struct {
	// name is stored with each applied migration.
	name string
	// files has the folder "migrations" for tenants' tables, "control" for the rest, or both.
	files fs.FS
	// expiring are the tables whose rows go once their expires_at has passed.
	expiring []string
}

// parts are migrated in this order.
func parts() []part {
	return []part{
		{name: "tenant", files: tenant.Files},
		{name: "invalidation", files: invalidation.Files},
		{name: "roster", files: roster.Files},
		{name: "outbox", files: outbox.Files},
		{name: "quota", files: quota.Files},
		{name: "audit", files: audit.Files},
		{name: "settings", files: settings.Files},
		{name: "idempotency", files: idempotency.Files, expiring: []string{idempotency.ExpiringTable}},
		{name: "message", files: message.Files, expiring: message.ExpiringTables},
		{name: "identity", files: identity.Files, expiring: identity.ExpiringTables},
		{name: "team", files: team.Files},
		{name: "imports", files: imports.Files, expiring: []string{imports.ExpiringTable}},
		{name: "privacy", files: privacy.Files},
		{name: "webhook", files: webhook.Files, expiring: []string{webhook.ExpiringTable}},
		{name: "backup", files: backup.Files},
		{name: "operator", files: operator.Files},
		{name: "tls", files: autotls.Files},
		{name: "oidc", files: oidc.Files, expiring: oidc.ExpiringTables},
		{name: "billing", files: billing.Files, expiring: billing.ExpiringTables},
		{name: "notification", files: notification.Files, expiring: []string{notification.ExpiringTable}},
		{name: "risk", files: risk.Files, expiring: risk.ExpiringTables},
		{name: "file", files: file.Files},
		{name: "search", files: search.Files},
		{name: "trust", files: trust.Files, expiring: []string{trust.ExpiringTable}},
		{name: "operation", files: operation.Files},
		{name: "signature", files: signature.Files},
	}
}

// modules are the platform's own routes and jobs, described as an app's are.
func (p *Platform) modules() []app.App {
	return []app.App{
		p.Identity.AuthModule(),
		p.Identity.AccountModule(),
		p.Identity.UsersModule(),
		p.Settings.Module(),
		p.Runner.Chain.Module(),
		p.Privacy.Module(),
		p.Imports.Module(),
		p.webhooks.Module(),
		p.Messages.Module(),
		p.Identity.Team.RolesModule(),
		p.Identity.Team.GroupsModule(),
		p.OIDC.ClientsModule(),
		p.OIDC.OAuthModule(),
		p.OIDC.KeysModule(),
		p.Billing.Module(),
		realtime.Module(),
		notification.Module(p.Messages),
		p.Risk.Module(),
		p.operations.Module(),
		p.signatures.Module(),
	}
}

// catalog lists the operator's console as an app, which only the platform tenant has on.
func (p *Platform) catalog(apps []*app.App) (*host.Catalog, error) {
	return host.NewCatalog(pointers(p.modules()), append([]*app.App{new(p.Operator.App())}, apps...))
}

// unwired has just enough for modules to describe themselves.
func unwired() *Platform {
	return &Platform{Runner: new(txn.Runner), Identity: new(identity.Service)}
}
