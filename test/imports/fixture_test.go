// Package imports_test imports each kind of export through the API, with the built-in apps.
package imports_test

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat"
	"github.com/oselia-platform/oselia/apps/projects"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/imports"
	"github.com/oselia-platform/oselia/internal/testbed"
)

const password = "пароль Олени 1"

type workspace struct {
	*apptest.Tenant
	t     *testing.T
	admin *apptest.Client
	bed   *testbed.Bed
}

func newServer(t *testing.T, more ...app.App) *apptest.Server {
	t.Parallel()
	return apptest.New(t, append(more, chat.New(), projects.New())...)
}

func newWorkspace(t *testing.T, server *apptest.Server, tier apptest.Tier) *workspace {
	tenant := server.Tenant(tier)
	return &workspace{tenant, t, tenant.As(app.Admin), testbed.Behind(server.Handler())}
}

// fixture zips a folder.
func fixture(t *testing.T, name string) []byte {
	t.Helper()
	if data, err := os.ReadFile("testdata/" + name); err == nil {
		return data
	}
	return zipped(t, name, func(path string) string { return path }, nil)
}

func zipped(t *testing.T, folder string, rename func(string) string, more map[string]string) []byte {
	t.Helper()
	var out bytes.Buffer
	archive, files := zip.NewWriter(&out), os.DirFS("testdata/"+folder)
	add := func(name string, data []byte) error {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: rename(name), NonUTF8: true, Method: zip.Deflate})
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	}
	must(t, fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(files, path)
		must(t, err)
		return add(path, data)
	}))
	for name, text := range more {
		must(t, add(name, []byte(text)))
	}
	must(t, archive.Close())
	return out.Bytes()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// content is every table but those in which even a failed import leaves a trace.
func (w *workspace) content() string {
	var rows []string
	for table, digest := range w.bed.Rows(w.Slug) {
		if !strings.Contains(table, "audit") && table != "oselia_imports" && table != "oselia_outbox" {
			rows = append(rows, table+" "+digest)
		}
	}
	slices.Sort(rows)
	return strings.Join(rows, "\n")
}

func (w *workspace) try(kind string, file any, options ...string) *apptest.Reply {
	w.t.Helper()
	query := url.Values{"kind": {kind}, "wait": {"true"}}
	for pair := range slices.Chunk(options, 2) {
		query.Set(pair[0], pair[1])
	}
	return w.admin.Do("POST /imports?"+query.Encode(), file)
}

// bring imports a file, and checks what holds for every import: the preview writes nothing
// and tells the truth, no mail is sent, and a second run adds nothing.
func (w *workspace) bring(kind string, file []byte) report {
	w.t.Helper()
	var preview, first, again report
	before := w.content()
	w.admin.Do("POST /imports/preview?kind="+kind, file).Expect(200).Decode(&preview)
	equal(w.t, "after a preview", w.content(), before)

	w.try(kind, file).Expect(201).Decode(&first)
	equal(w.t, "the preview", preview.counts()+preview.omitted(), first.counts()+first.omitted())
	w.RunJobs()
	equal(w.t, "mail", len(w.bed.Delivered(w.Slug)), 0)

	before = w.content()
	w.try(kind, file).Expect(201).Decode(&again)
	equal(w.t, "added again", again.counts(), "")
	equal(w.t, "after a second run", w.content(), before)
	return first
}

type report imports.Import

func (r report) counts() string {
	var parts []string
	for _, c := range r.Counts {
		if c.Added > 0 {
			parts = append(parts, c.What+"="+strconv.Itoa(c.Added))
		}
	}
	slices.Sort(parts)
	return strings.Join(parts, " ")
}

func (r report) omitted() string {
	var parts []string
	for _, o := range r.Omissions {
		parts = append(parts, o.Code+"="+strconv.Itoa(o.Count))
	}
	slices.Sort(parts)
	return strings.Join(parts, " ")
}

func (w *workspace) user(search string) identity.User {
	w.t.Helper()
	var list app.List[identity.User]
	w.admin.Do("GET /users?q="+url.QueryEscape(search), nil).Expect(200).Decode(&list)
	if len(list.Items) != 1 {
		w.t.Fatalf("%d users match %s", len(list.Items), search)
	}
	return list.Items[0]
}

func (w *workspace) step(flow *apptest.Reply, input map[string]string) *apptest.Reply {
	w.t.Helper()
	return w.Stranger().Do("POST /auth/flows/"+flow.Text("id"), map[string]any{"action": "complete", "input": input})
}

func (w *workspace) signIn(identifier, password string) *apptest.Reply {
	w.t.Helper()
	flow := w.Stranger().Do("POST /auth/flows", map[string]any{"kind": "sign_in", "tokens": true}).Expect(201)
	return w.step(flow, map[string]string{"identifier": identifier, "password": password})
}

func (w *workspace) signsIn(identifiers ...string) {
	w.t.Helper()
	for _, identifier := range identifiers {
		equal(w.t, identifier, w.signIn(identifier, password).Expect(200).Text("status"), "done")
	}
}

func (w *workspace) export(kind string) string {
	w.t.Helper()
	return string(w.admin.Do("GET /imports/export?kind="+kind, nil).Expect(200).Body)
}
