package chat

import (
	"context"
	"fmt"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

var (
	mentioned     = app.NotificationKind{Name: "mention", English: "{person} mentioned you in #{room}", Ukrainian: "{person} згадує вас у #{room}"}
	wroteDirectly = app.NotificationKind{Name: "direct", English: "{person} sent you a message", Ukrainian: "{person} пише вам"}
	replied       = app.NotificationKind{Name: "reply", English: "{person} replied in a thread in #{room}", Ukrainian: "{person} відповідає в гілці в #{room}"}
	invited       = app.NotificationKind{Name: "invited", English: "{person} added you to #{room}", Ukrainian: "{person} додає вас до #{room}"}
	reported      = app.NotificationKind{Name: "reported", English: "A chat message has been reported", Ukrainian: "Надійшла скарга на повідомлення в чаті"}
)

// threadTopic includes the notifications about one thread or, for nil, about the rest of a room.
func threadTopic(room app.ID, thread *app.ID) app.Topic {
	if thread == nil {
		return app.Topic{room, room}
	}
	return app.Topic{room, *thread}
}

// topicOf is the same for a whole direct conversation, which so rings once until it is read.
func (r *locked) topicOf(thread *app.ID, message app.ID) app.Topic {
	if r.Kind == direct {
		return threadTopic(r.ID, thread)
	}
	return append(threadTopic(r.ID, thread), message)
}

func without(ids []app.ID, others ...app.ID) []app.ID {
	unwanted := setOf(others)
	return slices.DeleteFunc(slices.Clone(ids), func(id app.ID) bool { return unwanted[id] })
}

// notify leaves out the caller, and whoever cannot see the room.
func (r *locked) notify(n app.Notification) {
	if n.To = without(n.To, r.tx.User()); r.Kind != public && len(n.To) > 0 {
		members := setOf(r.members)
		n.To = slices.DeleteFunc(n.To, func(id app.ID) bool { return !members[id] })
	}
	if len(n.To) > 0 {
		n.Person, n.Args = r.tx.User(), map[string]string{"room": r.Name}
		r.tx.Notify(n)
	}
}

func (r *locked) notifyInvited(users ...app.ID) {
	r.notify(app.Notification{Kind: invited, To: users, Link: "/chat/rooms/" + r.ID.String(), About: threadTopic(r.ID, nil)})
}

func (r *locked) notifyAbout(m Message, kind app.NotificationKind, users []app.ID) {
	link := fmt.Sprintf("/chat/rooms/%s?at=%d", r.ID, m.Seq)
	if m.ThreadID != nil {
		link += "&thread=" + m.ThreadID.String()
	}
	r.notify(app.Notification{Kind: kind, To: users, Quote: document(m).Text, Link: link, About: r.topicOf(m.ThreadID, m.ID)})
}

func (r *locked) notifyMentioned(m Message, users []app.ID) {
	kind := mentioned
	if r.Kind == direct {
		kind = wroteDirectly
	}
	r.notifyAbout(m, kind, users)
}

// notifyOf tells each person of a new message once at most. Root is its thread's first, if it is a reply.
func (r *locked) notifyOf(ctx context.Context, m Message, root *db.ChatMessage) error {
	everyone := r.Kind == direct || m.MentionsRoom
	if !everyone && root == nil {
		r.notifyMentioned(m, m.Mentions)
		return nil
	}
	quiet, err := r.q.QuietMembers(ctx, r.ID)
	if err != nil {
		return err
	}
	if everyone {
		r.notifyMentioned(m, slices.Concat(m.Mentions, without(r.members, quiet...)))
		return nil
	}
	followers, err := r.q.ThreadAuthors(ctx, root.ID)
	if followers = append(followers, root.Mentions...); root.AuthorID != nil {
		followers = append(followers, *root.AuthorID)
	}
	r.notifyMentioned(m, m.Mentions)
	r.notifyAbout(m, replied, without(followers, slices.Concat(m.Mentions, quiet)...))
	return err
}
