package risk_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
)

func (w *workspace) addPupils(n int) {
	w.sql(fmt.Sprintf(`INSERT INTO oselia_users (tenant_id, id, email, email_verified, name, name_search, role, password_hash, created_at)
		SELECT tenant_id, gen_random_uuid(), 'pupil' || n || '@example.com', true, 'Pupil', 'pupil', 'member', password_hash, created_at
		FROM oselia_users, generate_series(0, %d) AS n WHERE email = '%s'`, n-1, email))
}

func pupil(n int) string { return fmt.Sprintf("pupil%d@example.com", n) }

func TestAClassOfFortyCausesNoLockoutAndNoIncident(t *testing.T) {
	w := setUp(t)
	w.addPupils(40)
	// The worst order: all the typos come before anyone gets in, and a review comes between.
	for i := range 16 {
		w.expect(w.device(kyiv, chrome).try(pupil(i), "Correct horse battery"), "invalid_credentials")
		if i < 5 {
			w.expect(w.device(kyiv, chrome).try(strings.Replace(pupil(i), ".com", ".con", 1), password), "invalid_credentials")
		}
	}
	mail := w.after(10 * time.Second)
	var group sync.WaitGroup
	for i := range 40 {
		group.Go(func() {
			if r := w.device(kyiv, chrome).try(pupil(i), password); r.Status != "done" {
				t.Errorf("pupil %d got %d %s %s", i, r.code, r.Status, r.problem)
			}
		})
	}
	group.Wait()
	for range 5 {
		mail = append(mail, w.after(time.Minute)...)
	}
	if found := w.incidents(); len(found)+len(mail) > 0 {
		t.Errorf("there are incidents %+v, and mail %+v", found, mail)
	}
}

func TestOneAttackIsOneAlert(t *testing.T) {
	w := setUp(t)
	w.settle()
	w.addPupils(12)
	spray := func(from string) {
		for i := range 12 {
			w.expect(w.device(from, "python-requests/2.32").try(pupil(i), "Summer2026!"), "invalid_credentials")
		}
	}
	spray(singapore)
	hit := w.device(singapore, "python-requests/2.32")
	if w.expect(hit.signIn(), "email_code"); !has(w.latest().Reasons, "address_failures") {
		t.Errorf("got %+v", w.latest().Reasons)
	}
	mail := w.after(70 * time.Second)
	spray(recife)
	for range 4 {
		mail = append(mail, w.after(70*time.Second)...)
	}
	found := w.incidents()
	if len(found) != 1 || found[0].Kind != "stuffing" || found[0].Attempts != 24 || len(found[0].Addresses) != 2 {
		t.Fatalf("got %+v", found)
	}
	if alerts := about(mail, "trying passwords"); len(alerts) != 1 || alerts[0].To != w.admin.Email || len(w.admin.Do("GET /notifications", nil).Texts("items.*.id")) != 1 {
		t.Errorf("the admin's mail is %+v", mail)
	}
	if len(w.decisions("incident_id="+found[0].ID.String())) != 1 || len(about(mail, "Was this you?")) != 1 {
		t.Error("the right password is not part of the incident, or its owner was not asked")
	}

	w.admin.Do("PUT /risk/incidents/"+found[0].ID.String()+"/verdict", object{"verdict": "fraud"}).Expect(200)
	if w.latest().Verdict != "fraud" || len(w.admin.Do("GET /risk/watches", nil).Texts("items.*.user_id")) != 13 || !has(w.assess(kyiv, chrome).Reasons, "watched") {
		t.Error("the verdict did not reach the decision, or the accounts are not watched")
	}
	if w.bed.Advance(15 * 24 * time.Hour); has(w.assess(kyiv, chrome).Reasons, "watched") {
		t.Error("the watch does not end")
	}
	spray(singapore)
	if w.after(70 * time.Second); len(w.incidents()) != 2 {
		t.Error("another attack is not another incident")
	}
}

func TestGuessingAndATakeoverAreOneIncidentThatCanBeFine(t *testing.T) {
	w := setUp(t)
	w.settle()
	for range 10 {
		w.device(recife, firefox).try(email, "guess")
	}
	if w.after(70 * time.Second); len(w.incidents()) != 1 || w.incidents()[0].Kind != "guessing" {
		t.Fatalf("got %+v", w.incidents())
	}
	w.after(20 * time.Minute)
	w.expect(w.device(singapore, firefox).signIn(), "email_code")
	w.after(4 * time.Minute)
	if found := w.incidents(); len(found) != 1 || found[0].Kind != "takeover" || !has(w.assess(kyiv, chrome).Reasons, "watched") {
		t.Fatalf("got %+v", found)
	}
	w.admin.Do("PUT /risk/incidents/"+w.incidents()[0].ID.String()+"/verdict", object{"verdict": "fine"}).Expect(200)
	if w.latest().Verdict != "fine" || has(w.assess(kyiv, chrome).Reasons, "watched") {
		t.Error("the account is still watched")
	}
}

func TestWasThisYou(t *testing.T) {
	w := setUp(t)
	home, stranger := w.settle(), w.device(recife, firefox+" <visit evil.test>")
	w.expect(stranger.passCode(stranger.signIn()), "done")
	mail := append(w.after(0), w.after(5*time.Minute)...)
	if len(mail) != 1 || len(w.incidents()) != 0 || !strings.Contains(mail[0].Text.Lines[1], "Recife") || strings.Contains(fmt.Sprint(mail), "evil") {
		t.Fatalf("a challenge that was passed gave %+v and %+v", mail, w.incidents())
	}
	_, token, _ := strings.Cut(mail[0].Text.Link, "#")
	anyone := w.Stranger()
	anyone.Do("POST /risk/answers", object{"token": token[1:], "answer": "no"}).ExpectProblem(404, "question_gone")
	if anyone.Do("POST /risk/answers", object{"token": token}).Expect(200).Text("city") != "Recife" || stranger.me().code != 200 {
		t.Fatal("opening the link did not show the sign-in, or changed something")
	}

	anyone.Do("POST /risk/answers", object{"token": token, "answer": "no"}).Expect(200)
	if home.me().code != 401 || stranger.me().code != 401 || w.latest().Verdict != "fraud" || w.incidents()[0].Kind != "reported" {
		t.Errorf("after a no: %+v, %+v", w.latest(), w.incidents())
	}
	if w.expect(stranger.signIn(), "email_code"); w.latest().Facts.KnownDevice || w.latest().Facts.KnownAddress || !has(w.latest().Reasons, "new_country") {
		t.Errorf("the stranger is still familiar: %+v", w.latest())
	}
	w.expect(home.signIn(), "done")
	if anyone.Do("POST /risk/answers", object{"token": token, "answer": "no"}).Expect(200); home.me().code != 200 {
		t.Error("the link signed its user out a second time")
	}
	w.bed.Advance(73 * time.Hour)
	anyone.Do("POST /risk/answers", object{"token": token}).ExpectProblem(404, "question_gone")
}

func TestHistoryIsKeptForItsRetentionAndIsExportedAndErased(t *testing.T) {
	w := setUp(t)
	home := w.settle()
	w.configure(object{"retention_days": 2})
	w.after(time.Minute)
	if err := w.bed.Upkeep(t.Context()); err != nil || len(w.decisions("")) != 2 {
		t.Fatalf("%v: %d of 3 decisions are left", err, len(w.decisions("")))
	}
	w.device(recife, firefox).try(email, "guess")
	w.device(recife, firefox).signIn()
	w.after(4 * time.Minute)

	w.expect(home.takeTokens(), "done")
	w.admin.Do("DELETE /users/"+w.user+"/watch", nil).Expect(204)
	export := w.Stranger().Do("GET /me/export", nil, "Authorization", "Bearer "+home.token, "User-Agent", chrome).Expect(200)
	files, _ := zip.NewReader(bytes.NewReader(export.Body), int64(len(export.Body)))
	for name, want := range map[string]string{"sign-in-history.json": recife, "profile.json": "Kyiv", "flags.json": "takeover"} {
		if text, err := fs.ReadFile(files, "risk/"+name); !bytes.Contains(text, []byte(want)) {
			t.Errorf("%s has no %s: %s %v", name, want, text, err)
		}
	}

	w.bed.Freshen(w.Slug, w.As(app.Admin).ID)
	w.admin.Do("DELETE /users/"+w.user+"/data", nil).Expect(204)
	dump := w.bed.Dump(w.Slug)
	dump = dump[strings.Index(dump, "oselia_risk_"):strings.Index(dump, "oselia_roles")]
	for _, trace := range []string{w.user, kyiv, recife, "Chrome", ",-"} {
		if strings.Contains(dump, trace) {
			t.Errorf("%s is left in %s", trace, dump)
		}
	}
}
