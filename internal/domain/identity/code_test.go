package identity_test

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/apptest"
)

const phone = "+380501234567"

func (w *workspace) askForCode(t *testing.T, method, identifier string) *attempt {
	t.Helper()
	return w.begin(t, "sign_in").do("switch", object{"method": method, "identifier": identifier}).at(method)
}

// atOnce returns the statuses of simultaneous requests, sorted.
func atOnce(n int, request func(i int) *apptest.Reply) []int {
	statuses := make([]int, n)
	var group sync.WaitGroup
	for i := range statuses {
		group.Go(func() { statuses[i] = request(i).Status })
	}
	group.Wait()
	slices.Sort(statuses)
	return statuses
}

func TestACodeWorksOnceHoweverItIsPasted(t *testing.T) {
	w := setUp(t)
	for _, paste := range []func(string) string{
		func(code string) string { return " " + code[:3] + "\u00a0" + code[3:] + "\n" },
		func(code string) string { return code[:3] + "-" + code[3:] },
		func(code string) string { return strings.Map(func(r rune) rune { return r - '0' + '０' }, code) },
	} {
		a := w.askForCode(t, "email_code", "User@Example.com")
		code := w.code(t, email)
		statuses := atOnce(4, func(int) *apptest.Reply { return a.try("complete", object{"code": paste(code)}) })
		if !regexp.MustCompile(`^\d{6}$`).MatchString(code) || !slices.Equal(statuses, []int{200, 404, 404, 404}) {
			t.Errorf("code %q was answered %v", code, statuses)
		}
	}
}

func TestCodeRules(t *testing.T) {
	w := setUp(t)
	w.setPolicy(object{"code_length": 8, "code_minutes": 2, "code_attempts": 2, "resend_seconds": 60, "resends": 2})
	a := w.askForCode(t, "email_code", email)
	first := w.code(t, email)
	if len(first) != 8 || a.Text("step.code_length") != "8" || a.Text("step.resend_in") == "0" {
		t.Errorf("code %q at %s", first, a.Reply)
	}
	if early := a.try("resend", object{}).ExpectProblem(429, "resend_too_soon"); early.Header.Get("Retry-After") == "" {
		t.Error("there is no Retry-After")
	}
	a.do("switch", object{"method": "password"}).do("switch", object{"method": "email_code"})
	if sent := w.inbox("code", ""); len(sent) != 0 {
		t.Error("switching back and forth sent another code")
	}
	for range 2 {
		a.try("complete", object{"code": "1"}).ExpectProblem(401, "wrong_code")
	}
	a.try("complete", object{"code": first}).ExpectProblem(401, "code_expired")

	w.Server().Advance(time.Minute)
	a.do("resend", object{})
	second := w.code(t, email)
	a.try("complete", object{"code": first}).ExpectProblem(401, "wrong_code")
	w.Server().Advance(2 * time.Minute)
	a.try("complete", object{"code": second}).ExpectProblem(401, "code_expired")

	a.do("resend", object{})
	third := w.code(t, email)
	w.Server().Advance(time.Minute)
	a.try("resend", object{}).ExpectProblem(403, "no_more_resends")
	a.answer("email_code", object{"code": third}).done()
}

func TestNoStepRevealsWhetherAnAccountExists(t *testing.T) {
	w := setUp(t)
	w.bed.GiveSMS(w.Slug)
	w.setPolicy(object{"sms_code": true})
	w.bed.Freshen(w.Slug, w.admin.ID)
	w.admin.Do("PATCH /users/"+w.user, object{"username": "known", "phone": phone}).Expect(200)
	w.withTOTP(t)
	// What differs by design: the echo of what was typed, and random values.
	noise := regexp.MustCompile(`"(id|identifier|sent_to|challenge|request_id)":"[^"]*"|"resend_in":\d+`)
	transcript := func(kind, method, identifier string) (seen string) {
		a := w.begin(t, kind)
		for _, reply := range []*apptest.Reply{
			a.try("switch", object{"identifier": identifier}), a.try("switch", object{"method": method}),
			a.try("complete", object{"code": "1"}), a.try("resend", object{}),
		} {
			seen += noise.ReplaceAllString(string(reply.Body), "") + "\n"
			if to := reply.Text("step.sent_to"); to != "" && to != identifier {
				t.Errorf("%s is told of %s", identifier, to)
			}
		}
		return seen
	}
	for known, unknown := range map[string]string{email: "nobody@example.com", "known": "unknown", phone: "+380507654321"} {
		for _, kind := range []string{"sign_in", "recovery"} {
			for _, method := range []string{"email_code", "sms_code"} {
				if a, b := transcript(kind, method, known), transcript(kind, method, unknown); a != b || !strings.Contains(a, "wrong_code") {
					t.Errorf("%s by %s for %s:\n%s\nbut for nobody:\n%s", kind, method, known, a, b)
				}
			}
		}
	}
	for _, m := range w.inbox("code", "") {
		if m.To != email && m.To != phone {
			t.Errorf("a code went to %s", m.To)
		}
	}
}

func TestATenantWithNoPasswords(t *testing.T) {
	w := setUp(t)
	w.bed.GiveSMS(w.Slug)
	w.admin.Do("PATCH /auth/policy", object{"password": false, "email_code": false}).ExpectProblem(422, "no_way_in")
	boss := w.freshAdmin()
	w.setPolicy(object{"password": false, "sms_code": true, "sign_up": "open"})
	w.as(boss, "PATCH /users/"+w.user, object{"phone": phone}).Expect(200)

	a := w.begin(t, "sign_in")
	a.try("switch", object{"method": "password"}).ExpectProblem(422, "method_unavailable")
	a.answer("identify", object{"identifier": "+380 (50) 123-45-67"}).byCode("sms_code", phone).done()
	w.begin(t, "sign_in").answer("identify", object{"identifier": email}).byCode("email_code", email).done()
	if me := w.me(w.signUp(t, newcomer).byCode("email_code", newcomer).answer("account", object{}).done()); me.Text("has_password") != "false" {
		t.Error(me)
	}
}

func TestAWayThatThePolicyForbidsIsClosed(t *testing.T) {
	w := setUp(t)
	w.setPolicy(object{"email_code": false, "passkey": false})
	a := w.begin(t, "sign_in")
	for _, method := range []string{"email_code", "sms_code", "passkey", "totp", "new_password", "account"} {
		a.try("switch", object{"method": method, "identifier": email}).ExpectProblem(422, "method_unavailable")
	}
	_, refresh := w.signIn()
	w.setPolicy(object{"tokens": false})
	w.refresh(refresh).Expect(400)
	a.try("complete", object{"identifier": email, "password": password}).ExpectProblem(403, "tokens_off")
	w.stranger.Do("POST /auth/flows", object{"kind": "sign_in", "tokens": true}).ExpectProblem(403, "tokens_off")
	w.browser(t)
}

func TestRecovery(t *testing.T) {
	w := setUp(t)
	secret, _ := w.withTOTP(t)
	old := w.begin(t, "sign_in").byPassword().answer("totp", w.nextTOTP(secret)).done()
	thief := w.begin(t, "sign_in").byPassword()

	a := w.start(t, object{"kind": "recovery", "tokens": true, "language": "uk"}).answer("identify", object{"identifier": email})
	sent := w.inbox("code", email)
	if len(sent) != 1 || !strings.Contains(sent[0].Text.Subject, "Ваш код") {
		t.Fatalf("sent %+v", sent)
	}
	a.answer("email_code", object{"code": sent[0].Text.Code}).try("switch", object{"method": "new_password"}).ExpectProblem(422, "method_unavailable")
	a.answer("totp", w.nextTOTP(secret)).try("complete", object{"password": "password1"}).ExpectProblem(422, "weak_password")
	w.me(a.answer("new_password", object{"password": "a wholly new phrase"}).done()).Expect(200)

	w.told(t, email, "пароль змінено")
	w.me(old).Expect(401)
	thief.try("complete", w.nextTOTP(secret)).ExpectProblem(404, "flow_not_found")
	w.try(email, password).Expect(401)
}

func TestAFlowGoesOnAfterAReloadAndOnAnotherNode(t *testing.T) {
	w := setUp(t)
	a := w.askForCode(t, "email_code", email)
	other, flow := w.bed.Sibling(nil), w.URL()+"/api/v1/auth/flows/"+a.id
	var reloaded struct{ Step struct{ Type string } }
	if reply := other.Send("GET "+flow, ""); json.Unmarshal(reply.Body.Bytes(), &reloaded) != nil || reloaded.Step.Type != "email_code" {
		t.Fatal(reply.Body)
	}
	if done := other.Send("POST "+flow, `{"input": {"code": "`+w.code(t, email)+`"}}`); !strings.Contains(done.Body.String(), "access_token") {
		t.Error(done.Body)
	}
}

func TestFindingWorkspacesByMail(t *testing.T) {
	w := setUp(t)
	second, left := newWorkspace(w.Server().Tenant(apptest.Database)), newWorkspace(w.Server().Tenant(apptest.Schema))
	left.admin.Do("DELETE /users/"+left.user, nil).Expect(204)
	for _, each := range []*workspace{w, second, left} {
		w.bed.Delivered(each.Slug)
	}
	w.stranger.Do("POST /auth/workspaces", object{"email": email}).ExpectProblem(403, "base_host_only")
	for _, typed := range []string{" USER@example.com", "nobody@example.com"} {
		w.stranger.Do("POST http://localhost/api/v1/auth/workspaces", object{"email": typed}).Expect(204)
	}
	sent := w.bed.Delivered("platform")
	if len(sent) != 1 || sent[0].To != email {
		t.Fatalf("sent %+v", sent)
	}
	if text := strings.Join(sent[0].Text.Lines, "\n"); !strings.Contains(text, w.URL()) || !strings.Contains(text, second.URL()) || strings.Contains(text, left.URL()) {
		t.Error(text)
	}
}

func TestWithNoPasswordsNeitherRecoveryNorSignUpSignsInByMail(t *testing.T) {
	w := setUp(t)
	smsOnly := object{"password": false, "email_code": false, "sms_code": true, "sign_up": "open"}
	w.admin.Do("PATCH /auth/policy", smsOnly).Expect(422)
	w.bed.GiveSMS(w.Slug)
	w.admin.Do("POST /users", object{"username": "boss", "role": "admin", "phone": "+380509876543"}).Expect(201)
	w.setPolicy(smsOnly)
	w.begin(t, "recovery").answer("identify", object{"identifier": email}).at("sms_code").
		try("switch", object{"method": "email_code"}).ExpectProblem(422, "method_unavailable")
	w.signUp(t, email).try("complete", object{"code": w.code(t, email)}).ExpectProblem(409, "email_taken")
}
