package notification_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/testbed"
)

type object = map[string]any

var (
	guard = app.Permission{Name: "guard", From: app.Admin}
	waved = app.NotificationKind{Name: "waved", English: "{person} waved at {place}", Ukrainian: "{person} махає: {place}"}
)

type town struct {
	*apptest.Tenant
	t             *testing.T
	bed           *testbed.Bed
	admin, member *apptest.Client
}

func newTown(t *testing.T) *town {
	t.Helper()
	t.Parallel()
	server := apptest.New(t, app.App{Name: "town", Permissions: []app.Permission{guard}, Notifications: []app.NotificationKind{waved}})
	tenant := server.Tenant(apptest.Row)
	return &town{tenant, t, testbed.Behind(server.Handler()), tenant.As(app.Admin), tenant.As(app.Member)}
}

func (w *town) as(user *apptest.Client, work func(tx app.Tx)) error {
	return user.Scope("town").Write(w.t.Context(), func(tx app.Tx) error {
		work(tx)
		return nil
	})
}

func (w *town) wave(place string, n app.Notification) {
	w.t.Helper()
	n.Kind, n.Args, n.Link = waved, map[string]string{"place": place}, "/town"
	if n.Person == (app.ID{}) {
		n.Person = w.admin.ID
	}
	if err := w.as(w.admin, func(tx app.Tx) { tx.Notify(n) }); err != nil {
		w.t.Fatal(err)
	}
}

func (w *town) expect(user *apptest.Client, query string, places ...string) {
	w.t.Helper()
	if got := user.Do("GET /notifications"+query, nil).Expect(200).Texts("items.*.args.place"); !slices.Equal(got, places) {
		w.t.Errorf("%s has %q, want %q", user.Email, got, places)
	}
}

func (w *town) expectMail(subjects ...string) {
	w.t.Helper()
	var got []string
	for _, m := range w.bed.Delivered(w.Slug) {
		got = append(got, strings.TrimSuffix(m.Text.Subject, " · "+w.Name))
	}
	if !slices.Equal(got, subjects) {
		w.t.Errorf("mailed %q, want %q", got, subjects)
	}
}

func TestTheBellIsOnesOwnAndLive(t *testing.T) {
	w := newTown(t)
	socket := w.member.Connect()
	w.wave("{person}", app.Notification{To: []app.ID{w.member.ID, app.NewID()}, Quote: "hi\n" + app.Mention(w.member.ID) + strings.Repeat("!", 300)})
	var event struct{ ID, Kind string }
	socket.Next("notifications.feed", &event)

	list := w.member.Do("GET /notifications?language=uk", nil).Expect(200)
	if quote := list.Text("items.0.quote"); event.ID != list.Text("items.0.id") || list.Text("items.0.text") != "admin1 махає: {person}" ||
		list.Text("unread") != "1" || !strings.HasPrefix(quote, "hi @member2!") || len([]rune(quote)) != 200 {
		t.Errorf("got %s after %+v", list, event)
	}
	w.expect(w.admin, "")
	w.admin.Do("PATCH /notifications/"+event.ID, object{"read": true}).Expect(404)
	w.member.Do("PATCH /notifications/"+event.ID, object{"read": true}).Expect(200)
	socket.Next("notifications.feed", &event)
	w.expect(w.member, "?unread=true")

	for _, bad := range []app.Notification{{Kind: app.NotificationKind{Name: "undeclared"}}, {Kind: waved, Link: "//elsewhere"}, {Kind: waved, Holding: app.Public}} {
		if w.as(w.admin, func(tx app.Tx) { tx.Notify(bad) }) == nil {
			t.Errorf("%+v was taken", bad)
		}
	}
}

func TestHoldersOfAPermissionAreFoundThroughRolesAndGroups(t *testing.T) {
	w := newTown(t)
	direct, grouped, blocked := w.NewUser(app.Member), w.NewUser(app.Member), w.NewUser(app.Admin)
	w.bed.Freshen(w.Slug, w.admin.ID)
	role := w.admin.Do("POST /roles", object{"name": "Guard", "permissions": []string{"town.guard"}}).Expect(201).Text("id")
	group := w.admin.Do("POST /groups", object{"name": "Watch", "role_ids": []string{role}}).Expect(201).Text("id")
	w.admin.Do("PATCH /users/"+direct.ID.String()+"/access", object{"role_ids": []string{role}}).Expect(200)
	w.admin.Do("PATCH /users/"+grouped.ID.String()+"/access", object{"group_ids": []string{group}}).Expect(200)
	w.admin.Do("PATCH /users/"+blocked.ID.String(), object{"status": "blocked"}).Expect(200)
	w.bed.Delivered(w.Slug)

	w.wave("gate", app.Notification{Holding: guard, To: []app.ID{direct.ID}})
	for _, user := range []*apptest.Client{w.admin, direct, grouped} {
		w.expect(user, "", "gate")
	}
	w.expect(w.member, "")
	w.expectMail(slices.Repeat([]string{"admin1 waved at gate"}, 3)...)
}

func TestTopicsGroupDismissAndRetract(t *testing.T) {
	w := newTown(t)
	street, house, other, to := app.NewID(), app.NewID(), app.NewID(), []app.ID{w.member.ID, w.admin.ID}
	w.wave("house", app.Notification{To: to, About: app.Topic{street, house}})
	w.wave("house again", app.Notification{To: to, About: app.Topic{street, house}})
	w.wave("other", app.Notification{To: to, About: app.Topic{other}})
	w.expect(w.member, "", "other", "house")

	_ = w.as(w.member, func(tx app.Tx) { tx.Dismiss(app.Topic{street}) })
	w.expect(w.member, "?unread=true", "other")
	w.expect(w.admin, "?unread=true", "other", "house")
	_ = w.as(w.member, func(tx app.Tx) {
		tx.Retract(app.Topic{other}, w.admin.ID)
		tx.Retract(app.Topic{street, house})
	})
	w.expect(w.member, "", "other")
	w.expect(w.admin, "")
	if w.as(w.member, func(tx app.Tx) { tx.Retract(nil) }) == nil {
		t.Error("an empty topic was taken")
	}
}

func TestMailGoesToThoseWhoAreAway(t *testing.T) {
	w := newTown(t)
	to := app.Notification{To: []app.ID{w.member.ID}}
	w.member.Do("PATCH /me", object{"language": "uk"}).Expect(200)
	w.wave("one", to)
	w.expectMail("admin1 махає: one")
	w.wave("two", to)
	w.wave("three", to)
	w.expectMail()
	w.Server().Advance(10 * time.Minute)
	w.expectMail("admin1 махає: two (і ще 1)")

	w.Server().Advance(10 * time.Minute)
	w.member.Do("PUT /notifications/settings", object{"mail": false}).Expect(200)
	w.wave("unwanted", to)
	w.wave("demanded", app.Notification{To: to.To, Mail: true})
	w.expectMail("admin1 махає: demanded")

	present := w.NewUser(app.Member)
	present.Connect()
	testbed.Eventually(t, "they are online", func() bool { return slices.Contains(w.bed.Realtime.Online(w.ID), present.ID) })
	to.To = []app.ID{present.ID}
	w.wave("seen", to)
	w.expectMail()
	present.Do("POST /notifications/read", nil).Expect(204)
	w.wave("left unread", to)
	w.expectMail()
	w.Server().Advance(15 * time.Minute)
	w.expectMail("admin1 waved at left unread")
}

func TestAnErasureLeavesNoNameInOthersNotifications(t *testing.T) {
	w := newTown(t)
	gone := w.NewUser(app.Member)
	w.wave("by them", app.Notification{To: []app.ID{w.member.ID}, Person: gone.ID})
	w.wave("of them", app.Notification{To: []app.ID{w.member.ID}, Quote: app.Mention(gone.ID)})
	w.bed.Freshen(w.Slug, w.admin.ID)
	w.admin.Do("DELETE /users/"+gone.ID.String()+"/data", nil).Expect(204)
	w.expect(w.member, "", "of them")
	if quote := w.member.Do("GET /notifications", nil).Text("items.0.quote"); quote != "@Someone" || strings.Contains(w.bed.Dump(w.Slug), "member3") {
		t.Errorf("the quote is %q, or their name is still stored", quote)
	}
}
