package realtime_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/centrifugal/centrifuge-go"
	"github.com/gorilla/websocket"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/testbed"
)

const (
	codeShutdown = 3001
	codeExpired  = 3005
	codeRefused  = 3500
)

func TestChannelsAreClosedUnlessAllowed(t *testing.T) {
	s := newStation(t)
	member, mine, other := s.As(app.Member), app.NewID(), app.NewID()
	s.allowed.Store([2]app.ID{member.ID, mine}, true)
	socket := s.connect(s.bed, member)
	for channel, want := range map[string]bool{
		"radio.news": true, "radio.band:" + mine.String(): true,
		"radio.secrets": false, "radio.unknown": false, "nothing": false, "radio.band:" + other.String(): false,
		"radio.news:" + mine.String(): false, "radio.band:1": false, "radio.band:" + strings.ToUpper(mine.String()): false,
	} {
		if socket.Listen(channel) != want {
			t.Errorf("listening to %s: want %t", channel, want)
		}
	}
	if _, err := socket.Publish(t.Context(), "radio.news", []byte(`"forged"`)); err == nil {
		t.Error("a client can publish")
	}
	if _, err := socket.Presence(t.Context(), "me"); err == nil {
		t.Error("a client can list connections")
	}

	stranger := s.Server().Tenant(apptest.Row)
	foreign := s.bed.Connect(t, stranger.Slug, stranger.As(app.Admin).Token())
	foreign.Listen("radio.news")
	s.publish(s.bed,
		secrets.Event("above their role").To(member.ID), news.Event("another's").To(s.As(app.Admin).ID), news.Event("nobody's").To(),
		news.Event("another tenant's user").To(stranger.As(app.Admin).ID), s.band.Event("another key").For(other),
		s.band.Event("my key").For(mine), news.Event("for me").To(member.ID), news.Event("for all"))
	expect(t, socket, "radio.band", "my key")
	expect(t, socket, "radio.news", "for me")
	expect(t, socket, "radio.news", "for all")
	expectSilence(t, socket)
	s.Tenant = stranger
	s.publish(s.bed, news.Event("their own"))
	expect(t, foreign, "radio.news", "their own")
}

func TestEventsLeaveOnlyAfterACommit(t *testing.T) {
	s := newStation(t)
	member := s.As(app.Member)
	socket := s.connect(s.bed, member)
	failure := errors.New("undone")
	err := member.Scope("radio").Write(t.Context(), func(tx app.Tx) error {
		tx.Publish(news.Event("undone").To(member.ID))
		tx.Signal(news.Event("undone").To(member.ID))
		return failure
	})
	if !errors.Is(err, failure) {
		t.Fatal(err)
	}
	s.publish(s.bed, news.Event("done").To(member.ID))
	expect(t, socket, "radio.news", "done")
}

func TestWhatAKeyOrASwitchRulesOutIsNotDelivered(t *testing.T) {
	s := newStation(t)
	admin := s.As(app.Admin)
	s.bed.Freshen(s.Slug, admin.ID)
	key := admin.Do("POST /me/keys", map[string]any{"name": "narrow", "scopes": []string{"radio.overhear"}}).Expect(201).Text("key")
	narrow, whole := s.bed.Connect(t, s.Slug, key), s.connect(s.bed, admin)
	s.publish(s.bed, news.Event("out of scope").To(admin.ID), secrets.Event("in scope").To(admin.ID))
	expect(t, narrow, "radio.secrets", "in scope")
	expectSilence(t, narrow)

	whole.Listen("radio.secrets")
	expect(t, whole, "radio.news", "out of scope")
	admin.Do("PATCH /settings", map[string]any{"apps": map[string]bool{"radio": false}}).Expect(200)
	testbed.Eventually(t, "the subscription ends with its app", func() bool { return whole.Dropped("radio.secrets") })
}

func TestASocketNeedsItsOwnTenantsCredential(t *testing.T) {
	s := newStation(t)
	member := s.As(app.Member)
	for _, token := range []string{"", "nonsense", s.Server().Tenant(apptest.Row).As(app.Admin).Token()} {
		expectEnd(t, s.bed.Connect(t, s.Slug, token), codeRefused)
	}
	if reply := s.bed.Send("GET "+s.URL()+"/realtime", ""); reply.Code != http.StatusUpgradeRequired {
		t.Errorf("a plain request got %d", reply.Code)
	}

	s.bed.Tamper(pg.Shared(), fmt.Sprintf(`INSERT INTO oselia_sign_ins (tenant_id, id, user_id, methods, cookie_hash, created_at, expires_at, last_used_at)
		VALUES ('%s', gen_random_uuid(), '%s', '{}', sha256('biscuit'), now(), now() + interval '1 hour', 'epoch')`, s.ID, member.ID))
	withCookie := func(origin string) *testbed.Socket {
		return testbed.Dial(t, s.bed.SocketURL(), "", http.Header{"Host": {s.Slug + ".localhost"}, "Origin": {origin}, "Cookie": {"oselia=biscuit"}})
	}
	expectEnd(t, withCookie("http://other.localhost"), codeRefused)
	own := withCookie(s.URL())
	s.publish(s.bed, news.Event("hello").To(member.ID))
	expect(t, own, "radio.news", "hello")

	// An open socket is not use, so it does not keep the sign-in alive.
	byToken := s.connect(s.bed, member)
	s.bed.Advance(2 * time.Hour)
	expectEnd(t, own, codeRefused)
	expectEnd(t, byToken, codeExpired)
}

func TestRevocationHoldsWithinASecondWhileRedisIsDown(t *testing.T) {
	s := newStation(t)
	first, second, redis := s.twoNodes()
	key, users, sockets := app.NewID(), map[string]*apptest.Client{}, map[string]*testbed.Socket{}
	var ids []app.ID
	for _, name := range []string{"removed", "blocked", "signed out", "witness"} {
		users[name] = s.NewUser(app.Member)
		ids = append(ids, users[name].ID)
		s.allowed.Store([2]app.ID{users[name].ID, key}, true)
		sockets[name] = s.connect(second, users[name])
		sockets[name].Listen("radio.band:" + key.String())
	}
	s.publish(first, s.band.Event("across nodes").For(key))
	for _, socket := range sockets {
		expect(t, socket, "radio.band", "across nodes")
	}

	redis.Kill()
	s.allowed.Delete([2]app.ID{users["removed"].ID, key})
	s.block(first, users["blocked"])
	s.on(first, func(ctx context.Context, tx *txn.Tx) error {
		tx.Revoke(key)
		_, err := identity.EndSignIns(ctx, tx, users["signed out"].ID, identity.Ending{})
		return err
	})
	// A node that has not polled within this second delivers nothing, so a slow machine cannot fail this.
	time.Sleep(time.Second)
	s.publish(second, s.band.Event("secret").For(key), news.Event("last").To(ids...))

	expect(t, sockets["witness"], "radio.band", "secret")
	expect(t, sockets["removed"], "radio.news", "last")
	expectEnd(t, sockets["blocked"], codeRefused)
	expectEnd(t, sockets["signed out"], codeRefused)
	for _, name := range []string{"removed", "blocked", "signed out"} {
		expectSilence(t, sockets[name])
	}
	testbed.Eventually(t, "the removed one is told", func() bool { return sockets["removed"].Dropped("radio.band:" + key.String()) })

	if err := first.Registry.SetStatus(t.Context(), first.Tenant(s.Slug), tenant.Blocked); err != nil {
		t.Fatal(err)
	}
	expectEnd(t, sockets["witness"], codeRefused)
}

func TestListenersAreToldOfWhatCouldNotReachThem(t *testing.T) {
	s := newStation(t)
	member := s.As(app.Member)
	socket := s.connect(s.bed.Sibling(nil), member)
	// This node takes no sockets, as a command does not.
	s.on(s.bed, func(_ context.Context, tx *txn.Tx) error {
		tx.Publish(news.Event("from a command").To(member.ID))
		return nil
	})
	socket.Rest()
	if err := errors.Join(s.bed.Runner.Relay.Flush(t.Context()), s.bed.Realtime.Flush(t.Context())); err != nil {
		t.Fatal(err)
	}
	socket.Next("realtime.resync")
}

func TestPresenceSpansNodes(t *testing.T) {
	s := newStation(t)
	first, second, _ := s.twoNodes()
	watcher, visitor := s.connect(first, s.As(app.Member)), s.NewUser(app.Member)
	watcher.Listen("realtime.presence")
	heard := func(field string) {
		t.Helper()
		for change := ""; !strings.Contains(change, visitor.ID.String()); {
			_, change, _ = strings.Cut(string(watcher.Next("realtime.presence")), field)
			change, _, _ = strings.Cut(change, "]")
		}
	}
	socket := s.connect(second, visitor)
	heard(`"online"`)
	listed := first.Send("GET "+s.URL()+"/api/v1/realtime/online", "", "Authorization", "Bearer "+visitor.Token()).Body.String()
	if !strings.Contains(listed, visitor.ID.String()) || slices.Contains(first.Realtime.Online(app.NewID()), visitor.ID) {
		t.Errorf("online: %s", listed)
	}
	socket.Close()
	heard(`"offline"`)
}

func TestAClientThatStopsReadingHoldsNobodyUp(t *testing.T) {
	s := newStation(t)
	stuck, reader := s.NewUser(app.Member), s.NewUser(app.Member)
	raw, reply, err := websocket.DefaultDialer.DialContext(t.Context(), s.bed.SocketURL(), http.Header{"X-Tenant-Id": {s.Slug}})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = errors.Join(reply.Body.Close(), raw.Close()) }()
	if err := raw.WriteJSON(map[string]any{"id": 1, "connect": map[string]string{"token": stuck.Token()}}); err != nil {
		t.Fatal(err)
	}
	testbed.Eventually(t, "it is connected", func() bool { return s.online(s.bed, stuck) })

	// Far more than the kernel and the queue hold. If one write waited for the stuck
	// client, the reader would never get the rest.
	socket, text := s.connect(s.bed, reader), strings.Repeat("x", 100_000)
	const rounds, each = 40, 5
	for round := range rounds {
		s.on(s.bed, func(_ context.Context, tx *txn.Tx) error {
			for i := range each {
				tx.Signal(news.Event(fmt.Sprint(round, i, text)).To(stuck.ID, reader.ID))
			}
			return nil
		})
		for i := range each {
			expect(t, socket, "radio.news", fmt.Sprint(round, i, text))
		}
	}
	var received int
	for _ = raw.SetReadDeadline(time.Now().Add(time.Minute)); ; {
		_, frame, err := raw.ReadMessage()
		if received += len(frame); err != nil {
			break
		}
	}
	if received >= rounds*each*len(text) {
		t.Error("everything was kept for a client that did not read")
	}
}

func TestSocketsOutlastATenantThatCannotBeReadAndDrainAtShutdown(t *testing.T) {
	s := newStation(t)
	node, member := s.bed.Sibling(nil), s.As(app.Member)
	ctx, stop := context.WithCancel(t.Context())
	var group sync.WaitGroup
	defer group.Wait()
	defer stop()
	group.Go(func() { node.Realtime.Run(ctx) })
	server := httptest.NewServer(node)
	defer server.Close()
	socket := testbed.Dial(t, "ws"+strings.TrimPrefix(server.URL, "http")+"/realtime", member.Token(), http.Header{"X-Tenant-Id": {s.Slug}})

	// This is what a move does at its cut-over.
	fence := func(state string) {
		s.bed.Tamper(pg.Shared(), fmt.Sprintf("UPDATE oselia_scope.fence SET state = '%s' WHERE tenant = '%s'", state, s.ID))
	}
	fence("frozen")
	if err := node.Registry.Invalidate(ctx, s.ID); err != nil {
		t.Fatal(err)
	}
	node.Realtime.Publish(outbox.Event{Tenant: s.ID, Channel: "radio.news", Users: []app.ID{member.ID}, Data: []byte(`"meanwhile"`)})
	time.Sleep(300 * time.Millisecond)
	expectSilence(t, socket)
	fence("active")
	expect(t, socket, "radio.news", "meanwhile")

	stop()
	expectEnd(t, socket, codeShutdown)
}

func TestAProtobufClientHearsEvents(t *testing.T) {
	s := newStation(t)
	member, heard := s.As(app.Member), make(chan string, 1)
	client := centrifuge.NewProtobufClient(s.bed.SocketURL(), centrifuge.Config{
		Token: member.Token(), Header: http.Header{"X-Tenant-Id": {s.Slug}}, ReadTimeout: time.Minute, HandshakeTimeout: time.Minute,
	})
	defer client.Close()
	client.OnPublication(func(e centrifuge.ServerPublicationEvent) {
		if e.Tags["channel"] == "radio.news" {
			heard <- string(e.Data)
		}
	})
	if err := client.Connect(); err != nil {
		t.Fatal(err)
	}
	testbed.Eventually(t, "it is connected", func() bool { return client.State() == centrifuge.StateConnected })
	s.publish(s.bed, news.Event("binary").To(member.ID))
	testbed.Eventually(t, "it hears", func() bool { return len(heard) == 1 })
	if got := <-heard; got != `"binary"` {
		t.Error(got)
	}
}
