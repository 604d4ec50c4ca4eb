package chat

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gorilla/websocket"

	"github.com/oselia-platform/oselia/app"
)

const (
	// sentAt starts the text of each message, and is followed by when it was due.
	sentAt       = "sent at "
	deliveryWait = 2 * time.Minute
)

func messageText(due time.Duration) string {
	return fmt.Sprint(sentAt, int64(due), ". The build is green, so I will merge it after lunch.")
}

// crowd is the clients. They speak the protocol themselves, to leave the CPU to the server.
type crowd struct {
	born    time.Time
	dropped atomic.Int64

	mu      sync.Mutex
	waits   []time.Duration
	sockets map[app.ID]*socket
}

type socket struct {
	*websocket.Conn
	// asking is held from a request to its answer, which starts with "stored".
	asking  sync.Mutex
	answers chan struct{}
}

func (c *crowd) connect(ctx context.Context, address string, as user) error {
	dialer := websocket.Dialer{ReadBufferSize: 2048, WriteBufferSize: 1024}
	conn, reply, err := dialer.DialContext(ctx, "ws://"+address+"/realtime", http.Header{"X-Tenant-Id": {as.slug}})
	if err != nil {
		return err
	}
	err = errors.Join(reply.Body.Close(), conn.WriteJSON(map[string]any{"id": 1, "connect": map[string]string{"token": as.token}}))
	if _, first, readErr := conn.ReadMessage(); err != nil || !bytes.Contains(first, []byte(`"connect"`)) {
		return errors.Join(fmt.Errorf("a connection was refused: %s", first), err, readErr)
	}
	s := &socket{Conn: conn, answers: make(chan struct{}, 1)}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.sockets == nil {
		c.sockets = map[app.ID]*socket{}
	}
	c.sockets[as.id] = s
	go c.read(s)
	return nil
}

func (c *crowd) close() {
	for _, s := range c.sockets {
		_ = s.Close()
	}
}

func (c *crowd) read(s *socket) {
	defer c.dropped.Add(1)
	defer close(s.answers)
	for {
		_, frame, err := s.ReadMessage()
		if err != nil {
			return
		}
		now := time.Since(c.born)
		for line := range bytes.SplitSeq(frame, []byte("\n")) {
			switch _, rest, isMessage := bytes.Cut(line, []byte(sentAt)); {
			case isMessage:
				due, _ := strconv.Atoi(string(rest[:bytes.IndexByte(rest, '.')]))
				c.mu.Lock()
				c.waits = append(c.waits, now-time.Duration(due))
				c.mu.Unlock()
			case string(line) == "{}":
				_ = s.WriteMessage(websocket.TextMessage, line) // a pong; a failure shows at the next read
			case bytes.HasPrefix(line, []byte(`{"stored"`)):
				s.answers <- struct{}{}
			}
		}
	}
}

// ask sends a request over a user's socket, which only the peer takes, and waits for the answer.
func (c *crowd) ask(ctx context.Context, as user, request any) error {
	s := c.sockets[as.id]
	s.asking.Lock()
	defer s.asking.Unlock()
	if err := s.WriteJSON(request); err != nil {
		return err
	}
	select {
	case _, open := <-s.answers:
		if open {
			return nil
		}
	case <-time.After(deliveryWait):
	case <-ctx.Done():
		return ctx.Err()
	}
	return errors.New("a message was not acknowledged")
}

// take waits until there have been n deliveries, and returns how long each took.
func (c *crowd) take(n int) (waits []time.Duration, err error) {
	for deadline := time.Now().Add(deliveryWait); ; time.Sleep(5 * time.Millisecond) {
		c.mu.Lock()
		got := len(c.waits)
		if got == n {
			waits, c.waits = c.waits, nil
		}
		c.mu.Unlock()
		if got == n {
			return waits, nil
		}
		if got > n || c.dropped.Load() > 0 || time.Now().After(deadline) {
			return nil, fmt.Errorf("%d of %d deliveries arrived, and %d connections were dropped", got, n, c.dropped.Load())
		}
	}
}
