package identity_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/testbed"
)

const (
	email    = "user@example.com"
	password = "correct horse battery"
)

type object = map[string]any

// workspace is a tenant with an admin, and a member who has a password.
type workspace struct {
	*apptest.Tenant
	bed             *testbed.Bed
	admin, stranger *apptest.Client
	user            string
}

func setUp(t *testing.T) *workspace {
	t.Helper()
	t.Parallel()
	return newWorkspace(apptest.New(t).Tenant(apptest.Row))
}

func newWorkspace(tenant *apptest.Tenant) *workspace {
	w := &workspace{Tenant: tenant, bed: testbed.Behind(tenant.Server().Handler()), admin: tenant.As(app.Admin), stranger: tenant.Stranger()}
	w.user = w.admin.Do("POST /users", object{"email": email, "password": password}).Expect(201).Text("id")
	w.Audited()
	return w
}

func credentials(identifier, password string) object {
	return object{"action": "complete", "input": object{"identifier": identifier, "password": password}}
}

func (w *workspace) tokenFlow() string {
	return "POST /auth/flows/" + w.stranger.Do("POST /auth/flows", object{"kind": "sign_in", "tokens": true}).Expect(201).Text("id")
}

func (w *workspace) try(identifier, password string) *apptest.Reply {
	return w.stranger.Do(w.tokenFlow(), credentials(identifier, password))
}

func (w *workspace) signIn() (access, refresh string) {
	reply := w.try(email, password).Expect(200)
	return reply.Text("tokens.access_token"), reply.Text("tokens.refresh_token")
}

func (w *workspace) me(token string) *apptest.Reply {
	return w.stranger.Do("GET /me", nil, "Authorization", "Bearer "+token)
}

func (w *workspace) oauth(path string, form url.Values) *apptest.Reply {
	return w.stranger.Do("POST "+w.URL()+path, form.Encode(), "Content-Type", "application/x-www-form-urlencoded")
}

func (w *workspace) refresh(token string) *apptest.Reply {
	return w.oauth("/oauth/token", url.Values{"grant_type": {"refresh_token"}, "client_id": {"oselia"}, "refresh_token": {token}})
}

func cookieOf(t *testing.T, header http.Header) *http.Cookie {
	t.Helper()
	cookie, err := http.ParseSetCookie(header.Get("Set-Cookie"))
	if err != nil {
		t.Fatalf("no cookie was set: %v", err)
	}
	return cookie
}

func pair(cookie *http.Cookie) string { return cookie.Name + "=" + cookie.Value }

// browser signs in as a page does, and returns the Cookie header.
func (w *workspace) browser(t *testing.T) string {
	t.Helper()
	flow := w.stranger.Do("POST /auth/flows", object{"kind": "sign_in"}, "Origin", w.URL()).Expect(201)
	done := w.stranger.Do("POST /auth/flows/"+flow.Text("id"), credentials(email, password), "Origin", w.URL(), "Cookie", pair(cookieOf(t, flow.Header)))
	return pair(cookieOf(t, done.Expect(200).Header))
}

// freshAdmin returns the token of another admin, who has just signed in.
func (w *workspace) freshAdmin() string {
	boss := "boss-" + app.NewID().String() + "@example.com"
	w.admin.Do("POST /users", object{"email": boss, "password": password, "role": "admin"}).Expect(201)
	return w.try(boss, password).Expect(200).Text("tokens.access_token")
}
