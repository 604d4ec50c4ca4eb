package identity_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/testbed/idp"
)

type outside struct {
	*idp.Provider
	w  *workspace
	id string
}

func (w *workspace) addProvider(t *testing.T, enforced ...string) *outside {
	t.Helper()
	provider := idp.Start(t)
	body := object{"name": "Outside", "issuer": provider.URL + "/", "client_id": idp.ClientID, "client_secret": idp.ClientSecret, "enforced_domains": append([]string{}, enforced...)}
	return &outside{provider, w, w.admin.Do("POST /auth/providers", body).Expect(201).Text("id")}
}

// callback goes to the provider and back, and returns what the page finds in its URL.
func (o *outside) callback(a *attempt, claims object) object {
	a.t.Helper()
	a.do("switch", object{"method": "federated", "provider": o.id, "return_to": "/sign-in?next=%2Fa"})
	back := o.Authorize(a.Text("step.redirect_url"), claims)
	o.w.bed.Send("HEAD "+back, "")
	page, value, _ := strings.Cut(o.w.bed.Send("GET "+back, "").Header().Get("Location"), "#oselia_callback=")
	if page != o.w.URL()+"/sign-in?next=%2Fa" {
		a.t.Fatalf("the browser came back to %q", page)
	}
	return object{"callback": value}
}

func (o *outside) signIn(t *testing.T, claims object) *attempt {
	t.Helper()
	a := o.w.begin(t, "sign_in")
	callback := o.callback(a, claims)
	return a.answer("federated", callback)
}

func person(email string) object {
	return object{"sub": "subject of " + strings.ToLower(email), "email": email, "email_verified": true, "name": "Outside\nName"}
}

func TestAnAccountIsLinkedOnlyOnProofOfBoth(t *testing.T) {
	w := setUp(t)
	o := w.addProvider(t)
	a := o.signIn(t, person("User@Example.com")).at("password")
	a.try("complete", object{"password": "a wrong guess"}).Expect(401)
	a.try("complete", object{"identifier": w.admin.Email, "password": "a wrong guess"}).Expect(401)
	o.signIn(t, person(email)).at("password")

	a.byPassword().done()
	w.told(t, email, "outside sign-in")
	// From now on the subject decides, whatever becomes of the email there.
	moved := person(email)
	moved["email"] = w.admin.Email
	if me := w.me(o.signIn(t, moved).done()); me.Text("id") != w.user {
		t.Error(me)
	}
	w.addProvider(t).signIn(t, person(email)).at("password")

	secret, _ := w.withTOTP(t)
	access := o.signIn(t, moved).answer("totp", w.nextTOTP(secret)).done()
	w.admin.Do("DELETE /auth/providers/"+o.id, nil).Expect(204)
	if kinds := w.as(access, "GET /me/factors", nil).Texts("items.*.kind"); slices.Contains(kinds, "federated") {
		t.Errorf("the factors are %v", kinds)
	}
}

func TestSigningUpThroughAProvider(t *testing.T) {
	w := setUp(t)
	o := w.addProvider(t)
	uninvited := w.begin(t, "sign_in")
	uninvited.try("complete", o.callback(uninvited, person(newcomer))).ExpectProblem(403, "invitation_required")

	w.admin.Do("POST /invitations", object{"email": newcomer, "role": "manager"}).Expect(201)
	a := o.signIn(t, object{"sub": "1", "userinfo": object{"sub": "1", "email": newcomer, "email_verified": "true", "name": "Outside\nName"}})
	me := w.me(a.answer("account", object{"name": a.Text("step.name")}).done())
	if me.Text("role") != "manager" || me.Text("name") != "Outside Name" || me.Text("has_password") != "false" || me.Text("email_verified") != "true" {
		t.Error(me)
	}

	// An email that the provider has not verified is anyone's claim, known here or not.
	w.setPolicy(object{"sign_up": "open"})
	o.signIn(t, object{"sub": "2", "email": email}).at("email_code")
	o.signIn(t, object{"sub": "3", "email": "new@example.com", "email_verified": false}).byCode("email_code", "new@example.com").answer("account", object{}).done()
}

func TestAProvidersAnswerIsChecked(t *testing.T) {
	w := setUp(t)
	o := w.addProvider(t)
	o.signIn(t, person(email)).byPassword().done()
	for _, spoil := range []object{
		{"iss": "https://other.example.com"}, {"aud": "another-client"}, {"nonce": "other"}, {"exp": time.Now().Add(-time.Hour).Unix()}, {"sub": ""},
		{"email": "", "userinfo": person(w.admin.Email)},
	} {
		claims, a := person(email), w.begin(t, "sign_in")
		maps.Copy(claims, spoil)
		if reply := a.try("complete", o.callback(a, claims)); reply.Text("code") != "provider_refused" {
			t.Errorf("%v: %s", spoil, reply)
		}
	}
	own, other := w.begin(t, "sign_in"), w.begin(t, "sign_in")
	callback := o.callback(own, person(email))
	o.callback(other, person(email))
	other.try("complete", callback).ExpectProblem(401, "provider_refused")
	other.try("complete", object{"callback": "\x7f nonsense"}).ExpectProblem(401, "provider_refused")
	own.answer("federated", callback).done()

	listed, log := w.admin.Do("GET /auth/providers", nil), w.admin.Do("GET /audit/export", nil)
	if strings.Contains(w.bed.Log()+w.bed.Dump(w.Slug)+string(listed.Body)+string(log.Body), idp.ClientSecret) {
		t.Error("the client secret can be read")
	}
}

func TestAReturnURLMustBeLocalOrAllowed(t *testing.T) {
	w := setUp(t)
	o := w.addProvider(t)
	w.admin.Do("PATCH /settings", object{"allowed_origins": []string{"https://app.example.com"}}).Expect(200)
	a := w.begin(t, "sign_in")
	leave := func(returnTo string) *apptest.Reply {
		return a.try("switch", object{"provider": o.id, "return_to": returnTo})
	}
	for _, bad := range []string{
		"", "//evil.test", `/\evil.test`, "/\t/evil.test", "https://evil.test", "https://app.example.com.evil.test", "https://app.example.com@evil.test",
		"http://app.example.com", "javascript:alert(1)", "http://other.localhost/",
	} {
		leave(bad).ExpectProblem(422, "invalid_return_url")
	}
	leave("https://app.example.com/page").Expect(200)
	if reply := w.bed.Send("GET "+w.URL()+"/oauth/callback?code=1&state=https://evil.test", ""); strings.Contains(reply.Header().Get("Location"), "evil") {
		t.Error(reply.Header())
	}
}

func TestAnEnforcedDomainHasNoOtherWayIn(t *testing.T) {
	w := setUp(t)
	w.bed.Freshen(w.Slug, w.admin.ID)
	w.admin.Do("PATCH /users/"+w.user, object{"username": "alias"}).Expect(200)
	access, _ := w.signIn()
	key := w.withPasskey(t, access)
	o, other := w.addProvider(t, "Example.com"), w.addProvider(t)
	w.admin.Do("PATCH /auth/providers/"+other.id, object{"enforced_domains": []string{"example.com"}}).ExpectProblem(422, "domain_enforced")

	a := w.begin(t, "sign_in").byPassword().at("federated")
	a.try("switch", object{"method": "email_code"}).ExpectProblem(422, "method_unavailable")
	if a.do("switch", object{"identifier": email, "return_to": "/"}); !strings.HasPrefix(a.Text("step.redirect_url"), o.URL) {
		t.Error(a.Reply)
	}
	w.begin(t, "recovery").answer("identify", object{"identifier": email}).at("federated")
	w.try("alias", password).ExpectProblem(403, "sso_required")
	byKey, byOther := w.begin(t, "sign_in"), w.begin(t, "sign_in")
	byKey.try("complete", key.assert(byKey)).ExpectProblem(403, "sso_required")
	byOther.try("complete", other.callback(byOther, person(email))).ExpectProblem(403, "sso_required")
	w.as(access, "POST /auth/flows", object{"kind": "enroll", "factor": "email"}).ExpectProblem(422, "factor_unavailable")

	o.signIn(t, person(email)).byPassword().done()
	o.signIn(t, person(email)).done()
}

func TestLinkingAndSteppingUpFromTheAccount(t *testing.T) {
	w := setUp(t)
	o := w.addProvider(t)
	access, _ := w.signIn()
	a := w.enroll(t, access, "federated")
	a.do("complete", o.callback(a, person("private@example.org"))).done()

	w.admin.Do("POST /users", object{"email": newcomer, "password": password}).Expect(201)
	second := w.enroll(t, w.try(newcomer, password).Text("tokens.access_token"), "federated")
	second.try("complete", o.callback(second, person("private@example.org"))).ExpectProblem(409, "factor_taken")

	up, remembered := w.start(t, object{"kind": "step_up"}, bearer(access)...), person("private@example.org")
	remembered["auth_time"] = time.Now().Add(-time.Hour).Unix()
	up.try("complete", o.callback(up, remembered)).ExpectProblem(401, "provider_refused")
	up.try("complete", o.callback(up, person(email))).ExpectProblem(403, "other_account")
	up.do("complete", o.callback(up, person("private@example.org"))).done()
}

func TestAProviderMustBeOne(t *testing.T) {
	w := setUp(t)
	for issuer, code := range map[string]string{"accounts.google.com": "invalid_url", "http://example.com": "invalid_url", idp.Start(t).URL + "/other": "discovery_failed"} {
		w.admin.Do("POST /auth/providers", object{"name": "a", "issuer": issuer, "client_id": "a", "client_secret": "a"}).ExpectProblem(422, code)
	}
}

func TestOnlyAnAdminAddsAProvider(t *testing.T) {
	w := setUp(t)
	manager := w.As(app.Manager)
	role := w.admin.Do("POST /roles", object{"name": "Policy", "permissions": []string{"auth.configure"}}).Expect(201).Text("id")
	w.admin.Do("PATCH /users/"+manager.ID.String()+"/access", object{"role_ids": []string{role}}).Expect(200)
	manager.Do("GET /auth/providers", nil).Expect(200)
	manager.Do("POST /auth/providers", object{"name": "a", "issuer": idp.Start(t).URL, "client_id": "a", "client_secret": "a"}).ExpectProblem(403, "role_above_own")
}
