package billing_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// mock is Stripe's own stripe-mock. Every kind of request that any test here makes is held against it.
var mock struct {
	process *exec.Cmd
	// passed holds the shapes that it has taken.
	passed sync.Map
}

func TestMain(m *testing.M) {
	m.Run()
	if mock.process != nil {
		_ = mock.process.Process.Kill()
		_ = mock.process.Wait()
	}
}

var mockAddr = sync.OnceValues(func() (string, error) {
	var addrs [2]string
	for i := range addrs {
		listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
		if err != nil {
			return "", err
		}
		addrs[i] = listener.Addr().String()
		_ = listener.Close()
	}
	// Given only the first, it would serve HTTPS on every interface.
	cmd := exec.CommandContext(context.Background(), "stripe-mock", "-http-addr", addrs[0], "-https-addr", addrs[1])
	cmd.Env, cmd.Stderr = []string{}, os.Stderr
	if err := cmd.Start(); err != nil {
		return "", fmt.Errorf("start stripe-mock, which make test installs: %w", err)
	}
	mock.process = cmd
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		if conn, err := new(net.Dialer).DialContext(context.Background(), "tcp", addrs[0]); err == nil {
			return addrs[0], conn.Close()
		}
	}
	return "", errors.New("stripe-mock does not listen")
})

// askMock returns what stripe-mock has against a request.
func askMock(method, target, body string) error {
	addr, err := mockAddr()
	if err != nil {
		return err
	}
	r, err := http.NewRequestWithContext(context.Background(), method, "http://"+addr+target, strings.NewReader(body))
	if err != nil {
		return err
	}
	r.Header.Set("Authorization", "Bearer sk_test_mock")
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	reply, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Do(r)
	if err != nil {
		return err
	}
	defer func() { _ = reply.Body.Close() }()
	if text, _ := io.ReadAll(reply.Body); reply.StatusCode != http.StatusOK {
		return fmt.Errorf("stripe-mock refuses %s %s %s: %s", method, target, body, text)
	}
	return nil
}

// shapeOf is a request without its ids and numbers.
func shapeOf(route, parameters string) string {
	values, _ := url.ParseQuery(parameters)
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if route += " " + key; !strings.ContainsAny(values.Get(key), "0123456789") {
			route += "=" + values.Get(key)
		}
	}
	return route
}

func TestStripeMockCanRefuse(t *testing.T) {
	t.Parallel()
	if err := askMock("POST", "/v1/subscriptions/sub_1", "proration_behavior=sometimes"); err == nil || !strings.Contains(err.Error(), "refuses") {
		t.Errorf("a wrong value got %v", err)
	}
}
