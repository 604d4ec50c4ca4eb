package local

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// withPython makes a folder whose Python is a shell script.
func withPython(t *testing.T, script string) string {
	dir := t.TempDir()
	if err := os.MkdirAll(filepath.Dir(python(dir)), 0o750); err != nil {
		t.Fatal(err)
	}
	write(t, python(dir), "#!/bin/sh\n"+script, 0o700)
	return dir
}

func TestALessonsClientFollowsARestart(t *testing.T) {
	var engine Engine
	client := &http.Client{Transport: &engine}
	for _, key := range []string{"first", "second"} {
		process := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.WriteString(w, r.URL.Path+" "+r.Header.Get("Authorization"))
		}))
		engine.state.Store(&State{Status: Starting})
		time.AfterFunc(time.Millisecond, func() { engine.state.Store(&State{Status: Ready, host: process.Listener.Addr().String(), key: key}) })
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, URL+"/chat", nil)
		reply, err := client.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		got, _ := io.ReadAll(reply.Body)
		_ = reply.Body.Close()
		if process.Close(); string(got) != "/v1/chat Bearer "+key {
			t.Errorf("the %s engine got %q", key, got)
		}
	}
}

func TestAnEngineThatStaysDownIsGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, URL, nil)
		reply, err := new(Engine).RoundTrip(request)
		if err == nil {
			_ = reply.Body.Close()
		}
		if !errors.Is(err, errNotRunning) {
			t.Error(err)
		}
	})
}

func TestSetupReportsModelsThatDoNotLoad(t *testing.T) {
	if err := tryEngine(t.Context(), withPython(t, "echo 1234"), Installed{}); err != nil {
		t.Error(err)
	}
	dir := withPython(t, "echo the weights are cut short >&2; exit 1")
	if text := fmt.Sprint(tryEngine(t.Context(), dir, Installed{})); !strings.Contains(text, "cut short") || !strings.Contains(text, "remove "+dir) {
		t.Error(text)
	}
}

func TestASetupThatWasStoppedHasNotFailed(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	setup := Setup{Dir: t.TempDir(), From: t.TempDir(), Logger: slog.New(slog.DiscardHandler)}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	if _, err := setup.Run(ctx, func(string, int64, int64) {}); err == nil || setupState(setup.Dir).Status != Failed {
		t.Errorf("with no Python: %v, %+v", err, setupState(setup.Dir))
	}
	if _, err := setup.Run(ctx, func(string, int64, int64) { stop() }); err == nil || setupState(setup.Dir).Status != Missing {
		t.Errorf("stopped: %v, %+v", err, setupState(setup.Dir))
	}
}
