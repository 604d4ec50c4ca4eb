package realtime

import (
	"context"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/centrifugal/centrifuge"
	"github.com/centrifugal/protocol"
	"github.com/gorilla/websocket"
)

const (
	// A client that has this much waiting, or takes this long over one write, is
	// disconnected. It fills the gap from the database when it is back.
	maxQueuedBytes = 1 << 20
	writeTimeout   = 10 * time.Second
	// goodbyeWait is how long a client may take to answer a close frame.
	goodbyeWait = 5 * time.Second
	// Clients send only commands, the largest of which holds a token.
	maxCommandBytes = 40 << 10

	protobufSubprotocol = "centrifuge-protobuf"
)

// Most sockets are idle, so each keeps as little buffer as it can.
var upgrader = websocket.Upgrader{
	ReadBufferSize: 128, WriteBufferPool: new(sync.Pool), Subprotocols: []string{"centrifuge-json", protobufSubprotocol},
	// Another site's page can connect with a token. Its cookie is not read.
	CheckOrigin: func(*http.Request) bool { return true },
}

// socket is centrifuge's transport, with a queue of its own. centrifuge's would encode an event
// again for each client, and hold its sender up for as long as a write to one of them blocks.
type socket struct {
	ws       *websocket.Conn
	encoding protocol.Type
	// unread is closed once nothing more is read.
	unread chan struct{}
	// writing is held for a write, so that frames keep their order.
	writing sync.Mutex

	mu     sync.Mutex
	queue  [][]byte
	queued int
	// due is set while a flush is on its way.
	due, closed bool
}

func upgrade(w http.ResponseWriter, r *http.Request) (*socket, error) {
	ws, err := upgrader.Upgrade(w, r, nil)
	if err != nil {
		return nil, err
	}
	ws.SetReadLimit(maxCommandBytes)
	s := &socket{ws: ws, encoding: protocol.TypeJSON, unread: make(chan struct{})}
	if query := r.URL.Query(); ws.Subprotocol() == protobufSubprotocol || query.Get("format") == "protobuf" || query.Get("cf_protocol") == "protobuf" {
		s.encoding = protocol.TypeProtobuf
	}
	return s, nil
}

// serve reads commands until either side ends the connection.
func (s *socket) serve(ctx context.Context, node *centrifuge.Node) {
	client, leave, err := centrifuge.NewClient(ctx, node, s)
	if err != nil {
		_ = s.ws.Close()
		return
	}
	for goOn := true; goOn; {
		var frame io.Reader
		_, frame, err = s.ws.NextReader()
		goOn = err == nil && handle(client, frame)
	}
	// Closing with input unread would reset the connection, and could lose the reason.
	for _ = s.ws.SetReadDeadline(time.Now().Add(goodbyeWait)); err == nil; {
		_, _, err = s.ws.NextReader()
	}
	close(s.unread)
	_ = leave() // it cannot fail
}

// handle leaves the work to another goroutine, so that the stack of the one that waits stays small.
func handle(client *centrifuge.Client, frame io.Reader) (goOn bool) {
	done := make(chan bool)
	go func() { done <- centrifuge.HandleReadFrame(client, frame, maxCommandBytes) }()
	return <-done
}

// enqueue reports whether the caller must see to a flush. It keeps message, and never waits.
func (s *socket) enqueue(message []byte) (flush bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return false, nil
	}
	if s.queued += len(message); s.queued > maxQueuedBytes {
		s.queue, s.closed = nil, true
		return false, centrifuge.DisconnectSlow
	}
	s.queue = append(s.queue, message)
	flush, s.due = !s.due, true
	return flush, nil
}

// flush writes all that is queued as one frame.
func (s *socket) flush() {
	s.writing.Lock()
	defer s.writing.Unlock()
	s.mu.Lock()
	messages := s.queue
	s.queue, s.queued, s.due = nil, 0, false
	s.mu.Unlock()
	if len(messages) == 0 {
		return
	}
	frame, kind := protocol.GetDataEncoder(s.encoding), websocket.TextMessage
	defer protocol.PutDataEncoder(s.encoding, frame)
	for _, message := range messages {
		_ = frame.Encode(message) // it only appends
	}
	if s.encoding == protocol.TypeProtobuf {
		kind = websocket.BinaryMessage
	}
	_ = s.ws.SetWriteDeadline(time.Now().Add(writeTimeout)) // it is only noted
	if s.ws.WriteMessage(kind, frame.FinishNoCopy()) != nil {
		_ = s.ws.Close() // which ends serve
	}
}

// Write implements centrifuge.Transport. A reply waits for the pacer only behind an event.
func (s *socket) Write(message []byte) error {
	flush, err := s.enqueue(message)
	if flush {
		go s.flush()
	}
	return err
}

// WriteMany implements centrifuge.Transport.
func (s *socket) WriteMany(messages ...[]byte) error {
	for _, message := range messages {
		if err := s.Write(message); err != nil {
			return err
		}
	}
	return nil
}

// Close implements centrifuge.Transport.
func (s *socket) Close(reason centrifuge.Disconnect) error {
	s.mu.Lock()
	overflowed := s.closed
	s.closed = true
	s.mu.Unlock()
	if reason.Code == centrifuge.DisconnectConnectionClosed.Code {
		return s.ws.Close()
	}
	if !overflowed {
		s.flush()
	}
	goodbye := websocket.FormatCloseMessage(int(reason.Code), reason.Reason)
	if s.ws.WriteControl(websocket.CloseMessage, goodbye, time.Now().Add(time.Second)) == nil {
		select {
		case <-s.unread:
		case <-time.After(goodbyeWait):
		}
	}
	return s.ws.Close()
}

// The rest of centrifuge.Transport describes a WebSocket.

func (*socket) Name() string                                { return "websocket" }
func (*socket) AcceptProtocol() string                      { return "h1" }
func (s *socket) Protocol() centrifuge.ProtocolType         { return centrifuge.ProtocolType(s.encoding) }
func (*socket) ProtocolVersion() centrifuge.ProtocolVersion { return centrifuge.ProtocolVersion2 }
func (*socket) Unidirectional() bool                        { return false }
func (*socket) Emulation() bool                             { return false }
func (*socket) DisabledPushFlags() uint64                   { return centrifuge.PushFlagDisconnect }
func (*socket) PingPongConfig() centrifuge.PingPongConfig   { return centrifuge.PingPongConfig{} }
