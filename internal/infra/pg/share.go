package pg

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"
)

// maxQueued is how many sessions of one tenant may wait on a node.
const maxQueued = 4096

// ErrCrowded means that the tenant has too much work waiting already.
var ErrCrowded = errors.New("too many of this tenant's transactions are waiting")

// shares keeps one tenant from taking a pool, or the processors, from the others.
//
// A tenant may hold up to twice as many connections as are still free. So one whose
// queries hang gets two thirds of the pool, two get two fifths each, and some are always
// left. Beneath that bound the governor may set a lower one. What has to wait does so in
// its tenant's own queue.
type shares struct {
	governor *governor
	size     int

	mu      sync.Mutex
	held    int
	tenants map[uuid.UUID]*share
	// queued are the tenants that have a waiter.
	queued map[*share]struct{}
	last   uuid.UUID
}

type share struct {
	tenant uuid.UUID
	held   int
	// young counts those of held that were taken in the governor's beat. Only they count
	// against its bound, or one long transaction would hold up the whole tenant.
	young   int
	beat    int64
	resting bool
	waiting []chan ticket
}

// ticket is a tenant's right to one connection.
type ticket struct {
	share *share
	beat  int64
}

func newShares(g *governor, size int) *shares {
	return &shares{governor: g, size: size, tenants: map[uuid.UUID]*share{}, queued: map[*share]struct{}{}}
}

func (s *shares) take(ctx context.Context, tenant uuid.UUID) (ticket, error) {
	s.mu.Lock()
	own := s.tenants[tenant]
	if own == nil {
		own = &share{tenant: tenant}
		s.tenants[tenant] = own
	}
	s.governor.notice(tenant != s.last, own.held+len(own.waiting))
	s.last = tenant
	switch {
	case len(own.waiting) == 0 && s.hasRoom(own):
		defer s.mu.Unlock()
		return s.grant(own), nil
	case len(own.waiting) >= maxQueued:
		s.mu.Unlock()
		return ticket{}, ErrCrowded
	}
	turn := make(chan ticket, 1)
	own.waiting, s.queued[own] = append(own.waiting, turn), struct{}{}
	s.mu.Unlock()
	return s.wait(ctx, own, turn)
}

func (s *shares) wait(ctx context.Context, own *share, turn chan ticket) (_ ticket, err error) {
	timeout := time.NewTimer(maxWait)
	defer timeout.Stop()
	select {
	case granted := <-turn:
		return granted, nil
	case <-ctx.Done():
		err = ctx.Err()
	case <-timeout.C:
		err = fmt.Errorf("%w: none of the tenant's connections came free in %s", ErrUnavailable, maxWait)
	}
	s.mu.Lock()
	i := slices.Index(own.waiting, turn)
	if i >= 0 {
		own.waiting = slices.Delete(own.waiting, i, i+1)
		s.advance(own)
	}
	s.mu.Unlock()
	if i < 0 {
		s.giveBack(<-turn)
	}
	return ticket{}, err
}

func (s *shares) hasRoom(own *share) bool {
	if beat := s.governor.beat.Load(); own.beat != beat {
		own.beat, own.young = beat, 0
	}
	return !own.resting && (own.held == 0 || (own.held < 2*(s.size-s.held) && s.governor.allows(own.young)))
}

func (s *shares) grant(own *share) ticket {
	s.held++
	own.held++
	own.young++
	return ticket{own, own.beat}
}

// advance lets a tenant's waiters in while it has room.
func (s *shares) advance(own *share) {
	for len(own.waiting) > 0 && s.hasRoom(own) {
		own.waiting[0] <- s.grant(own)
		own.waiting = own.waiting[1:]
	}
	if len(own.waiting) == 0 {
		delete(s.queued, own)
	}
	if own.held == 0 && !own.resting {
		delete(s.tenants, own.tenant)
	}
}

func (s *shares) giveBack(t ticket) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.held--
	t.share.held--
	if t.beat == t.share.beat {
		t.share.young--
	}
	s.rest(t.share)
	s.advance(t.share)
	s.advanceAll()
}

// rest holds back the next session of a tenant with a queue, if the governor asks for that.
func (s *shares) rest(own *share) {
	span := time.Duration(s.governor.rest.Load())
	if span == 0 || own.resting || len(own.waiting) < busyFrom {
		return
	}
	own.resting = true
	time.AfterFunc(span, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		own.resting = false
		s.advance(own)
	})
}

// advanceAll is short: each queued tenant holds a connection or has just held one, so with one free they are few.
func (s *shares) advanceAll() {
	for own := range s.queued {
		if s.held >= s.size {
			return
		}
		s.advance(own)
	}
}

func (s *shares) lookAgain() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.advanceAll()
}

// Load is how busy a node's connections for requests are, over all clusters.
type Load struct {
	Limit, InUse, Waiting int
	// Squeezed is the governor's bound on each tenant, or 0 while there is none.
	Squeezed int
}

// Load reads the present one.
func (c *Cluster) Load() Load {
	load := Load{Squeezed: int(c.shares.governor.bound.Load())}
	c.each(func(c *Cluster) {
		c.requests.mu.Lock()
		load.Limit += c.requests.limit
		load.InUse += c.requests.open - len(c.requests.idle)
		load.Waiting += len(c.requests.waiting)
		c.requests.mu.Unlock()

		c.shares.mu.Lock()
		defer c.shares.mu.Unlock()
		for own := range c.shares.queued {
			load.Waiting += len(own.waiting)
		}
	})
	return load
}
