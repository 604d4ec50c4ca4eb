package realtime

import (
	"context"
	"errors"
	"strings"

	"github.com/centrifugal/centrifuge"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
)

// topic is what a subscription names: "notes.feed", or "notes.feed:<key>".
type topic struct {
	owner   *app.App
	channel app.AnyChannel
	key     uuid.UUID
}

func (h *Hub) parseTopic(name string) (t topic, known bool) {
	fullName, key, keyed := strings.Cut(name, ":")
	module, channel, _ := strings.Cut(fullName, ".")
	t.owner, t.channel = h.Runner.FindChannel(module, channel)
	if keyed {
		// Events are addressed by the key's usual spelling.
		if t.key, _ = uuid.Parse(key); t.key == uuid.Nil || t.key.String() != key {
			return t, false
		}
	}
	return t, t.owner != nil
}

func (h *Hub) allows(ctx context.Context, tenant uuid.UUID, r rights, t topic) (allowed bool, err error) {
	if allowed = r.may(t.owner, needOf(t.owner, t.channel)); !allowed || t.key == uuid.Nil {
		return allowed, nil
	}
	record, err := h.Runner.Registry.ByID(ctx, tenant)
	if err != nil {
		return false, err
	}
	err = h.Runner.Scope(record, t.owner, r.caller).Read(ctx, func(tx app.Tx) (err error) {
		allowed, err = t.channel.Allows(ctx, tx, t.key)
		return err
	})
	if errors.Is(err, pgx.ErrNoRows) || errors.Is(err, app.ErrNotFound) {
		return false, nil
	}
	return allowed && err == nil, err
}

// subscribe answers alike for what is forbidden and what does not exist. It holds
// events until its reply has gone, so that none falls between the two.
func (c *conn) subscribe(e centrifuge.SubscribeEvent, reply centrifuge.SubscribeCallback) {
	t, known := c.hub.parseTopic(e.Channel)
	if !known {
		reply(centrifuge.SubscribeReply{}, centrifuge.ErrorPermissionDenied)
		return
	}
	c.mu.Lock()
	c.pauses++
	presented := c.presented
	c.mu.Unlock()
	defer c.resume()

	ctx, cancel := context.WithTimeout(context.Background(), checkTimeout)
	defer cancel()
	current, err := c.hub.lookUpRights(ctx, c.tenant, presented)
	allowed := false
	if err == nil {
		allowed, err = c.hub.allows(ctx, c.tenant, current, t)
	}
	switch {
	case err != nil && !errors.Is(err, errRefused):
		c.hub.Logger.WarnContext(ctx, "a subscription could not be checked", "channel", e.Channel, "error", err)
		reply(centrifuge.SubscribeReply{}, centrifuge.ErrorInternal)
	case !allowed:
		reply(centrifuge.SubscribeReply{}, centrifuge.ErrorPermissionDenied)
	default:
		c.hub.change(c.tenant, func(a *audience) {
			c.mu.Lock()
			defer c.mu.Unlock()
			if c.closed {
				return
			}
			if c.topics == nil {
				c.topics = map[string]topic{}
			}
			c.topics[e.Channel], c.stamp = t, min(c.stamp, current.stamp)
			a.listen(c, e.Channel)
		})
		reply(centrifuge.SubscribeReply{}, nil)
	}
}

func (c *conn) resume() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pauses--
	c.flush()
}

func (c *conn) forget(channel string) {
	c.hub.change(c.tenant, func(a *audience) {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.topics, channel)
		a.stopListening(c, channel)
	})
}
