package projects

import (
	"slices"

	"github.com/oselia-platform/oselia/app"
)

var (
	assigned  = app.NotificationKind{Name: "assigned", English: "{person} assigned you “{task}”", Ukrainian: "{person} призначає вам «{task}»"}
	mentioned = app.NotificationKind{Name: "mention", English: "{person} mentioned you in “{task}”", Ukrainian: "{person} згадує вас у «{task}»"}
)

// notify leaves out the caller, and those who are not in a private project.
func (b *board) notify(task Task, n app.Notification) {
	n.To = slices.DeleteFunc(n.To, func(user app.ID) bool {
		return user == b.tx.User() || (b.project.Private && !b.project.includes(user))
	})
	if len(n.To) == 0 {
		return
	}
	n.Person, n.Args = b.tx.User(), map[string]string{"task": task.Title}
	n.Link, n.About = "/projects/"+task.ProjectID.String()+"/tasks/"+task.ID.String(), slices.Concat(task.topic(), n.About)
	b.tx.Notify(n)
}

// topic puts a subtask within its parent, with which it is deleted.
func (t Task) topic() app.Topic {
	return slices.Concat(app.Topic{t.ProjectID}, t.parents(), app.Topic{t.ID})
}

// notifyOfTask takes the zero Task as before for a new one.
func (b *board) notifyOfTask(before, after Task) {
	if after.AssigneeID != nil && !is(before.AssigneeID, *after.AssigneeID) {
		b.notify(after, app.Notification{Kind: assigned, To: []app.ID{*after.AssigneeID}})
	}
	b.notify(after, app.Notification{Kind: mentioned, To: newlyMentioned(before.Description, after.Description), Quote: after.Description})
}

func (b *board) notifyOfComment(task Task, before string, after Comment) {
	b.notify(task, app.Notification{Kind: mentioned, To: newlyMentioned(before, after.Text), Quote: after.Text, About: app.Topic{after.ID}})
}

func newlyMentioned(before, after string) []app.ID {
	return without(app.Mentions(after), app.Mentions(before))
}
