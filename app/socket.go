package app

import (
	"context"

	"github.com/oselia-platform/oselia/internal/sealed"
)

// Socket is the output of a Long GET route that takes a WebSocket. A browser cannot
// send a token with one, so the route must be Public: put a short-lived ticket in its
// query, and go on with Scope.For.
type Socket struct {
	// Serve runs after the handler has returned, and may use its Scope. Its ctx ends when
	// the node shuts down or the tenant is blocked; the client is then told to come
	// back (close code 1012). The connection is closed when Serve returns.
	Serve func(ctx context.Context, conn Conn)
}

// Conn is an open WebSocket. The platform pings the client, and ends a connection
// that is silent for 45 seconds or sends a message of over 1 MiB.
type Conn interface {
	sealed.Interface

	// Read waits for a message. One goroutine must keep calling it until it fails.
	Read() (data []byte, binary bool, err error)
	// Write sends a message, or fails within 10 seconds. It is safe for concurrent use.
	Write(data []byte, binary bool) error
}
