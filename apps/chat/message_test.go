package chat

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
)

func TestEveryMemberEndsWithTheSameOrderAndARetryAddsNothing(t *testing.T) {
	t.Parallel()
	apptest.New(t, New()).EachTier(func(t *testing.T, tenant *apptest.Tenant) {
		tm := teamOf(t, tenant, object{"name": "general"})
		sockets := []*apptest.Socket{tm.ann.Connect(), tm.bob.Connect()}
		const count = 20
		var acknowledged [count][3]Message
		var group sync.WaitGroup
		for i := range count {
			for attempt := range acknowledged[i] {
				// The two authors use the same client ids, which are each one's own.
				author, body := []*apptest.Client{tm.ann, tm.bob}[i%2], object{"text": fmt.Sprint("message ", i), "client_id": fmt.Sprint(i / 2)}
				group.Go(func() { acknowledged[i][attempt] = decode[Message](tm.post(author, body)) })
			}
		}
		group.Wait()

		want := make([]string, count)
		for _, replies := range acknowledged {
			if m := replies[0]; m.ID != replies[1].ID || m.ID != replies[2].ID || m.Seq < 2 || m.Seq > count+1 || want[m.Seq-2] != "" {
				t.Fatalf("three sends of one message got %+v", replies)
			}
			want[replies[0].Seq-2] = replies[0].Text
		}
		expect(t, "stored", tm.said("after_seq=0"), want...)
		for _, socket := range sockets {
			live := make([]string, count)
			for range count {
				var event Event
				socket.Next("chat.events", &event)
				live[event.Seq-2] = event.Text
			}
			expect(t, "live", live, want...)
		}

		tm.ann.Do("PATCH "+tm.path, object{"archived": true}).Expect(200)
		if again := decode[Message](tm.post(tm.ann, object{"text": "other", "client_id": "0"}).Expect(201)); again.ID != acknowledged[0][0].ID {
			t.Errorf("a late retry got %+v", again)
		}
		tm.post(tm.ann, object{"text": "new"}).ExpectProblem(409, "room_archived")
	})
}

func TestEmptyAndOversizedMessagesAreRefused(t *testing.T) {
	tm := newTeam(t, object{"name": "general"})
	for _, body := range []object{{}, {"text": ""}, {"text": " \r\n\t"}, {"text": "\u200b\u2060\u3164\u2800"}, {"text": strings.Repeat("я", 10_001)}} {
		if reply := tm.post(tm.ann, body).Expect(422); reply.Text("errors.0.field") != "text" {
			t.Errorf("the refusal names no field: %s", reply)
		}
	}
	longest, markup := strings.Repeat("😀", 10_000), "<script>alert(1)</script>\r\n& more"
	m := tm.say(tm.ann, longest)
	tm.say(tm.ann, markup)
	tm.ann.Do("PATCH "+tm.of(m), object{"text": " "}).ExpectProblem(422, "empty_message")
	expect(t, "stored", tm.said(""), longest, "<script>alert(1)</script>\n& more")
}

func TestHistoryPagesBothWays(t *testing.T) {
	tm := newTeam(t, object{"name": "general"})
	root := tm.say(tm.ann, "a")
	first := tm.reply(tm.bob, root, "a1")
	tm.say(tm.ann, "b")
	tm.reply(tm.ann, first, "a2")
	last := tm.say(tm.bob, "c")

	expect(t, "everything", tm.said("after_seq=2"), "a1", "b", "a2", "c")
	expect(t, "the room", tm.said(fmt.Sprint("replies=false&sort=-seq&before_seq=", last.Seq)), "b", "a")
	expect(t, "the thread", tm.said("thread_id="+root.ID.String()), "a1", "a2")
	for sort, want := range map[string][]string{"seq": {"1", "2", "3", "4", "5", "6"}, "-seq": {"6", "5", "4", "3", "2", "1"}} {
		var got []string
		for cursor, more := "", true; more; more = cursor != "" {
			page := tm.ann.Do("GET "+tm.path+"/messages?limit=4&sort="+sort+"&cursor="+cursor, nil).Expect(200)
			got, cursor = append(got, page.Texts("items.*.seq")...), page.Text("next_cursor")
		}
		expect(t, sort, got, want...)
	}

	elsewhere := tm.at(tm.ann.Do("POST /chat/rooms", object{"name": "other"}))
	elsewhere.post(tm.ann, object{"text": "x", "thread_id": root.ID}).ExpectProblem(422, "unknown_thread")
	tm.ann.Do("GET "+elsewhere.path+"/messages?thread_id="+root.ID.String(), nil).Expect(404)
	tm.ann.Do("GET "+elsewhere.of(root), nil).Expect(404)
}

func TestEveryChangeIsAnEventAndADeletionLeavesNoText(t *testing.T) {
	tm := newTeam(t, object{"name": "general"})
	socket := tm.bob.Connect()
	root := tm.say(tm.ann, "first wording")
	answer := tm.reply(tm.bob, root, "regrettable "+app.Mention(tm.manager.ID))
	tm.ann.Do("PATCH "+tm.of(root), object{"text": "second wording"}).Expect(200)
	for _, emoji := range []string{"❤️", "❤"} {
		tm.bob.Do("PUT "+tm.of(root)+"/reaction", object{"emoji": emoji}).Expect(200)
	}
	reacted := tm.ann.Do("PUT "+tm.of(root)+"/reaction", object{"emoji": "❤"}).Expect(200)
	expect(t, "reactions", reacted.Texts("reactions.*.user_ids.*"), tm.bob.ID.String(), tm.ann.ID.String())
	tm.bob.Do("PUT "+tm.of(root)+"/reaction", object{"emoji": "❤️", "on": false}).Expect(200)
	tm.bob.Do("PUT "+tm.of(root)+"/reaction", object{"emoji": "<b>"}).ExpectProblem(422, "not_an_emoji")
	tm.manager.Do("PATCH "+tm.of(root), object{"text": "forged"}).ExpectProblem(403, "not_your_message")
	tm.bob.Do("DELETE "+tm.of(root), nil).ExpectProblem(403, "not_your_message")
	expect(t, "the mention", tm.bell(tm.manager), "chat.mention")
	tm.bob.Do("DELETE "+tm.of(answer), nil).Expect(204)
	tm.bob.Do("PATCH "+tm.of(answer), object{"text": "back"}).ExpectProblem(409, "message_deleted")

	events := tm.events()[1:]
	expect(t, "types", convert(events, func(e Event) string { return e.Type }), "message", "message", "edited", "reaction", "reaction", "reaction", "deleted")
	for _, stored := range events {
		var live Event
		if socket.Next("chat.events", &live); live.Seq != stored.Seq || live.Type != stored.Type || live.MessageSeq != stored.MessageSeq {
			t.Errorf("live %+v, stored %+v", live, stored)
		}
		if strings.Contains(stored.Text, "regrettable") || strings.Contains(stored.Text, "first") || stored.ThreadSize+stored.ReplyCount != 0 {
			t.Errorf("an event keeps the past: %+v", stored)
		}
	}
	expect(t, "old words", slices.Concat(tm.found(tm.ann, "regrettable"), tm.found(tm.ann, "first"), tm.bell(tm.manager), tm.bell(tm.ann)))
	expect(t, "new words", tm.found(tm.ann, "second"), "second wording")
}

func TestWhatIsAnEmoji(t *testing.T) {
	for _, emoji := range strings.Fields("👍 👍🏽 ❤️ 👨‍👩‍👧 🇺🇦 1️⃣ ‼️ 🫡 ↔️ 🏴󠁧󠁢󠁳󠁣󠁴󠁿") {
		if !isEmoji(emoji) {
			t.Errorf("%q is refused", emoji)
		}
	}
	for _, text := range []string{"a", "+1", " ", "\u200d", "я", "👍 👍", "\u202e👍", "a\u20e3", "\u2800"} {
		if isEmoji(text) {
			t.Errorf("%q is taken", text)
		}
	}
}

func TestUnreadCountsAreSharedBetweenDevices(t *testing.T) {
	tm := newTeam(t, object{"name": "general"})
	phone := tm.bob.Connect()
	first := tm.say(tm.ann, "one")
	tm.reply(tm.ann, first, "in a thread")
	tm.say(tm.ann, "two, "+app.Mention(tm.bob.ID))
	last := tm.say(tm.ann, "@room three, but not `@room`")
	unread := func(as *apptest.Client) []int32 { return []int32{tm.seenBy(as).Unread, tm.seenBy(as).Mentions} }
	expect(t, "the reader", unread(tm.bob), 3, 2)
	expect(t, "the author", unread(tm.ann), 0, 0)
	expect(t, "the bell", tm.bell(tm.bob), "chat.mention", "chat.mention", "chat.invited")

	tm.bob.Do("PUT "+tm.path+"/read", object{"seq": first.Seq}).Expect(200)
	var event roomEvent
	if phone.Next("chat.rooms", &event); *event.Reading != (Reading{HeadSeq: last.Seq, ReadSeq: first.Seq, Unread: 2, Mentions: 2}) {
		t.Errorf("the other device got %+v", event.Reading)
	}
	tm.bob.Do("PUT "+tm.path+"/read", object{"seq": 1_000_000}).Expect(200)
	tm.bob.Do("PUT "+tm.path+"/read", object{"seq": 1}).Expect(200)
	expect(t, "after reading", tm.bell(tm.bob))

	tm.bob.Do("PUT "+tm.path+"/quiet", object{"quiet": true}).Expect(204)
	tm.say(tm.ann, "@room four")
	expect(t, "a quiet room", unread(tm.bob), 1, 0)
	expect(t, "its bell", tm.bell(tm.bob))
}

func TestThreadsAndDirectMessagesNotify(t *testing.T) {
	tm := newTeam(t, object{"name": "general"})
	root := tm.say(tm.ann, "question")
	tm.reply(tm.manager, root, "answer")
	tm.reply(tm.admin, root, "another, "+app.Mention(tm.ann.ID))
	expect(t, "the asker", tm.bell(tm.ann), "chat.mention", "chat.reply")
	expect(t, "one who replied", tm.bell(tm.manager), "chat.reply")
	tm.ann.Do("PUT "+tm.path+"/read", object{"seq": 0, "thread_id": root.ID}).Expect(200)

	dm := tm.at(tm.bob.Do("POST /chat/direct", object{"user_ids": []app.ID{tm.ann.ID}}).Expect(200))
	expect(t, "before a word", tm.ann.Do("GET /chat/rooms?joined=true", nil).Texts("items.*.kind"), "public")
	dm.say(tm.bob, "hello")
	dm.say(tm.bob, "again")
	expect(t, "a conversation rings once", tm.bell(tm.ann), "chat.direct")
	if same := tm.at(tm.ann.Do("POST /chat/direct", object{"user_ids": []app.ID{tm.bob.ID, tm.ann.ID}})); same.room.ID != dm.room.ID || same.room.Unread != 2 {
		t.Errorf("the other side got %+v", same.room)
	}
	tm.bob.Do("PUT "+dm.member(tm.admin), nil).ExpectProblem(409, "direct_room")
	tm.admin.Do("GET "+dm.path+"/messages", nil).Expect(404)
}

func TestSearchKnowsBothLanguages(t *testing.T) {
	tm := newTeam(t, object{"name": "general"})
	english, ukrainian := "We deployed the Reports", "Надсилаю ЗВІТИ про помилки"
	tm.say(tm.ann, english)
	tm.say(tm.ann, ukrainian)
	tm.say(tm.ann, "one more report")
	expect(t, "forms", tm.found(tm.bob, "report deploying"), english)
	expect(t, "newest first", tm.found(tm.bob, "reports"), "one more report", english)
	expect(t, "nothing to look for", slices.Concat(tm.found(tm.bob, ""), tm.found(tm.bob, "%_' &"), tm.found(tm.bob, "report звіт")))
	expect(t, "what matched", tm.bob.Do("GET /chat/search?q=звіту+помилок", nil).Texts("items.*.words.*"), "ЗВІТИ", "помилки")
	cursor := tm.bob.Do("GET /chat/search?q=report&limit=1", nil).Text("next_cursor")
	expect(t, "the next page", tm.bob.Do("GET /chat/search?q=report&cursor="+cursor, nil).Texts("items.*.text"), english)
}

func TestPastedCodeKeepsItsIndent(t *testing.T) {
	tm := newTeam(t, object{"name": "code"})
	for typed, want := range map[string]string{"\r\n    if x:\r\n        y()\n": "    if x:\n        y()", " \n  hello ": "hello"} {
		if got := tm.say(tm.ann, typed).Text; got != want {
			t.Errorf("%q is stored as %q", typed, got)
		}
	}
}

func TestAnEditReachesTheBell(t *testing.T) {
	tm := newTeam(t, object{"name": "general"})
	sent := tm.say(tm.ann, "hunter2 "+app.Mention(tm.bob.ID))
	tm.ann.Do("PATCH "+tm.of(sent), object{"text": "removed " + app.Mention(tm.bob.ID)}).Expect(200)
	if bell := string(tm.bob.Do("GET /notifications", nil).Body); strings.Contains(bell, "hunter2") || strings.Count(bell, "removed") != 1 {
		t.Error(bell)
	}
}
