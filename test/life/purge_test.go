package life_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/oselia-platform/oselia/apps/chat"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/testbed"
)

func TestAPurgeRemovesTheTenantsChatLogsAndNoOthers(t *testing.T) {
	t.Parallel()
	ctx, dir, logging := t.Context(), t.TempDir(), chat.New()
	must(t, logging.Set("chat-log-dir", dir))
	bed := testbed.New(t, logging)
	for _, slug := range []string{"acme", "neighbour"} {
		created, err := bed.CreateTenant(ctx, tenant.Draft{Slug: slug}, nil)
		must(t, err)
		user, err := bed.Identity.CreateUser(ctx, bed.Command(created, "users"), identity.NewUser{Email: "ann@example.com"})
		must(t, err)
		tokens, err := bed.Identity.IssueToken(ctx, bed.Command(created, "users"), user.Email)
		must(t, err)
		call(t, bed, slug, tokens.AccessToken, "POST /chat/rooms", `{"name": "general"}`)
		bed.RunJobs(t, slug)
	}
	expect := func(slugs ...string) {
		t.Helper()
		folders, err := os.ReadDir(dir)
		must(t, err)
		logs, err := filepath.Glob(filepath.Join(dir, "*", "*.log"))
		must(t, err)
		if len(logs) != len(slugs) || !slices.EqualFunc(folders, slugs, func(f os.DirEntry, slug string) bool { return f.Name() == slug }) {
			t.Fatalf("want the logs of %v, got %v in %v", slugs, logs, folders)
		}
	}
	deleted, err := bed.ChangeStatus(ctx, bed.Tenant("acme"), tenant.Delete)
	must(t, err)
	expect("acme", "neighbour")
	must(t, bed.Purge(ctx, deleted))
	expect("neighbour")
}
