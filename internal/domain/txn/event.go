package txn

import (
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/infra/jsonout"
)

// Realtime reaches the users who are connected.
type Realtime interface {
	Publish(event outbox.Event)
	Online(tenant uuid.UUID) []uuid.UUID
}

// Online implements app.Context.
func (s *Scope) Online() []app.ID { return s.runner.Realtime.Online(s.Record.ID) }

// Publish implements app.Tx.
func (tx *Tx) Publish(event app.Event) { tx.PublishFor(tx.app.Name, event) }

// PublishFor sends an event on a channel of another module.
func (tx *Tx) PublishFor(module string, event app.Event) {
	if encoded, wanted := tx.encodeEvent(module, event); wanted {
		tx.events = append(tx.events, encoded)
	}
}

// Signal implements app.Tx.
func (tx *Tx) Signal(event app.Event) {
	if encoded, wanted := tx.encodeEvent(tx.app.Name, event); wanted {
		tx.signals = append(tx.signals, encoded)
	}
}

// Revoke implements app.Tx.
func (tx *Tx) Revoke(key app.ID) { tx.Invalidate(key) }

func (tx *Tx) encodeEvent(module string, event app.Event) (encoded outbox.Event, wanted bool) {
	if owner, _ := tx.runner.FindChannel(module, event.Channel); owner == nil {
		tx.fail(fmt.Errorf("app %s does not declare the channel %q", module, event.Channel))
		return encoded, false
	}
	data, err := jsonout.Append(nil, event.Data)
	if err != nil {
		tx.fail(fmt.Errorf("encode an event of %s.%s: %w", module, event.Channel, err))
	}
	encoded = outbox.Event{Tenant: tx.Record.ID, Channel: module + "." + event.Channel, Key: event.Key, Users: slices.Clone(event.Users), Data: data}
	return encoded, err == nil && (event.Users == nil || len(event.Users) > 0)
}

// FindChannel returns a channel and the module or app that declares it, or nils.
func (r *Runner) FindChannel(module, name string) (*app.App, app.AnyChannel) {
	for _, owner := range r.Owners {
		if owner.Name != module {
			continue
		}
		if i := slices.IndexFunc(owner.Channels, func(c app.AnyChannel) bool {
			declared, _ := c.Describe()
			return declared == name
		}); i >= 0 {
			return owner, owner.Channels[i]
		}
	}
	return nil, nil
}
