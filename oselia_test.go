package oselia_test

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/oselia-platform/oselia"
	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

func TestEmbedding(t *testing.T) {
	ctx := t.Context()
	t.Setenv("PATH", "") // with no Node, the API must work all the same
	config := oselia.Config{Data: t.TempDir(), DatabaseURL: pgtest.Database(t), BaseURL: "https://example.com", Logger: slog.New(slog.DiscardHandler)}
	server, err := oselia.New(ctx, config, notes.New())
	if err != nil {
		t.Fatal(err)
	}
	running, stop := context.WithCancel(ctx)
	stopped := make(chan error)
	go func() { stopped <- server.Run(running) }()
	defer func() {
		if stop(); errors.Join(<-stopped, server.Close()) != nil {
			t.Error("it did not stop cleanly")
		}
	}()

	tenant, err := server.CreateTenant(ctx, oselia.NewTenant{Slug: "acme", Name: "Acme", Tier: "schema"})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := server.CreateTenant(ctx, oselia.NewTenant{Slug: "acme"}); !errors.Is(err, &app.Error{Code: "slug_taken"}) {
		t.Errorf("a second acme: %v", err)
	}
	user, err := server.CreateUser(ctx, tenant.ID.String(), oselia.NewUser{Email: "admin@example.com", Role: app.Admin})
	if err != nil {
		t.Fatal(err)
	}
	scope, err := server.Scope(ctx, "acme", "notes")
	if err != nil {
		t.Fatal(err)
	}
	var people map[app.ID]app.Person
	err = scope.Read(ctx, func(tx app.Tx) (err error) {
		people, err = tx.People(ctx, user, app.NewID())
		return err
	})
	if err != nil || len(people) != 1 || people[user].Name != "admin" {
		t.Errorf("the people are %v: %v", people, err)
	}

	reply := httptest.NewRecorder()
	server.Handler().ServeHTTP(reply, httptest.NewRequestWithContext(ctx, http.MethodGet, "https://acme.example.com/api/v1/tenant", nil))
	if !strings.Contains(reply.Body.String(), `"issuer":"https://acme.example.com"`) {
		t.Error(reply.Body)
	}

	status := func(handler http.Handler, path string) int {
		reply := httptest.NewRecorder()
		handler.ServeHTTP(reply, httptest.NewRequestWithContext(ctx, http.MethodGet, "https://example.com"+path, nil))
		return reply.Code
	}
	testbed.Eventually(t, "the server is ready", func() bool { return status(server.Handler(), "/readyz") == http.StatusOK })
	server.Drain()
	if ready, metrics := status(server.Handler(), "/readyz"), status(server.Monitor(), "/metrics"); ready != http.StatusServiceUnavailable || metrics != http.StatusOK {
		t.Errorf("while it drains, /readyz answers %d and /metrics %d", ready, metrics)
	}
}
