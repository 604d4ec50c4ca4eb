package identity_test

import (
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/apptest"
)

func TestSignInOnEveryTier(t *testing.T) {
	t.Parallel()
	apptest.New(t).EachTier(func(t *testing.T, tenant *apptest.Tenant) {
		w := newWorkspace(tenant)
		start := w.stranger.Do("POST /auth/flows", object{"kind": "sign_in", "tokens": true}).Expect(201)
		if start.Text("status") != "pending" || start.Text("step.type") != "password" {
			t.Fatal(start)
		}
		done := w.stranger.Do("POST /auth/flows/"+start.Text("id"), credentials("  USER@Example.com ", password)).Expect(200)
		if done.Text("status") != "done" || done.Text("tokens.expires_in") != "3600" || done.Header.Get("Set-Cookie") != "" {
			t.Fatal(done)
		}
		if me := w.me(done.Text("tokens.access_token")).Expect(200); me.Text("id") != w.user || me.Text("email") != email || me.Text("role") != "member" {
			t.Error(me)
		}
		if audited := w.Audited(); !slices.Equal(audited, []string{"user.signed_in"}) {
			t.Errorf("audited %v", audited)
		}
		w.stranger.Do("POST /auth/flows/"+start.Text("id"), credentials(email, password)).ExpectProblem(404, "flow_not_found")
	})
}

func TestAWrongPasswordRevealsNothingAndCanBeCorrected(t *testing.T) {
	w := setUp(t)
	flow := w.tokenFlow()
	wrong := w.stranger.Do(flow, credentials(email, "not the password")).ExpectProblem(401, "invalid_credentials")
	for _, identifier := range []string{"nobody@example.com", w.admin.Email, "not an email"} {
		if other := w.try(identifier, password).ExpectProblem(401, "invalid_credentials"); other.Text("detail") != wrong.Text("detail") {
			t.Errorf("%s gets another answer: %s", identifier, other)
		}
	}
	w.stranger.Do(flow, credentials(email, "")).ExpectProblem(422, "required")
	w.stranger.Do(flow, credentials(email, password)).Expect(200)
}

func TestAPasswordMatchesHoweverItsLettersAreComposed(t *testing.T) {
	w := setUp(t)
	w.as(w.freshAdmin(), "PUT /users/"+w.user+"/password", object{"password": "мій пароль їжак"}).Expect(204)
	w.try(email, "міи\u0306 пароль і\u0308жак").Expect(200)
}

func TestGuessesAreLimitedEvenWhenSentAtOnce(t *testing.T) {
	w := setUp(t)
	for _, identifier := range []string{email, "nobody@example.com"} {
		flow, statuses := w.tokenFlow(), make([]int, 16)
		var group sync.WaitGroup
		for i := range statuses {
			group.Go(func() { statuses[i] = w.stranger.Do(flow, credentials(identifier, "a wrong guess")).Status })
		}
		group.Wait()
		slices.Sort(statuses)
		if want := slices.Concat(slices.Repeat([]int{401}, 10), slices.Repeat([]int{429}, 6)); !slices.Equal(statuses, want) {
			t.Errorf("%s: the answers were %v", identifier, statuses)
		}
	}
	if locked := w.try(email, password).ExpectProblem(429, "too_many_attempts"); locked.Header.Get("Retry-After") == "" {
		t.Error("there is no Retry-After")
	}
	w.Server().Advance(16 * time.Minute)
	w.try(email, password).Expect(200)
}

func TestAFlowEnds(t *testing.T) {
	w := setUp(t)
	cancelled, expired := w.tokenFlow(), w.tokenFlow()
	w.stranger.Do(cancelled, object{"action": "resend"}).ExpectProblem(422, "action_unavailable")
	w.stranger.Do(cancelled, object{"action": "cancel"}).Expect(200)
	w.stranger.Do(cancelled, credentials(email, password)).ExpectProblem(404, "flow_not_found")
	w.Server().Tenant(apptest.Row).Stranger().Do(expired, credentials(email, password)).ExpectProblem(404, "flow_not_found")
	w.Server().Advance(16 * time.Minute)
	w.stranger.Do(expired, credentials(email, password)).ExpectProblem(404, "flow_not_found")
}

func TestAFlowSignsInOnce(t *testing.T) {
	w := setUp(t)
	flow, statuses := w.tokenFlow(), make([]int, 4)
	var group sync.WaitGroup
	for i := range statuses {
		group.Go(func() { statuses[i] = w.stranger.Do(flow, credentials(email, password)).Status })
	}
	group.Wait()
	if slices.Sort(statuses); !slices.Equal(statuses, []int{200, 404, 404, 404}) {
		t.Errorf("the answers were %v", statuses)
	}
}

func TestTheSameEmailInTwoTenantsIsTwoUsers(t *testing.T) {
	w := setUp(t)
	other := newWorkspace(w.Server().Tenant(apptest.Row))
	other.as(other.freshAdmin(), "PUT /users/"+other.user+"/password", object{"password": "another password"}).Expect(204)
	other.try(email, password).Expect(401)
	access, refresh := w.signIn()
	other.me(access).ExpectProblem(401, "invalid_token")
	other.refresh(refresh).Expect(400)
	other.stranger.Do("GET /me", nil, "Cookie", w.browser(t)).Expect(401)
}

func TestChangingAPasswordEndsOtherSignIns(t *testing.T) {
	w := setUp(t)
	here, _ := w.signIn()
	there, refresh := w.signIn()
	w.me(there).Expect(200)
	a := w.enroll(t, here, "password")
	a.try("complete", object{"password": "short"}).ExpectProblem(422, "password_length")
	a.answer("new_password", object{"password": "a wholly new phrase"}).done()
	w.told(t, email, "password was changed")

	w.me(here).Expect(200)
	w.me(there).Expect(401)
	w.refresh(refresh).Expect(400)
	w.try(email, password).Expect(401)
	w.try(email, "a wholly new phrase").Expect(200)
}

func TestNoSecretIsLoggedAuditedOrStored(t *testing.T) {
	w := setUp(t)
	flow := w.tokenFlow()
	w.stranger.Do(flow, credentials("typed-in-the-wrong-box", "a wrong guess")).Expect(401)
	access, refresh := w.signIn()
	_, cookie, _ := strings.Cut(w.browser(t), "=")
	_, invitation, _ := strings.Cut(w.admin.Do("POST /invitations", object{"email": "new@example.com"}, "Idempotency-Key", "k").Text("link"), "#")

	places := map[string]string{
		"the log":       w.bed.Log(),
		"the audit log": string(w.admin.Do("GET /audit/export", nil).Expect(200).Body),
		"the database":  w.bed.Dump(w.Slug),
	}
	for place, text := range places {
		if !strings.Contains(text, "auth") {
			t.Errorf("%s does not even mention the sign-in", place)
		}
		for _, secret := range []string{password, "a wrong guess", "typed-in-the-wrong-box", access, refresh, cookie, invitation, flow[len("POST /auth/flows/"):]} {
			if strings.Contains(text, secret) {
				t.Errorf("%s holds %q", place, secret)
			}
		}
	}
}
