package compat_test

import (
	"bytes"
	"context"
	"encoding/pem"
	"image"
	"image/png"
	"net"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"testing"

	"github.com/gorilla/websocket"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/casim"
	"github.com/oselia-platform/oselia/internal/infra/payment/stripesim"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/pki"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/idp"
	"github.com/oselia-platform/oselia/internal/testbed/passkey"
	"github.com/oselia-platform/oselia/internal/testbed/standin"
)

// sample is a tenant that uses every part of the product. Whatever it connects to is
// switched off or unused afterwards, since a later version must call none of it.
type sample struct {
	*client
	member, group string
	// shown are the paths whose replies a later version must give too.
	shown []string
}

func newSample(t *testing.T, bed *testbed.Bed, slug string, tier pg.Tier) *sample {
	s := &sample{client: &client{t: t, bed: bed, slug: slug}}
	s.populate(tier)
	s.addFactors()
	s.addTeam()
	s.addErasures()
	s.addRisk()
	s.addBrand()
	s.addConnections()
	s.addBilling()
	s.addApproval()
	s.addSignature()
	s.addProjects()
	s.do("POST /privacy/keys/rotation", nil)
	s.addChat()
	s.addLesson()
	s.do("PUT /notifications/settings", object{"mail": false})
	s.show("/me", "/users", "/audit?limit=200", "/notifications", "/notifications/settings")
	return s
}

func (s *sample) show(paths ...string) { s.shown = append(s.shown, paths...) }

func (s *sample) serve(handler http.Handler) *httptest.Server {
	server := httptest.NewServer(handler)
	s.t.Cleanup(server.Close)
	return server
}

func (s *sample) populate(tier pg.Tier) {
	ctx, users := s.t.Context(), map[app.Role]identity.User{}
	record, err := s.bed.CreateTenant(ctx, tenant.Draft{Slug: s.slug, Name: "Оселя " + s.slug, Tier: tier}, nil)
	must(s.t, err)
	for _, role := range []app.Role{app.Admin, app.Manager, app.Member} {
		users[role], err = s.bed.Identity.CreateUser(ctx, s.bed.Command(record, "users"), identity.NewUser{Email: string(role) + "@example.com", Role: role, Password: password})
		must(s.t, err)
	}
	s.member = users[app.Member].ID.String()
	for _, a := range s.bed.Options.Apps {
		owner, err := s.bed.App(a.Name)
		must(s.t, err)
		as := func(role app.Role) app.Scope { return s.bed.Runner.Scope(record, owner, users[role].Caller()) }
		must(s.t, a.Demo(ctx, app.Team{Admin: as(app.Admin), Manager: as(app.Manager), Member: as(app.Member)}))
	}
}

func (s *sample) addFactors() {
	s.AccessToken = s.beginSignIn().byPassword().done().text("tokens.access_token")
	enrolment := s.enroll("totp")
	s.TOTP = enrolment.text("step.secret")
	s.RecoveryCode = enrolment.byTOTP().done().text("recovery_codes.0")
	s.signIn()

	enrolment = s.enroll("passkey")
	s.Passkey = passkey.New(s.origin(), enrolment.text("step.passkey.rp.id"), enrolment.text("step.passkey.user.id"))
	enrolment.answer(s.Passkey.Create(enrolment.text("step.passkey.challenge"))).done()
	s.do("PATCH /auth/policy", object{"account_failures": 7})
	s.show("/me/factors", "/auth/policy")
}

func (s *sample) addRisk() {
	s.do("PATCH /risk/policy", object{"watch_days": 9})
	s.do("PUT /users/"+s.member+"/watch", nil)
	s.do("POST /risk/trainings?name=ours", "__label__a one\n__label__b two\n")
	s.try("", s.beginSignIn().step, object{"input": object{"identifier": "nobody@example.com", "password": "wrong"}})
	s.show("/risk/decisions", "/risk/watches", "/risk/models")
}

func (s *sample) addErasures() {
	s.do("DELETE "+s.create("/users", object{"email": "erased@example.com"})+"/data", nil)
	leaver := object{"email": "leaving@example.com", "password": password}
	s.do("POST /users", leaver)
	token := s.beginSignIn().answer(object{"identifier": leaver["email"], "password": password}).done().text("tokens.access_token")
	s.succeeded("an erasure", s.try(token, "PUT /me/erasure", nil))
	s.show("/privacy/erasures")
}

func (s *sample) addTeam() {
	role := s.create("/roles", object{"name": "Auditor", "permissions": []string{"audit.read"}})
	s.group = path.Base(s.create("/groups", object{"name": "Клас 7-А", "role_ids": []string{path.Base(role)}}))
	access := "/users/" + s.member + "/access"
	s.do("PATCH "+access, object{"group_ids": []string{s.group}, "role_ids": []string{path.Base(role)}, "attributes": object{"desk": "12"}})
	s.do("POST /invitations", object{"email": "invited@example.com"}, "Idempotency-Key", "once")
	s.show("/roles", "/groups", access, "/invitations")
}

func (s *sample) addBrand() {
	var picture bytes.Buffer
	must(s.t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 64, 64))))
	s.do("PUT /settings/logo", picture.String())
	s.do("PUT /me/avatar", object{"image": picture.Bytes()})
	s.do("PUT /settings/colors", object{"color": "#225588"})
	s.do("POST /settings/domains", object{"name": s.slug + ".example.com"})
	s.show("/tenant/logo", "/settings/colors", "/people/"+s.do("GET /me", nil).text("id")+"/avatar")
}

func (s *sample) addConnections() {
	s.APIKey = s.do("POST /me/keys", object{"name": "Reports", "scopes": []string{"audit.read"}}).text("key")
	backend := s.do("POST /clients", object{"name": "Backend", "grants": []string{"client_credentials"}})
	s.ClientID, s.ClientSecret = backend.text("id"), backend.text("client_secret")
	s.do("POST /auth/providers", object{"name": "Staff", "issuer": idp.Start(s.t).URL, "client_id": "ours", "client_secret": "theirs"})

	listener := s.serve(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	s.do("POST /messages/gateways", object{"name": "Texts", "enabled": false, "config": object{"kind": "twilio", "url": listener.URL, "account": "AC" + strings.Repeat("0", 32), "from": "+380500000000", "secret": "token"}})
	hook := s.do("POST /webhooks", object{"name": "Ours", "url": listener.URL, "events": []string{"group"}})
	s.Webhook, s.WebhookSecret = "/webhooks/"+hook.text("id"), hook.text("secret")
	s.do("POST "+s.Webhook+"/deliveries", nil)
	s.bed.RunJobs(s.t, s.slug)
	s.do("PATCH "+s.Webhook, object{"enabled": false})
	s.show("/me/keys", "/clients", "/auth/providers", "/messages/gateways", "/webhooks", s.Webhook+"/deliveries")
}

func (s *sample) addBilling() {
	s.do("POST /billing/catalog/file", `{"plans": [{"key": "pro", "name": "Pro", "currency": "USD", "price": {"month": 900}, "limits": {"tutor.companions": 3}}]}`)
	account := "/billing/accounts/" + s.member
	s.do("PUT "+account+"/plan", object{"plan": "pro", "interval": "month"})
	s.do("PUT /billing/provider", object{"secret_key": stripesim.Key})
	s.show("/billing/provider", "/billing/catalog", account, account+"/entitlements")
}

func (s *sample) addApproval() {
	s.do("PATCH /operations/settings", object{"preset": "psd2"})
	payment := object{"kind": "payment", "trust_payee": true, "amount": 900000, "currency": "UAH", "payee": object{"name": "Landlord", "account": "UA213223130000026007233566001"}}
	asked := s.do("POST /operations", payment)
	step := "/auth/flows/" + asked.text("flow.id")
	approval := &flow{s.do("GET "+step, nil), s.client, "POST " + step, ""}
	approval.by("passkey").answer(s.Passkey.Assert(approval.text("step.passkey.challenge"))).done()
	operation := "/operations/" + asked.text("id")
	s.do("POST "+operation+"/redeem", payment)
	s.do("POST /operations", object{"kind": "payment", "amount": 300, "currency": "EUR", "payee": object{"name": "Bakery", "account": "DE89370400440532013000"}})
	s.show(operation, "/operations/mandates")
}

func (s *sample) addSignature() {
	var authority *casim.Authority
	services := s.serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { authority.ServeHTTP(w, r) }))
	authority, err := casim.New(pki.DSTU, [32]byte{1}, services.URL, s.bed.Now)
	must(s.t, err)
	seal, err := authority.Issue(casim.Subject{Name: "Seal", Family: pki.DSTU})
	must(s.t, err)
	s.do("POST /signatures/trusted", string(authority.Root.Raw))
	s.do("PUT /signatures/keys/seal", object{"file": pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: seal.PKCS8}), "certificates": [][]byte{seal.Certificate.Raw}})
	s.do("PATCH /signatures/settings", object{"stamp_url": authority.StampURL()})
	document := s.create("/signatures/documents?name=lease.txt", "The lease runs for a year.")
	s.do("POST "+document+"/seal", object{"format": "CAdES-X-Long"})
	s.do("PATCH /signatures/settings", object{"stamp_url": ""})
	s.show("/signatures/trusted", document, document+"/content")
}

func (s *sample) addProjects() {
	s.do("POST /imports?kind=tasks&name=Imported&wait=true", "title,assignee\nCall the bank,Olena\n")
	project := s.create("/projects", object{"name": "Переїзд"})
	label := s.create(project+"/labels", object{"name": "Urgent"})
	task := s.create(project+"/tasks", object{"title": "Pack", "description": "Tab\there, \\N, 'quote' 😀", "assignee_id": s.member, "label_ids": []string{path.Base(label)}})
	s.do("POST "+task+"/comments", object{"text": "Ask <@" + s.member + ">"})
	s.show("/imports", "/imports/placeholders", "/projects", project, project+"/tasks", task, task+"/comments")
}

func (s *sample) addChat() {
	room := s.create("/chat/rooms", object{"name": "Lease", "private": true, "member_ids": []string{s.member}})
	// It is long enough to be stored in several parts.
	file := s.create(room+"/files?name=zeros.bin", strings.Repeat("\x00\x01\xff", 100_000))
	message := s.create(room+"/messages", object{"text": "Рахунки за оренду", "file_ids": []string{path.Base(file)}})
	s.do("PATCH "+message, object{"text": "Рахунки за оренду, invoices"})
	s.do("PUT "+message+"/reaction", object{"emoji": "👍"})
	s.do("POST "+message+"/reports", object{"reason": "A mistake"})
	s.do("PUT "+room+"/restrictions/"+s.member, object{"kind": "muted"})
	s.do("PUT /chat/settings", object{"retention_days": 3000})
	s.show("/chat/rooms", room+"/messages", room+"/events?after_seq=0", room+"/members", room+"/restrictions", file,
		"/chat/reports", "/chat/settings", "/chat/search?q=invoice", "/chat/search?q=рахунок")
}

func (s *sample) addLesson() {
	models := standin.New()
	models.Set(func(script *standin.Script) {
		script.Reply = func(string) string { return "Halves.\nQ: Half of 8?\nRIGHT: 4\nWRONG: 2" }
	})
	s.do("POST /tutor/providers", object{"name": "Ours", "kind": "openai_llm", "url": s.serve(models).URL + "/v1", "key": standin.Key})
	s.do("PUT /tutor/settings", object{"age_level": "teen", "subjects": []string{}, "use_defaults": false})
	companion := s.create("/tutor/companions", object{"name": "Fractions", "subject": "maths", "topic": "Halves", "visibility": "library"})
	s.do("PATCH "+companion+"/mark", object{"bookmarked": true})
	s.do("POST "+companion+"/materials?name=notes.txt", "A half is one of two equal parts.")
	s.do("POST /tutor/assignments", object{"companion_id": path.Base(companion), "group_id": s.group})

	lesson := s.do("POST /tutor/sessions", object{"companion_id": path.Base(companion)})
	s.holdLesson(lesson.text("transport.url"))
	s.show("/tutor/companions", companion+"/materials", "/tutor/assignments", "/tutor/settings", "/tutor/providers", "/tutor/sessions/"+lesson.text("id"))
}

func (s *sample) holdLesson(url string) {
	node := s.serve(s.bed).Listener.Addr().String()
	dialer := websocket.Dialer{NetDialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, node)
	}}
	conn, opened, err := dialer.Dial(url, nil)
	must(s.t, err)
	defer func() { _, _ = opened.Body.Close(), conn.Close() }()
	for _, next := range []object{{"type": "text", "text": "What is a half?"}, {"type": "end"}, nil} {
		var event struct {
			Type, Role string
			Final      bool
		}
		for event.Type != "ended" && (next == nil || !event.Final || event.Role != "assistant") {
			event.Final = false
			must(s.t, conn.ReadJSON(&event))
		}
		if next != nil {
			must(s.t, conn.WriteJSON(next))
		}
	}
}
