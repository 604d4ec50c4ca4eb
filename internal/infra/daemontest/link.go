package daemontest

import (
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// LinkState is what a Link does with its traffic.
type LinkState int32

// The states.
const (
	Up LinkState = iota
	// Down hangs up on each new connection.
	Down
	// Cut takes connections and passes nothing on, as a lost route does.
	Cut
)

// Link is a loopback port that leads to a server, and can be broken.
type Link struct {
	Address string
	// Refused counts the connections that came while it was Down.
	Refused atomic.Int64

	state atomic.Int32
}

// StartLink passes connections on until the test ends.
func StartLink(t testing.TB, network, address string) *Link {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	l := &Link{Address: listener.Addr().String()}
	t.Cleanup(func() {
		l.Set(Up)
		_ = listener.Close()
	})
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go l.join(conn, func() (net.Conn, error) { return new(net.Dialer).DialContext(t.Context(), network, address) })
		}
	}()
	return l
}

// Set changes the state.
func (l *Link) Set(state LinkState) { l.state.Store(int32(state)) }

func (l *Link) is(state LinkState) bool { return l.state.Load() == int32(state) }

func (l *Link) join(near net.Conn, dial func() (net.Conn, error)) {
	defer func() { _ = near.Close() }()
	if l.is(Down) {
		l.Refused.Add(1)
		return
	}
	far, err := dial()
	if err != nil {
		return
	}
	var both sync.WaitGroup
	both.Go(func() { l.carry(near, far) })
	l.carry(far, near)
	both.Wait()
}

func (l *Link) carry(from, to net.Conn) {
	defer func() { _ = to.Close() }()
	for buffer := make([]byte, 32<<10); ; {
		n, err := from.Read(buffer)
		for l.is(Cut) {
			time.Sleep(20 * time.Millisecond)
		}
		if _, failed := to.Write(buffer[:n]); err != nil || failed != nil {
			return
		}
	}
}
