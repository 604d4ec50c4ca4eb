package host

import (
	"context"
	"net/http"
	"reflect"
	"sync"
	"time"

	"github.com/gorilla/websocket"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/sealed"
)

const (
	pingEvery        = 15 * time.Second
	socketSilence    = 3 * pingEvery
	socketWrite      = 10 * time.Second
	maxSocketMessage = 1 << 20
)

// A socket's route is Public, so no cookie counts on it, and any origin may try its ticket.
var upgrader = websocket.Upgrader{WriteBufferPool: new(sync.Pool), WriteBufferSize: 16 << 10, CheckOrigin: func(*http.Request) bool { return true }}

// sockets are the apps' open WebSockets, of which an http.Server's shutdown knows nothing.
type sockets struct {
	closing context.Context
	close   context.CancelFunc
	// open is read-locked by each.
	open sync.RWMutex
}

// CloseSockets tells the clients of the apps' sockets to come back to another node,
// waits for the apps to finish with them, and refuses new ones.
func (h *Host) CloseSockets() {
	h.sockets.close()
	h.sockets.open.Lock()
	defer h.sockets.open.Unlock()
}

func (r route) isSocket() bool { return r.Handler.Output == reflect.TypeFor[app.Socket]() }

func nameSocketTenant(c *call) {
	if slug := c.Request.URL.Query().Get(txn.SocketTenantParam); slug != "" && !c.Cookieless {
		c.Request.Header.Set(tenantHeader, slug)
		c.Cookieless = true
	}
}

// serveSocket refuses what it can before the handler spends a ticket.
func (h *Host) serveSocket(ctx context.Context, c *call, handle func() (any, error)) error {
	switch {
	case !websocket.IsWebSocketUpgrade(c.Request):
		return errNotASocket
	case h.sockets.closing.Err() != nil || !h.sockets.open.TryRLock():
		return errUnavailable
	}
	defer h.sockets.open.RUnlock()
	output, err := handle()
	if err != nil {
		return err
	}
	c.status = http.StatusSwitchingProtocols
	c.stay.leave()
	ws, err := upgrader.Upgrade(c.w, c.Request, nil)
	if err != nil {
		return nil
	}
	defer func() { _ = ws.Close() }()
	ws.SetReadLimit(maxSocketMessage)
	conn := &socketConn{ws: ws}
	ws.SetPongHandler(func(string) error { return conn.heard() })

	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(h.sockets.closing, cancel)()
	go h.watchSocket(ctx, cancel, c, ws)
	output.(app.Socket).Serve(ctx, conn)

	code := websocket.CloseNormalClosure
	if ctx.Err() != nil {
		code = websocket.CloseServiceRestart
	}
	if ws.WriteControl(websocket.CloseMessage, websocket.FormatCloseMessage(code, ""), time.Now().Add(time.Second)) == nil {
		// Closing with input unread would reset the connection, and could lose the last messages.
		time.Sleep(100 * time.Millisecond)
	}
	return nil
}

func (h *Host) watchSocket(ctx context.Context, end context.CancelFunc, c *call, ws *websocket.Conn) {
	ticker := time.NewTicker(pingEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if t, err := h.Runner.Registry.ByID(ctx, c.tenant.ID); err == nil && t.Serving() != nil {
			end()
		}
		_ = ws.WriteControl(websocket.PingMessage, nil, time.Now().Add(socketWrite)) // Read notices a dead one
	}
}

type socketConn struct {
	sealed.Mark
	ws      *websocket.Conn
	writing sync.Mutex
}

func (s *socketConn) heard() error { return s.ws.SetReadDeadline(time.Now().Add(socketSilence)) }

func (s *socketConn) Read() (data []byte, binary bool, err error) {
	if err := s.heard(); err != nil {
		return nil, false, err
	}
	kind, data, err := s.ws.ReadMessage()
	return data, kind == websocket.BinaryMessage, err
}

func (s *socketConn) Write(data []byte, binary bool) error {
	kind := websocket.TextMessage
	if binary {
		kind = websocket.BinaryMessage
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := s.ws.SetWriteDeadline(time.Now().Add(socketWrite)); err != nil {
		return err
	}
	return s.ws.WriteMessage(kind, data)
}
