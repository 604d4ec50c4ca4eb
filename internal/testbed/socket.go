package testbed

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/centrifugal/centrifuge-go"
)

// SocketURL is where the node takes sockets. From the first call on, it also relays
// events by itself.
func (b *Bed) SocketURL() string { return b.live() }

func (b *Bed) goLive() string {
	b.Background(b.Realtime.Run)
	b.Background(b.Runner.Relay.Run)
	server := httptest.NewServer(b)
	b.t.Cleanup(server.Close)
	return "ws" + strings.TrimPrefix(server.URL, "http") + "/realtime"
}

// Socket is the official Go client, with all that it has heard.
type Socket struct {
	*centrifuge.Client
	t testing.TB

	mu      sync.Mutex
	heard   []Heard
	dropped []string
	// code is why the server last ended or refused the connection.
	code uint32
}

// Heard is an event that a socket got.
type Heard struct {
	Channel string
	Data    json.RawMessage
}

// Dial connects, and returns once the server has either accepted or refused.
func Dial(t testing.TB, url, token string, header http.Header) *Socket {
	t.Helper()
	s := &Socket{t: t, Client: centrifuge.NewJsonClient(url, centrifuge.Config{
		Token: token, Header: header, ReadTimeout: time.Minute, WriteTimeout: time.Minute, HandshakeTimeout: time.Minute,
	})}
	s.OnPublication(func(e centrifuge.ServerPublicationEvent) { s.hear(e.Publication) })
	s.OnDisconnected(func(e centrifuge.DisconnectedEvent) { s.ended(e.Code) })
	s.OnConnecting(func(e centrifuge.ConnectingEvent) { s.ended(e.Code) })
	t.Cleanup(s.Close)
	if err := s.Connect(); err != nil {
		t.Fatalf("connect: %v", err)
	}
	Eventually(t, "the socket is accepted or refused", func() bool { return s.State() == centrifuge.StateConnected || s.Code() != 0 })
	return s
}

// Connect opens a socket to a tenant of this node with an access token.
func (b *Bed) Connect(t testing.TB, slug, token string) *Socket {
	t.Helper()
	return Dial(t, b.SocketURL(), token, http.Header{"X-Tenant-Id": {slug}})
}

func (s *Socket) hear(p centrifuge.Publication) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.heard = append(s.heard, Heard{p.Tags["channel"], p.Data})
}

func (s *Socket) ended(code uint32) {
	const firstServerCode = 3000
	s.mu.Lock()
	defer s.mu.Unlock()
	if code >= firstServerCode && s.code == 0 {
		s.code = code
	}
}

// Code is the first with which the server ended or refused the connection, or zero.
func (s *Socket) Code() uint32 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.code
}

// Listen subscribes, and reports whether the server allowed it.
func (s *Socket) Listen(channel string) (allowed bool) {
	s.t.Helper()
	subscription, err := s.NewSubscription(channel)
	if err == nil {
		subscription.OnPublication(func(e centrifuge.PublicationEvent) { s.hear(e.Publication) })
		subscription.OnUnsubscribed(func(centrifuge.UnsubscribedEvent) {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.dropped = append(s.dropped, channel)
		})
		err = subscription.Subscribe()
	}
	if err != nil && !errors.Is(err, centrifuge.ErrClientClosed) {
		s.t.Fatalf("subscribe to %s: %v", channel, err)
	}
	Eventually(s.t, "the server answers for "+channel, func() bool {
		allowed = subscription.State() == centrifuge.SubStateSubscribed
		return allowed || s.Dropped(channel)
	})
	return allowed
}

// Dropped reports whether the server has refused or ended a subscription.
func (s *Socket) Dropped(channel string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Contains(s.dropped, channel)
}

// Next waits for the first event of a channel that it has not returned yet.
func (s *Socket) Next(channel string) (data json.RawMessage) {
	s.t.Helper()
	Eventually(s.t, "an event arrives on "+channel, func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		i := slices.IndexFunc(s.heard, func(h Heard) bool { return h.Channel == channel })
		if i >= 0 {
			data = s.heard[i].Data
			s.heard = slices.Delete(s.heard, i, i+1)
		}
		return i >= 0
	})
	return data
}

// Rest returns, once, the events that Next has not.
func (s *Socket) Rest() (rest []Heard) {
	s.mu.Lock()
	defer s.mu.Unlock()
	rest, s.heard = s.heard, nil
	return rest
}
