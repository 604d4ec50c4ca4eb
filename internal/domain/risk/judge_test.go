package risk_test

import (
	"encoding/base64"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/risk"
)

func TestAFamiliarSignInIsEasyAndAStrangeOneMustProveMore(t *testing.T) {
	w := setUp(t)
	home := w.settle()
	w.expect(home.moved(lviv, strings.Replace(chrome, "141", "142", 1)).signIn(), "done")

	stranger := w.device(recife, firefox)
	for range 3 { // an attempt that is not completed teaches nothing
		if flow := w.expect(stranger.signIn(), "email_code"); !flow.Step.Unusual {
			t.Error("the step does not say why it is asked")
		}
	}
	d := w.latest()
	for _, code := range []string{"impossible_travel", "new_country", "new_network", "stranger", "unlike_browser", "unusual_origin"} {
		if !has(d.Reasons, code) {
			t.Errorf("there is no reason %s in %+v", code, d.Reasons)
		}
	}
	if d.Level != "high" || d.Outcome != "factor" || d.Completed || d.Facts.Place.City != "Recife" || !strings.Contains(fmt.Sprint(d.Reasons), "km from Lviv") {
		t.Errorf("got %+v", d)
	}
	w.expect(stranger.passCode(stranger.signIn()), "done")
	w.expect(stranger.signIn(), "done")

	var f risk.Figures
	w.admin.Do("GET /risk/figures?days=7", nil).Expect(200).Decode(&f)
	if f.SignIns != (risk.Outcomes{Allow: 5, Factor: 4}) || f.Passed != 1 || f.ChallengeRate != 4.0/9 || len(f.Days) != 7 {
		t.Errorf("the figures are %+v", f)
	}
	if found := w.decisions("q=RECIFE&outcome=allow&user_id=" + w.user); len(found) != 1 {
		t.Errorf("the filter finds %d", len(found))
	}
}

func TestARiskySignUpProvesItsMailboxOnce(t *testing.T) {
	w := setUp(t)
	w.configure(object{"policy": `"factor"`})
	w.admin.Do("PATCH /auth/policy", object{"sign_up": "open"}).Expect(200)
	details := object{"name": "New", "password": password}

	d := w.device(singapore, chrome)
	flow := d.passCode(d.answer(d.start(object{"kind": "sign_up"}), object{"identifier": "open@example.com"}))
	w.expect(d.answer(w.expect(flow, "account"), details), "done")

	// A link that was handed over proves no mailbox.
	link := w.admin.Do("POST /invitations", object{"email": "invited@example.com"}).Expect(201).Text("link")
	_, invitation, _ := strings.Cut(link, "#")
	d = w.device(singapore, chrome)
	w.expect(d.passCode(d.answer(d.start(object{"kind": "sign_up", "invitation": invitation}), details)), "done")
}

func TestProgramsOnThisMachineAreDoneAfterThePassword(t *testing.T) {
	w := withoutLocation(t)
	for i := range 9 {
		w.device("127.0.0.1", "curl/8.14.1").try(fmt.Sprint("nobody", i), "wrong")
	}
	var group sync.WaitGroup
	for _, agent := range []string{"Go-http-client/1.1", "curl/8.14.1", "python-requests/2.32.5", "Python-urllib/3.13", "", chrome} {
		group.Go(func() {
			for range 2 {
				if d := w.device("127.0.0.1", agent); d.takeTokens().Status != "done" || d.moved("::1", "node").me().code != 200 || d.refresh() != 200 {
					t.Errorf("%q was stopped", agent)
				}
			}
		})
	}
	group.Wait()
	if mail := w.after(5 * time.Minute); len(mail) > 0 {
		t.Errorf("it caused mail: %+v", mail)
	}
	if d := w.latest(); !has(d.Reasons, "location_unavailable") {
		t.Errorf("with no location data the reasons are %+v", d.Reasons)
	}
	// The same holds for a program elsewhere, which has only ever been a program.
	w.admin.Do("POST /users", object{"email": "script@example.com", "password": password}).Expect(201)
	for range 3 {
		w.expect(w.device(kyiv, "curl/8.14.1").try("script@example.com", password), "done")
	}
}

func TestAssessmentsScoreAnythingAndRecordNothing(t *testing.T) {
	w := setUp(t)
	w.settle()
	before := w.bed.Dump(w.Slug)
	home, near, far, script := w.assess(kyiv, chrome), w.assess(lviv, chrome), w.assess(recife, firefox), w.assess(singapore, "python-requests/2.32")
	if !slices.IsSorted([]float64{home.Score, near.Score, far.Score, script.Score}) || home.Level != "low" || script.Level != "high" || !has(script.Reasons, "hosting") {
		t.Errorf("the scores are %v, %v, %v and %+v", home.Score, near.Score, far.Score, script)
	}
	for _, ip := range []string{"2001:db8::1", "::ffff:192.0.2.10", "10.0.0.1", "fe80::1%eth0", "[::1]"} {
		for _, agent := range []string{"", "Браузер/1.0 🦊", strings.Repeat("Mozilla/5.0 (", 20_000)} {
			if f := w.assess(ip, agent); !(f.Score > 0 && f.Score <= 1) || len(f.Reasons) < 2 {
				t.Errorf("%s with %.20q: %+v", ip, agent, f)
			}
		}
	}
	risks := func(dump string) string {
		return dump[strings.Index(dump, "oselia_risk_"):strings.Index(dump, "oselia_roles")]
	}
	if risks(before) != risks(w.bed.Dump(w.Slug)) {
		t.Error("an assessment changed something")
	}
	w.admin.Do("POST /risk/assessments", object{"user_id": w.user, "ip": "kyiv"}).ExpectProblem(422, "invalid_address")
	w.admin.Do("POST /risk/assessments", object{"user_id": app.NewID(), "ip": kyiv}).Expect(404)
	w.As(app.Manager).Do("POST /risk/assessments", object{"user_id": w.user, "ip": kyiv}).Expect(403)
	w.expect(w.device("2001:db8::1", "\xff\xfe"+strings.Repeat("я", 5000)).signIn(), "email_code")
}

func TestAPolicyChoosesAmongTheFourOutcomes(t *testing.T) {
	w := setUp(t)
	w.configure(object{"policy": `!known_device ? "deny" : "allow"`})
	home := w.device(kyiv, chrome)
	w.expect(home.passCode(home.signIn()), "done") // a first sign-in is not denied for being new

	other := w.device(lviv, chrome)
	flow := other.start(object{"kind": "sign_in"})
	w.expect(other.answer(flow, object{"identifier": email, "password": password}), "sign_in_denied")
	w.expect(other.send("POST", "/api/v1/auth/flows/"+flow.ID, object{"action": "switch", "input": object{"method": "email_code"}}), "flow_not_found")
	if d := w.latest(); d.Outcome != "deny" || d.Completed {
		t.Errorf("the denial is recorded as %+v", d)
	}

	// Someone with no strong factor proves their mailbox before they may enrol one.
	w.configure(object{"policy": `since_strong > duration("24h") ? "strong" : "allow"`})
	enrolling := w.expect(home.passCode(home.signIn()), "totp")
	w.expect(home.answer(enrolling, w.totp(enrolling.Step.Secret)), "done")
	for _, step := range []struct {
		wait    time.Duration
		outcome string
	}{{time.Hour, "allow"}, {25 * time.Hour, "strong"}} {
		w.bed.Advance(step.wait)
		if w.expect(home.signIn(), "totp"); w.latest().Outcome != step.outcome {
			t.Errorf("%v after a strong proof: %+v", step.wait, w.latest())
		}
	}

	w.configure(object{"preset": "strict", "listed_networks": []string{"AS64498", ""}})
	w.admin.Do("POST /users", object{"email": "new@example.com", "password": password}).Expect(201)
	w.expect(w.device(singapore, "curl/8").try("new@example.com", password), "email_code")
	w.expect(w.device(recife, chrome).try("new@example.com", password), "sign_in_denied")
}

func TestABadPolicyIsRefusedAndTheActiveOneStays(t *testing.T) {
	w := setUp(t)
	loops := `methods.all(a, methods.all(b, methods.all(c, a + b != c))) ? "allow" : "deny"`
	for policy, cause := range map[string]string{
		`level == `: "line 1", "\n" + `levle == "low" ? "allow" : "deny"`: "line 2, column 1: undeclared reference to 'levle'", `score > 0.5`: "gives a bool", //nolint:misspell // the mistake under test
		`tor ? "block" : "allow"`: `gives \"block\"`, loops: "costs too much", `labels["fraud"] > 0 ? "deny" : "allow"`: "no such key", "": "line 1",
		`level == "High" ? "deny" : "allow"`: `level has no \"High\"`, `"login" != event ? "allow" : "deny"`: "event has no",
		`level in ["high", "severe"] ? "deny" : "allow"`: `no \"severe\"`, `tor && signals["typo"] > 0 ? "deny" : "allow"`: "signals has no",
		`tor && signals.typo > 0 ? "deny" : "allow"`:                      "signals has no",
		strings.Repeat("(", 1500) + `"allow"` + strings.Repeat(")", 1500): "recursion",
	} {
		for request, body := range map[string]object{"PATCH /risk/policy": {"policy": policy}, "POST /risk/replays": {"policy": policy}} {
			if reply := w.admin.Do(request, body).ExpectProblem(422, "bad_policy"); !strings.Contains(string(reply.Body), cause) {
				t.Errorf("want %q in %s", cause, reply)
			}
		}
	}
	w.admin.Do("PATCH /risk/policy", object{"shadow": "1"}).ExpectProblem(422, "bad_policy")
	w.admin.Do("PATCH /risk/policy", object{"trusted_networks": []string{"office"}}).ExpectProblem(422, "bad_network")
	if got := w.admin.Do("GET /risk/policy", nil).Expect(200); got.Text("preset") != "balanced" || got.Text("policy") != risk.Presets["balanced"] {
		t.Errorf("got %s", got)
	}
}

func TestWhenTheEngineFailsAFactorIsAskedFor(t *testing.T) {
	w := setUp(t)
	home := w.settle()
	failed := func() {
		t.Helper()
		flow := w.expect(home.signIn(), "email_code")
		if d := w.latest(); !has(d.Reasons, "engine_failed") {
			t.Errorf("got %+v", d)
		}
		w.expect(home.passCode(flow), "done")
	}
	w.sql(`UPDATE oselia_risk_profiles SET profile = 'damaged'`)
	failed()
	w.sql(`ALTER TABLE oselia_risk_watches RENAME expires_at TO gone`)
	failed()
	w.sql(`ALTER TABLE oselia_risk_watches RENAME gone TO expires_at`)
	w.expect(home.signIn(), "done")
	w.configure(object{"policy": `asn > 0 && labels["none"] > 0.5 ? "deny" : "allow"`})
	failed()
}

func TestALiveSignInIsAssessedWhenItMoves(t *testing.T) {
	w := setUp(t)
	home := w.settle()
	for _, d := range []*device{home, home.moved("192.0.2.11", chrome)} {
		if d.me().code != 200 || len(w.decisions("")) != 3 {
			t.Fatal("a request from the same network and browser was assessed")
		}
	}
	abroad := home.moved("2001:db8::5", chrome)
	w.bed.Advance(3 * time.Hour)
	var group sync.WaitGroup
	for range 6 {
		group.Go(func() {
			if abroad.me().code != 200 {
				t.Error("a traveller was stopped")
			}
		})
	}
	group.Wait()
	if home.me().code != 200 || abroad.me().code != 200 || len(w.decisions("")) != 4 || w.latest().Facts.Event != "activity" {
		t.Fatalf("going back and forth made %+v", w.decisions(""))
	}

	thief := home.moved(recife, firefox)
	for _, d := range []*device{thief, home} {
		if r := d.me(); r.code != 401 || !r.Details.Suspended {
			t.Fatalf("got %+v", r)
		}
	}
	if d := w.latest(); !has(d.Reasons, "moved_cookie") || !has(d.Reasons, "impossible_travel") {
		t.Errorf("got %+v", d)
	}
	w.expect(thief.start(object{"kind": "enroll", "factor": "totp"}), "unauthenticated")
	w.expect(thief.answer(thief.start(object{"kind": "step_up"}), object{"password": password}), "email_code")
	site, _ := url.Parse(w.URL())
	copied := w.device(kyiv, chrome)
	copied.jar.SetCookies(site, home.jar.Cookies(site))
	w.expect(home.passCode(home.answer(home.start(object{"kind": "step_up"}), object{"password": password})), "done")
	if home.me().code != 200 || w.latest().Facts.Event != "step_up" {
		t.Error("a step-up did not resume the sign-in")
	}
	if copied.me().code != 401 {
		t.Error("the step-up revived a copy of the cookie")
	}

	w.configure(object{"policy": `event == "activity" ? "deny" : "allow"`})
	if r := home.moved(singapore, chrome).me(); r.code != 401 || r.Details.Suspended || home.me().code != 401 {
		t.Errorf("a denial did not end the sign-in: %+v", r)
	}
}

func TestAFirstSignInIsNotDeniedForItsScore(t *testing.T) {
	w := setUp(t)
	w.configure(object{"policy": `score > 0.0 && role == "member" ? "deny" : "allow"`})
	home := w.device(kyiv, chrome)
	w.expect(home.passCode(home.signIn()), "done")
}

func TestAStolenCookieGetsNoCodeForAClient(t *testing.T) {
	w := setUp(t)
	home := w.settle()
	w.bed.Freshen(w.Slug, w.admin.ID)
	client := w.admin.Do("POST /clients", object{"name": "Site", "grants": []string{"authorization_code"}, "redirect_uris": []string{"https://site.test/cb"}}).Expect(201)
	path := "/oauth/authorize?" + url.Values{
		"client_id": {client.Text("client_id")}, "redirect_uri": {"https://site.test/cb"}, "response_type": {"code"}, "scope": {"openid"},
		"code_challenge": {base64.RawURLEncoding.EncodeToString(make([]byte, 32))}, "code_challenge_method": {"S256"},
	}.Encode()
	if own, stolen := home.send("GET", path, nil), home.moved(recife, firefox).send("GET", path, nil); strings.HasPrefix(own.location, "/sign-in") || !strings.HasPrefix(stolen.location, "/sign-in") {
		t.Errorf("the owner goes to %s, and the thief to %s", own.location, stolen.location)
	}
}

func TestRiskIsAssessedAtRefresh(t *testing.T) {
	w := setUp(t)
	phone := w.settle().moved(kyiv, chrome)
	w.expect(phone.takeTokens(), "done")
	if phone.refresh() != 200 || w.latest().Facts.Event != "refresh" {
		t.Fatalf("got %+v", w.latest())
	}
	// Midnight can come between two of them, but not twice.
	before := len(w.decisions(""))
	for range 3 {
		if phone.refresh() != 200 || len(w.decisions("")) > before+1 {
			t.Error("routine refreshes are recorded again and again")
		}
	}
	if phone.moved(singapore, "python-requests/2.32").refresh() != 400 || phone.me().code != 401 {
		t.Errorf("a stolen refresh token did not end its sign-in: %+v", w.latest())
	}

	// A sign-in that has given a factor is not asked for it again while it stays where it is.
	w.configure(object{"policy": `"factor"`})
	phone = w.device(kyiv, chrome)
	if w.expect(phone.passCode(phone.takeTokens()), "done"); phone.refresh() != 200 {
		t.Error("the refresh was refused")
	}
}

func TestADraftIsReplayedOrShadowedToNoEffect(t *testing.T) {
	w := setUp(t)
	home := w.settle()
	w.configure(object{"shadow": `country == "UA" ? "deny" : "allow"`})
	w.expect(home.signIn(), "done")
	w.expect(w.device(recife, firefox).signIn(), "email_code")
	if differing := w.decisions("differing=true"); len(differing) != 2 || differing[0].Shadow != "allow" || differing[1].Shadow != "deny" {
		t.Errorf("got %+v", differing)
	}
	var r risk.Replay
	w.admin.Do("POST /risk/replays", object{"policy": `level == "high" ? "deny" : known_device ? "allow" : "factor"`}).Expect(200).Decode(&r)
	want := risk.Outcomes{Allow: 3, Factor: 1, Deny: 1}
	if r.Draft != want || r.Actual != (risk.Outcomes{Allow: 4, Factor: 1}) || r.Changed != 2 || len(r.People) != 1 || r.People[0].Draft != want || r.People[0].Example != w.latest().ID {
		t.Errorf("got %+v", r)
	}
	if w.admin.Do("POST /risk/replays", object{"policy": "balanced"}).Expect(200).Text("changed") != "0" {
		t.Error("the live policy, replayed, decides otherwise")
	}
}

func TestRhythmCountsOnlyWhereItIsAskedForAndCanBeErased(t *testing.T) {
	w := setUp(t)
	home := w.device(kyiv, chrome)
	typing := func(hold float64) reply {
		flow := home.start(object{"kind": "sign_in"})
		w.expect(home.answer(flow, object{"identifier": email, "password": password, "rhythm": object{"key_hold": hold, "key_gap": 2 * hold}}), "done")
		return flow
	}
	kept := func() bool { return strings.Contains(w.bed.Dump(w.Slug), "variance") }
	if typing(90).Step.Rhythm || kept() {
		t.Fatal("rhythm is on by default")
	}
	w.configure(object{"rhythm": true})
	for range 5 {
		if !typing(90).Step.Rhythm {
			t.Fatal("the step does not ask for it")
		}
	}
	usual := w.latest()
	if typing(300); !has(usual.Reasons, "usual_rhythm") || !has(w.latest().Reasons, "unusual_rhythm") {
		t.Errorf("got %+v, and then %+v", usual.Reasons, w.latest().Reasons)
	}
	if !kept() || home.send("DELETE", "/api/v1/me/rhythm", nil).code != 204 || kept() {
		t.Error("the rhythm was not kept, or not erased")
	}
}
