package realtime

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/pace"
)

const (
	watchEvery = 100 * time.Millisecond
	// reviewEvery is how often connections are looked at while nothing changes, for what expires.
	reviewEvery = time.Second
	// resyncEvery spares the database while events keep going unheard.
	resyncEvery = time.Second
	// unheardEvery is as often as other nodes poll.
	unheardEvery = 500 * time.Millisecond
)

// watch follows the invalidations that the node polls for. It waits for nothing.
func (h *Hub) watch(ctx context.Context) {
	var checks sync.WaitGroup
	defer checks.Wait()
	var seen invalidation.Stamp
	var reviewed time.Time
	pace.Every(ctx, watchEvery, func() {
		// A node that cannot poll knows of no change, and so could only check for ever.
		// Its connections hold their events until it can.
		stamp := h.bus.Stamp()
		polling := h.bus.Fresh(stamp)
		due := polling && (h.holding.Swap(false) || stamp != seen || time.Since(reviewed) > reviewEvery)
		if due {
			seen, reviewed = stamp, time.Now()
		}
		for _, a := range h.audiences() {
			if h.updatePresence(a); !a.hasConns() {
				h.dropIfEmpty(a)
			} else if behind := polling && h.takeBehind(a); behind || due {
				h.review(ctx, a, behind, &checks)
			}
		}
	})
}

func (h *Hub) review(ctx context.Context, a *audience, behind bool, checks *sync.WaitGroup) {
	var doubted []*conn
	now := h.Runner.Registry.Now()
	for _, c := range a.conns() {
		if c.review(now) {
			doubted = append(doubted, c)
		}
		if behind {
			c.deliver(resync)
		}
	}
	if doubted == nil {
		return
	}
	h.holding.Store(true) // look again soon, in case these checks cannot start, or fail
	if a.checking.CompareAndSwap(false, true) {
		checks.Go(func() {
			defer a.checking.Store(false)
			checkAll(ctx, doubted)
		})
	}
}

func (h *Hub) takeBehind(a *audience) bool {
	if time.Since(a.resynced) < resyncEvery {
		return false
	}
	stamp := h.bus.Stamp()
	if behind := a.behind.Swap(false); !behind && h.bus.Fresh(a.stamp, unheardSubject(a.tenant)) {
		return false
	}
	a.stamp, a.resynced = stamp, time.Now()
	return true
}

// resyncAll tells every client to fetch what it may have missed.
func (h *Hub) resyncAll() {
	for _, a := range h.audiences() {
		a.behind.Store(true)
	}
}

// unheardSubject stands for a tenant's events among the invalidations. It is not the
// tenant's own id, which would empty its caches.
func unheardSubject(tenant uuid.UUID) uuid.UUID {
	tenant[len(tenant)-1] ^= 0xff
	return tenant
}

func (h *Hub) markUnheard(tenant uuid.UUID) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.unheard[unheardSubject(tenant)] = true
}

func (h *Hub) announceUnheard(ctx context.Context) {
	pace.Every(ctx, unheardEvery, func() { _ = h.Flush(ctx) }) // what fails is kept for the next round
}

// Flush tells the other nodes, through the database, of events that could not reach them.
func (h *Hub) Flush(ctx context.Context) error {
	h.mu.Lock()
	subjects := slices.Collect(maps.Keys(h.unheard))
	clear(h.unheard)
	h.mu.Unlock()
	if len(subjects) == 0 {
		return nil
	}
	err := h.Runner.Registry.Invalidate(ctx, subjects...)
	if err != nil {
		h.mu.Lock()
		defer h.mu.Unlock()
		for _, subject := range subjects {
			h.unheard[subject] = true
		}
	}
	return err
}
