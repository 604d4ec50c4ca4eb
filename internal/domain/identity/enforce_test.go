package identity_test

import (
	"testing"

	"github.com/oselia-platform/oselia/internal/testbed/idp"
)

func TestRequiringASecondFactorEndsWeakSignIns(t *testing.T) {
	w := setUp(t)
	access, refresh := w.signIn()
	cookie, boss := w.browser(t), w.freshAdmin()
	w.as(boss, "PATCH /auth/policy", object{"code_length": 8}).Expect(200)
	w.RunJobs()
	w.me(access).Expect(200)

	w.as(boss, "PATCH /auth/policy", object{"second_factor": "required"}).Expect(200)
	w.RunJobs()
	w.me(access).Expect(401)
	w.refresh(refresh).Expect(400)
	w.stranger.Do("GET /me", nil, "Cookie", cookie).Expect(401)
	w.me(boss).Expect(200)
	w.admin.Do("GET /me", nil).Expect(200)
}

func TestEnforcingADomainEndsItsOtherSignIns(t *testing.T) {
	w := setUp(t)
	access, _ := w.signIn()
	w.admin.Do("POST /users", object{"email": "guest@example.org", "password": password}).Expect(201)
	guest := w.try("guest@example.org", password).Expect(200).Text("tokens.access_token")
	w.admin.Do("POST /auth/providers", object{
		"name": "Staff", "issuer": idp.Start(t).URL, "client_id": "a", "client_secret": "b", "enforced_domains": []string{"example.com"},
	}).Expect(201)
	w.RunJobs()
	w.me(access).Expect(401)
	w.me(guest).Expect(200)
}

func TestSMSAloneAlwaysLeavesAnAdminAWayIn(t *testing.T) {
	w := setUp(t)
	smsOnly := object{"password": false, "email_code": false, "sms_code": true}
	w.admin.Do("PATCH /auth/policy", smsOnly).ExpectProblem(422, "sms_needs_gateway")
	gateway := "/messages/gateways/" + w.admin.Do("POST /messages/gateways", object{
		"name": "Texts", "config": object{"kind": "http", "url": "http://127.0.0.1:1/?to={{to}}&text={{text}}"},
	}).Expect(201).Text("id")
	w.admin.Do("PATCH /auth/policy", smsOnly).ExpectProblem(422, "sms_needs_phone")
	boss := w.freshAdmin()
	w.as(boss, "PATCH /users/"+w.user, object{"role": "admin", "phone": "+380501234567"}).Expect(200)
	access, _ := w.signIn()
	w.admin.Do("PATCH /auth/policy", smsOnly).Expect(200)

	w.admin.Do("DELETE "+gateway, nil).ExpectProblem(422, "sms_needs_gateway")
	w.admin.Do("PATCH "+gateway, object{"enabled": false}).ExpectProblem(422, "sms_needs_gateway")
	w.as(boss, "PATCH /users/"+w.user, object{"phone": ""}).ExpectProblem(422, "sms_needs_phone")
	w.as(access, "DELETE /me/phone", nil).ExpectProblem(422, "sms_needs_phone")

	w.admin.Do("PATCH /auth/policy", object{"password": true}).Expect(200)
	w.admin.Do("DELETE "+gateway, nil).Expect(204)
	w.admin.Do("DELETE /me/phone", nil).ExpectProblem(403, "step_up_required")
	w.as(access, "DELETE /me/phone", nil).Expect(204)
	if me := w.me(access); me.Text("phone") != "" {
		t.Error(me)
	}
}

func TestARequiredSecondFactorCanBeReplacedButNotRemoved(t *testing.T) {
	w := setUp(t)
	secret, _ := w.withTOTP(t)
	w.as(w.freshAdmin(), "PATCH /auth/policy", object{"second_factor": "required"}).Expect(200)
	access := w.begin(t, "sign_in").byPassword().answer("totp", w.nextTOTP(secret)).done()
	again := w.enroll(t, access, "totp")
	secret = again.Text("step.secret")
	again.answer("totp", w.nextTOTP(secret))
	access = w.begin(t, "sign_in").byPassword().answer("totp", w.nextTOTP(secret)).done()
	listed := w.as(access, "GET /me/factors", nil)
	for i, kind := range listed.Texts("items.*.kind") {
		if reply := w.as(access, "DELETE /me/factors/"+listed.Texts("items.*.id")[i], nil); kind == "totp" {
			reply.ExpectProblem(409, "last_second_factor")
		} else {
			reply.Expect(204)
		}
	}
	w.begin(t, "sign_in").byPassword().answer("totp", w.nextTOTP(secret)).done()
}
