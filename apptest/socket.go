package apptest

import (
	"encoding/json"

	"github.com/oselia-platform/oselia/internal/testbed"
)

// Socket is one user's realtime connection, which lasts until the test ends.
type Socket struct {
	tenant *Tenant
	socket *testbed.Socket
}

// Connect opens a WebSocket as a browser's tab would. It gets the events that are
// sent To its user from now on.
func (c *Client) Connect() *Socket {
	tn := c.tenant
	tn.t.Helper()
	tn.Events() // relays what is older
	socket := tn.server.bed.Connect(tn.t, tn.Slug, c.Token())
	if code := socket.Code(); code != 0 {
		tn.t.Fatalf("the socket was refused with code %d", code)
	}
	return &Socket{tn, socket}
}

// Listen subscribes to a channel, such as "notes.feed" or "notes.feed:<key>", and
// reports whether that was allowed.
func (s *Socket) Listen(channel string) bool {
	s.tenant.t.Helper()
	return s.socket.Listen(channel)
}

// Dropped reports whether the server has refused or ended a subscription.
func (s *Socket) Dropped(channel string) bool { return s.socket.Dropped(channel) }

// Next waits for the next event of a channel, by its full name with no key, and
// reads its data into v.
func (s *Socket) Next(channel string, v any) {
	s.tenant.t.Helper()
	must(s.tenant.t, json.Unmarshal(s.socket.Next(channel), v))
}

// Rest returns, once, the events that have arrived and that Next has not returned.
func (s *Socket) Rest() (events []Event) {
	for _, heard := range s.socket.Rest() {
		events = append(events, Event{Channel: heard.Channel, Data: heard.Data})
	}
	return events
}
