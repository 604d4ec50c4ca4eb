package identity_test

import (
	"encoding/base64"
	"slices"
	"testing"

	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/testbed/passkey"
)

// authenticator answers attempts with one passkey.
type authenticator struct{ passkey.Key }

var b64 = base64.RawURLEncoding.EncodeToString

func (k *authenticator) assert(a *attempt) object { return k.Assert(a.Text("step.passkey.challenge")) }

func (w *workspace) withPasskey(t *testing.T, access string) *authenticator {
	t.Helper()
	a := w.enroll(t, access, "passkey")
	key := &authenticator{passkey.New(w.URL(), a.Text("step.passkey.rp.id"), a.Text("step.passkey.user.id"))}
	created := key.Create(a.Text("step.passkey.challenge"))
	created["name"] = "Телефон"
	a.answer("passkey", created).done()
	return key
}

func TestAPasskeyAloneIsAStrongSignIn(t *testing.T) {
	w := setUp(t)
	w.setPolicy(object{"account_failures": 3})
	access, _ := w.signIn()
	key := w.withPasskey(t, access)
	w.told(t, email, "a passkey")
	w.begin(t, "sign_in").byPassword().done()
	w.guessWrong(email, 3)

	// Autofill answers the first step, before anything is typed.
	a := w.begin(t, "sign_in")
	token := a.answer("password", key.assert(a)).done()
	if claims := w.claims(t, token); claims["sub"] != w.user || !slices.Contains(claims["amr"].([]any), "mfa") {
		t.Error(claims)
	}
	if listed := w.as(token, "GET /me/factors", nil); listed.Text("items.0.name") != "Телефон" || listed.Text("items.0.last_used_at") == "null" {
		t.Error(listed)
	}
	w.as(token, "DELETE /me/factors/"+w.as(token, "GET /me/factors", nil).Text("items.0.id"), nil).Expect(204)
	a = w.begin(t, "sign_in")
	a.try("complete", key.assert(a)).ExpectProblem(401, "passkey_refused")
}

func TestWhatAPasskeyMustProve(t *testing.T) {
	w := setUp(t)
	access, _ := w.signIn()
	key := w.withPasskey(t, access)
	other := newWorkspace(w.Server().Tenant(apptest.Row))
	a := w.begin(t, "sign_in").do("switch", object{"method": "passkey"})
	for name, spoil := range map[string]func(*authenticator){
		"no user verification": func(k *authenticator) { k.Flags = passkey.UserPresent },
		"another origin":       func(k *authenticator) { k.Origin = other.URL() },
		"another host":         func(k *authenticator) { k.Host = "localhost" },
		"another user":         func(k *authenticator) { k.Handle = b64(w.admin.ID[:]) },
		"another key":          func(k *authenticator) { k.Private = passkey.New("", "", "").Private },
		"a clone's counter":    func(k *authenticator) { k.Count = 0 },
	} {
		spoiled := *key
		spoil(&spoiled)
		if reply := a.try("complete", spoiled.assert(a)); reply.Text("code") != "passkey_refused" {
			t.Errorf("%s: %s", name, reply)
		}
	}
	a.try("complete", object{"credential": object{"id": 5}}).ExpectProblem(401, "passkey_refused")
	w.begin(t, "sign_in").try("complete", key.assert(a)).ExpectProblem(401, "passkey_refused")
	elsewhere := other.begin(t, "sign_in")
	elsewhere.try("complete", key.assert(elsewhere)).ExpectProblem(401, "passkey_refused")
	a.answer("passkey", key.assert(a)).done()
}

func TestSomeoneElsesPasskeyIsNoSecondFactor(t *testing.T) {
	w := setUp(t)
	w.admin.Do("POST /users", object{"email": newcomer, "password": password}).Expect(201)
	foreign := w.withPasskey(t, w.try(newcomer, password).Text("tokens.access_token"))
	secret, _ := w.withTOTP(t)
	own := w.withPasskey(t, w.begin(t, "sign_in").byPassword().answer("totp", w.nextTOTP(secret)).done())

	a := w.begin(t, "sign_in").byPassword()
	a.try("complete", foreign.assert(a)).ExpectProblem(403, "other_account")
	a.answer("totp", own.assert(a)).done()
}
