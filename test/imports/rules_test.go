package imports_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/testbed"
)

func TestARefusedImportLeavesNothing(t *testing.T) {
	w := newWorkspace(t, newServer(t), apptest.Row)
	w.As(app.Manager).Do("POST /imports/preview?kind=users", "email\na@example.com").Expect(403)
	w.As(app.Manager).Do("GET /imports/export?kind=users", nil).Expect(403)
	w.Limit("seats", 4)
	w.Limit("projects.tasks", 5)
	before, same := w.content(), func(name string) string { return name }
	for _, c := range []struct {
		kind  string
		file  any
		code  string
		cause string
	}{
		{"clerk", fixture(t, "clerk.csv"), "subscription_required", ""},
		{"trello", fixture(t, "trello.json"), "subscription_required", ""},
		{"slack", zipped(t, "slack", same, map[string]string{"D1/2024-01-01.json": `[{"ts": "1`}), "invalid_import", "D1/2024-01-01.json: it ends too soon"},
		{"slack", zipped(t, "slack", same, map[string]string{"D1/2024-01-01.json": strings.Repeat(" ", 40<<20)}), "invalid_import", "expands more than 200 times"},
		{"slack", fixture(t, "slack")[:900], "invalid_import", "cut short"},
		{"slack", fixture(t, "trello.json"), "invalid_import", "no channels.json"},
		{"trello", `{"cards": ` + strings.Repeat("[", 5000), "invalid_import", "nested more than 100"},
		{"trello", `{"name": "` + strings.Repeat("a", 17<<20), "invalid_import", "larger than 16 MiB"},
		{"trello", fixture(t, "django.json"), "invalid_import", "not of this kind"},
		{"keycloak", fixture(t, "trello.json"), "invalid_import", "no realm"},
		{"django", "[]", "invalid_import", "no users"},
		{"users", "email\na@example.com\nb@example.com,extra", "invalid_import", "line 3"},
		{"users", fixture(t, "slack"), "invalid_import", "one CSV or XLSX"},
		{"jira", "x", "unknown_import", "trello, tasks"},
	} {
		if reply := w.try(c.kind, c.file); reply.Text("code") != c.code || !strings.Contains(reply.Text("detail"), c.cause) {
			t.Errorf("want %s with %q: %s", c.code, c.cause, reply)
		}
	}
	equal(t, "the tables", w.content(), before)
	equal(t, "the history", w.admin.Do("GET /imports?limit=1", nil).Text("items.0.failure.code"), "invalid_import")
}

// An importer stops halfway through its writing, and then fails.
func TestAnImportIsInvisibleUntilItEnds(t *testing.T) {
	halfway, goOn := make(chan struct{}), make(chan struct{})
	server := newServer(t, app.App{Name: "slow", Importers: []app.Importer{{Kind: "slow", Title: "Slow", Run: func(ctx context.Context, _ app.Tx, in app.Import) error {
		if _, err := in.People(ctx, app.Author{Key: "1", Email: "half@example.com"}); err != nil || in.DryRun() {
			return err
		}
		err := in.Progress(ctx, 1, 2)
		close(halfway)
		select {
		case <-goOn:
		case <-ctx.Done():
		}
		return errors.Join(err, app.BadImport("The disk is full."))
	}}}})
	w := newWorkspace(t, server, apptest.Row)
	before := w.content()
	get := "GET /imports/" + w.admin.Do("POST /imports?kind=slow", "x").Expect(201).Text("id")
	<-halfway
	testbed.Eventually(t, "progress is shown", func() bool {
		reply := w.admin.Do(get, nil)
		return fmt.Sprint(reply.Text("status"), reply.Text("done"), reply.Text("total")) == "writing12"
	})
	equal(t, "meanwhile", w.content(), before)
	w.try("users", "email\na@example.com").ExpectProblem(409, "import_running")
	close(goOn)
	testbed.Eventually(t, "it has failed", func() bool { return w.admin.Do(get, nil).Text("status") == "failed" })
	equal(t, "afterwards", w.content(), before)

	// One whose process has died is silent.
	must(t, w.admin.Scope("slow").Write(t.Context(), func(tx app.Tx) error {
		_, err := tx.Exec(t.Context(), "UPDATE oselia_imports SET status = 'writing', failure = NULL")
		return err
	}))
	server.Advance(2 * time.Minute)
	equal(t, "after a crash", w.admin.Do(get, nil).Text("failure.code"), "import_interrupted")
}

func TestPeoplesData(t *testing.T) {
	w := newWorkspace(t, newServer(t), apptest.Row)
	squatter := w.NewUser(app.Member)
	must(t, w.admin.Scope("chat").Write(t.Context(), func(tx app.Tx) error {
		_, err := tx.Exec(t.Context(), "UPDATE oselia_users SET email_verified = false WHERE id = $1", squatter.ID)
		return err
	}))
	r := w.bring("tasks", []byte("Title,Assignee\nPay,Olena <"+squatter.Email+">\n"))
	equal(t, "an email that nobody has proved", r.counts()+" "+r.omitted(), "placeholders=1 projects=1 tasks=1 unproved_email=1")

	w.bring("clerk", fixture(t, "clerk.csv"))
	equal(t, "tables with a hash", fmt.Sprint(w.bed.Holding(w.Slug, "$2a$")), "[oselia_data.oselia_users]")
	w.admin.Do("DELETE /users/"+w.user("olena@").ID.String()+"/data", nil).Expect(204)
	equal(t, "tables with an erased email", fmt.Sprint(w.bed.Holding(w.Slug, "olena@example.com")), "[]")
}
