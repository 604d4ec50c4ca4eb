// Package boards seeds tenants with projects and tasks, for the benchmarks that list them.
package boards

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
)

// Size is how much there is: Tenants, each with as many Projects, each with as many Tasks.
type Size struct{ Tenants, Projects, Tasks int }

// Workspace is a tenant with its sample data, as the load generator sees it.
type Workspace struct {
	Slug, Host string
	// Token is a manager's access token.
	Token    string
	Projects []string
}

// insertTasks keeps to whole seconds, which every peer writes alike.
const insertTasks = `
	INSERT INTO projects_tasks (project_id, id, column_id, status, position, title, description, search,
		assignee_id, priority, due_date, label_ids, archived, created_by, created_at, updated_at)
	SELECT c.project_id, gen_random_uuid(), c.id, c.status, n, 'Write the release notes, part ' || n,
		CASE n % 2 WHEN 0 THEN 'Say what changed, and why.' ELSE '' END, 'write the release notes',
		CASE n % 3 WHEN 0 THEN NULL ELSE $1::uuid END, n % 5, CASE n % 4 WHEN 0 THEN current_date + n ELSE 'infinity' END,
		'{}', false, $1, date_trunc('second', now()) - n * interval '1 hour', date_trunc('second', now())
	FROM generate_series(1, $2::int) AS n
	JOIN projects_columns c ON c.status = (ARRAY['todo', 'in_progress', 'done'])[1 + n % 3]`

// Seed creates tenants on a tier.
func Seed(ctx context.Context, node *platform.Platform, tier pg.Tier, size Size) ([]Workspace, error) {
	workspaces := make([]Workspace, size.Tenants)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(2 * runtime.NumCPU())
	for i := range workspaces {
		group.Go(func() (err error) {
			workspaces[i], err = seedOne(ctx, node, tenant.Draft{Slug: fmt.Sprintf("%s-%d", tier, i), Tier: tier}, size)
			return err
		})
	}
	return workspaces, group.Wait()
}

func seedOne(ctx context.Context, node *platform.Platform, draft tenant.Draft, size Size) (Workspace, error) {
	t, err := node.CreateTenant(ctx, draft, nil)
	if err != nil {
		return Workspace{}, err
	}
	scope := node.Command(t, "users")
	user, err := node.Identity.CreateUser(ctx, scope, identity.NewUser{Email: "manager@example.com", Role: app.Manager})
	if err != nil {
		return Workspace{}, err
	}
	tokens, err := node.Identity.IssueToken(ctx, scope, user.Email)
	if err != nil {
		return Workspace{}, err
	}
	w := Workspace{Slug: t.Slug, Host: t.Slug + ".localhost", Token: tokens.AccessToken}
	for range size.Projects {
		request := httptest.NewRequestWithContext(ctx, http.MethodPost, "http://"+w.Host+"/api/v1/projects", strings.NewReader(`{"name": "Launch"}`))
		request.Header.Set("Authorization", "Bearer "+w.Token)
		reply := httptest.NewRecorder()
		node.Handler.ServeHTTP(reply, request)
		var project struct{ ID string }
		if json.Unmarshal(reply.Body.Bytes(), &project) != nil || reply.Code != http.StatusCreated {
			return w, fmt.Errorf("create a project: %s", reply.Body)
		}
		w.Projects = append(w.Projects, project.ID)
	}
	return w, scope.Write(ctx, func(tx app.Tx) error {
		_, err := tx.Exec(ctx, insertTasks, user.ID, size.Tasks)
		return err
	})
}
