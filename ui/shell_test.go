package ui

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

const listedPages = `[
	{"path": "/sign-in", "public": true, "data": ["/auth/offer"], "scripts": ["sign-in.js"], "uk": ["sign-in.uk.js"]},
	{"path": "/", "scripts": ["home.js"]},
	{"path": "/notes", "data": ["/notes?limit=5"], "scripts": ["notes.js"], "uk": ["notes.uk.js"]},
	{"path": "/notes/$id", "data": ["/notes/$id"], "scripts": ["note.js"]},
	{"path": "/notes/new", "scripts": ["new.js"]},
	{"path": "/computed/$"}]`

// signedInAs answers /me with that body, or with 401 if there is none, and any other path with an empty object.
func signedInAs(me string) func(string) (int, []byte) {
	return func(path string) (int, []byte) {
		switch {
		case path == "/me" && me == "":
			return http.StatusUnauthorized, []byte(`{"code":"unauthenticated"}`)
		case path == "/me":
			return http.StatusOK, []byte(me)
		}
		return http.StatusOK, []byte(`{}`)
	}
}

func visitPage(p *Pages, path string, api func(string) (int, []byte), headers ...string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequestWithContext(context.Background(), http.MethodGet, path, nil)
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	p.ServePage(w, r, http.StatusOK, api)
	return w
}

func allIn(page, pattern string) string {
	var found []string
	for _, groups := range regexp.MustCompile(pattern).FindAllStringSubmatch(page, -1) {
		found = append(found, groups[1])
	}
	return strings.Join(found, " ")
}

func TestAPageComesWithItsScriptsAndFirstReplies(t *testing.T) {
	const (
		ada      = `{"apps":["notes"]}`
		everyone = "/tenant /me"
		frame    = everyone + " /billing/entitlements"
	)
	p := embedded(`["notes"]`)
	for _, c := range []struct {
		path, me, languages string
		status              int
		scripts, replies    string
	}{
		{"/sign-in", "", "", 200, "sign-in.js", everyone + " /auth/offer"},
		{"/sign-in", "", "de, UK-ua;q=0.9, en;q=0.8", 200, "sign-in.js sign-in.uk.js", everyone + " /auth/offer"},
		{"/sign-in", "", "en, uk", 200, "sign-in.js", everyone + " /auth/offer"},
		{"/notes", "", "", 200, "notes.js sign-in.js", everyone + " /auth/offer"},
		{"/notes/", ada, "", 200, "notes.js", frame + " /notes?limit=5"},
		{"/notes", `{"language":"uk"}`, "en", 200, "notes.js notes.uk.js", frame + " /notes?limit=5"},
		{"/notes", `{"language":"en"}`, "uk", 200, "notes.js", frame + " /notes?limit=5"},
		{"/", ada, "", 200, "home.js notes.js", frame + " /notes?limit=5"},
		{"/", `{"apps":["notes"],"checklist":true}`, "", 200, "home.js", frame},
		{"/notes/new", ada, "", 200, "new.js", frame},
		{"/notes/0f-a_1", ada, "", 200, "note.js", frame + " /notes/0f-a_1"},
		{"/notes/..", ada, "", 200, "note.js", frame},
		{"/notes/1%3Fall=true", ada, "", 200, "note.js", frame},
		{"/notes/%3Cscript%3E", ada, "", 200, "note.js", frame},
		{"/computed/any/depth", ada, "", 200, "", frame},
		{"/notes/1/more", ada, "", 404, "", frame},
		{"/nowhere", "", "", 404, "", everyone},
	} {
		w := visitPage(p, c.path, signedInAs(c.me), "Accept-Language", c.languages)
		scripts, replies := allIn(w.Body.String(), `href="/([^"]+)"`), allIn(w.Body.String(), `"path":"([^"]+)"`)
		if w.Code != c.status || scripts != c.scripts || replies != c.replies {
			t.Errorf("%+v: got %d, %q and %q", c, w.Code, scripts, replies)
		}
		if w.Header().Get("Cache-Control") != "no-store" {
			t.Errorf("%s may be cached", c.path)
		}
	}
}

func TestOnlyAVisitThatEndsInAPlainSignInBeginsOne(t *testing.T) {
	p := embedded(`["notes"]`)
	for _, c := range []struct{ path, me, languages, begunIn string }{
		{"/sign-in?next=/notes", "", "", "en"},
		{"/notes", "", "uk", "uk"},
		{"/sign-in?strong=1", "", "", ""},
		{"/sign-in", `{}`, "", ""},
		{"/notes", `{}`, "", ""},
		{"/nowhere", "", "", ""},
	} {
		page := visitPage(p, c.path, signedInAs(c.me), "Accept-Language", c.languages).Body.String()
		if got := allIn(page, `kind: "sign_in".* \|\| "(\w+)"`); got != c.begunIn {
			t.Errorf("%+v: begun in %q", c, got)
		}
	}
}

func TestAFailedReplyIsLeftForThePageToMeet(t *testing.T) {
	for status, body := range map[int]string{0: "", 200: `{"cut":`, 403: `{}`, 500: `{}`} {
		w := visitPage(embedded(`["notes"]`), "/notes", func(string) (int, []byte) { return status, []byte(body) })
		if w.Code != http.StatusOK || !strings.Contains(w.Body.String(), `id="first-replies">[]<`) {
			t.Errorf("after %d %s: got %d %s", status, body, w.Code, w.Body)
		}
	}
}

func TestRepliesStayText(t *testing.T) {
	p := embedded(`["notes"]`)
	pieces := rapid.SampledFrom([]string{"</script>", "</ScRiPt ", "<!--", "<script>", "</head>", "&lt;", "\u2028", `"`, `\`, "ї", "%s", noncePlaceholder})
	rapid.Check(t, func(t *rapid.T) {
		name := strings.Join(rapid.SliceOf(pieces).Draw(t, "name"), "")
		// The API need not escape what only HTML minds.
		var me strings.Builder
		encoder := json.NewEncoder(&me)
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(map[string]string{"name": name}); err != nil {
			t.Fatal(err)
		}
		page := visitPage(p, "/notes", signedInAs(me.String())).Body.String()
		_, block, _ := strings.Cut(page, `<script type="application/json" id="first-replies">`)
		block, _, _ = strings.Cut(block, "<")
		var replies []struct{ Body struct{ Name string } }
		if err := json.Unmarshal([]byte(block), &replies); err != nil || replies[1].Body.Name != name {
			t.Fatalf("%q did not come through whole (%v): %s", name, err, page)
		}
	})
}

func TestAUsersPageIsNotCompressedForAnotherSite(t *testing.T) {
	p := embedded(`["notes"]`)
	for _, c := range []struct {
		me, from   string
		compressed bool
	}{
		{"", "cross-site", true}, {"{}", "none", true}, {"{}", "same-origin", true},
		{"{}", "same-site", false}, {"{}", "cross-site", false}, {"{}", "", false},
	} {
		w := visitPage(p, "/notes", signedInAs(c.me), "Accept-Encoding", "gzip, br", "Sec-Fetch-Site", c.from)
		if compressed := w.Header().Get("Content-Encoding") == "gzip"; compressed != c.compressed {
			t.Fatalf("%+v: got %v", c, w.Header())
		}
		var body io.Reader = w.Body
		if c.compressed {
			var err error
			if body, err = gzip.NewReader(body); err != nil {
				t.Fatal(err)
			}
		}
		if page, err := io.ReadAll(body); err != nil || !strings.Contains(string(page), "</script></head><meta") {
			t.Errorf("%+v: got %q, %v", c, page, err)
		}
	}
}

func TestAPageIsNotCompressedIfOnlyItsDataShowsAUser(t *testing.T) {
	slowToKnow := func(path string) (int, []byte) {
		if path == "/me" {
			return 0, nil
		}
		return http.StatusOK, []byte(`{}`)
	}
	w := visitPage(embedded(`["notes"]`), "/notes", slowToKnow, "Accept-Encoding", "gzip", "Sec-Fetch-Site", "cross-site")
	if w.Header().Get("Content-Encoding") != "" {
		t.Errorf("got %v", w.Header())
	}
}
