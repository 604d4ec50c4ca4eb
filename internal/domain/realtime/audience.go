package realtime

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/infra/invalidation"
)

// audience is one tenant's connections to this node, and its users on the others.
// Its lock is taken after the hub's and before a connection's.
type audience struct {
	tenant uuid.UUID
	// behind is set when its connections may have missed an event.
	behind atomic.Bool
	// checking is set while some of its connections' rights are being looked up again.
	checking atomic.Bool
	// Only the hub's watch uses these two.
	stamp    invalidation.Stamp
	resynced time.Time

	mu        sync.RWMutex
	users     map[uuid.UUID][]*conn
	listeners map[string]map[*conn]struct{}
	presence
}

func (h *Hub) audience(tenant uuid.UUID) *audience {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return h.tenants[tenant]
}

func (h *Hub) audiences() []*audience {
	h.mu.RLock()
	defer h.mu.RUnlock()
	all := make([]*audience, 0, len(h.tenants))
	for _, a := range h.tenants {
		all = append(all, a)
	}
	return all
}

// Connections counts this node's.
func (h *Hub) Connections() (n int) {
	for _, a := range h.audiences() {
		a.mu.RLock()
		for _, conns := range a.users {
			n += len(conns)
		}
		a.mu.RUnlock()
	}
	return n
}

// change runs fn on a tenant's audience, which it makes if there is none.
func (h *Hub) change(tenant uuid.UUID, fn func(*audience)) {
	h.mu.Lock()
	a := h.tenants[tenant]
	if a == nil {
		a = &audience{
			tenant: tenant, stamp: h.bus.Stamp(), users: map[uuid.UUID][]*conn{}, listeners: map[string]map[*conn]struct{}{},
			presence: presence{left: map[uuid.UUID]time.Time{}, elsewhere: map[uuid.UUID][]uuid.UUID{}},
		}
		h.tenants[tenant] = a
	}
	a.mu.Lock()
	h.mu.Unlock()
	defer a.mu.Unlock()
	fn(a)
}

func (h *Hub) dropIfEmpty(a *audience) {
	h.mu.Lock()
	defer h.mu.Unlock()
	a.mu.RLock()
	defer a.mu.RUnlock()
	if len(a.users)+len(a.left)+len(a.elsewhere) == 0 && !a.changed {
		delete(h.tenants, a.tenant)
	}
}

func (a *audience) add(c *conn) {
	if a.users[c.user] == nil {
		a.arrive(c.user)
	}
	a.users[c.user] = append(a.users[c.user], c)
}

func (a *audience) remove(c *conn, channels []string) {
	for _, channel := range channels {
		a.stopListening(c, channel)
	}
	own := a.users[c.user]
	switch i := slices.Index(own, c); {
	case i < 0:
	case len(own) == 1:
		delete(a.users, c.user)
		a.left[c.user] = time.Now()
	default:
		a.users[c.user] = slices.Delete(own, i, i+1)
	}
}

func (a *audience) listen(c *conn, channel string) {
	if a.listeners[channel] == nil {
		a.listeners[channel] = map[*conn]struct{}{}
	}
	a.listeners[channel][c] = struct{}{}
}

func (a *audience) stopListening(c *conn, channel string) {
	if delete(a.listeners[channel], c); len(a.listeners[channel]) == 0 {
		delete(a.listeners, channel)
	}
}

func (a *audience) hasConns() bool {
	a.mu.RLock()
	defer a.mu.RUnlock()
	return len(a.users) > 0
}

func (a *audience) conns() (list []*conn) {
	a.mu.RLock()
	defer a.mu.RUnlock()
	for _, own := range a.users {
		list = append(list, own...)
	}
	return list
}
