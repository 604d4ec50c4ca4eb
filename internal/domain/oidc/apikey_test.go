package oidc_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/infra/web"
	"github.com/oselia-platform/oselia/internal/testbed"
)

func TestAnAPIKeyIsScopedAndExpires(t *testing.T) {
	w := setUp(t)
	member, other := w.As(app.Member), w.NewUser(app.Admin)
	member.Do("POST /me/keys", object{"name": "x", "scopes": []string{"users.manage"}}).ExpectProblem(403, "scope_not_held")
	member.Do("POST /me/keys", object{"name": "x", "scopes": []string{}}).ExpectProblem(422, "scopes_required")

	other.Do("POST /me/keys", object{"name": "x", "scopes": []string{"audit.read"}}).ExpectProblem(403, "step_up_required")
	w.bed.Freshen(w.Slug, other.ID)
	key := other.Do("POST /me/keys", object{"name": "Backup", "scopes": []string{"audit.read", "keys.own"}, "expires_in_days": 2}).Expect(201).Text("key")
	w.bearing(key, "GET /audit", nil).Expect(200)
	w.bearing(key, "GET /users", nil).Expect(403)
	w.sibling().bearing(key, "GET /audit", nil).Expect(401)
	w.bearing(key, "POST /me/keys", object{"name": "x", "scopes": []string{"audit.read"}}).ExpectProblem(403, "key_needs_sign_in")
	listed := other.Do("GET /me/keys", nil).Expect(200)
	if strings.Contains(string(listed.Body)+w.bed.Dump(w.Slug), key) || listed.Text("items.0.last_used_at") == "null" || member.Do("GET /me/keys", nil).Text("items") != "[]" {
		t.Error(listed)
	}
	if about := w.service().call("/oauth/introspect", "token", key); about.Text("sub") != other.ID.String() {
		t.Error(about)
	}

	exchange := &web.Exchange{Request: &http.Request{Header: http.Header{"Authorization": {"Bearer " + key}}}}
	if caller, err := w.bed.Identity.Authenticate(t.Context(), w.bed.Tenant(w.Slug), exchange); err != nil || identity.Fresh(caller, w.bed.Now()) || identity.Strong(caller.Methods) {
		t.Errorf("the key passes for a sign-in: %+v, %v", caller, err)
	}

	w.admin.Do("PATCH /users/"+other.ID.String(), object{"role": "member"}).Expect(200)
	w.bearing(key, "GET /audit", nil).Expect(403)
	w.admin.Do("PATCH /users/"+other.ID.String(), object{"status": "blocked"}).Expect(200)
	w.bearing(key, "GET /me/keys", nil).Expect(401)
	w.admin.Do("PATCH /users/"+other.ID.String(), object{"status": "active"}).Expect(200)
	w.bearing(key, "GET /me/keys", nil).Expect(200)
	w.Server().Advance(48 * time.Hour)
	w.bearing(key, "GET /me/keys", nil).Expect(401)
}

func TestARevokedKeyStopsOnEveryNode(t *testing.T) {
	w := setUp(t)
	w.bed.Freshen(w.Slug, w.As(app.Member).ID)
	made := w.As(app.Member).Do("POST /me/keys", object{"name": "x", "scopes": []string{"account.use"}}).Expect(201)
	node := w.bed.Sibling(nil)
	status := func() int {
		return node.Send("GET "+w.URL()+"/api/v1/me", "", "Authorization", "Bearer "+made.Text("key")).Code
	}
	w.NewUser(app.Member).Do("DELETE /me/keys/"+made.Text("id"), nil).Expect(404)
	if status() != 200 {
		t.Fatal("the key does not work")
	}
	w.admin.Do("DELETE /keys/"+made.Text("id"), nil).Expect(204)
	w.bearing(made.Text("key"), "GET /me", nil).Expect(401)
	testbed.Eventually(t, "the other node refuses the key", func() bool { return status() == 401 })
}
