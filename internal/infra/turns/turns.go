// Package turns lets each tenant have only so many of something at once. In front of a
// shared queue it keeps that one short, so that a tenant's backlog delays only itself.
package turns

import (
	"context"
	"errors"
	"sync"

	"github.com/google/uuid"
)

// ErrFull means that too many of the tenant's are waiting already.
var ErrFull = errors.New("too many are waiting")

// Turns holds memory only for tenants that have or want a turn.
type Turns struct {
	each, most int

	mu      sync.Mutex
	tenants map[uuid.UUID]*line
}

type line struct {
	slots chan struct{}
	users int
}

// New gives a tenant each turns at once, and refuses it when most have or want one.
func New(each, most int) *Turns {
	return &Turns{each: each, most: most, tenants: map[uuid.UUID]*line{}}
}

// Take waits for a turn, first come, first served.
func (t *Turns) Take(ctx context.Context, tenant uuid.UUID) (done func(), err error) {
	slots, users := t.count(tenant, +1)
	if err = ErrFull; users <= t.most {
		select {
		case slots <- struct{}{}:
			return func() {
				<-slots
				t.count(tenant, -1)
			}, nil
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	t.count(tenant, -1)
	return nil, err
}

func (t *Turns) count(tenant uuid.UUID, change int) (slots chan struct{}, users int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	own := t.tenants[tenant]
	if own == nil {
		own = &line{slots: make(chan struct{}, t.each)}
		t.tenants[tenant] = own
	}
	if own.users += change; own.users == 0 {
		delete(t.tenants, tenant)
	}
	return own.slots, own.users
}
