package realtime_test

import (
	"context"
	"encoding/json"
	"sync"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/redis/redistest"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
)

var (
	hear     = app.Permission{Name: "hear", From: app.Member}
	overhear = app.Permission{Name: "overhear", From: app.Admin}
	news     = app.Channel[string]{Name: "news", Need: hear}
	secrets  = app.Channel[string]{Name: "secrets", Need: overhear}
)

// station is a tenant of an app whose channel "radio.band" lets in those on a list.
type station struct {
	*apptest.Tenant
	t       *testing.T
	bed     *testbed.Bed
	band    app.Channel[string]
	allowed *sync.Map
}

func newStation(t *testing.T) *station {
	t.Helper()
	t.Parallel()
	s := &station{t: t, allowed: new(sync.Map)}
	s.band = app.Channel[string]{Name: "band", Need: hear, Allow: func(_ context.Context, tx app.Tx, key app.ID) (bool, error) {
		_, allowed := s.allowed.Load([2]app.ID{tx.User(), key})
		return allowed, nil
	}}
	server := apptest.New(t, app.App{Name: "radio", Permissions: []app.Permission{hear, overhear}, Channels: []app.AnyChannel{news, secrets, s.band}})
	s.Tenant, s.bed = server.Tenant(apptest.Row), testbed.Behind(server.Handler())
	return s
}

// twoNodes returns nodes that have found each other through a real Redis.
func (s *station) twoNodes() (first, second *testbed.Bed, redis *redistest.Server) {
	s.t.Helper()
	redis = redistest.Start(s.t)
	withRedis := func(options *platform.Options) { options.RedisURL = redis.URL }
	first, second = s.bed.Sibling(withRedis), s.bed.Sibling(withRedis)
	for _, node := range []*testbed.Bed{first, second} {
		scout := s.NewUser(app.Member)
		s.connect(node, scout)
		testbed.Eventually(s.t, "the nodes hear each other", func() bool {
			first.SocketURL()
			second.SocketURL()
			return s.online(first, scout) && s.online(second, scout)
		})
	}
	return first, second, redis
}

func (s *station) online(node *testbed.Bed, user *apptest.Client) bool {
	for _, id := range node.Realtime.Online(s.ID) {
		if id == user.ID {
			return true
		}
	}
	return false
}

func (s *station) connect(node *testbed.Bed, user *apptest.Client) *testbed.Socket {
	s.t.Helper()
	return node.Connect(s.t, s.Slug, user.Token())
}

// on commits something through one node.
func (s *station) on(node *testbed.Bed, work func(ctx context.Context, tx *txn.Tx) error) {
	s.t.Helper()
	ctx := s.t.Context()
	owner, err := node.App("radio")
	if err == nil {
		err = node.Runner.Scope(node.Tenant(s.Slug), owner, txn.Command).Update(ctx, func(tx *txn.Tx) error { return work(ctx, tx) })
	}
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *station) publish(node *testbed.Bed, events ...app.Event) {
	s.t.Helper()
	node.SocketURL()
	s.on(node, func(_ context.Context, tx *txn.Tx) error {
		for _, event := range events {
			tx.Publish(event)
		}
		return nil
	})
}

func (s *station) block(node *testbed.Bed, user *apptest.Client) {
	s.t.Helper()
	s.on(node, func(ctx context.Context, tx *txn.Tx) error {
		_, err := identity.UpdateUser(ctx, tx, user.ID, identity.Block())
		return err
	})
}

// expect fails unless the next event of a channel is text. Events keep their order, so
// this also shows that none came before it.
func expect(t *testing.T, socket *testbed.Socket, channel, text string) {
	t.Helper()
	var got string
	if data := socket.Next(channel); json.Unmarshal(data, &got) != nil || got != text {
		t.Fatalf("%s brought %.100s, want %q", channel, data, text)
	}
}

func expectEnd(t *testing.T, socket *testbed.Socket, code uint32) {
	t.Helper()
	testbed.Eventually(t, "the socket is closed", func() bool { return socket.Code() != 0 })
	if socket.Code() != code {
		t.Errorf("the socket ended with %d, want %d", socket.Code(), code)
	}
}

func expectSilence(t *testing.T, socket *testbed.Socket) {
	t.Helper()
	for _, heard := range socket.Rest() {
		if heard.Channel != "realtime.resync" {
			t.Errorf("it got %s on %s", heard.Data, heard.Channel)
		}
	}
}
