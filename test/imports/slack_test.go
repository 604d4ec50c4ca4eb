package imports_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/identity"
)

func (w *workspace) nameOf(id app.ID) string {
	return w.admin.Do("GET /users/"+id.String(), nil).Expect(200).Text("name")
}

func (w *workspace) transcript(reader *apptest.Client, room string) (lines []string, messages []chat.Message) {
	w.t.Helper()
	var page chat.Messages
	reader.Do("GET /chat/rooms/"+room+"/messages", nil).Expect(200).Decode(&page)
	for _, m := range page.Items {
		line := app.ReplaceMentions(m.Text, func(id app.ID) string { return "@" + w.nameOf(id) })
		switch {
		case m.Deleted:
			line = fmt.Sprint("deleted, with ", m.ReplyCount)
		case m.Kind == "system":
			line = "* " + line
		default:
			line = w.nameOf(*m.AuthorID) + ": " + line
		}
		if m.ThreadID != nil {
			line = "> " + line
		}
		lines = append(lines, line)
	}
	return lines, page.Items
}

const slackCounts = "messages=13 placeholders=4 reactions=2 rooms=4 users=2"

func TestSlack(t *testing.T) {
	server := newServer(t)
	w := newWorkspace(t, server, apptest.Database)
	r := w.bring("slack", fixture(t, "slack"))
	equal(t, "counts", r.counts(), slackCounts)
	equal(t, "omitted", r.omitted(), "linked_file=1 lost_reaction=1 missing_root=1 other_file=1 slack_admin=1 unlisted_folder=1")
	equal(t, "seats", w.Used("seats"), 2)

	rooms := w.admin.Do("GET /chat/rooms", nil)
	equal(t, "what an outsider sees", fmt.Sprint(rooms.Texts("items.*.name"), rooms.Texts("items.*.archived"), rooms.Texts("items.*.topic")), "[quiet новий-рік] [true false] [ Q&A]")
	room := rooms.Texts("items.*.id")[1]
	lines, messages := w.transcript(w.admin, room)
	equal(t, "the room", strings.Join(lines, "\n"), strings.Join([]string{
		"* @Taras joined",
		"Olena: **Hi** @Taras, see #quiet and [this](https://example.com/?a=1&b=2) 🎉 <@U3> `*x*` @room",
		"CI: Build\npassed",
		"deleted, with 1",
		"> Taras: Under a deleted one",
		"* @Olena pinned a message to this channel.",
		"Taras: [plan.pdf](https://files.example.com/plan.pdf)",
		"Taras: Nice plan",
		"> Taras: Відповідь про звіти",
		"deleted, with 1",
		"> Slackbot: A reply with no root",
	}, "\n"))
	root := messages[1]
	equal(t, "times", root.CreatedAt.UTC().Format(time.RFC3339Nano)+" "+root.EditedAt.UTC().Format(time.TimeOnly), "2023-11-14T22:15:00.0002Z 22:15:50")
	equal(t, "a thread and a reaction", fmt.Sprintf("%d %s %d", root.ReplyCount, root.Reactions[0].Emoji, len(root.Reactions[0].UserIDs)), "1 👍🏻 2")
	taras := *messages[8].AuthorID
	if taras == *messages[4].AuthorID {
		t.Error("two people with one name became one")
	}
	equal(t, "search", w.admin.Do("GET /chat/search?q="+url.QueryEscape("звіт"), nil).Text("items.0.id"), messages[8].ID.String())
	equal(t, "search in private", len(w.admin.Do("GET /chat/search?q=secret", nil).Texts("items.*.id")), 0)
	w.admin.Do("POST /chat/rooms/"+room+"/messages", map[string]any{"text": "And now"}).Expect(201)

	// A user who is here takes over one placeholder, and another becomes a user.
	member := w.As(app.Member)
	member.Do("PATCH /imports/placeholders/"+taras.String(), map[string]any{"email": member.Email}).Expect(403)
	w.admin.Do("PATCH /imports/placeholders/"+taras.String(), map[string]any{"email": member.Email}).Expect(200)
	var second identity.User
	w.admin.Do("PATCH /imports/placeholders/"+messages[4].AuthorID.String(), map[string]any{"email": "taras@example.com"}).Expect(200).Decode(&second)
	equal(t, "the new user", fmt.Sprint(second.ID, second.Status), fmt.Sprint(*messages[4].AuthorID, "active"))
	w.admin.Do("PATCH /imports/placeholders/"+second.ID.String(), map[string]any{"email": member.Email}).Expect(404)
	equal(t, "left to claim", fmt.Sprint(w.admin.Do("GET /imports/placeholders", nil).Texts("items.*.name")), "[CI Slackbot]")
	theirs := member.Do("GET /chat/rooms?joined=true", nil)
	equal(t, "their rooms", fmt.Sprint(theirs.Texts("items.*.kind")), "[direct private public]")
	direct := member.Do("POST /chat/direct", map[string]any{"user_ids": []app.ID{w.user("olena").ID}}).Expect(200)
	equal(t, "unread", direct.Text("unread"), "0")
	_, said := w.transcript(member, direct.Text("id"))
	equal(t, "their message", fmt.Sprint(*said[0].AuthorID, said[0].Text), fmt.Sprint(member.ID, "Just us"))
	if _, messages = w.transcript(member, room); messages[1].Mentions[0] != member.ID || !strings.Contains(messages[1].Text, app.Mention(member.ID)) {
		t.Errorf("the mention is still the placeholder's: %s", messages[1].Text)
	}

	// A later export adds only what is new, also to an old thread.
	w.try("slack", zipped(t, "slack", func(name string) string { return name }, map[string]string{
		"новий-рік/2023-11-20.json": `[{"ts": "1700500000.000000", "thread_ts": "1700000100.000200", "user": "U2", "text": "Late\u0000r"}]`,
	})).Expect(201).Decode(&r)
	equal(t, "a later export", r.counts(), "messages=1")
	_, messages = w.transcript(member, room)
	equal(t, "its reply", fmt.Sprint(messages[1].ReplyCount, *messages[len(messages)-1].AuthorID), fmt.Sprint(2, member.ID))

	fresh := newWorkspace(t, server, apptest.Row)
	for how, rename := range map[string]func(string) string{
		"on a Mac":   func(name string) string { return "Acme export/" + norm.NFD.String(name) },
		"on Windows": func(name string) string { return `a\b\` + strings.ReplaceAll(name, "/", `\`) },
		"unpacked as CP437": func(name string) string {
			name, _ = charmap.CodePage437.NewDecoder().String(name)
			return name
		},
		"with paths that climb": func(name string) string { return "../../" + name },
	} {
		fresh.admin.Do("POST /imports/preview?kind=slack", zipped(t, "slack", rename, map[string]string{"__MACOSX/._users.json": "\x00", ".DS_Store": "\x00"})).Expect(200).Decode(&r)
		equal(t, "zipped "+how, r.counts(), slackCounts)
	}
}
