package chat

import (
	"net/url"
	"slices"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
)

type object = map[string]any

// team is a tenant with an admin, a manager and two members, at a room that ann has made for herself and bob.
type team struct {
	*apptest.Tenant
	t                        *testing.T
	admin, manager, ann, bob *apptest.Client
	room                     Room
	path                     string
}

func newTeam(t *testing.T, room object) *team {
	t.Helper()
	t.Parallel()
	return teamOf(t, apptest.New(t, New()).Tenant(apptest.Row), room)
}

func teamOf(t *testing.T, tenant *apptest.Tenant, room object) *team {
	t.Helper()
	tm := team{Tenant: tenant, t: t, admin: tenant.As(app.Admin), manager: tenant.As(app.Manager), ann: tenant.NewUser(app.Member), bob: tenant.NewUser(app.Member)}
	room["member_ids"] = []app.ID{tm.bob.ID}
	return tm.at(tm.ann.Do("POST /chat/rooms", room).Expect(201))
}

// at returns the same team at the room in a reply.
func (tm team) at(reply *apptest.Reply) *team {
	tm.room = decode[Room](reply)
	tm.path = "/chat/rooms/" + tm.room.ID.String()
	return &tm
}

func decode[T any](reply *apptest.Reply) (value T) {
	reply.Decode(&value)
	return value
}

func (tm *team) post(as *apptest.Client, body object) *apptest.Reply {
	tm.t.Helper()
	return as.Do("POST "+tm.path+"/messages", body)
}

func (tm *team) say(as *apptest.Client, text string) Message {
	tm.t.Helper()
	return decode[Message](tm.post(as, object{"text": text}).Expect(201))
}

func (tm *team) reply(as *apptest.Client, to Message, text string) Message {
	tm.t.Helper()
	return decode[Message](tm.post(as, object{"text": text, "thread_id": to.ID}).Expect(201))
}

func (tm *team) of(m Message) string { return tm.path + "/messages/" + m.ID.String() }

func (tm *team) member(user *apptest.Client) string { return tm.path + "/members/" + user.ID.String() }

func (tm *team) upload(as *apptest.Client, name string, content []byte) *apptest.Reply {
	tm.t.Helper()
	return as.Do("POST "+tm.path+"/files?name="+url.QueryEscape(name), content, "Content-Type", "image/png")
}

func (tm *team) seenBy(as *apptest.Client) Room {
	tm.t.Helper()
	return decode[Room](as.Do("GET "+tm.path, nil).Expect(200))
}

// said lists what people have said and not deleted.
func (tm *team) said(query string) (texts []string) {
	tm.t.Helper()
	for _, m := range decode[Messages](tm.ann.Do("GET "+tm.path+"/messages?"+query, nil).Expect(200)).Items {
		if m.Notice == nil && !m.Deleted {
			texts = append(texts, m.Text)
		}
	}
	return texts
}

// events fetches them all, and fails on a gap.
func (tm *team) events() (all []Event) {
	tm.t.Helper()
	for cursor, more := "0", true; more; more = cursor != "" {
		page := decode[Events](tm.ann.Do("GET "+tm.path+"/events?limit=7&cursor="+cursor, nil).Expect(200))
		if all, cursor = append(all, page.Items...), page.NextCursor; cursor == "" && page.HeadSeq != int64(len(all)) {
			tm.t.Fatalf("%d events up to %d", len(all), page.HeadSeq)
		}
	}
	for i, event := range all {
		if event.Seq != int64(i)+1 {
			tm.t.Fatalf("event %d has seq %d", i+1, event.Seq)
		}
	}
	return all
}

func (tm *team) found(as *apptest.Client, q string) []string {
	tm.t.Helper()
	return as.Do("GET /chat/search?q="+url.QueryEscape(q), nil).Expect(200).Texts("items.*.text")
}

func (tm *team) bell(as *apptest.Client) []string {
	tm.t.Helper()
	return as.Do("GET /notifications?unread=true", nil).Expect(200).Texts("items.*.kind")
}

func expect[T comparable](t *testing.T, what string, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
