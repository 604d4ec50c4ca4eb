// Package operation asks a user to approve a payment or another sensitive action, unless
// an exemption holds, and gives a signed receipt for exactly what was approved.
package operation

import (
	"embed"
	"net/http"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk"
	"github.com/oselia-platform/oselia/internal/domain/settings"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

const moduleName = "operations"

var (
	submit = app.Permission{Name: "submit", From: app.Admin}
	read   = app.Permission{Name: "read", From: app.Admin}
	manage = app.Permission{Name: "manage", From: app.Admin}
)

// Service keeps operations.
type Service struct {
	users    *identity.Service
	risk     *risk.Service
	settings *settings.Section[Settings]
}

// New makes the service, and has flows report to it.
func New(users *identity.Service, engine *risk.Service) *Service {
	s := &Service{users, engine, settings.NewSection(users.Runner.Registry, moduleName, defaultSettings)}
	users.Approvers[moduleName] = s
	return s
}

// Module describes the routes.
func (s *Service) Module() app.App {
	const get, post, ok = http.MethodGet, http.MethodPost, http.StatusOK
	use := identity.SignedIn
	return app.App{
		Name: moduleName, Title: "Operations", Permissions: []app.Permission{use, submit, read, manage},
		Export: export, Erase: s.erase, Retained: s.retained,
		Routes: []app.Route{
			app.Post("/operations", use, s.create).Named("create", "Submit a payment, a batch, a contract or an action for approval"),
			app.Get("/operations", use, list).Named("list", "List your operations, or with operations.read anyone's").SortedBy("-created_at"),
			app.Get("/operations/{id}", use, getOne).Named("get", "Get an operation"),
			app.Post("/operations/{id}/flows", use, s.newFlow).Named("new_flow", "Get a new flow for a pending operation"),
			app.Long(post, "/operations/{id}/redeem", use, s.redeem).Named("redeem", "Spend an approval on exactly its details, and get the receipt").Answers(ok),
			app.Put("/operations/{id}/fraud", manage, markFraud).Named("mark_fraud", "Mark an operation as fraud, or as not"),
			app.Long(get, "/operations/keys", app.Public, s.keys).Named("keys", "Get the public keys of all receipts, as a JWK set"),
			app.Get("/operations/mandates", use, listMandates).Named("mandates", "List trusted payees and series of payments").SortedBy("-created_at"),
			app.Delete("/operations/mandates/{id}", use, deleteMandate).Named("delete_mandate", "Stop trusting a payee, or end a series"),
			app.Get("/operations/report", read, report).Named("report", "Get the figures for each exemption"),
			app.Get("/operations/settings", read, s.getSettings).Named("settings", "Get the exemptions and their limits"),
			app.Patch("/operations/settings", manage, s.patchSettings).Named("update_settings", "Change the exemptions and their limits"),
			app.Get("/operations/models", read, s.listModels).Named("models", "List the models of descriptions; change them under /risk/models"),
			app.Long(post, "/operations/trainings", manage, s.train).Named("train", "Train a model of descriptions on a labelled file"),
		},
	}
}
