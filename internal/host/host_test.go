package host_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	registry "github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

type object = map[string]any

func setUp(t *testing.T, apps ...app.App) (*testbed.Bed, *apptest.Tenant) {
	t.Helper()
	t.Parallel()
	server := apptest.New(t, apps...)
	return testbed.Behind(server.Handler()), server.Tenant(apptest.Row)
}

func field(reply *httptest.ResponseRecorder, name string) any {
	var fields object
	_ = json.Unmarshal(reply.Body.Bytes(), &fields)
	return fields[name]
}

func TestResolvingTheTenant(t *testing.T) {
	bed, tenant := setUp(t)
	own, other, blocked := tenant.Slug, tenant.Server().Tenant(apptest.Row).Slug, tenant.Server().Tenant(apptest.Row).Slug
	if _, err := bed.ChangeStatus(t.Context(), bed.Tenant(blocked), registry.Block); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		host   string
		named  []string
		status int
		want   string
	}{
		{own + ".localhost", nil, 200, own},
		{strings.ToUpper(own) + ".LocalHost.:8080", nil, 200, own},
		{"localhost", nil, 200, "platform"},
		{"localhost", []string{" " + strings.ToUpper(own) + " "}, 200, own},
		{"127.0.0.1:8080", []string{strings.ToUpper(tenant.ID.String())}, 200, own},
		{"[::1]:8080", []string{own}, 200, own},
		{own + ".localhost", []string{tenant.ID.String()}, 200, own},
		{own + ".localhost", []string{other}, 400, "tenant_mismatch"},
		{"localhost", []string{own, other}, 400, "tenant_mismatch"},
		{"nobody.localhost", nil, 404, "tenant_not_found"},
		{"platform.localhost", nil, 404, "tenant_not_found"},
		{"deep." + own + ".localhost", nil, 404, "tenant_not_found"},
		{own + ".example.com", nil, 404, "tenant_not_found"},
		{"localhost", []string{""}, 404, "tenant_not_found"},
		{"localhost", []string{"\xff'; --"}, 404, "tenant_not_found"},
		{"localhost", []string{app.ID{}.String()}, 404, "tenant_not_found"},
		{blocked + ".localhost", nil, 403, "tenant_blocked"},
		{"localhost", []string{blocked}, 403, "tenant_blocked"},
	} {
		var headers []string
		for _, name := range c.named {
			headers = append(headers, "X-Tenant-ID", name)
		}
		reply := bed.Send("GET http://"+c.host+"/api/v1/tenant", "", headers...)
		if reply.Code != c.status || (field(reply, "slug") != c.want && field(reply, "code") != c.want) {
			t.Errorf("%s with %q: %d %s", c.host, c.named, reply.Code, reply.Body)
		}
	}
}

func TestWhatIsNoRoute(t *testing.T) {
	bed, tenant := setUp(t)
	for request, want := range map[string]int{
		"GET http://anything/healthz": 200, "GET http://anything/readyz": 200,
		"GET " + tenant.URL() + "/api/v1/nothing": 404, "GET " + tenant.URL() + "/assets/nothing.js": 404,
		"POST " + tenant.URL() + "/sign-in": 404, "DELETE " + tenant.URL() + "/api/v1/me": 405,
	} {
		reply := bed.Send(request, "")
		if reply.Code != want || (want != 200 && reply.Header().Get("Content-Type") != "application/problem+json") {
			t.Errorf("%s: %d %s", request, reply.Code, reply.Body)
		}
		if h := reply.Header(); !strings.Contains(h.Get("Content-Security-Policy"), "default-src 'none'") || h.Get("X-Content-Type-Options") != "nosniff" || h.Get("X-Frame-Options") != "DENY" {
			t.Errorf("%s: the headers are %v", request, h)
		}
	}
	if page := bed.Send("GET http://localhost/sign-in", "", "X-Tenant-ID", tenant.Slug); field(page, "code") != "no_such_route" {
		t.Errorf("a page was served under another tenant's host: %s", page.Body)
	}
}

func TestCORSIsPerTenantAndNeverAllowsCredentials(t *testing.T) {
	bed, tenant := setUp(t)
	const site = "https://app.example.com"
	other := tenant.Server().Tenant(apptest.Row)
	tenant.As(app.Admin).Do("PATCH /settings", object{"allowed_origins": []string{site}}).Expect(200)
	for _, c := range []struct {
		request, origin, named, want string
	}{
		{"OPTIONS " + tenant.URL(), site, "", site},
		{"GET " + tenant.URL(), site, "", site},
		{"GET http://localhost", site, tenant.Slug, site},
		{"GET " + tenant.URL(), site + ".example.org", "", ""},
		{"GET " + tenant.URL(), other.URL(), "", ""},
		{"OPTIONS " + other.URL(), site, "", ""},
		{"GET " + other.URL(), site, "", ""},
		{"GET http://localhost", site, other.Slug, ""},
	} {
		headers := []string{"Origin", c.origin, "Access-Control-Request-Method", "GET"}
		if c.named != "" {
			headers = append(headers, "X-Tenant-ID", c.named)
		}
		h := bed.Send(c.request+"/api/v1/me", "", headers...).Header()
		if h.Get("Access-Control-Allow-Origin") != c.want || h.Get("Access-Control-Allow-Credentials") != "" || !strings.Contains(h.Get("Vary"), "Origin") {
			t.Errorf("%+v: the headers are %v", c, h)
		}
	}
}

func TestTheRateLimitIsPerCaller(t *testing.T) {
	bed, tenant := setUp(t)
	node := bed.Sibling(func(o *platform.Options) { o.RateLimit = 1 })
	me := func(token string, headers ...string) *httptest.ResponseRecorder {
		return node.Send("GET "+tenant.URL()+"/api/v1/me", "", append(headers, "Authorization", "Bearer "+token)...)
	}
	for token, allowed := range map[string]int{tenant.As(app.Member).Token(): 200, tenant.As(app.Admin).Token(): 200, "guess": 401} {
		taken := 0
		reply := me(token)
		for ; reply.Code == allowed && taken < 1000; taken++ {
			reply = me(token, "X-Forwarded-For", "127.0.1."+strings.Repeat("1", 1+taken%3))
		}
		if taken < 10 || reply.Code != 429 || reply.Header().Get("Retry-After") != "1" {
			t.Errorf("after %d requests: %d %v", taken, reply.Code, reply.Header())
		}
		node.Advance(time.Second)
		if reply := me(token); reply.Code != allowed {
			t.Errorf("after waiting: %d", reply.Code)
		}
	}
}

func TestForwardedAddressesCountOnlyFromATrustedProxy(t *testing.T) {
	bed, tenant := setUp(t, notes.New())
	admin := tenant.As(app.Admin)
	proxied := bed.Sibling(func(o *platform.Options) { o.TrustedProxies = []string{"127.0.0.0/24"} })
	for node, want := range map[*testbed.Bed]string{bed: "127.0.0.1", proxied: "203.0.113.7"} {
		node.Send("POST "+tenant.URL()+"/api/v1/notes", `{"text": "a"}`,
			"Authorization", "Bearer "+admin.Token(), "X-Forwarded-For", "198.51.100.1, 203.0.113.7:4711, 127.0.0.9")
		if got := admin.Do("GET /audit?action=note.created", nil).Text("items.0.remote_addr"); got != want {
			t.Errorf("want %s, got %s", want, got)
		}
	}
}

func TestAFaultIsLoggedOnceAndShownOnlyAsAnID(t *testing.T) {
	const cause = "the inner cause"
	faulty := app.App{Name: "faulty", Routes: []app.Route{
		app.Post("/error", app.Public, func(context.Context, app.Tx, *app.None) (app.None, error) { return app.None{}, errors.New(cause) }),
		app.Post("/panic", app.Public, func(ctx context.Context, tx app.Tx, _ *app.None) (app.None, error) {
			_, _ = tx.Exec(ctx, "SELECT 1")
			panic(cause)
		}),
		app.Long(http.MethodGet, "/download", app.Public, func(context.Context, app.Scope, *app.None) (app.Download, error) {
			return app.Download{Name: "a.txt", ContentType: "text/plain", Write: func(w io.Writer) error {
				_, _ = w.Write(make([]byte, 1<<20))
				return errors.New(cause)
			}}, nil
		}),
	}}
	bed, tenant := setUp(t, faulty)
	// More often than there are connections, so that a leaked one would show.
	for i := range 2 * bed.MaxConnections {
		reply := tenant.Stranger().Do([]string{"POST /faulty/error", "POST /faulty/panic"}[i%2], nil).ExpectProblem(500, "internal")
		if strings.Contains(string(reply.Body), cause) || len(regexp.MustCompile(`failed".* request_id=`+reply.Text("request_id")).FindAllString(bed.Log(), -1)) != 1 {
			t.Fatal(reply)
		}
	}

	server := httptest.NewServer(bed)
	defer server.Close()
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL+"/api/v1/faulty/download", nil)
	request.Header.Set("X-Tenant-ID", tenant.Slug)
	response, err := server.Client().Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	if _, err := io.ReadAll(response.Body); err == nil {
		t.Error("half a file passed for a whole one")
	}
}

func TestOnlySignInCanBeAPopupOfAnotherSite(t *testing.T) {
	bed, tenant := setUp(t)
	for path, want := range map[string]string{"/oauth/authorize": "", "/sign-in": "", "/auth/consent": "", "/account": "same-origin", "/api/v1/me": "same-origin"} {
		if got := bed.Send("GET "+tenant.URL()+path, "").Header().Get("Cross-Origin-Opener-Policy"); got != want {
			t.Errorf("%s has the policy %q", path, got)
		}
	}
}
