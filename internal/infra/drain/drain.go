// Package drain stops an HTTP server without failing a request. Server.Shutdown alone
// resets the connections that wait to be accepted, and closes idle ones just as a proxy
// sends on them. A proxy cannot try such a POST again, since it may have been read.
package drain

import (
	"context"
	"net"
	"net/http"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// quiet is how long connections must all have been unused before the idle ones are closed.
const quiet = 500 * time.Millisecond

// Serve serves until ctx ends. It then takes no new connection, has each client close its
// own with the next reply, and returns when all have, or after limit.
func Serve(ctx context.Context, server *http.Server, listener net.Listener, limit time.Duration) error {
	var closing, stirred atomic.Bool
	var open atomic.Int64
	handler := server.Handler
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if closing.Load() {
			w.Header().Set("Connection", "close")
		}
		handler.ServeHTTP(w, r)
	})
	server.ConnState = func(_ net.Conn, state http.ConnState) {
		switch state { //nolint:exhaustive // the others keep the count
		case http.StateNew:
			open.Add(1)
		case http.StateClosed, http.StateHijacked:
			open.Add(-1)
		}
		if closing.Load() {
			stirred.Store(true)
		}
	}
	served := make(chan error, 1)
	go func() { served <- server.Serve(listener) }()
	select {
	case err := <-served:
		return err
	case <-ctx.Done():
	}

	deadline, cancel := context.WithTimeout(context.WithoutCancel(ctx), limit)
	defer cancel()
	closing.Store(true)
	_ = listener.Close()
	<-served
	for last := time.Now(); open.Load() > 0 && time.Since(last) < quiet && deadline.Err() == nil; time.Sleep(10 * time.Millisecond) {
		if stirred.Swap(false) {
			last = time.Now()
		}
	}
	if server.Shutdown(deadline) != nil {
		return server.Close()
	}
	return nil
}

// Listener still hands out, after Close, the connections that had arrived by then.
type Listener struct {
	*net.TCPListener

	mu      sync.Mutex
	arrived []int
}

// Accept implements net.Listener.
func (l *Listener) Accept() (net.Conn, error) {
	conn, err := l.TCPListener.Accept()
	if err == nil {
		return conn, nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for len(l.arrived) > 0 {
		file := os.NewFile(uintptr(l.arrived[0]), "")
		l.arrived = l.arrived[1:]
		conn, failure := net.FileConn(file)
		if _ = file.Close(); failure == nil {
			return conn, nil
		}
	}
	return nil, err
}

// Close empties the kernel's queue first.
func (l *Listener) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if raw, err := l.SyscallConn(); err == nil {
		_ = raw.Control(func(socket uintptr) {
			fd := int(socket)
			for conn, _, err := syscall.Accept(fd); err == nil; conn, _, err = syscall.Accept(fd) {
				l.arrived = append(l.arrived, conn)
			}
			// On Linux this refuses newcomers at once, where closing waits for the accepting goroutine.
			_ = syscall.Shutdown(fd, syscall.SHUT_RD)
		})
	}
	return l.TCPListener.Close()
}
