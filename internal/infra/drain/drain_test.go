package drain_test

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"syscall"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/drain"
)

func listen(t *testing.T) (*drain.Listener, func() (net.Conn, error)) {
	plain, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return &drain.Listener{TCPListener: plain.(*net.TCPListener)}, func() (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", plain.Addr().String())
		if err == nil {
			t.Cleanup(func() { _ = conn.Close() })
		}
		return conn, err
	}
}

func TestConnectionsThatHaveArrivedOutliveTheListener(t *testing.T) {
	listener, dial := listen(t)
	for range 3 {
		conn, err := dial()
		if err != nil {
			t.Fatal(err)
		}
		_, _ = conn.Write([]byte("hi"))
	}
	if err := listener.Close(); err != nil {
		t.Fatal(err)
	}
	for range 3 {
		conn, err := listener.Accept()
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(io.LimitReader(conn, 2)); string(got) != "hi" {
			t.Errorf("read %q, %v", got, err)
		}
		_ = conn.Close()
	}
	if _, err := listener.Accept(); !errors.Is(err, net.ErrClosed) {
		t.Errorf("a fourth: %v", err)
	}
	if _, err := dial(); !errors.Is(err, syscall.ECONNREFUSED) {
		t.Errorf("a newcomer: %v", err)
	}
}

func TestAKeptConnectionIsAnsweredUntilItIsToldToClose(t *testing.T) {
	listener, dial := listen(t)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	stopped := make(chan error)
	go func() {
		stopped <- drain.Serve(ctx, &http.Server{Handler: http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})}, listener, time.Minute)
	}()
	conn, err := dial()
	if err != nil {
		t.Fatal(err)
	}
	for replies, told := bufio.NewReader(conn), false; !told; stop() {
		_, _ = io.WriteString(conn, "POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 0\r\n\r\n")
		reply, err := http.ReadResponse(replies, nil)
		if err != nil {
			t.Fatalf("a request was cut off: %v", err)
		}
		_ = reply.Body.Close()
		told = reply.Close
	}
	if err := <-stopped; err != nil {
		t.Error(err)
	}
}
