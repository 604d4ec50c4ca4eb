package identity_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/apptest"
)

func (w *workspace) guessWrong(identifier string, times int) {
	for range times {
		w.try(identifier, "a wrong guess").ExpectProblem(401, "invalid_credentials")
	}
}

func TestParallelCorrectSignInsAllSucceed(t *testing.T) {
	w := setUp(t)
	w.setPolicy(object{"account_failures": 3, "address_failures": 10})
	if statuses := atOnce(20, func(int) *apptest.Reply { return w.try(email, password) }); statuses[19] != 200 {
		t.Errorf("the answers were %v", statuses)
	}
}

func TestARefusalByPolicyIsNoFailedAttempt(t *testing.T) {
	w := setUp(t)
	w.setPolicy(object{"account_failures": 3})
	w.admin.Do("PATCH /users/"+w.user, object{"status": "blocked"}).Expect(200)
	for range 4 {
		w.try(email, password).ExpectProblem(403, "user_blocked")
	}
	w.admin.Do("PATCH /users/"+w.user, object{"status": "active"}).Expect(200)
	w.signIn()
}

func TestALockHoldsOnEveryNodeAndForEveryIdentifier(t *testing.T) {
	w := setUp(t)
	w.setPolicy(object{"account_failures": 3})
	w.bed.Freshen(w.Slug, w.admin.ID)
	w.admin.Do("PATCH /users/"+w.user, object{"username": "alias"}).Expect(200)
	w.guessWrong(email, 3)
	// To refuse the alias openly would show that it is the same account.
	w.try("alias", password).ExpectProblem(401, "invalid_credentials")
	flow := "POST " + w.URL() + "/api/v1/auth/flows/" + w.begin(t, "sign_in").id
	if reply := w.bed.Sibling(nil).Send(flow, fmt.Sprintf(`{"input": {"identifier": %q, "password": %q}}`, email, password)); reply.Code != 429 {
		t.Error(reply.Body)
	}
}

func TestAnAddressThatSpraysIsStopped(t *testing.T) {
	w := setUp(t)
	w.setPolicy(object{"address_failures": 10})
	for i := range 10 {
		w.guessWrong(fmt.Sprintf("user%d@example.com", i), 1)
	}
	w.try(email, password).ExpectProblem(429, "too_many_attempts")
}

func TestTheOwnerOfALockedAccountHasWaysBackIn(t *testing.T) {
	w := setUp(t)
	w.setPolicy(object{"account_failures": 3})
	inBrowser := func(cookies string) *apptest.Reply {
		start := w.stranger.Do("POST /auth/flows", object{"kind": "sign_in"}, "Origin", w.URL()).Expect(201)
		return w.stranger.Do("POST /auth/flows/"+start.Text("id"), credentials(email, password), "Origin", w.URL(), "Cookie", pair(cookieOf(t, start.Header))+cookies)
	}
	device, err := http.ParseSetCookie(inBrowser("").Expect(200).Header.Values("Set-Cookie")[1])
	if err != nil || !device.HttpOnly {
		t.Fatal(device, err)
	}
	w.guessWrong(email, 3)

	inBrowser("").Expect(429)
	inBrowser("; " + pair(device) + "x").Expect(429)
	inBrowser("; " + pair(device)).Expect(200)
	w.askForCode(t, "email_code", email).byCode("email_code", email).done()
	w.try(email, password).Expect(429)
	w.begin(t, "recovery").answer("identify", object{"identifier": email}).byCode("email_code", email).answer("new_password", object{"password": password}).done()
	w.signIn()
}

func TestGuessesAtACodeAreLimitedAcrossFlows(t *testing.T) {
	w := setUp(t)
	var attempts []*attempt
	for range 4 {
		attempts = append(attempts, w.askForCode(t, "email_code", email))
	}
	statuses := atOnce(16, func(i int) *apptest.Reply { return attempts[i%4].try("complete", object{"code": "1"}) })
	if slices.Index(statuses, 429) != 10 {
		t.Errorf("the answers were %v", statuses)
	}
	w.inbox("code", "")
	w.askForCode(t, "email_code", email).try("complete", object{"code": w.code(t, email)}).ExpectProblem(429, "too_many_attempts")
}

func TestAMailboxCannotBeFlooded(t *testing.T) {
	w := setUp(t)
	for _, identifier := range []string{email, "nobody@example.com"} {
		statuses := atOnce(12, func(int) *apptest.Reply {
			return w.begin(t, "sign_in").try("switch", object{"method": "email_code", "identifier": identifier})
		})
		if slices.Index(statuses, 429) != 10 {
			t.Errorf("%s: the answers were %v", identifier, statuses)
		}
	}
	if sent := w.inbox("code", ""); len(sent) != 10 {
		t.Errorf("%d were sent", len(sent))
	}
	w.Server().Advance(time.Hour)
	w.askForCode(t, "email_code", email)
}

func TestWhenAStrangerShutsEveryDoorTheOwnerIsMailedAWayBack(t *testing.T) {
	w := setUp(t)
	w.setPolicy(object{"account_failures": 3})
	w.guessWrong(email, 3)
	w.guessWrong("nobody@example.com", 3)
	for range 10 {
		w.askForCode(t, "email_code", email)
	}
	sent := w.inbox("notice", "")
	if len(sent) != 1 || sent[0].To != email {
		t.Fatalf("sent %+v", sent)
	}
	link := sent[0].Text.Link
	w.bed.Send("HEAD "+link, "")
	w.bed.Send("GET "+link, "")
	known := []string{"Cookie", pair(cookieOf(t, w.bed.Send("GET "+link, "").Header()))}

	w.try(email, password).Expect(429)
	w.start(t, object{"kind": "sign_in", "tokens": true}, known...).byPassword().done()
	w.start(t, object{"kind": "recovery", "tokens": true}, known...).answer("identify", object{"identifier": email}).byCode("email_code", email)
	w.Server().Advance(2 * time.Hour)
	if late := w.bed.Send("GET "+link, ""); late.Header().Get("Set-Cookie") != "" {
		t.Error("the link has not expired")
	}
}

func TestALockThatWasSpreadOverIdentifiersIsMailedToo(t *testing.T) {
	w := setUp(t)
	w.setPolicy(object{"account_failures": 4})
	w.bed.Freshen(w.Slug, w.admin.ID)
	w.admin.Do("PATCH /users/"+w.user, object{"username": "alias"}).Expect(200)
	w.inbox("notice", "")
	w.guessWrong("alias", 2)
	w.guessWrong(email, 2)
	if sent := w.inbox("notice", email); len(sent) != 1 || !strings.Contains(sent[0].Text.Link, "way-back") {
		t.Errorf("sent %+v", sent)
	}
}
