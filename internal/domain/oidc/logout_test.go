package oidc_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/jobs"
)

const farewell = "https://app.example.com/bye"

// backChannel is a client's endpoint for logout tokens.
type backChannel struct {
	*httptest.Server
	tokens chan string
	status atomic.Int64
}

func newBackChannel(t *testing.T) *backChannel {
	c := &backChannel{tokens: make(chan string, 100)}
	c.status.Store(http.StatusOK)
	c.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c.tokens <- r.PostFormValue("logout_token")
		w.WriteHeader(int(c.status.Load()))
	}))
	t.Cleanup(c.Close)
	return c
}

func TestOnlyAnIDTokenSignsOutUnasked(t *testing.T) {
	w := setUp(t)
	c, b, elsewhere := w.register(object{"post_logout_redirect_uris": []string{farewell}}), w.browser().signIn(), w.browser().signIn()
	tokens := b.tokens(c)
	logout := func(pairs ...string) string {
		return "/oauth/logout?" + values(url.Values{"client_id": {c.id}, "post_logout_redirect_uri": {farewell}, "state": {"a b"}}, pairs...).Encode()
	}
	if page := b.visit(logout()); page.Path != "/sign-out" {
		t.Error(page)
	}
	hint := tokens.Text("id_token")
	b.do("HEAD "+w.URL()+logout("id_token_hint", hint), nil)
	for _, path := range []string{logout("id_token_hint", tokens.Text("access_token")), logout("id_token_hint", hint[:len(hint)-6]), logout("id_token_hint", hint, "client_id", "other")} {
		b.do("GET "+w.URL()+path, nil).ExpectProblem(400, "invalid_id_token_hint")
	}
	b.do("GET /me", nil).Expect(200)

	// A client may give its tokens back first.
	c.call("/oauth/revoke", "token", tokens.Text("refresh_token")).Expect(200)
	if back := b.visit(logout("id_token_hint", hint)); back.String() != farewell+"?state=a+b" {
		t.Error(back)
	}
	b.do("GET /me", nil).Expect(401)
	if page := elsewhere.visit(logout("id_token_hint", hint)); page.Path != "/sign-out" || page.Query().Has("id_token_hint") {
		t.Error(page)
	}
	elsewhere.do("GET /me", nil).Expect(200)
}

func TestWhateverEndsASignInReachesItsClients(t *testing.T) {
	w := setUp(t)
	channel := newBackChannel(t)
	c := w.register(object{"backchannel_logout_uri": channel.URL})
	for _, way := range []struct {
		name string
		end  func(*browser)
	}{
		{"signing out", func(b *browser) { b.do("POST /auth/sign-out", nil).Expect(204) }},
		{"disconnecting", func(b *browser) { b.do("DELETE /me/apps/"+c.id, nil).Expect(204) }},
		{"a new password", func(*browser) {
			w.bed.Freshen(w.Slug, w.admin.ID)
			w.admin.Do("PUT /users/"+w.user+"/password", object{"password": password}).Expect(204)
		}},
		{"blocking", func(*browser) { w.admin.Do("PATCH /users/"+w.user, object{"status": "blocked"}).Expect(200) }},
	} {
		b := w.browser().signIn()
		tokens := b.tokens(c)
		b.tokens(c)
		way.end(b)
		w.refused(c.refresh(tokens.Text("refresh_token")), 400, "invalid_grant")
		if w.RunJobs(); len(channel.tokens) != 1 {
			t.Fatalf("%s sent %d logout tokens", way.name, len(channel.tokens))
		}
		token := <-channel.tokens
		if told := w.claims(token); told["sid"] != w.claims(tokens.Text("id_token"))["sid"] || told["sub"] != w.user || told["events"] == nil || told["nonce"] != nil {
			t.Errorf("%s: %v", way.name, told)
		}
		w.bearing(token, "GET /me", nil).Expect(401)
	}
}

func TestBackChannelLogoutIsTriedAgainAfterAFailure(t *testing.T) {
	w := setUp(t)
	channel, b := newBackChannel(t), w.browser().signIn()
	b.tokens(w.register(object{"backchannel_logout_uri": channel.URL}))
	w.RunJobs()
	b.do("POST /auth/sign-out", nil).Expect(204)

	var job jobs.Ref
	err := w.bed.Command(w.bed.Tenant(w.Slug), "oauth").View(t.Context(), func(tx *txn.Tx) error {
		due, err := outbox.JobsDue(t.Context(), tx.Session, tx.Now())
		job = due[0]
		return err
	})
	if channel.status.Store(http.StatusBadGateway); err != nil || w.bed.RunJob(t.Context(), job) == nil {
		t.Fatalf("a failure passed for success: %v", err)
	}
	channel.status.Store(http.StatusOK)
	if w.RunJobs(); len(channel.tokens) != 2 {
		t.Errorf("there were %d attempts", len(channel.tokens))
	}
}
