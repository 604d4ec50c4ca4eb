package oidc_test

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/testbed"
)

func TestRefreshSurvivesARetryAndReuseEndsThatFamilyOnly(t *testing.T) {
	w := setUp(t)
	c, b := w.register(nil), w.browser().signIn()
	first, unrelated := b.tokens(c).Text("refresh_token"), b.tokens(c).Text("refresh_token")
	w.refused(w.register(nil).refresh(first), 400, "invalid_grant")
	w.refused(client{w, "oselia", ""}.refresh(first), 400, "invalid_grant")
	w.refused(c.refresh(first, "scope", "openid phone"), 400, "invalid_scope")

	w.Server().Advance(time.Minute)
	next, retried := c.refresh(first).Expect(200), c.refresh(first, "scope", "openid").Expect(200)
	if next.Text("refresh_token") != retried.Text("refresh_token") || w.claims(next.Text("id_token"))["email"] != email || retried.Text("scope") != "openid" {
		t.Error(next, retried)
	}
	w.Server().Advance(time.Minute)
	w.refused(c.refresh(first), 400, "invalid_grant")
	w.refused(c.refresh(next.Text("refresh_token")), 400, "invalid_grant")
	w.refused(w.bearing(next.Text("access_token"), "GET "+w.URL()+"/oauth/userinfo", nil), 401, "invalid_token")
	c.refresh(unrelated).Expect(200)
	b.do("GET /me", nil).Expect(200)
}

func TestAnOutageDuringARefreshIs503(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, apptest.New(t).Tenant(apptest.Database))
	c := w.register(nil)
	token := w.browser().signIn().tokens(c).Text("refresh_token")

	// The control database stays up, so the request gets as far as its token.
	database, conn := w.bed.Tenant(w.Slug).Placement.Database, pgtest.Connect(t, w.bed.DatabaseURL, "")
	allow := func(allowed string) {
		if _, err := conn.Exec(context.Background(), "ALTER DATABASE "+pgx.Identifier{database}.Sanitize()+" ALLOW_CONNECTIONS "+allowed); err != nil {
			t.Fatal(err)
		}
	}
	allow("false")
	testbed.Eventually(t, "its connections are gone", func() bool {
		var left int
		if err := conn.QueryRow(t.Context(), `
			SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE datname = $1 AND backend_type = 'client backend'`, database).Scan(&left); err != nil {
			t.Fatal(err)
		}
		return left == 0
	})
	for _, reply := range []*apptest.Reply{c.refresh(token), client{w, "oselia", ""}.refresh(token), c.call("/oauth/introspect", "token", token)} {
		if reply.Status != 503 || reply.Header.Get("Retry-After") == "" || reply.Text("error") != "temporarily_unavailable" {
			t.Error(reply)
		}
	}
	allow("true")
	// PgBouncer goes on refusing for some seconds after a failed login.
	var reply *apptest.Reply
	testbed.Eventually(t, "the outage ends", func() bool {
		reply = c.refresh(token)
		return reply.Status != 503
	})
	reply.Expect(200)
}

func TestIDTokensAndThirdPartiesTokensDoNotOpenTheAPI(t *testing.T) {
	w := setUp(t)
	b := w.browser().signIn()
	own := w.register(object{"scopes": []string{"account.use"}, "id_token_algorithm": "ES256"})
	tokens := b.tokens(own, "scope", "openid account.use")
	w.bearing(tokens.Text("access_token"), "GET /me", nil).Expect(200)

	third := w.register(object{"third_party": true, "grants": []string{"authorization_code", "client_credentials"}})
	foreign := third.exchange(b.answer(b.visit(third.authorization("scope", "openid account.use")), true).Query().Get("code")).Expect(200)
	for name, token := range map[string]string{
		"an ID token": tokens.Text("id_token"), "a refresh token": tokens.Text("refresh_token"),
		"a token with no permission": b.tokens(own).Text("access_token"),
		"a third party's token":      foreign.Text("access_token"), "its ID token": foreign.Text("id_token"),
		"its own token": third.ownToken().Expect(200).Text("access_token"),
	} {
		if reply := w.bearing(token, "GET /me", nil); reply.Status != 401 {
			t.Errorf("%s: %s", name, reply)
		}
	}
	w.refused(w.bearing(tokens.Text("id_token"), "GET "+w.URL()+"/oauth/userinfo", nil), 401, "invalid_token")
	w.sibling().bearing(tokens.Text("access_token"), "GET /me", nil).Expect(401)
	w.admin.Do("PATCH /clients/"+third.id, object{"scopes": []string{"account.use"}}).ExpectProblem(422, "third_party_permissions")
	w.admin.Do("PATCH /clients/"+third.id, object{"audiences": []string{"oselia-api"}}).ExpectProblem(422, "invalid_audience")

	// A scope narrows the user's rights, and never adds to them.
	wide := w.register(object{"scopes": []string{"users.manage"}})
	w.bearing(b.tokens(wide, "scope", "users.manage").Text("access_token"), "GET /users", nil).Expect(403)
}

func TestAClientActsForItselfWithinItsScopes(t *testing.T) {
	w := setUp(t)
	w.bearing(w.service().ownToken().Expect(200).Text("access_token"), "GET /users", nil).Expect(401)
	w.refused(w.register(nil).ownToken(), 400, "unauthorized_client")

	c := w.service("groups.manage", "audit.read", "orders:read")
	w.refused(c.ownToken("scope", "settings.manage"), 400, "invalid_scope")
	narrow := c.ownToken("scope", "openid audit.read").Expect(200)
	w.bearing(narrow.Text("access_token"), "POST /groups", object{"name": "Finance"}).Expect(403)
	token := c.ownToken().Expect(200).Text("access_token")
	w.bearing(token, "POST /groups", object{"name": "Finance"}).Expect(201)
	w.bearing(token, "GET /me", nil).Expect(403)
	if actor := w.bearing(token, "GET /audit", nil).Expect(200); actor.Text("items.0.actor.kind") != "client" || actor.Text("items.0.actor.name") != "Shop" {
		t.Error(actor)
	}
	if narrow.Text("refresh_token") != "" || narrow.Text("id_token") != "" {
		t.Error(narrow)
	}

	w.admin.Do("PATCH /clients/"+c.id, object{"scopes": []string{"audit.read"}}).Expect(200)
	w.bearing(token, "POST /groups", object{"name": "Sales"}).Expect(403)
	c.call("/oauth/revoke", "token", narrow.Text("access_token")).Expect(200)
	w.bearing(narrow.Text("access_token"), "GET /audit", nil).Expect(401)
	w.bearing(token, "GET /audit", nil).Expect(200)
	w.admin.Do("PATCH /clients/"+c.id, object{"disabled": true}).Expect(200)
	w.bearing(token, "GET /audit", nil).Expect(401)
	w.refused(c.ownToken(), 401, "invalid_client")
}

func TestIntrospectionAndRevocation(t *testing.T) {
	w := setUp(t)
	c, api, third, b := w.register(nil), w.service(), w.register(object{"third_party": true}), w.browser().signIn()
	active := func(asker client, token string) bool {
		return asker.call("/oauth/introspect", "token", token).Expect(200).Text("active") == "true"
	}
	for _, given := range []string{"access_token", "refresh_token"} {
		tokens := b.tokens(c)
		access, refresh := tokens.Text("access_token"), tokens.Text("refresh_token")
		api.call("/oauth/revoke", "token", tokens.Text(given)).Expect(200)
		if about := api.call("/oauth/introspect", "token", access); about.Text("sub") != w.user || about.Text("client_id") != c.id || about.Text("scope") != "openid profile email" {
			t.Error(about)
		}
		if !active(c, refresh) || active(api, refresh) || active(third, access) || active(c, tokens.Text("id_token")) || active(c, "nonsense") {
			t.Error("the wrong tokens are active")
		}
		c.call("/oauth/revoke", "token", tokens.Text(given)).Expect(200)
		if active(c, access) || active(c, refresh) {
			t.Errorf("revoking the %s left a token active", given)
		}
	}
	b.do("GET /me", nil).Expect(200)
	w.refused(w.register(object{"auth_method": "none"}).call("/oauth/introspect", "token", "x"), 401, "invalid_client")
}

func TestLifetimesOfTheTenantAndOfAClient(t *testing.T) {
	w := setUp(t)
	w.admin.Do("PATCH /oauth/settings", object{"access_token_seconds": 5}).ExpectProblem(422, "lifetime_too_short")
	w.admin.Do("PATCH /oauth/settings", object{"access_token_seconds": 600, "refresh_token_seconds": 7200}).Expect(200)
	flow := w.stranger.Do("POST /auth/flows", object{"kind": "sign_in", "tokens": true}).Text("id")
	ofFlow := w.stranger.Do("POST /auth/flows/"+flow, object{"input": object{"identifier": email, "password": password}}).Expect(200)
	usual, brief, b := w.register(nil), w.register(object{"access_token_seconds": 120, "id_token_seconds": 60, "session_seconds": 5400}), w.browser().signIn()
	long, short := b.tokens(usual), b.tokens(brief)
	id := w.claims(short.Text("id_token"))
	if ofFlow.Text("tokens.expires_in") != "600" || long.Text("expires_in") != "600" || short.Text("expires_in") != "120" || id["exp"].(float64)-id["iat"].(float64) != 60 {
		t.Error(ofFlow, long, short)
	}
	w.Server().Advance(time.Hour)
	short = brief.refresh(short.Text("refresh_token")).Expect(200)
	w.Server().Advance(31 * time.Minute)
	w.refused(brief.refresh(short.Text("refresh_token")), 400, "invalid_grant")
	w.Server().Advance(30 * time.Minute)
	w.refused(usual.refresh(long.Text("refresh_token")), 400, "invalid_grant")
	w.refused(client{w, "oselia", ""}.refresh(ofFlow.Text("tokens.refresh_token")), 400, "invalid_grant")
}

func TestRotatingKeysSignsNobodyOut(t *testing.T) {
	w := setUp(t)
	if made := w.admin.Do("GET /oauth/keys", nil).Texts("items.*.algorithm"); !slices.Equal(made, []string{"ES256"}) {
		t.Errorf("a new tenant has the keys %v", made)
	}
	c, b := w.register(object{"scopes": []string{"account.use"}}), w.browser().signIn()
	old := b.tokens(c, "scope", "openid account.use")
	kids := func(tokens *apptest.Reply) [2]any {
		return [2]any{w.claims(tokens.Text("access_token"))["kid"], w.claims(tokens.Text("id_token"))["kid"]}
	}
	next := w.admin.Do("POST /oauth/keys", object{}).Expect(201).Text("id")
	if published := w.stranger.Do("GET "+w.URL()+"/oauth/jwks", nil); kids(b.tokens(c)) != kids(old) || !slices.Contains(published.Texts("keys.*.kid"), next) || published.Text("keys.0.d") != "" {
		t.Error("a new key must be published before it signs")
	}
	w.Server().Advance(10 * time.Minute)
	if now := kids(c.refresh(old.Text("refresh_token")).Expect(200)); now[0] != next || now[1] == kids(old)[1] {
		t.Error(now)
	}
	w.bearing(old.Text("access_token"), "GET /me", nil).Expect(200)

	w.admin.Do("DELETE /oauth/keys/"+next, nil).ExpectProblem(409, "key_in_use")
	w.admin.Do("DELETE /oauth/keys/"+kids(old)[0].(string), nil).Expect(204)
	w.bearing(old.Text("access_token"), "GET /me", nil).Expect(401)
}

func TestBrowserClientsMayCallFromAnySite(t *testing.T) {
	w := setUp(t)
	for _, request := range []string{"GET /.well-known/openid-configuration", "GET /oauth/jwks", "POST /oauth/token", "OPTIONS /oauth/token", "OPTIONS /oauth/userinfo", "GET /oauth/userinfo"} {
		header := w.stranger.Do(strings.Replace(request, " ", " "+w.URL(), 1), nil, "Origin", "https://app.example.com").Header
		if header.Get("Access-Control-Allow-Origin") != "*" || header.Get("Access-Control-Allow-Credentials") != "" {
			t.Error(request, header)
		}
	}
}
