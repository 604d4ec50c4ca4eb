// Package daemontest runs real servers for a test, on loopback. Without one installed the test fails.
package daemontest

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// Port returns one that was free a moment ago.
func Port(t testing.TB) int {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	return listener.Addr().(*net.TCPAddr).Port
}

// Address is a loopback port as host:port.
func Address(port int) string { return fmt.Sprint("127.0.0.1:", port) }

// Start runs a program in a folder, with no environment but env, until the test ends.
// It returns once the ports take connections.
func Start(t testing.TB, dir string, ports []int, env []string, program string, args ...string) {
	t.Helper()
	log, err := os.Create(filepath.Join(dir, "log")) //nolint:gosec // the test's own folder
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(context.Background(), program, args...) //nolint:gosec // a test's own server
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = dir, append([]string{"HOME=" + dir}, env...), log, log
	if err := cmd.Start(); err != nil {
		t.Fatalf("this test needs %s, which make test installs: %v", program, err)
	}
	ended := make(chan struct{})
	go func() {
		_ = cmd.Wait()
		close(ended)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		<-ended
		_ = log.Close()
		if text, _ := os.ReadFile(log.Name()); t.Failed() {
			t.Logf("%s said:\n%s", program, text[max(0, len(text)-600):])
		}
	})
	for deadline := time.After(2 * time.Minute); len(ports) > 0; {
		if conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", Address(ports[0])); err == nil {
			_ = conn.Close()
			ports = ports[1:]
			continue
		}
		select {
		case <-ended:
			t.Fatalf("%s ended", program)
		case <-deadline:
			t.Fatalf("%s did not start", program)
		case <-time.After(50 * time.Millisecond):
		}
	}
}
