package host_test

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/host"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

// readingPages has one page, which reads one path.
type readingPages struct {
	host.Pages
	path   string
	status int
	body   []byte
}

func (p *readingPages) ServePage(_ http.ResponseWriter, _ *http.Request, status int, api func(string) (int, []byte)) int {
	if api != nil {
		p.status, p.body = api(p.path)
	}
	return status
}

// readFor opens a page of the tenant as a browser would. The status is 0 if the page got no reply.
func readFor(t *testing.T, bed *testbed.Bed, tenant *apptest.Tenant, path string, headers ...string) (status int, body string) {
	t.Helper()
	options := bed.Host.Options
	pages := &readingPages{Pages: options.Pages, path: path}
	options.Pages = pages
	h, err := host.New(options)
	if err != nil {
		t.Fatal(err)
	}
	r := httptest.NewRequestWithContext(t.Context(), http.MethodGet, tenant.URL()+"/page", nil)
	r.RemoteAddr = "127.0.0.1:1"
	r.Header.Set("Accept", "text/html,*/*")
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	h.ServeHTTP(httptest.NewRecorder(), r)
	return pages.status, string(pages.body)
}

// browserOf signs a new member in, and returns the Cookie header.
func browserOf(tenant *apptest.Tenant, email string) string {
	const password = "seven red kites at dawn"
	cookieOf := func(reply *apptest.Reply) string {
		pair, _, _ := strings.Cut(reply.Header.Get("Set-Cookie"), ";")
		return pair
	}
	tenant.As(app.Admin).Do("POST /users", object{"email": email, "password": password, "role": "member"}).Expect(201)
	flow := tenant.Stranger().Do("POST /auth/flows", object{"kind": "sign_in"}, "Origin", tenant.URL()).Expect(201)
	step := object{"action": "complete", "input": object{"identifier": email, "password": password}}
	return cookieOf(tenant.Stranger().Do("POST /auth/flows/"+flow.Text("id"), step, "Origin", tenant.URL(), "Cookie", cookieOf(flow)).Expect(200))
}

func TestAPageReadsOnlyWhatItsVisitorMay(t *testing.T) {
	bed, tenant := setUp(t, notes.New())
	other := tenant.Server().Tenant(apptest.Row)
	ada, bo, outsider := browserOf(tenant, "ada@example.com"), browserOf(tenant, "bo@example.com"), browserOf(other, "cy@example.com")
	note := "/notes/" + tenant.As(app.Member).Do("POST /notes", object{"text": "ours"}).Expect(201).Text("id")
	for _, c := range []struct {
		name    string
		at      *apptest.Tenant
		path    string
		headers []string
		status  int
		holds   string
	}{
		{"a user", tenant, "/me", []string{"Cookie", ada}, 200, "ada@example.com"},
		{"the next user", tenant, "/me", []string{"Cookie", bo}, 200, "bo@example.com"},
		{"a stranger", tenant, "/me", nil, 401, "unauthenticated"},
		{"the tenant's row", tenant, note, []string{"Cookie", ada}, 200, "ours"},
		{"another tenant's row", other, note, []string{"Cookie", outsider}, 404, "not_found"},
		{"another tenant's cookie", tenant, note, []string{"Cookie", outsider}, 401, "unauthenticated"},
		{"no permission", tenant, "/audit", []string{"Cookie", ada}, 403, "forbidden"},
		{"another site's call", tenant, "/me", []string{"Cookie", ada, "Origin", other.URL()}, 403, "origin"},
		{"a frame", tenant, "/me", []string{"Cookie", ada, "Sec-Fetch-Dest", "iframe"}, 0, ""},
		{"a script's fetch", tenant, "/me", []string{"Cookie", ada, "Sec-Fetch-Dest", "empty"}, 0, ""},
		{"a prefetch", tenant, "/me", []string{"Cookie", ada, "Sec-Purpose", "prefetch"}, 0, ""},
		{"no browser", tenant, "/me", []string{"Cookie", ada, "Accept", "*/*"}, 0, ""},
	} {
		if status, body := readFor(t, bed, c.at, c.path, c.headers...); status != c.status || !strings.Contains(body, c.holds) {
			t.Errorf("%s: got %d %s", c.name, status, body)
		}
	}
}

func TestAPageIsSentNoLongReplyAndNoFile(t *testing.T) {
	type text struct {
		Text string `json:"text"`
	}
	file := func(failure error) func(context.Context, app.Scope, *struct{}) (app.Download, error) {
		return func(context.Context, app.Scope, *struct{}) (app.Download, error) {
			return app.Download{Name: "a.json", ContentType: "application/json", Write: func(w io.Writer) error {
				_, _ = io.WriteString(w, strings.Repeat("1", 100<<10))
				return failure
			}}, nil
		}
	}
	sized := func(_ context.Context, _ app.Tx, in *struct {
		Size int `query:"size"`
	},
	) (text, error) {
		return text{strings.Repeat("a", in.Size)}, nil
	}
	bed, tenant := setUp(t, app.App{Name: "big", Routes: []app.Route{
		app.Get("/text", app.Public, sized).Named("text", "Get a text"),
		app.Long("GET", "/file", app.Public, file(nil)).Named("file", "Get a file"),
		app.Long("GET", "/broken", app.Public, file(app.ErrNotFound)).Named("broken", "Get half a file"),
	}})
	for path, want := range map[string]int{"/big/text?size=1000": 200, "/big/text?size=300000": 0, "/big/file": 0, "/big/broken": 0} {
		if status, _ := readFor(t, bed, tenant, path); status != want {
			t.Errorf("%s: got %d, want %d", path, status, want)
		}
	}
}
