package risk_test

import (
	"encoding/json"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/risk"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/infra/geo/geotest"
	"github.com/oselia-platform/oselia/internal/testbed"
)

const (
	email    = "user@example.com"
	password = "correct horse battery"

	chrome  = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36"
	firefox = "Mozilla/5.0 (X11; Linux x86_64; rv:143.0) Gecko/20100101 Firefox/143.0"

	kyiv      = "192.0.2.10"
	lviv      = "192.0.2.200"
	recife    = "198.51.100.7"
	singapore = "203.0.113.9"
)

type object = map[string]any

// workspace is a tenant with an admin, and a member who has a password.
type workspace struct {
	*apptest.Tenant
	t     *testing.T
	bed   *testbed.Bed
	admin *apptest.Client
	user  string
}

func setUp(t *testing.T) *workspace {
	t.Helper()
	w := withoutLocation(t)
	geotest.Write(t, w.bed.LocationDir(), geotest.Flat)
	return w
}

func withoutLocation(t *testing.T) *workspace {
	t.Helper()
	t.Parallel()
	tenant := apptest.New(t).Tenant(apptest.Row)
	w := &workspace{Tenant: tenant, t: t, bed: testbed.Behind(tenant.Server().Handler()), admin: tenant.As(app.Admin)}
	w.user = w.admin.Do("POST /users", object{"email": email, "password": password}).Expect(201).Text("id")
	return w
}

func (w *workspace) configure(change object) { w.admin.Do("PATCH /risk/policy", change).Expect(200) }

func (w *workspace) sql(statement string) { w.bed.Tamper(w.bed.Tenant(w.Slug).Placement, statement) }

// after moves the clock, and returns the mail that has gone out by then.
func (w *workspace) after(d time.Duration) []message.Message {
	w.bed.Advance(d)
	return w.bed.Delivered(w.Slug)
}

func about(mail []message.Message, subject string) []message.Message {
	return slices.DeleteFunc(slices.Clone(mail), func(m message.Message) bool {
		return !strings.Contains(m.Text.Subject+strings.Join(m.Text.Lines, " "), subject)
	})
}

func (w *workspace) decisions(query string) []risk.Decision {
	var list app.List[risk.Decision]
	w.admin.Do("GET /risk/decisions?limit=200&"+query, nil).Expect(200).Decode(&list)
	return list.Items
}

func (w *workspace) latest() risk.Decision { return w.decisions("")[0] }

func (w *workspace) incidents() []risk.Incident {
	var list app.List[risk.Incident]
	w.admin.Do("GET /risk/incidents", nil).Expect(200).Decode(&list)
	return list.Items
}

func (w *workspace) assess(ip, agent string) (f risk.Forecast) {
	w.admin.Do("POST /risk/assessments", object{"user_id": w.user, "ip": ip, "user_agent": agent}).Expect(200).Decode(&f)
	return f
}

func has(reasons []score.Reason, code string) bool {
	return slices.ContainsFunc(reasons, func(r score.Reason) bool { return r.Code == code })
}

// device is a client somewhere, with its cookies.
type device struct {
	w            *workspace
	addr, agent  string
	jar          http.CookieJar
	token, renew string
}

func (w *workspace) device(addr, agent string) *device {
	jar, _ := cookiejar.New(nil)
	return &device{w: w, addr: addr, agent: agent, jar: jar}
}

// moved is the same cookies and tokens somewhere else.
func (d *device) moved(addr, agent string) *device {
	other := *d
	other.addr, other.agent = addr, agent
	return &other
}

type reply struct {
	identity.Flow
	code     int
	problem  string
	location string
	Details  struct{ Suspended bool }
}

func (d *device) send(method, path string, body any) (r reply) {
	encoded, _ := json.Marshal(body)
	kind := "application/json"
	if form, ok := body.(url.Values); ok {
		encoded, kind = []byte(form.Encode()), "application/x-www-form-urlencoded"
	}
	request := httptest.NewRequestWithContext(d.w.t.Context(), method, d.w.URL()+path, strings.NewReader(string(encoded)))
	request.RemoteAddr = netip.AddrPortFrom(netip.MustParseAddr(d.addr), 1).String()
	request.Header = http.Header{"User-Agent": {d.agent}, "Origin": {d.w.URL()}, "Content-Type": {kind}}
	if d.token != "" && kind == "application/json" {
		request.Header.Set("Authorization", "Bearer "+d.token)
	}
	for _, cookie := range d.jar.Cookies(request.URL) {
		request.AddCookie(cookie)
	}
	recorder := httptest.NewRecorder()
	d.w.bed.ServeHTTP(recorder, request)
	d.jar.SetCookies(request.URL, (&http.Response{Header: recorder.Header()}).Cookies())
	_ = json.Unmarshal(recorder.Body.Bytes(), &r) // a problem's status is a number
	if r.code, r.location = recorder.Code, recorder.Header().Get("Location"); r.code >= 400 {
		r.problem = r.Code
	}
	if r.Tokens != nil {
		d.token, d.renew = r.Tokens.AccessToken, r.Tokens.RefreshToken
	}
	return r
}

func (d *device) me() reply { return d.send("GET", "/api/v1/me", nil) }

func (d *device) start(start object) reply { return d.send("POST", "/api/v1/auth/flows", start) }

func (d *device) answer(flow reply, input object) reply {
	return d.send("POST", "/api/v1/auth/flows/"+flow.ID, object{"input": input})
}

func (d *device) try(identifier, secret string) reply {
	return d.answer(d.start(object{"kind": "sign_in"}), object{"identifier": identifier, "password": secret})
}

func (d *device) signIn() reply { return d.try(email, password) }

func (d *device) takeTokens() reply {
	return d.answer(d.start(object{"kind": "sign_in", "tokens": true}), object{"identifier": email, "password": password})
}

func (d *device) refresh() int {
	return d.send("POST", "/oauth/token", url.Values{"grant_type": {"refresh_token"}, "client_id": {"oselia"}, "refresh_token": {d.renew}}).code
}

// expect takes "done", a step's type or a problem's code.
func (w *workspace) expect(r reply, want string) reply {
	w.t.Helper()
	got := r.problem
	if r.Step != nil {
		got = r.Step.Type
	} else if got == "" {
		got = r.Status
	}
	if got != want {
		w.t.Fatalf("want %s, got %d %q; the decisions are %+v", want, r.code, got, w.decisions("limit=2"))
	}
	return r
}

// passCode answers a step with the code that was mailed.
func (d *device) passCode(flow reply) reply {
	d.w.t.Helper()
	d.w.expect(flow, "email_code")
	codes := about(d.w.after(0), "Your code")
	return d.answer(flow, object{"code": codes[len(codes)-1].Text.Code})
}

// settle is a user's laptop in Kyiv, after three days of use.
func (w *workspace) settle() *device {
	w.t.Helper()
	home := w.device(kyiv, chrome)
	for range 3 {
		w.bed.Advance(24 * time.Hour)
		w.expect(home.signIn(), "done")
	}
	return home
}

func (w *workspace) totp(secret string) object {
	w.bed.Advance(time.Minute)
	code, _ := totp.GenerateCode(secret, w.bed.Now())
	return object{"code": code}
}
