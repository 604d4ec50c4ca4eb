package realtime

import (
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"time"

	"github.com/centrifugal/centrifuge"
	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/pace"
)

const (
	checksPerTenant = 3
	// checkEvery bounds the harm when a node dies between committing a revocation
	// and announcing it.
	checkEvery   = 2 * time.Minute
	checkTimeout = 15 * time.Second
)

// errRefused is for a credential or a tenant that asking again will not mend.
var errRefused = errors.New("refused")

// rights is what a connection may get.
type rights struct {
	caller txn.Caller
	// off are the apps that its tenant has switched off.
	off []*app.App
	// stamp was taken before any of this was read.
	stamp invalidation.Stamp
	// expires is on the platform's clock, and checkAt on the real one.
	expires, checkAt time.Time
}

func (r *rights) may(owner *app.App, need app.Permission) bool {
	return r.caller.Holds(need) && !slices.Contains(r.off, owner)
}

func (h *Hub) lookUpRights(ctx context.Context, tenant uuid.UUID, presented identity.Presented) (r rights, err error) {
	defer func() {
		if told, ok := errors.AsType[*app.Error](err); ok && told.Status < http.StatusInternalServerError {
			err = errRefused
		}
	}()
	r.stamp, r.checkAt = h.bus.Stamp(), time.Now().Add(checkEvery)
	record, err := h.Runner.Registry.ByID(ctx, tenant)
	if err == nil {
		err = record.Serving()
	}
	if err == nil {
		r.caller, r.expires, err = h.Identity.Vouch(ctx, record, presented)
	}
	if err != nil {
		return r, err
	}
	workspace, err := h.Settings.Workspace(ctx, record)
	if err != nil {
		return r, err
	}
	for _, a := range h.Apps {
		if !slices.Contains(workspace.Apps, a.Name) {
			r.off = append(r.off, a)
		}
	}
	return r, nil
}

// disconnectFor gives a code after which clients try again, unless that is of no use.
func disconnectFor(err error) centrifuge.Disconnect {
	if errors.Is(err, errRefused) {
		return centrifuge.DisconnectInvalidToken
	}
	return centrifuge.DisconnectServerError
}

func jitter(most time.Duration) time.Duration { return rand.N(most) } //nolint:gosec // it only spreads work

// review sends on what a connection holds, or reports that its rights are in doubt.
func (c *conn) review(now time.Time) (doubted bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !now.Before(c.expires) || !c.fresh(c.hub.bus) || time.Now().After(c.checkAt) {
		return !c.closed
	}
	c.flush()
	return false
}

// checkAll is for one tenant's connections, so that a tenant whose database is slow or
// down holds up no other's.
func checkAll(ctx context.Context, conns []*conn) {
	group, untilFailure := errgroup.WithContext(ctx)
	group.SetLimit(checksPerTenant)
	for _, c := range conns {
		if untilFailure.Err() == nil {
			group.Go(func() error { return c.check(ctx) })
		}
	}
	if group.Wait() != nil {
		pace.Wait(ctx, retryEvery)
	}
}

// check looks a connection's rights up afresh. If that fails, as it may while a tenant
// moves, the socket stays, its events go on being held, and a later review tries again.
func (c *conn) check(ctx context.Context) error {
	c.mu.Lock()
	presented, topics, client, expires := c.presented, maps.Clone(c.topics), c.client, c.expires
	// centrifuge says nothing of a socket that broke before its first reply.
	abandoned := time.Now().After(c.checkAt)
	c.mu.Unlock()
	if client == nil {
		if abandoned {
			c.close(&centrifuge.DisconnectForceReconnect)
		}
		return nil
	}

	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	found, err := c.hub.lookUpRights(ctx, c.tenant, presented)
	switch {
	case errors.Is(err, errRefused) && !presented.Cookie && !c.hub.Runner.Registry.Now().Before(expires):
		c.close(&centrifuge.DisconnectExpired)
		return nil
	case errors.Is(err, errRefused):
		c.close(&centrifuge.DisconnectInvalidToken)
		return nil
	case err != nil:
		return err
	}
	for name, t := range topics {
		if allowed, err := c.hub.allows(ctx, c.tenant, found, t); err != nil {
			return err
		} else if !allowed {
			c.forget(name)
			client.Unsubscribe(name)
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for name := range c.topics {
		if _, checked := topics[name]; !checked {
			return nil // subscribed meanwhile, perhaps before a revocation that found.stamp would hide
		}
	}
	if c.presented == presented {
		c.rights = found
		c.flush()
	}
	return nil
}
