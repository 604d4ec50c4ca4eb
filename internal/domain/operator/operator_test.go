package operator_test

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

type object = map[string]any

// console is an operator, beside one tenant.
type console struct {
	*apptest.Tenant
	bed         *testbed.Bed
	token, path string
	user        app.ID
}

func open(t *testing.T, role app.Role) *console {
	t.Parallel()
	server := apptest.New(t, notes.New())
	c := &console{Tenant: server.Tenant(apptest.Row), bed: testbed.Behind(server.Handler())}
	scope := c.bed.Command(c.bed.Tenant(tenant.PlatformSlug), "users")
	user, err := c.bed.Identity.CreateUser(t.Context(), scope, identity.NewUser{Email: "operator@example.com", Name: "Operator", Role: role})
	if err != nil {
		t.Fatal(err)
	}
	tokens, err := c.bed.Identity.IssueToken(t.Context(), scope, user.Email)
	if err != nil {
		t.Fatal(err)
	}
	c.token, c.user, c.path = tokens.AccessToken, user.ID, "/tenants/"+c.ID.String()
	c.do("GET /tenants", nil).ExpectProblem(403, "step_up_required")
	c.bed.Freshen(tenant.PlatformSlug, user.ID)
	return c
}

func (c *console) do(request string, body any, headers ...string) *apptest.Reply {
	return c.Stranger().Do(strings.Replace(request, " ", " http://localhost/api/v1/operator", 1), body, append(headers, "Authorization", "Bearer "+c.token)...)
}

func TestOnlyOperatorsReachTheConsole(t *testing.T) {
	c := open(t, app.Manager)
	var document struct{ Paths map[string]map[string]any }
	c.Stranger().Do("GET /openapi.json", nil).Decode(&document)
	admin, tried := c.As(app.Admin), 0
	admin.Token()
	c.bed.Freshen(c.Slug, admin.ID)
	for path, methods := range document.Paths {
		path, ours := strings.CutPrefix(strings.NewReplacer("{id}", c.ID.String(), "{name}", "main").Replace(path), "/operator")
		for method := range methods {
			if method = strings.ToUpper(method); !ours {
				break
			}
			tried++
			admin.Do(method+" /operator"+path, nil).Expect(404)
			admin.Do(method+" http://localhost/api/v1/operator"+path, nil).Expect(401)
			admin.Do(method+" http://localhost/api/v1/operator"+path, nil, "X-Tenant-ID", c.ID.String()).Expect(404)
			if opensData := strings.HasSuffix(path, "/archive") || path == "/inbox"; method != http.MethodGet || opensData {
				c.do(method+" "+path, nil).ExpectProblem(403, "forbidden")
			} else {
				c.do(method+" "+path, nil).Expect(200)
			}
		}
	}
	if tried < 20 {
		t.Errorf("only %d routes were tried", tried)
	}
	admin.Do("PATCH /settings", object{"apps": object{"operator": true}}).ExpectProblem(422, "unknown_app")
}

func TestAnOperatorCreatesMeasuresBlocksAndMovesTenants(t *testing.T) {
	east := pgtest.Database(t)
	c := open(t, app.Admin)
	c.do("POST /tenants", object{"slug": "new", "admin_email": "nobody"}).ExpectProblem(422, "invalid_email")
	created := "/tenants/" + c.do("POST /tenants", object{"slug": "new", "tier": "schema", "admin_email": "first@example.com"}).Expect(201).Text("id")
	c.bed.RunJobs(t, "new")
	if inbox := c.do("GET /inbox?tenant=new", nil); inbox.Text("items.0.to") != "first@example.com" {
		t.Error(inbox)
	}
	for range 20 {
		c.As(app.Member).Do("POST /notes", object{"text": strings.Repeat("x", 1000)}).Expect(201)
	}
	c.do("GET "+created+"/usage", nil).Expect(200)
	var usage struct{ Bytes, Users int }
	c.do("GET "+c.path+"/usage", nil).Decode(&usage)
	first := c.do("GET /tenants?sort=-bytes&limit=1", nil)
	second := c.do("GET /tenants?sort=-bytes&limit=1&cursor="+first.Text("next_cursor"), nil)
	if usage.Bytes < 20_000 || usage.Users != 1 || first.Text("items.0.slug") != c.Slug || second.Text("items.0.slug") != "new" || second.Text("next_cursor") != "" {
		t.Error(usage, first, second)
	}
	if overview := c.do("GET /overview", nil); overview.Text("tenants") != "2" || overview.Text("days.29.people") != "1" {
		t.Error(overview)
	}

	c.do("POST "+c.path+"/status", object{"action": "block"}).Expect(204)
	c.As(app.Member).Do("GET /notes", nil).Expect(403)
	c.do("POST "+c.path+"/status", object{"action": "unblock"}).Expect(204)
	c.do("POST "+created+"/status", object{"action": "delete"}).ExpectProblem(422, "slug_mismatch")
	c.do("POST "+created+"/status", object{"action": "purge", "slug": "new"}).Expect(409)

	c.do("POST /clusters", object{"name": "east", "url": c.bed.DatabaseURL}).Expect(422)
	c.do("POST /clusters", object{"name": "East", "url": east}).Expect(204)
	c.do("POST "+c.path+"/moves", object{"tier": "row"}).ExpectProblem(409, "already_there")
	c.do("POST "+c.path+"/moves", object{"tier": "row", "cluster": "east"}).Expect(202)
	c.bed.Background(c.bed.Mover.Run)
	testbed.Eventually(t, "it has moved", func() bool { return c.do("GET "+c.path+"/moves", nil).Text("items.0.step") == "done" })
	c.do("DELETE /clusters/east", nil).Expect(409)
	if clusters := c.do("GET /clusters", nil); !slices.Equal(clusters.Texts("items.*.name"), []string{"main", "east"}) || !slices.Equal(clusters.Texts("items.*.tenants"), []string{"1", "1"}) {
		t.Error(clusters)
	}
	theirs := c.As(app.Admin).Do("GET /audit?action=tenant.blocked", nil)
	ours := c.Stranger().Do("GET http://localhost/api/v1/audit?action=tenant.blocked", nil, "Authorization", "Bearer "+c.token)
	if theirs.Text("items.0.actor.kind") != "operator" || ours.Text("items.0.actor.name") != "Operator" {
		t.Error(theirs, ours)
	}
}

func TestAnArchiveGoesDownAndComesUp(t *testing.T) {
	c := open(t, app.Admin)
	c.As(app.Member).Do("POST /notes", object{"text": "kept"}).Expect(201)
	passphrase := []string{"X-Passphrase", "%D1%84%D1%80%D0%B0%D0%B7%D0%B0"}
	file := c.do("GET "+c.path+"/archive", nil, passphrase...).Expect(200).Body
	c.As(app.Member).Do("POST /notes", object{"text": "dropped"}).Expect(201)
	c.do("POST /imports?slug=copy", file).ExpectProblem(422, "passphrase_required")
	copied := "/tenants/" + c.do("POST /imports?slug=copy&tier=schema", file, passphrase...).Expect(201).Text("id")
	c.do("PUT "+copied+"/archive?slug=copy", file, passphrase...).ExpectProblem(422, "not_in_archive")
	c.do("PUT "+c.path+"/archive?slug="+c.Slug, file, passphrase...).Expect(200)
	if left := c.NewUser(app.Member).Do("GET /notes", nil).Texts("items.*.text"); !slices.Equal(left, []string{"kept"}) {
		t.Errorf("the notes are %v", left)
	}
	c.do("GET /tenants/"+c.bed.Tenant(tenant.PlatformSlug).ID.String()+"/archive", nil).Expect(404)
}

func TestSupportAccessIsShortAndInTheTenantsLog(t *testing.T) {
	c := open(t, app.Admin)
	admin := c.As(app.Admin)
	c.do("POST "+c.path+"/support", object{"minutes": 10, "reason": " "}).Expect(422)
	link := c.do("POST "+c.path+"/support", object{"minutes": 10, "reason": "Ticket 42"}).Expect(201).Text("url")
	cookie, _, _ := strings.Cut(c.bed.Send("GET "+link, "").Header().Get("Set-Cookie"), ";")
	if again := c.bed.Send("GET "+link, ""); again.Code != 404 || again.Header().Get("Set-Cookie") != "" {
		t.Errorf("the link worked twice: %d", again.Code)
	}
	support := func(request string, body any) *apptest.Reply {
		return c.Stranger().Do(request, body, "Cookie", cookie, "Origin", c.URL())
	}
	support("POST /notes", object{"text": "by support"}).Expect(201)
	support("POST /tenant/deletion", object{"slug": c.Slug}).Expect(403)
	support("POST /me/keys", object{"name": "for later", "scopes": []string{"notes.read"}}).Expect(403)
	log := admin.Do("GET /audit", nil)
	var entries struct{ Items []json.RawMessage }
	log.Decode(&entries)
	if !slices.Equal(log.Texts("items.*.actor.kind")[:2], []string{"operator", "operator"}) || !strings.Contains(string(entries.Items[1]), "Ticket 42") {
		t.Error(log)
	}
	if told := c.bed.Delivered(c.Slug); len(told) != 1 || told[0].To != admin.Email {
		t.Errorf("the mail is %v", told)
	}
	for _, status := range []int{200, 401} {
		c.bed.Advance(6 * time.Minute)
		support("GET /me", nil).Expect(status)
	}
}
