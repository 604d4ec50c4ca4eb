package telemetry

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestAnOutageOfSentryIsNotOurError(t *testing.T) {
	down := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) }))
	defer down.Close()
	sentry, err := NewSentry(strings.Replace(down.URL, "://", "://key@", 1)+"/1", "")
	if err != nil {
		t.Fatal(err)
	}
	reply := httptest.NewRecorder()
	sentry.Tunnel(false).ServeHTTP(reply, httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", strings.NewReader("{}\n{\"type\":\"event\"}\n{}\n")))
	if reply.Code != http.StatusFailedDependency {
		t.Errorf("it answers %d", reply.Code)
	}
}
