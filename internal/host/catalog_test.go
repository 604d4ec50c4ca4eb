package host_test

import (
	"context"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

func nothing[I any](context.Context, app.Tx, *I) (app.None, error) { return app.None{}, nil }

func TestAnAppThatDescribesItselfWronglyIsRefused(t *testing.T) {
	add := func(route app.Route) func(*app.App) { return func(a *app.App) { a.Routes = append(a.Routes, route) } }
	type keyed struct {
		Key string `path:"key"`
	}
	for want, spoil := range map[string]func(*app.App){
		"lowercase letters":           func(a *app.App) { a.Name = "My_Notes" },
		"reserves that name":          func(a *app.App) { a.Name = "users" },
		"another app has that name":   func(a *app.App) { a.Name = "echo" },
		"must have Export and Erase":  func(a *app.App) { a.Erase = nil },
		"no main.tsx":                 func(a *app.App) { a.UI = fstest.MapFS{} },
		`"read" is declared twice`:    func(a *app.App) { a.Permissions = append(a.Permissions, a.Permissions[0]) },
		"needs a role in From":        func(a *app.App) { a.Permissions = append(a.Permissions, app.Permission{Name: "other"}) },
		`"other" needs a permission`:  func(a *app.App) { a.Channels = append(a.Channels, app.Channel[int]{Name: "other"}) },
		"or app.Public":               add(app.Get("/other", app.Permission{}, nothing[app.None])),
		"must start with /":           add(app.Get("other", app.Public, nothing[app.None])),
		"needs a field tagged path":   add(app.Get("/other/{key}", app.Public, nothing[app.None])),
		"field Loose is neither":      add(app.Get("/other", app.Public, nothing[struct{ Loose string }])),
		"export the type keyed":       add(app.Post("/other", app.Public, nothing[struct{ Body struct{ keyed } }])),
		"duplicate operation ID":      add(app.Get("/other", app.Public, nothing[app.None]).Named("list", "")),
		"matches the same requests":   add(app.Get("/{key}", app.Public, nothing[keyed])),
		"make it with app.Get, app.P": add(app.Route{Method: "GET", Path: "/other", Need: app.Public}),
	} {
		spoiled := notes.New()
		spoil(&spoiled)
		if _, err := platform.Describe([]app.App{echoApp(), spoiled}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestTheDocumentDescribesEveryRoute(t *testing.T) {
	_, tenant := setUp(t, notes.New())
	reply := tenant.Stranger().Do("GET /openapi.json", nil).Expect(200)
	var document struct {
		OpenAPI    string
		Components struct{ Schemas map[string]json.RawMessage }
		Paths      map[string]map[string]struct {
			OperationID, Summary string
			Permission           string `json:"x-permission"`
		}
	}
	reply.Decode(&document)
	if create := document.Paths["/notes"]["post"]; document.OpenAPI != "3.1.0" || create.OperationID != "notes.create" || create.Permission != "notes.write" {
		t.Errorf("version %s, and %+v", document.OpenAPI, create)
	}
	open := []string{
		"/tenant", "/tenant/logo", "/demo/inbox", "/risk/answers", "/plans", "/billing/webhook", "/billing/sign-ups", "/billing/sign-ups/{id}/proof",
		"/operations/keys", "/signatures/diia/callback",
	}
	for path, operations := range document.Paths {
		for method, operation := range operations {
			public := slices.Contains(open, path) || strings.HasPrefix(path, "/auth/")
			if operation.Summary == "" || (operation.Permission == "" && !public) {
				t.Errorf("%s %s is %+v", method, path, operation)
			}
		}
	}
	refs := regexp.MustCompile(`"#/components/schemas/([^"]*)"`).FindAllSubmatch(reply.Body, -1)
	for _, ref := range refs {
		if document.Components.Schemas[string(ref[1])] == nil {
			t.Errorf("%s leads nowhere", ref[0])
		}
	}
	if len(refs) == 0 || document.Components.Schemas["NotesNote"] == nil {
		t.Error("schemas do not carry their app's name")
	}
}
