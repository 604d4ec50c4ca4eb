package identity_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/infra/casim"
	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/diia/diiasim"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

var (
	customer  = casim.Subject{Name: "Зразок Тест Тестович", TaxNumber: "1000000001"}
	neighbour = casim.Subject{Name: "Інша Особа", TaxNumber: "1000000002"}
)

func (a *attempt) byDiia(sim *trust.Simulation, person casim.Subject) *attempt {
	a.t.Helper()
	if status, err := sim.Diia.Confirm(a.t.Context(), a.at("diia").Text("step.deep_link"), person); status != 200 {
		a.t.Fatal(status, err, a.Reply)
	}
	return a.do("complete", object{})
}

func (w *workspace) atDiia(t *testing.T, kind string) *attempt {
	t.Helper()
	return w.begin(t, kind).do("switch", object{"method": "diia"})
}

func TestDiiaSignsUpSignsInAndApproves(t *testing.T) {
	w := setUp(t)
	sim := w.bed.Simulate(w.Slug, w.bed.Sibling(nil))
	w.setPolicy(object{"sign_up": "open"})

	a := w.atDiia(t, "sign_up").do("complete", object{}).at("diia")
	if left := a.Text("step.expires_in"); len(left) != 3 || left > "180" {
		t.Error(a.Reply)
	}
	a.byDiia(sim, customer).answer("identify", object{"identifier": newcomer}).byCode("email_code", newcomer)
	made := w.me(a.answer("account", object{"name": "Someone Else", "password": password}).done())
	access := w.atDiia(t, "sign_in").byDiia(sim, customer).done()
	if made.Text("name") != customer.Name || w.me(access).Text("id") != made.Text("id") || !slices.Contains(w.claims(t, access)["amr"].([]any), "mfa") {
		t.Error(made, w.claims(t, access))
	}
	if tables := w.bed.Holding(w.Slug, customer.TaxNumber); len(tables) > 0 {
		t.Errorf("the tax number is in %v", tables)
	}

	// An unknown person opens no account, until they have proved it.
	stranger := w.atDiia(t, "sign_in").byDiia(sim, neighbour).at("password")
	stranger.try("complete", object{"identifier": newcomer, "password": password}).ExpectProblem(403, "other_person")
	stranger.byPassword().done()
	if id := w.me(w.atDiia(t, "sign_in").byDiia(sim, neighbour).done()).Text("id"); id != w.user {
		t.Error(id)
	}

	approval, path := w.approval(t, access, rent)
	approval.do("complete", object{}).byDiia(sim, customer).done()
	var receipt struct {
		Statement string
		Diia      trust.Answer
	}
	claimsOf(w.as(access, "POST "+path+"/redeem", rent).Expect(200).Text("receipt"), &receipt)
	offline := cms.Verifier{Trust: pki.Trust{sim.Authority.Root}, Now: w.Server().Now()}
	if report := offline.Verify(t.Context(), receipt.Diia.Signature, cms.Data([]byte(receipt.Statement))); report.Status != cms.Valid {
		t.Errorf("%+v", report)
	}
}

func TestWhichCallbacksOfDiiaAreRefused(t *testing.T) {
	w := setUp(t)
	sim := w.bed.Simulate(w.Slug)
	w.as(w.freshAdmin(), "PUT /users/"+w.user+"/national-id", object{"tax_number": " 1000 000 001"}).Expect(204)
	access, _ := w.signIn()
	issue := func(by *casim.Authority, person casim.Subject) pki.Identity {
		holder, err := by.Issue(person)
		if err != nil {
			t.Fatal(err)
		}
		return holder.Identity
	}
	sign := func(a *attempt, key pki.Identity) diiasim.Callback {
		callback, err := sim.Diia.Sign(t.Context(), a.Text("step.deep_link"), key, cms.BES)
		if err != nil {
			t.Fatal(err)
		}
		return callback
	}
	inDiiasWords := http.HandlerFunc(func(phone http.ResponseWriter, r *http.Request) {
		reply := httptest.NewRecorder()
		w.bed.ServeHTTP(reply, r)
		if want := map[int]string{200: `{"success":true}`, 404: `{"success":false}`}[reply.Code]; reply.Body.String() != want {
			t.Errorf("%d came with %s", reply.Code, reply.Body)
		}
		phone.WriteHeader(reply.Code)
	})
	post := func(c diiasim.Callback) int { return c.Post(inDiiasWords, w.URL()+"/api/v1"+trust.DiiaCallbackPath) }
	stepUp := func() *attempt {
		return w.start(t, object{"kind": "step_up"}, bearer(access)...).do("switch", object{"method": "diia"})
	}

	own, revoked := issue(sim.Authority, customer), issue(sim.Authority, customer)
	sim.Authority.Revoke(revoked.Certificate)
	lookalike, _ := casim.New(pki.DSTU, [32]byte{9}, sim.Authority.URL, w.Server().Now)
	expired := customer
	expired.Until = w.Server().Now().Add(-time.Hour)
	a, elsewhere := stepUp(), stepUp()
	good := sign(a, own)
	moved, renamed := sign(elsewhere, own), sign(elsewhere, own)
	moved.TraceID, renamed.TraceID, renamed.RequestID = good.TraceID, good.TraceID, good.RequestID
	unsigned, unasked := good, good
	unsigned.Signature, unasked.TraceID = []byte("trust me"), "never asked"
	for name, callback := range map[string]diiasim.Callback{
		"forged":                      sign(a, pki.Identity{Key: revoked.Key, Certificate: own.Certificate}),
		"with no signature":           unsigned,
		"for no request":              unasked,
		"for another request":         moved,
		"signed for another request":  renamed,
		"from another person":         sign(a, issue(sim.Authority, neighbour)),
		"from nobody's tax number":    sign(a, issue(sim.Authority, casim.Subject{Name: "A company"})),
		"from an untrusted issuer":    sign(a, issue(lookalike, customer)),
		"with a revoked certificate":  sign(a, revoked),
		"with an expired certificate": sign(a, issue(sim.Authority, expired)),
	} {
		if status := post(callback); status != 404 || a.do("complete", object{}).Text("status") != "pending" {
			t.Errorf("%s: %d, %s", name, status, a.Reply)
		}
	}
	if a.Text("step.problem") == "" {
		t.Error("the page is not told")
	}
	if first, replayed := post(good), post(good); first != 200 || replayed != 404 {
		t.Error(first, replayed)
	}
	if a.do("complete", object{}).done(); post(good) != 404 {
		t.Error("it is taken again once the flow has ended")
	}

	late := sign(elsewhere, own)
	w.Server().Advance(3 * time.Minute)
	if post(late) != 404 || elsewhere.do("complete", object{}).Text("step.expires_in") != "0" {
		t.Error(elsewhere.Reply)
	}
	elsewhere.do("resend", object{}).byDiia(sim, customer).done()
}

func TestBankIDMatchesOrEnrols(t *testing.T) {
	w := setUp(t)
	sim := w.bed.Simulate(w.Slug)
	atBank := func(a *attempt, bank string, person casim.Subject) object {
		a.answer("bankid", object{"bank": bank, "return_to": "/sign-in"})
		form := url.Values{"name": {person.Name}, "tax_number": {person.TaxNumber}, "answer": {"confirm"}}
		page := w.bed.Browse(sim.Pages, "POST "+a.Text("step.redirect_url"), form)
		_, callback, _ := strings.Cut(w.bed.Send("GET "+page.Header().Get("Location"), "").Header().Get("Location"), "/sign-in#oselia_callback=")
		return object{"callback": callback}
	}
	begin := func() *attempt { return w.begin(t, "sign_in").do("switch", object{"method": "bankid"}) }

	a := begin()
	if banks := a.Texts("step.banks.*.id"); !slices.Equal(banks, []string{"first", "second"}) {
		t.Error(banks)
	}
	answer, other := atBank(a, "first", customer), begin()
	atBank(other, "first", neighbour)
	other.try("complete", answer).ExpectProblem(401, "provider_refused")
	a.answer("bankid", answer).byPassword().done()

	a = begin()
	if id := w.me(a.answer("bankid", atBank(a, "second", customer)).done()).Text("id"); id != w.user {
		t.Error(id)
	}
	w.atDiia(t, "sign_in").byDiia(sim, customer).done()

	admin := w.freshAdmin()
	w.as(admin, "DELETE /signatures/trusted/"+w.as(admin, "GET /signatures/trusted", nil).Text("items.0.id"), nil).Expect(204)
	a = begin()
	a.try("complete", atBank(a, "first", customer)).ExpectProblem(401, "provider_refused")
}
