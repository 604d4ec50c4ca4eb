package chat

import (
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
)

func TestARoomsLifeIsToldInSystemMessages(t *testing.T) {
	tm := newTeam(t, object{"name": " #Загальна  кімната "})
	carol := tm.NewUser(app.Member)
	tm.manager.Do("PUT "+tm.member(tm.manager), nil).Expect(204)
	tm.manager.Do("PUT "+tm.member(tm.manager), nil).Expect(204)
	tm.bob.Do("PUT "+tm.member(carol), nil).Expect(204)
	tm.bob.Do("DELETE "+tm.member(carol), nil).ExpectProblem(403, "not_room_manager")
	tm.ann.Do("DELETE "+tm.member(carol), nil).Expect(204)
	tm.bob.Do("DELETE "+tm.member(tm.bob), nil).Expect(204)
	tm.say(tm.admin, "saying something joins")
	tm.bob.Do("PATCH "+tm.path, object{"name": "mine"}).ExpectProblem(403, "not_room_manager")
	tm.ann.Do("PATCH "+tm.path, object{"name": "new", "topic": "{author}", "archived": true}).Expect(200)
	tm.bob.Do("PUT "+tm.member(tm.bob), nil).ExpectProblem(409, "room_archived")
	expect(t, "without archived", tm.bob.Do("GET /chat/rooms?archived=false", nil).Texts("items.*.name"))
	tm.manager.Do("PATCH "+tm.path, object{"archived": false}).Expect(200)

	list := tm.bob.Do("GET "+tm.path+"/messages", nil)
	expect(t, "notices", list.Texts("items.*.notice.type"), "created", "joined", "invited", "removed", "left", "joined", "renamed", "topic", "archived", "restored")
	expect(t, "texts", []string{tm.room.Name, list.Text("items.2.kind"), list.Text("items.2.text"), list.Text("items.8.text")},
		"Загальна кімната", "system", app.Mention(tm.bob.ID)+" added "+app.Mention(carol.ID), app.Mention(tm.ann.ID)+" set the topic: {author}")
	expect(t, "members", tm.bob.Do("GET "+tm.path+"/members", nil).Texts("items.*.name"), "admin1", "manager2", "member3")
	expect(t, "the audit log", tm.Audited(), "room.created", "room.member_added", "room.member_removed", "room.updated", "room.updated")
	tm.ann.Do("POST /chat/rooms", object{"name": "#"}).Expect(422)
}

func TestAPrivateRoomLeaksNothing(t *testing.T) {
	tm := newTeam(t, object{"name": "skunkworks", "topic": "skunk", "private": true})
	outsiders := []*apptest.Client{tm.admin, tm.bob}
	sockets := []*apptest.Socket{tm.admin.Connect(), tm.bob.Connect()}
	file := tm.upload(tm.ann, "plan.txt", []byte("plan")).Expect(201).Text("id")
	before := decode[Message](tm.post(tm.ann, object{"text": "earlier " + app.Mention(tm.bob.ID), "file_ids": []string{file}}).Expect(201))
	tm.bob.Do("GET "+tm.path+"/files/"+file, nil).Expect(200)
	expect(t, "a member's search", tm.found(tm.bob, "plan"), before.Text)

	tm.ann.Do("DELETE "+tm.member(tm.bob), nil).Expect(204)
	tm.ann.Do("POST "+tm.path+"/typing", nil).Expect(204)
	tm.say(tm.ann, "skunk @room "+app.Mention(tm.bob.ID)+app.Mention(tm.admin.ID))
	tm.reply(tm.ann, before, "skunk")
	tm.ann.Do("PATCH "+tm.of(before), object{"text": "skunk"}).Expect(200)
	open := tm.at(tm.ann.Do("POST /chat/direct", object{"user_ids": []app.ID{tm.admin.ID, tm.bob.ID}}))
	open.say(tm.ann, "last")

	for i, outsider := range outsiders {
		var seqs []int64
		for event := (Event{}); event.Text != "last"; {
			if sockets[i].Next("chat.events", &event); event.RoomID == tm.room.ID {
				seqs = append(seqs, event.Seq)
			}
		}
		expect(t, "live events", seqs, []int64{before.Seq}[:i]...)
		for _, event := range sockets[i].Rest() {
			if event.Channel == "chat.typing" {
				t.Error("an outsider sees typing")
			}
		}
		for _, path := range []string{"", "/messages", "/events", "/members", "/log", "/restrictions", "/files/" + file, "/messages/" + before.ID.String()} {
			outsider.Do("GET "+tm.path+path, nil).Expect(404)
		}
		outsider.Do("GET "+open.path+"/files/"+file, nil).Expect(404)
		outsider.Do("GET /chat/search?q=skunk&room_id="+tm.room.ID.String(), nil).Expect(404)
		outsider.Do("PUT "+tm.member(outsider), nil).Expect(404)
		outsider.Do("PUT "+tm.of(before)+"/reaction", object{"emoji": "👍"}).Expect(404)
		outsider.Do("POST "+tm.of(before)+"/reports", object{}).Expect(404)
		tm.post(outsider, object{"text": "hello"}).Expect(404)
		expect(t, "notifications", tm.bell(outsider), "chat.direct")
		for _, path := range []string{"/chat/rooms", "/chat/search?q=skunk", "/chat/search?q=plan", "/notifications", "/realtime/online", "/audit"} {
			if body := string(outsider.Do("GET "+path, nil).Body); strings.Contains(body, "skunk") {
				t.Errorf("%s tells: %s", path, body)
			}
		}
	}
	tm.ann.Do("PATCH "+tm.path, object{"private": false}).ExpectProblem(422, "stays_private")
	tm.ann.Do("DELETE "+tm.member(tm.ann), nil).ExpectProblem(409, "last_member")
	tm.ann.Do("PUT "+tm.member(tm.bob), nil).Expect(204)
	tm.ann.Do("DELETE "+tm.member(tm.ann), nil).Expect(204)
	if !tm.seenBy(tm.bob).CanManage {
		t.Error("the room was left with nobody to manage it")
	}
}

func TestTypingAndPresence(t *testing.T) {
	tm := newTeam(t, object{"name": "general"})
	socket := tm.bob.Connect()
	tm.admin.Connect()
	tm.ann.Do("POST "+tm.path+"/typing", nil).Expect(204)
	var event typing
	if socket.Next("chat.typing", &event); event != (typing{RoomID: tm.room.ID, UserID: tm.ann.ID}) {
		t.Errorf("got %+v", event)
	}
	for deadline := time.Now().Add(time.Minute); len(tm.ann.Scope("chat").Online()) < 2 && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
	}
	members := tm.ann.Do("GET "+tm.path+"/members", nil)
	expect(t, "those online first", append(members.Texts("items.*.name"), members.Texts("items.*.online")...), "member4", "member3", "true", "false")
	expect(t, "in the list", tm.ann.Do("GET /chat/rooms", nil).Texts("items.*.online_count"), "1")
}

func TestMutesAndBans(t *testing.T) {
	tm := newTeam(t, object{"name": "general"})
	said, ofBob := tm.say(tm.bob, "noise"), tm.path+"/restrictions/"+tm.bob.ID.String()
	tm.bob.Do("PUT "+tm.path+"/restrictions/"+tm.ann.ID.String(), object{"kind": "muted"}).ExpectProblem(403, "not_room_manager")
	tm.ann.Do("PUT "+ofBob, object{"kind": "muted", "minutes": 10}).Expect(200)
	tm.bob.Do("DELETE "+tm.member(tm.bob), nil).Expect(204)
	tm.bob.Do("PUT "+tm.member(tm.bob), nil).Expect(204)
	for _, refused := range []*apptest.Reply{
		tm.post(tm.bob, object{"text": "more"}), tm.upload(tm.bob, "a", []byte("a")),
		tm.bob.Do("PATCH "+tm.of(said), object{"text": "more"}), tm.bob.Do("PUT "+tm.of(said)+"/reaction", object{"emoji": "👍"}),
	} {
		refused.ExpectProblem(403, "muted")
	}
	tm.Server().Advance(11 * time.Minute)
	tm.say(tm.bob, "back")

	tm.manager.Do("PUT "+ofBob, object{"kind": "banned"}).Expect(200)
	tm.post(tm.bob, object{"text": "more"}).ExpectProblem(403, "banned")
	tm.bob.Do("PUT "+tm.member(tm.bob), nil).ExpectProblem(403, "banned")
	tm.ann.Do("PUT "+tm.member(tm.bob), nil).ExpectProblem(409, "user_banned")
	expect(t, "listed", tm.ann.Do("GET "+tm.path+"/restrictions", nil).Texts("items.*.kind"), "banned")
	tm.manager.Do("DELETE "+ofBob, nil).Expect(204)
	tm.say(tm.bob, "sorry")

	ofOwner := tm.path + "/restrictions/" + tm.ann.ID.String()
	tm.manager.Do("PUT "+ofOwner, object{"kind": "muted"}).Expect(200)
	tm.ann.Do("DELETE "+ofOwner, nil).Expect(403)
}

func TestAReportShowsModeratorsOneMessage(t *testing.T) {
	tm := newTeam(t, object{"name": "skunkworks", "private": true})
	rude := tm.say(tm.ann, "rude")
	report := tm.bob.Do("POST "+tm.of(rude)+"/reports", object{"reason": "It is rude"}).Expect(201).Text("id")
	tm.bob.Do("GET /chat/reports", nil).Expect(403)
	expect(t, "the bell", tm.bell(tm.manager), "chat.reported")
	if list := tm.manager.Do("GET /chat/reports", nil); list.Text("items.0.message.text") != "rude" || strings.Contains(string(list.Body), "skunk") {
		t.Errorf("got %s", list)
	}
	tm.Audited()
	tm.manager.Do("DELETE /chat/reports/"+report+"?delete_message=true", nil).Expect(204)
	expect(t, "what is left", append(tm.said(""), tm.bell(tm.admin)...))
	expect(t, "the audit log", tm.Audited(), "chat_report.closed", "room.message_deleted")
}

func TestTheDemoIsWhole(t *testing.T) {
	tm := newTeam(t, object{"name": "own"})
	member := tm.As(app.Member)
	if err := New().Demo(t.Context(), app.Team{Admin: tm.admin.Scope("chat"), Manager: tm.manager.Scope("chat"), Member: member.Scope("chat")}); err != nil {
		t.Fatal(err)
	}
	rooms := member.Do("GET /chat/rooms?joined=true", nil)
	expect(t, "rooms", rooms.Texts("items.*.name"), "", "engineering", "general")
	if found := tm.found(member, "звіти"); len(found) != 2 || rooms.Text("items.2.mentions") != "1" {
		t.Errorf("found %q in %s", found, rooms)
	}
}
