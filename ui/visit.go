package ui

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
)

// frameData is what the frame of every signed-in page reads, and may draw above the page.
var frameData = []string{"/billing/entitlements"}

// visit is what one request for a page is sent beside the shell.
type visit struct {
	// user is nil unless the visitor is known to be signed in.
	user *user
	// stranger is true if the visitor is known not to be.
	stranger bool
	// signsIn is true if the visit will begin a plain sign-in.
	signsIn  bool
	language string
	scripts  []string
	replies  []reply
	// data is still to be read.
	data []string
}

type user struct {
	Language string   `json:"language"`
	Apps     []string `json:"apps"`
	// Checklist keeps the home page from leading to the first app.
	Checklist bool `json:"checklist"`
}

// plan foresees the page that the shell will end on. A wrong guess costs only time.
func (b *bundle) plan(r *http.Request, api func(string) (int, []byte)) visit {
	v := visit{replies: readAll(api, "/tenant", "/me"), language: "en"}
	for _, reply := range v.replies {
		if reply.Path == "/me" && reply.Status == http.StatusOK {
			v.user = &user{}
			_ = json.Unmarshal(reply.Body, v.user) // it holds only hints
		}
		v.stranger = v.stranger || reply.Status == http.StatusUnauthorized
	}

	asked, found := b.pageAt(r.URL.Path)
	last := asked
	switch {
	case !found, asked.Public:
	case v.stranger:
		last, _ = b.pageAt("/sign-in")
	case v.user != nil && asked.Path == "/" && !v.user.Checklist && len(v.user.Apps) > 0:
		last, _ = b.pageAt("/" + v.user.Apps[0])
	}
	v.scripts, v.data = slices.Concat(asked.Scripts, last.Scripts), last.Data
	if v.user != nil && !last.Public {
		v.data = slices.Concat(frameData, v.data)
	}
	v.signsIn = v.stranger && last.Path == "/sign-in" && !r.URL.Query().Has("strong")
	if readsUkrainian(r, v.user) {
		v.language = "uk"
		v.scripts = slices.Concat(v.scripts, asked.Ukrainian, last.Ukrainian)
	}
	slices.Sort(v.scripts)
	v.scripts = slices.Compact(v.scripts)
	return v
}

func readsUkrainian(r *http.Request, u *user) bool {
	if u != nil && u.Language != "" {
		return u.Language == "uk"
	}
	for offer := range strings.SplitSeq(strings.ToLower(r.Header.Get("Accept-Language")), ",") {
		if offer = strings.TrimSpace(offer); strings.HasPrefix(offer, "uk") || strings.HasPrefix(offer, "en") {
			return strings.HasPrefix(offer, "uk")
		}
	}
	return false
}
