package realtime

import (
	"strings"
	"sync"

	"github.com/centrifugal/protocol"
	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
)

// delivery is an event as all of its recipients get it.
type delivery struct {
	// to is the subscription that it arrives on.
	to      string
	channel string
	data    []byte
	// owner is nil for an event that anyone may get. Need has its full name.
	owner *app.App
	need  app.Permission

	json, protobuf encodedOnce
}

type encodedOnce struct {
	sync.Once
	message []byte
}

var resync = &delivery{to: personal, channel: resyncChannel, data: []byte("{}")}

func (d *delivery) encoded(as protocol.Type) []byte {
	once := &d.json
	if as == protocol.TypeProtobuf {
		once = &d.protobuf
	}
	once.Do(func() {
		push := &protocol.Push{Channel: d.to, Pub: &protocol.Publication{Data: d.data, Tags: map[string]string{"channel": d.channel}}}
		once.message, _ = protocol.GetReplyEncoder(as).Encode(&protocol.Reply{Push: push}) // the data is JSON of our own making
	})
	return once.message
}

func (h *Hub) deliver(event outbox.Event) {
	a := h.audience(event.Tenant)
	if a == nil {
		return
	}
	module, name, _ := strings.Cut(event.Channel, ".")
	owner, channel := h.Runner.FindChannel(module, name)
	if owner == nil {
		return // a node of another release knows it
	}
	d := &delivery{to: personal, owner: owner, need: needOf(owner, channel), channel: event.Channel, data: event.Data}
	a.mu.RLock()
	defer a.mu.RUnlock()
	if event.Users != nil {
		for _, user := range event.Users {
			for _, c := range a.users[user] {
				c.deliver(d)
			}
		}
		return
	}
	if d.to = event.Channel; event.Key != uuid.Nil {
		d.to += ":" + event.Key.String()
	}
	for c := range a.listeners[d.to] {
		c.deliver(d)
	}
}

func needOf(owner *app.App, channel app.AnyChannel) app.Permission {
	_, need := channel.Describe()
	return app.Permission{Name: owner.Name + "." + need.Name, From: need.From}
}
