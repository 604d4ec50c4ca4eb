package apptest

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"

	"github.com/gorilla/websocket"

	"github.com/oselia-platform/oselia/internal/testbed"
)

// Node is one more node on a Server's data, listening on a loopback port. It shares
// the Server's clock.
type Node struct {
	bed    *testbed.Bed
	server *httptest.Server
}

// Node starts one, which lasts until the test ends.
func (s *Server) Node() *Node {
	s.t.Helper()
	n := &Node{bed: testbed.Open(s.t, s.bed.Options)}
	n.bed.Registry.Now = s.bed.Now
	n.bed.Background(n.bed.Registry.Bus.Run)
	n.server = httptest.NewServer(n.bed)
	s.t.Cleanup(n.server.Close)
	s.t.Cleanup(n.Stop)
	return n
}

// Dial opens the WebSocket of an app's route on this node, whatever host its URL names.
// If that is refused, it returns nil and the status.
func (n *Node) Dial(url string) (conn *websocket.Conn, status int) {
	dialer := websocket.Dialer{NetDialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, n.server.Listener.Addr().String())
	}}
	conn, reply, _ := dialer.Dial(url, nil) // the status says it
	if reply == nil {
		return nil, http.StatusBadGateway
	}
	_ = reply.Body.Close()
	return conn, reply.StatusCode
}

// Stop closes the node's sockets, as a shutdown does.
func (n *Node) Stop() { n.bed.Host.CloseSockets() }
