package chat

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"mime"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
)

const day = 24 * time.Hour

func TestNoUploadCanRun(t *testing.T) {
	tm := newTeam(t, object{"name": "general"})
	for _, file := range []struct{ name, content, wantName, wantType string }{
		{"page.html", "<!doctype html><script>alert(1)</script>", "page.html", "application/octet-stream"},
		{"logo.png", `<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>`, "logo.png", "application/octet-stream"},
		{`C:\Фото\літо "1".svg`, "\x89PNG\r\n\x1a\n" + strings.Repeat("0123456789", 60_000), `літо "1".svg`, "image/png"},
		{"../\u202egnp.exe\r\n", "MZ", "gnp.exe", "application/octet-stream"},
		{"..", "x", "file", "application/octet-stream"},
	} {
		id := tm.upload(tm.ann, file.name, []byte(file.content)).Expect(201).Text("id")
		got := tm.ann.Do("GET "+tm.path+"/files/"+id, nil).Expect(200)
		disposition, params, _ := mime.ParseMediaType(got.Header.Get("Content-Disposition"))
		expect(t, file.wantName, []string{disposition, params["filename"], got.Header.Get("Content-Type"), got.Header.Get("X-Content-Type-Options")},
			"attachment", file.wantName, file.wantType, "nosniff")
		if string(got.Body) != file.content || !strings.Contains(got.Header.Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("%s came back changed, or with no policy", file.wantName)
		}
	}
	tm.upload(tm.ann, "empty", []byte{}).Expect(422)
	tm.upload(tm.ann, "huge", make([]byte, 25<<20+1)).Expect(413)
}

func TestFilesCountAgainstStorageUntilTheyGo(t *testing.T) {
	tm := newTeam(t, object{"name": "general"})
	tm.Limit("storage", 1000)
	upload := func(size int) *apptest.Reply { return tm.upload(tm.bob, "a.bin", make([]byte, size)) }
	sent, discarded := upload(500).Text("id"), upload(300).Text("id")
	upload(200).Expect(201)
	upload(1).ExpectProblem(402, "subscription_required")

	tm.ann.Do("GET "+tm.path+"/files/"+sent, nil).Expect(404)
	tm.post(tm.ann, object{"file_ids": []string{sent}}).ExpectProblem(422, "unknown_file")
	message := decode[Message](tm.post(tm.bob, object{"file_ids": []string{sent}}).Expect(201))
	tm.post(tm.bob, object{"file_ids": []string{sent}}).ExpectProblem(422, "unknown_file")
	tm.bob.Do("DELETE "+tm.path+"/files/"+sent, nil).ExpectProblem(409, "file_sent")
	tm.bob.Do("DELETE "+tm.path+"/files/"+discarded, nil).Expect(204)
	used := []int64{tm.Used("storage")}
	tm.Server().Advance(day)
	tm.RunJobs()
	used = append(used, tm.Used("storage"))
	tm.ann.Do("GET "+tm.path+"/files/"+sent, nil).Expect(200)
	tm.manager.Do("DELETE "+tm.of(message), nil).Expect(204)
	tm.ann.Do("GET "+tm.path+"/files/"+sent, nil).Expect(404)
	expect(t, "used", append(used, tm.Used("storage"), tm.bob.Used("storage")), 700, 500, 0, 0)
}

func TestRetentionRemovesTheOldAndLeavesNoGap(t *testing.T) {
	tm := newTeam(t, object{"name": "general"})
	file := tm.upload(tm.ann, "a.txt", []byte("a")).Text("id")
	old := decode[Message](tm.post(tm.ann, object{"text": "old " + app.Mention(tm.manager.ID), "file_ids": []string{file}}))
	tm.bob.Do("PUT "+tm.of(old)+"/reaction", object{"emoji": "👍"}).Expect(200)
	root := tm.say(tm.ann, "old root")
	tm.Server().Advance(20 * day)
	tm.reply(tm.bob, root, "recent reply")
	brief := tm.at(tm.ann.Do("POST /chat/rooms", object{"name": "brief"}))
	brief.say(tm.ann, "brief")
	tm.ann.Do("PATCH "+brief.path, object{"retention_days": 1}).Expect(403)
	tm.admin.Do("PATCH "+brief.path, object{"retention_days": 1}).Expect(200)
	tm.admin.Do("PUT /chat/settings", object{"retention_days": 30}).Expect(200)
	tm.RunJobs()
	expect(t, "within the limits", append(tm.said(""), brief.said("")...), old.Text, "old root", "recent reply", "brief")

	tm.Server().Advance(15 * day)
	tm.RunJobs()
	expect(t, "past them", append(tm.said(""), brief.said("")...), "recent reply")
	expect(t, "events", convert(tm.events(), func(e Event) string { return e.Type }), "expired", "expired", "expired", "message", "message", "reset")
	expect(t, "traces", append(tm.found(tm.ann, "old"), tm.bell(tm.manager)...))
	expect(t, "storage", []int64{tm.Used("storage")}, 0)

	tm.Server().Advance(20 * day)
	tm.RunJobs()
	expect(t, "in the end", tm.ann.Do("GET "+tm.path+"/messages", nil).Texts("items.*.seq"))
	tm.admin.Do("PUT /chat/settings", object{"retention_days": 0}).Expect(200)
	tm.admin.Do("PATCH "+brief.path, object{"retention_days": 0}).Expect(200)
	tm.Server().Advance(day)
	tm.RunJobs()
	if tm.Server().Advance(day); tm.RunJobs() != 0 {
		t.Error("jobs go on with no limit to enforce")
	}
}

var stamps = regexp.MustCompile(`(?m)^\[\d{4}-\d\d-\d\d \d\d:\d\d:\d\dZ\] `)

func TestLogsAndErasure(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	logging := New()
	if err := logging.Set("chat-log-dir", dir); err != nil {
		t.Fatal(err)
	}
	tm := teamOf(t, apptest.New(t, logging).Tenant(apptest.Row), object{"name": "../general"})
	path := filepath.Join(dir, tm.Slug, tm.room.ID.String()+".log")
	expectFile := func(lines ...string) {
		t.Helper()
		tm.RunJobs()
		text, _ := os.ReadFile(path)
		expect(t, "the file", strings.Split(stamps.ReplaceAllString(string(text), "@ "), "\n"), append(append([]string{"# ../general", "@ * member3 created the room"}, lines...), "")...)
	}
	file := tm.upload(tm.bob, "cv.txt", []byte("mine")).Text("id")
	root := decode[Message](tm.post(tm.bob, object{"text": "Привіт\n[2030-01-01 00:00:00Z] <admin1> \x1bforged", "file_ids": []string{file}}))
	answer := tm.reply(tm.ann, root, "hi "+app.Mention(tm.bob.ID))
	tm.bob.Do("PUT "+tm.of(answer)+"/reaction", object{"emoji": "👍"}).Expect(200)
	lines := []string{"@ <member4> Привіт", "    [2030-01-01 00:00:00Z] <admin1>  forged [file: cv.txt]", "@ (reply) <member3> hi @member4"}
	expectFile(lines...)
	if written, _ := os.ReadFile(path); !bytes.Equal(written, tm.bob.Do("GET "+tm.path+"/log", nil).Expect(200).Body) {
		t.Error("the download is not the file")
	}
	var authors []string
	for line := range bytes.Lines(tm.bob.Do("GET "+tm.path+"/log?format=jsonl", nil).Expect(200).Body) {
		var entry logEntry
		if err := json.Unmarshal(line, &entry); err != nil {
			t.Fatal(err)
		}
		authors = append(authors, entry.Author)
	}
	expect(t, "JSON Lines", authors, "member3", "member4", "member3")

	typo := tm.say(tm.ann, "thw")
	expectFile(append(lines, "@ <member3> thw")...)
	tm.ann.Do("PATCH "+tm.of(typo), object{"text": "the"}).Expect(200)
	expectFile(append(lines, "@ <member3> thw", "@ (edit) <member3> the")...)
	tm.ann.Do("DELETE "+tm.of(typo), nil).Expect(204)
	expectFile(lines...)
	_ = os.Remove(path)
	tm.say(tm.ann, "after a rotation")
	expectFile(append(lines, "@ <member3> after a rotation")...)

	exported := tm.bob.Do("GET /me/export", nil).Expect(200).Body
	archive, err := zip.NewReader(bytes.NewReader(exported), int64(len(exported)))
	if err != nil || !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "chat/files/"+file+"-cv.txt" && f.UncompressedSize64 == 4 }) {
		t.Errorf("the export lacks their file: %v", err)
	}
	tm.admin.Do("DELETE /users/"+tm.bob.ID.String()+"/data", nil).Expect(204)
	expectFile("@ (reply) <member3> hi @Former member", "@ <member3> after a rotation")
	left := tm.ann.Do("GET "+tm.path+"/messages", nil)
	expect(t, "traces", slices.Concat(tm.found(tm.ann, "привіт"), left.Texts("items.*.reactions"), left.Texts("items.*.files")))
	expect(t, "their place", []string{left.Text("items.1.author_id"), left.Text("items.1.reply_count")}, "null", "1")

	tm.ann.Do("DELETE "+tm.path, nil).ExpectProblem(403, "not_moderator")
	tm.manager.Do("DELETE "+tm.path, nil).Expect(204)
	tm.ann.Do("GET "+tm.path, nil).Expect(404)
	expect(t, "a deleted room", tm.found(tm.ann, "rotation"))
	tm.RunJobs()
	if _, err := os.Stat(path); !os.IsNotExist(err) || tm.Used("storage") != 0 {
		t.Errorf("a deleted room leaves its log or its files: %v", err)
	}
}
