package projects

import (
	"slices"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
)

func oneTeam(t *testing.T) *team {
	t.Helper()
	t.Parallel()
	tenant := apptest.New(t, New()).Tenant(apptest.Row)
	tm := &team{Tenant: tenant, t: t, admin: tenant.As(app.Admin), manager: tenant.As(app.Manager), member: tenant.As(app.Member)}
	return tm.newProject(object{"name": "Launch"})
}

func TestABoardIsLiveForThoseWhoCanSeeIt(t *testing.T) {
	tm := oneTeam(t)
	socket, channel := tm.member.Connect(), "projects.board:"+tm.project.ID.String()
	hidden := tm.newProject(object{"name": "Hidden", "private": true})
	if !socket.Listen(channel) || socket.Listen("projects.board:"+hidden.project.ID.String()) {
		t.Fatal("a member must hear the open project, and not the private one")
	}
	task := tm.add(tm.manager, object{"title": "Plan"})
	var event boardEvent
	if socket.Next("projects.board", &event); event.ObjectID != task.ID {
		t.Errorf("got %+v", event)
	}

	tm.manager.Do("PATCH "+tm.path, object{"private": true}).Expect(200)
	tm.add(tm.manager, object{"title": "Secret"})
	for deadline := time.Now().Add(time.Minute); !socket.Dropped(channel); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the subscription goes on")
		}
	}
	if slices.ContainsFunc(socket.Rest(), func(e apptest.Event) bool { return e.Channel == "projects.board" }) {
		t.Error("an event of a private project got through")
	}
}

func TestAssignmentsAndMentionsNotify(t *testing.T) {
	tm := oneTeam(t)
	expect := func(want ...string) {
		t.Helper()
		if got := tm.member.Do("GET /notifications", nil).Texts("items.*.text"); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	mention := object{"text": "Look, " + app.Mention(tm.member.ID)}
	hidden := tm.newProject(object{"name": "Hidden", "private": true})
	tm.manager.Do("POST "+hidden.path+"/tasks/"+hidden.add(tm.manager, object{"title": "Secret"}).ID.String()+"/comments", mention).Expect(201)
	tm.add(tm.member, object{"title": "Own", "assignee_id": tm.member.ID})
	expect()

	task := tm.path + "/tasks/" + tm.add(tm.manager, object{"title": "Plan", "assignee_id": tm.member.ID}).ID.String()
	comment := tm.manager.Do("POST "+task+"/comments", mention).Expect(201).Text("id")
	expect("manager2 mentioned you in “Plan”", "manager2 assigned you “Plan”")
	tm.manager.Do("DELETE "+task+"/comments/"+comment, nil).Expect(204)
	expect("manager2 assigned you “Plan”")
	tm.manager.Do("DELETE "+task, nil).Expect(204)
	expect()
}
