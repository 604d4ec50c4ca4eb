// Package realtime keeps users' sockets, and delivers events to them.
//
// centrifuge speaks the protocol. Who gets an event is
// decided here, at each delivery, from an index that is kept per tenant. So a
// revocation needs no message from another node, and no name reaches across tenants.
package realtime

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/centrifugal/centrifuge"
	"github.com/google/uuid"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/redis"
)

const (
	// personal is the channel to which the server subscribes every connection.
	personal = "me"
	// resyncChannel tags the event which says that others may have been missed.
	resyncChannel = "realtime.resync"

	maxSubscriptions = 128
	drainWait        = 5 * time.Second
)

// Options is what a Hub works with.
type Options struct {
	Runner   *txn.Runner
	Identity *identity.Service
	Settings *settings.Store
	// Apps can be switched off, unlike the platform's modules.
	Apps []*app.App
	// Redis is nil for an installation of one node.
	Redis *redis.Client
	// Topic is this installation's own in Redis.
	Topic string
	// MaxPerUser bounds one user's sockets on this node. Zero means no bound.
	MaxPerUser int
	Logger     *slog.Logger
}

// Hub is one node's sockets.
type Hub struct {
	Options
	bus   *invalidation.Bus
	peers *peers
	pacer pacer
	node  *centrifuge.Node
	// started is closed once node is set.
	started chan struct{}
	running atomic.Bool
	// holding is set when some connection has put an event aside.
	holding atomic.Bool

	mu      sync.RWMutex
	tenants map[uuid.UUID]*audience
	// unheard are the tenants with events that other nodes did not get.
	unheard map[uuid.UUID]bool
}

// New makes a hub, which takes no socket until Run.
func New(options Options) *Hub {
	h := &Hub{
		Options: options, bus: options.Runner.Registry.Bus, started: make(chan struct{}), pacer: pacer{wanted: make(chan struct{}, 1)},
		tenants: map[uuid.UUID]*audience{}, unheard: map[uuid.UUID]bool{},
	}
	h.peers = newPeers(h)
	return h
}

// Run serves sockets until ctx ends, and then tells their clients to connect elsewhere.
func (h *Hub) Run(ctx context.Context) {
	node, err := h.startNode()
	h.node = node
	h.running.Store(err == nil)
	close(h.started)
	if err != nil {
		h.Logger.ErrorContext(ctx, "realtime is not running", "error", err)
		return
	}
	var group sync.WaitGroup
	group.Go(func() { h.pacer.run(ctx) })
	group.Go(func() { h.watch(ctx) })
	group.Go(func() { h.announceUnheard(ctx) })
	if h.Redis != nil {
		group.Go(func() { h.peers.run(ctx) })
	}
	<-ctx.Done()
	h.running.Store(false)
	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainWait)
	defer cancel()
	_ = node.Shutdown(drain) // a client that does not answer in time loses only the goodbye
	group.Wait()
}

func (h *Hub) startNode() (*centrifuge.Node, error) {
	node, err := centrifuge.New(centrifuge.Config{
		ClientQueueMaxSize: maxQueuedBytes, ClientChannelLimit: maxSubscriptions,
		Metrics: centrifuge.MetricsConfig{RegistererGatherer: prometheus.NewRegistry()},
		// The fields of its entries can hold a command, and so a token.
		LogLevel: centrifuge.LogLevelError, LogHandler: func(e centrifuge.LogEntry) {
			h.Logger.Warn("realtime: "+e.Message, "error", e.Error)
		},
	})
	if err != nil {
		return nil, fmt.Errorf("set up centrifuge: %w", err)
	}
	node.OnConnecting(h.connecting)
	node.OnConnect(func(client *centrifuge.Client) { client.Context().Value(connKey{}).(*conn).attach(client) })
	return node, node.Run()
}

// Accept upgrades a request to a socket, or reports false if the hub is not running.
// Presented is used unless the client's first message has a token.
func (h *Hub) Accept(w http.ResponseWriter, r *http.Request, tenant uuid.UUID, presented identity.Presented) bool {
	select {
	case <-h.started:
	case <-r.Context().Done():
	case <-time.After(drainWait):
	}
	if !h.running.Load() {
		return false
	}
	// A failed upgrade has been answered.
	if s, err := upgrade(w, r); err == nil {
		// The socket holds on to nothing of its request.
		go s.serve(context.WithValue(context.Background(), connKey{}, &conn{hub: h, socket: s, tenant: tenant, presented: presented}), h.node)
	}
	return true
}

// Publish delivers an event to this node's sockets, and passes it to the other
// nodes. It does not wait for either.
func (h *Hub) Publish(event outbox.Event) {
	if !h.running.Load() {
		// This is a command, or a server that is stopping.
		h.markUnheard(event.Tenant)
		return
	}
	h.deliver(event)
	if h.Redis != nil {
		h.peers.send(message{Tenant: event.Tenant, Channel: event.Channel, Key: event.Key, Users: event.Users, Data: event.Data})
	}
}

// Module describes the route and the channel of presence.
func Module() app.App {
	return app.App{
		Name:        "realtime",
		Title:       "Realtime",
		Permissions: []app.Permission{seeOnline},
		Channels:    []app.AnyChannel{presenceChannel},
		Routes:      []app.Route{app.Get("/realtime/online", seeOnline, listOnline).Named("online", "List who is online")},
	}
}
