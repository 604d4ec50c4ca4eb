// Package imports moves a team in from other tools, and out again as CSV. It reads users
// itself, and runs the apps' importers. docs/imports.md is its manual.
package imports

import (
	"context"
	"embed"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/imports/db"
	"github.com/oselia-platform/oselia/internal/domain/team"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Files holds the package's migrations, which run after those that make users.
//
//go:embed migrations
var Files embed.FS

const (
	// ExpiringTable holds reports, which name people.
	ExpiringTable = "oselia_imports"
	// Name is the module's.
	Name = "imports"

	// atOnce bounds a node's memory.
	atOnce = 2
)

var manage = app.Permission{Name: "manage", From: app.Admin}

// Service runs imports.
type Service struct {
	identity *identity.Service
	slots    chan struct{}

	// closing ends the imports that have outlived their requests.
	closing    context.Context
	close      context.CancelFunc
	background sync.WaitGroup
}

// New makes the service.
func New(users *identity.Service) *Service {
	s := &Service{identity: users, slots: make(chan struct{}, atOnce)}
	s.closing, s.close = context.WithCancel(context.Background())
	return s
}

// Close undoes the imports that are still running, and waits for that.
func (s *Service) Close() {
	s.close()
	s.background.Wait()
}

// Module describes the routes.
func (s *Service) Module() app.App {
	return app.App{
		Name:        Name,
		Title:       "Imports",
		Permissions: []app.Permission{manage},
		Importers:   Importers(),
		// A report's items are free text, in which one person cannot be told from another.
		Erase: func(ctx context.Context, tx app.Tx) error { return db.New(tx).ForgetItems(ctx) },
		Routes: []app.Route{
			app.Get("/imports/kinds", manage, s.listKinds).Named("kinds", "List what can be imported"),
			app.Long(http.MethodPost, "/imports/preview", manage, s.preview).Named("preview", "Report what a file would add, and write nothing").Answers(http.StatusOK),
			app.Long(http.MethodPost, "/imports", manage, s.start).Named("start", "Start to import a file"),
			app.Get("/imports", manage, listImports).Named("list", "List the imports of the last 30 days, without their omissions").SortedBy("-created_at"),
			app.Get("/imports/{id}", manage, getImport).Named("get", "Get an import's progress or its report"),
			app.Long(http.MethodGet, "/imports/export", manage, s.download).Named("export", "Download users or tasks as CSV"),
			app.Get("/imports/placeholders", manage, listPlaceholders).Named("placeholders", "List imported authors whom nobody has claimed").SortedBy("name"),
			app.Patch("/imports/placeholders/{id}", manage, s.claim).Named("claim", "Say who a placeholder is"),
		},
	}
}

// Importers are the platform's own.
func Importers() []app.Importer {
	return []app.Importer{
		{Kind: "keycloak", Title: "Keycloak realm or users", Run: importing(readKeycloak)},
		{Kind: "django", Title: "Django dumpdata", Run: importing(readDjango)},
		{Kind: "clerk", Title: "Clerk users", Fields: clerkFields, Run: importing(readClerk)},
		{Kind: "supabase", Title: "Supabase users", Fields: supabaseFields, Run: importing(readSupabase)},
		{Kind: "users", Title: "Spreadsheet of people", Fields: peopleFields, Run: importing(readPeople), Export: exportUsers},
	}
}

// importer is one with the app that it belongs to.
type importer struct {
	app.Importer
	owner *app.App
}

// available lists the platform's importers, and those of the apps that are on.
func (s *Service) available(ctx context.Context, tx *txn.Tx) (all []importer, err error) {
	workspace, err := s.identity.Settings.WorkspaceIn(ctx, tx)
	for _, owner := range s.identity.Runner.Owners {
		if owner.Name == Name || slices.Contains(workspace.Apps, owner.Name) {
			for _, i := range owner.Importers {
				all = append(all, importer{i, owner})
			}
		}
	}
	return all, err
}

// mayImport asks for all that an admin holds, whoever has been given the permission: a file can
// make admins, and an export or a claim reaches into what is private.
func (s *Service) mayImport(ctx context.Context, tx *txn.Tx) error {
	return s.identity.Team.MayGrant(ctx, tx, team.Grant{Role: app.Admin})
}

func (s *Service) find(ctx context.Context, scope *txn.Scope, kind string, toExport bool) (found importer, err error) {
	err = scope.View(ctx, func(tx *txn.Tx) error {
		all, err := s.available(ctx, tx)
		if err != nil {
			return err
		}
		var kinds []string
		for _, found = range slices.DeleteFunc(all, func(i importer) bool { return toExport && i.Export == nil }) {
			if kinds = append(kinds, found.Kind); found.Kind == kind {
				return s.mayImport(ctx, tx)
			}
		}
		return app.Invalid("kind", "unknown_import", fmt.Sprintf("There is no kind %.40q, or its app is off. Choose from: %s.", kind, strings.Join(kinds, ", ")))
	})
	return found, err
}
