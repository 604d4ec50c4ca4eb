package local

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestFetching(t *testing.T) {
	const content = "the weights of a model"
	f := file{"owner/model", "weights", int64(len(content)), fmt.Sprintf("%x", sha256.Sum256([]byte(content)))}
	var ranges []string
	hub := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if ranges = append(ranges, r.Header.Get("Range")); len(ranges) == 1 {
			w.Header().Set("Content-Length", fmt.Sprint(len(content)))
			_, _ = io.WriteString(w, content[:5])
			return
		}
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(content))
	}))
	defer hub.Close()
	folder := t.TempDir()
	if err := source(hub.URL).fetch(t.Context(), f, filepath.Join(folder, f.repo), func(int64) {}); err != nil || ranges[1] != "bytes=5-" {
		t.Fatalf("a broken download did not go on: %v, %q", err, ranges)
	}
	if err := source(folder).fetch(t.Context(), f, t.TempDir(), func(int64) {}); err != nil {
		t.Fatal(err)
	}
	spoilt := t.TempDir()
	write(t, filepath.Join(spoilt, "weights.part"), "wrong", 0o600)
	if err := source(hub.URL).fetch(t.Context(), f, spoilt, func(int64) {}); err != nil {
		t.Errorf("a spoilt part is not fetched again: %v", err)
	}
	f.sum = strings.Repeat("0", 64)
	target := t.TempDir()
	err := source(folder).fetch(t.Context(), f, target, func(int64) {})
	if left, _ := os.ReadDir(target); err == nil || !strings.Contains(err.Error(), "checksum") || len(left) > 0 {
		t.Errorf("a wrong file gives %v, and leaves %v", err, left)
	}
}

func TestOllamasBestChatModelIsUsed(t *testing.T) {
	ollama := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"models": [{"name": "tiny:latest", "size": 1e8}, {"name": "huge:70b", "size": 4e10}, {"name": "good:4b", "size": 2.5e9},
			{"name": "big-embed", "size": 5e9}, {"name": "far:cloud", "size": 3e9, "remote_host": "https://example.com"}]}`)
	}))
	defer ollama.Close()
	if got := OllamaModel(t.Context(), ollama.URL, "") + " " + OllamaModel(t.Context(), ollama.URL, "tiny"); got != "good:4b tiny:latest" {
		t.Error(got)
	}
}

func TestASetupThatDiedIsNotShownAsRunning(t *testing.T) {
	dir := t.TempDir()
	if err := writeJSON(dir, progressFile, Progress{Done: 1, Total: 2}); err != nil {
		t.Fatal(err)
	}
	lock, _ := tryLock(dir, syscall.LOCK_EX)
	during := setupState(dir).Status
	_ = lock.Close()
	if after := setupState(dir).Status; during != Installing || after != Failed {
		t.Error(during, after)
	}
}
