package identity_test

import (
	"crypto/ecdsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/identity"
)

var rent = object{"kind": "payment", "amount": 900_000, "currency": "UAH", "payee": object{"name": "Landlord", "account": "UA11 2222"}}

// approval submits an operation, and goes on as someone who has only the flow's id.
func (w *workspace) approval(t *testing.T, token string, operation object) (a *attempt, path string) {
	t.Helper()
	made := w.as(token, "POST /operations", operation).Expect(201)
	id := made.Text("flow.id")
	return &attempt{w.stranger.Do("GET /auth/flows/"+id, nil).Expect(200), t, w, id, nil}, "/operations/" + made.Text("id")
}

func claimsOf(receipt string, claims any) {
	payload, _ := base64.RawURLEncoding.DecodeString(strings.Split(receipt, ".")[1])
	_ = json.Unmarshal(payload, claims)
}

func TestAPasskeySignsExactlyThePayment(t *testing.T) {
	w := setUp(t)
	access, _ := w.signIn()
	key := w.withPasskey(t, access)
	a, path := w.approval(t, access, rent)
	other, _ := w.approval(t, access, rent)
	if a.Text("approval.amount") != "900000" || a.Text("approval.payee.account") != "UA112222" {
		t.Error(a.Reply)
	}
	other.try("complete", key.assert(a)).ExpectProblem(401, "passkey_refused")
	a.answer("passkey", key.assert(a)).done()

	// All of this can be checked from the receipt alone.
	var receipt struct {
		Statement string
		Passkey   identity.Assertion
	}
	claimsOf(w.as(access, "POST "+path+"/redeem", rent).Expect(200).Text("receipt"), &receipt)
	challenge, client := sha256.Sum256([]byte(receipt.Statement)), sha256.Sum256(receipt.Passkey.ClientData)
	signed := sha256.Sum256(slices.Concat(receipt.Passkey.AuthenticatorData, client[:]))
	if !strings.Contains(receipt.Statement, `"amount":900000`) || !strings.Contains(string(receipt.Passkey.ClientData), b64(challenge[:])) ||
		!ecdsa.VerifyASN1(&key.Signer().PublicKey, signed[:], receipt.Passkey.Signature) {
		t.Errorf("%+v", receipt)
	}
}

func TestTwoFactorsOfOneKindApproveNothing(t *testing.T) {
	w := setUp(t)
	w.bed.GiveSMS(w.Slug)
	access, _ := w.signIn()
	alone, path := w.approval(t, access, rent)
	alone.try("complete", object{"password": password}).ExpectProblem(403, "second_factor_missing")
	if alone.Text("approval.insufficient") != "true" {
		t.Error(alone.Reply)
	}

	const phone = "+380501112233"
	w.as(w.freshAdmin(), "PATCH /users/"+w.user, object{"phone": phone}).Expect(200)
	secret, _ := w.withTOTP(t)
	a, path2 := w.approval(t, access, object{"kind": "action", "title": "Raise the limit", "require": []string{"email_code", "sms_code", "totp"}})
	a.byCode("email_code", email).byCode("sms_code", phone).answer("totp", w.nextTOTP(secret)).at("password")
	for _, way := range []string{"totp", "sms_code", "email_code", "recovery_code"} {
		a.try("switch", object{"method": way}).ExpectProblem(422, "method_unavailable")
	}
	for _, path := range []string{path, path2} {
		if status := w.as(access, "GET "+path, nil).Text("status"); status != "pending" {
			t.Error(status)
		}
	}
	a.byPassword().done()

	b, _ := w.approval(t, access, rent)
	b.byPassword().do("switch", object{"method": "sms_code"})
	if text := w.inbox("code", phone)[0].Text.Lines[0]; !strings.Contains(text, "9000.00 UAH → Landlord …2222") {
		t.Error(text)
	}
}

func (w *workspace) inBrowser(t *testing.T) *attempt {
	t.Helper()
	a := w.start(t, object{"kind": "sign_in"}, "Origin", w.URL())
	a.headers = append(a.headers, "Cookie", pair(cookieOf(t, a.Header)))
	return a
}

func TestTheStrictProfile(t *testing.T) {
	w := setUp(t)
	secret, _ := w.withTOTP(t)
	w.admin.Do("POST /users", object{"email": newcomer, "password": password}).Expect(201)
	w.setPolicy(object{"preset": "psd2"})
	w.stranger.Do("POST /auth/flows", object{"kind": "sign_in", "tokens": true}).ExpectProblem(403, "tokens_off")
	w.admin.Do("PATCH /auth/policy", object{"tokens": true}).ExpectProblem(409, "strict_profile")
	give := func(who, typed string) *attempt {
		return w.inBrowser(t).answer("password", object{"identifier": who, "password": typed})
	}
	signIn := func() string {
		return pair(cookieOf(t, give(email, password).answer("totp", w.nextTOTP(secret)).Header))
	}

	t.Run("no hint of which factor was wrong", func(t *testing.T) {
		right, wrong := give(email, password), give(email, "wrong")
		first := right.try("complete", object{"code": "000000"}).ExpectProblem(401, "invalid_credentials")
		second := wrong.try("complete", w.nextTOTP(secret)).ExpectProblem(401, "invalid_credentials")
		if right.Text("step.type") != wrong.Text("step.type") || right.Text("step.alternatives") != wrong.Text("step.alternatives") || first.Text("detail") != second.Text("detail") {
			t.Error(right.Reply, wrong.Reply, first, second)
		}
		give("nobody@example.com", password).do("switch", object{"method": "totp"}).try("complete", object{"code": "000000"}).ExpectProblem(401, "invalid_credentials")
		// The password has to be given again, and a mailbox does not stand in for the app.
		right.try("complete", w.nextTOTP(secret)).ExpectProblem(422, "required")
		right.do("complete", object{"password": password}).do("switch", object{"method": "email_code"})
		right.try("complete", object{"code": w.code(t, email)}).ExpectProblem(401, "invalid_credentials")
		signIn()
	})
	t.Run("five failures block, whichever factor they were in", func(t *testing.T) {
		for _, typed := range []string{"wrong", password, "wrong", password, password} {
			give(email, typed).try("complete", object{"code": "000000"}).ExpectProblem(401, "invalid_credentials")
		}
		w.inBrowser(t).try("complete", object{"identifier": email, "password": password}).ExpectProblem(429, "too_many_attempts")
		w.admin.Do("DELETE /users/"+w.user+"/lockout", nil).Expect(204)
		signIn()
	})
	t.Run("a first factor is enrolled only after a code", func(*testing.T) {
		give(newcomer, password).byCode("email_code", newcomer).at("totp")
	})
	t.Run("the idle limit", func(*testing.T) {
		cookie := signIn()
		for range 3 {
			w.Server().Advance(4 * time.Minute)
			w.stranger.Do("GET /me", nil, "Cookie", cookie).Expect(200)
		}
		w.Server().Advance(5*time.Minute + time.Second)
		w.stranger.Do("GET /me", nil, "Cookie", cookie).Expect(401)
	})
}
