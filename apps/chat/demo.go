package chat

import (
	"context"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

// demoLine is one sample message. In its text, @admin, @manager and @member are mentions.
type demoLine struct {
	by      app.Role
	minutes int // ago
	text    string
	// reply puts it in the thread of the last line that is not one.
	reply bool
	// emoji are the others' reactions.
	emoji string
}

type demoRoom struct {
	kind, name, topic string
	members           []app.Role
	lines             []demoLine
}

var wholeTeam = []app.Role{app.Admin, app.Manager, app.Member}

var demoRooms = []demoRoom{
	{public, "general", "News and questions for the whole team", wholeTeam, []demoLine{
		{by: app.Admin, minutes: 1500, text: "Welcome! Rooms are for topics, and **threads** keep them tidy. Type `@` to mention someone.", emoji: "👋"},
		{by: app.Member, minutes: 1490, text: "Привіт усім! Пошук тут розуміє й українську: спробуйте знайти «звіти»."},
		{by: app.Manager, minutes: 190, text: "The plan for this week:\n1. Finish the quarterly report\n2. Review the new sign-in pages\n3. Ship on Thursday", emoji: "👍 🚀"},
		{by: app.Member, minutes: 180, text: "Чернетка звіту вже готова, залишилися графіки.", reply: true},
		{by: app.Manager, minutes: 175, text: "Great. I will read it after lunch.", reply: true},
		{by: app.Admin, minutes: 25, text: "@member could you take the meeting notes today?"},
	}},
	{public, "engineering", "Builds, releases and incidents", wholeTeam, []demoLine{
		{by: app.Member, minutes: 320, text: "The slow page was a missing index. This fixed it:\n```sql\nCREATE INDEX ON orders (tenant_id, created_at);\n```", emoji: "🎉"},
		{by: app.Manager, minutes: 310, text: "> The slow page\n\nHow slow was it?", reply: true},
		{by: app.Member, minutes: 305, text: "Four seconds before, and 30 ms now.", reply: true, emoji: "🔥"},
		{by: app.Manager, minutes: 60, text: "Deploying at 16:00. Tell me now if anything should wait."},
	}},
	{public, "random", "Everything else", []app.Role{app.Manager}, []demoLine{
		{by: app.Manager, minutes: 700, text: "There is cake in the kitchen 🍰"},
	}},
	{private, "leads", "Planning and hiring", []app.Role{app.Admin, app.Manager}, []demoLine{
		{by: app.Manager, minutes: 95, text: "Only the two of us can see this room, or find it by search."},
	}},
	{direct, "", "", []app.Role{app.Manager, app.Member}, []demoLine{
		{by: app.Manager, minutes: 12, text: "Do you have ten minutes after the stand-up?"},
	}},
}

// demo writes history, so it notifies nobody and sends no mail.
func (s *service) demo(ctx context.Context, team app.Team) error {
	scopes := map[app.Role]app.Scope{app.Admin: team.Admin, app.Manager: team.Manager, app.Member: team.Member}
	for _, room := range demoRooms {
		members := convert(room.members, func(role app.Role) app.ID { return scopes[role].User() })
		var id app.ID
		err := scopes[room.members[0]].Write(ctx, func(tx app.Tx) error {
			draft := db.CreateRoomParams{Kind: room.kind, Name: room.name, NameSearch: room.name, Topic: room.topic}
			if room.kind == direct {
				draft.DirectKey = new(directKey(members))
			}
			r, err := s.create(ctx, tx, draft, members)
			if err == nil {
				id = r.ID
			}
			return err
		})
		if err == nil {
			err = s.demoTalk(ctx, scopes, id, room.lines)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *service) demoTalk(ctx context.Context, scopes map[app.Role]app.Scope, room app.ID, lines []demoLine) error {
	var root app.ID
	for _, line := range lines {
		draft := db.AddMessageParams{Text: line.text, Reads: !line.reply}
		for role, scope := range scopes {
			draft.Text = strings.ReplaceAll(draft.Text, "@"+string(role), app.Mention(scope.User()))
		}
		if draft.Mentions = app.Mentions(draft.Text); line.reply {
			draft.ThreadID = new(root)
		}
		err := scopes[line.by].Write(ctx, func(tx app.Tx) error {
			r, err := s.lock(ctx, tx, room)
			if err != nil {
				return err
			}
			draft.CreatedAt = tx.Now().Add(-time.Duration(line.minutes) * time.Minute)
			message, err := r.add(ctx, draft)
			if tx.Index(document(message)); !line.reply {
				root = message.ID
			}
			for i, emoji := range strings.Fields(line.emoji) {
				for _, user := range without(r.members, tx.User())[i:] {
					if err == nil {
						_, err = r.q.React(ctx, db.ReactParams{MessageID: message.ID, Emoji: emoji, UserID: user, CreatedAt: draft.CreatedAt})
					}
				}
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
