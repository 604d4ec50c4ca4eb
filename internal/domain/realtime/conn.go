package realtime

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/centrifugal/centrifuge"
	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
)

const (
	// maxHeld events wait for a connection whose rights are in doubt. Past that it
	// is told to fetch what it has missed.
	maxHeld = 256
	// writeDelay lets a timer pass centrifuge's own messages on, which spares a goroutine per socket.
	writeDelay = time.Millisecond
	// refreshEarly is how long before a token expires its client is asked for another.
	refreshEarly = 10 * time.Second
)

type connKey struct{}

// conn is one socket. Events reach it only while nothing that its rights depend on
// has been invalidated since they were checked; meanwhile they are held.
type conn struct {
	hub          *Hub
	socket       *socket
	tenant, user uuid.UUID

	mu        sync.Mutex
	presented identity.Presented
	// client is nil until the reply to its first command has been sent.
	client *centrifuge.Client
	rights
	// topics are its subscriptions, by the names that the client gave.
	topics map[string]topic
	held   []*delivery
	// pauses counts the subscriptions under way, which hold events too.
	pauses int
	closed bool
}

// connecting enters a connection before the client hears that it is connected, so
// that nothing published afterwards can miss it.
func (h *Hub) connecting(ctx context.Context, e centrifuge.ConnectEvent) (centrifuge.ConnectReply, error) {
	c := ctx.Value(connKey{}).(*conn)
	if e.Token != "" {
		c.presented.Value, c.presented.Cookie = e.Token, false
	}
	found, err := h.lookUpRights(ctx, c.tenant, c.presented)
	if errors.Is(err, errRefused) && e.Token != "" && identity.HasExpired(e.Token, h.Runner.Registry.Now()) {
		return centrifuge.ConnectReply{}, centrifuge.ErrorTokenExpired
	} else if err != nil {
		return centrifuge.ConnectReply{}, disconnectFor(err)
	}
	c.rights, c.user = found, found.caller.ID
	c.checkAt = time.Now().Add(checkEvery / 2).Add(jitter(checkEvery))
	crowded := false
	h.change(c.tenant, func(a *audience) {
		if crowded = h.MaxPerUser > 0 && len(a.users[c.user]) >= h.MaxPerUser; !crowded {
			a.add(c)
		}
	})
	if crowded {
		return centrifuge.ConnectReply{}, centrifuge.DisconnectConnectionLimit
	}
	credentials := &centrifuge.Credentials{UserID: c.tenant.String() + "/" + c.user.String()}
	if e.Token != "" {
		credentials.ExpireAt = h.refreshAt(found.expires)
	}
	return centrifuge.ConnectReply{
		Credentials: credentials, ClientSideRefresh: e.Token != "",
		Subscriptions: map[string]centrifuge.SubscribeOptions{personal: {}},
		// A reply must be in the socket's queue before the events that follow from it.
		ReplyWithoutQueue: true, WriteDelay: writeDelay, WriteWithTimer: true,
	}, nil
}

// refreshAt is on centrifuge's clock, and zero for a key that lasts longer than a client's timer can.
func (h *Hub) refreshAt(expires time.Time) int64 {
	left := expires.Sub(h.Runner.Registry.Now())
	if left > 7*24*time.Hour {
		return 0
	}
	return time.Now().Add(max(left-refreshEarly, 2*time.Second)).Unix()
}

// attach sets no handler for publishing, presence or history, so centrifuge refuses them.
func (c *conn) attach(client *centrifuge.Client) {
	client.OnSubscribe(c.subscribe)
	client.OnUnsubscribe(func(e centrifuge.UnsubscribeEvent) { c.forget(e.Channel) })
	client.OnRefresh(c.refresh)
	client.OnDisconnect(func(centrifuge.DisconnectEvent) { c.close(nil) })
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.client = client; c.closed {
		client.Disconnect(centrifuge.DisconnectForceReconnect)
	}
	c.flush()
}

// refresh takes the same user's next token.
func (c *conn) refresh(e centrifuge.RefreshEvent, reply centrifuge.RefreshCallback) {
	presented := identity.Presented{Value: e.Token}
	found, err := c.hub.lookUpRights(context.Background(), c.tenant, presented)
	if err == nil && found.caller.ID != c.user {
		err = errRefused
	}
	if err != nil {
		reply(centrifuge.RefreshReply{}, disconnectFor(err))
		return
	}
	c.mu.Lock()
	c.presented, c.checkAt = presented, time.Time{}
	c.mu.Unlock()
	reply(centrifuge.RefreshReply{ExpireAt: c.hub.refreshAt(found.expires)}, nil)
}

// close stops all delivery at once. It also ends the socket if there is a reason to give.
func (c *conn) close(reason *centrifuge.Disconnect) {
	c.mu.Lock()
	client, channels, again := c.client, slices.Collect(maps.Keys(c.topics)), c.closed
	c.closed, c.held = true, nil
	c.mu.Unlock()
	if again {
		return
	}
	c.hub.change(c.tenant, func(a *audience) { a.remove(c, channels) })
	if reason != nil && client != nil {
		client.Disconnect(*reason)
	}
}

func (c *conn) deliver(d *delivery) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.closed:
	case len(c.held) == 0 && c.ready():
		c.write(d)
	case len(c.held) < maxHeld:
		c.held = append(c.held, d)
		c.hub.holding.Store(true)
		c.flush()
	default:
		c.held = []*delivery{resync}
	}
}

// The methods below need c.mu.

func (c *conn) ready() bool { return c.client != nil && c.pauses == 0 && c.fresh(c.hub.bus) }

func (c *conn) fresh(bus *invalidation.Bus) bool {
	for _, t := range c.topics {
		if t.key != uuid.Nil && !bus.Fresh(c.stamp, t.key) {
			return false
		}
	}
	return bus.Fresh(c.stamp, c.tenant, c.user)
}

func (c *conn) flush() {
	if len(c.held) == 0 || !c.ready() {
		return
	}
	for _, d := range c.held {
		c.write(d)
	}
	c.held = nil
}

// write only queues, so a client that does not read holds nobody up.
func (c *conn) write(d *delivery) {
	if _, subscribed := c.topics[d.to]; (!subscribed && d.to != personal) || (d.owner != nil && !c.may(d.owner, d.need)) {
		return
	}
	if flush, err := c.socket.enqueue(d.encoded(c.socket.encoding)); err != nil {
		c.client.Disconnect(centrifuge.DisconnectSlow)
	} else if flush {
		c.hub.pacer.add(c.socket)
	}
}
