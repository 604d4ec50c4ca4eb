package cli

import (
	"encoding/hex"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"syscall"
	"testing"

	collector "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	"google.golang.org/protobuf/proto"

	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/testbed"
)

// sink keeps what is posted to it, by path.
type sink struct {
	*httptest.Server
	mu     sync.Mutex
	bodies map[string][]string
}

func startSink(t *testing.T) *sink {
	s := &sink{bodies: map[string][]string{}}
	s.Server = httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.bodies[r.URL.Path] = append(s.bodies[r.URL.Path], string(body))
	}))
	t.Cleanup(s.Close)
	return s
}

func (s *sink) at(path string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.bodies[path]
}

func get(t *testing.T, url string, headers ...string) (status int, body string) {
	r, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	reply, err := http.DefaultClient.Do(r)
	if err != nil {
		return 0, ""
	}
	defer func() { _ = reply.Body.Close() }()
	text, _ := io.ReadAll(reply.Body)
	return reply.StatusCode, string(text)
}

func TestAServerIsWatchedAndDrains(t *testing.T) {
	in, databaseURL := externalInstallation(t)
	token, sink := in.withAdmin("acme", "row"), startSink(t)
	s := in.serve("--metrics-listen", "127.0.0.1:0", "--drain-delay", "3s", "--otlp-url", sink.URL, "--trace-share", "1",
		"--sentry-dsn", strings.Replace(sink.URL, "//", "//key@", 1)+"/7")
	if s.SetupLink != "" || !strings.HasPrefix(in.ok("setup-link"), s.URL+"/auth/setup#") {
		t.Errorf("only the command should print the link where it may be logged; the server has %q", s.SetupLink)
	}

	const traceID = "4bf92f3577b34da6a3ce929d0e0e4736"
	if _, err := pgtest.Connect(t, databaseURL, "").Exec(t.Context(), "ALTER TABLE oselia_data.notes_notes RENAME TO notes_gone"); err != nil {
		t.Fatal(err)
	}
	status, _ := get(t, "http://"+s.Listen+"/api/v1/notes?q=salaries", "Authorization", "Bearer "+token, "X-Tenant-ID", "acme", "Traceparent", "00-"+traceID+"-00f067aa0ba902b7-01")
	if _, metrics := get(t, "http://"+s.Metrics+"/metrics"); !strings.Contains(metrics, `oselia_http_requests_total{route="GET /api/v1/notes",status="500"} 1`) {
		t.Errorf("after a %d the metrics are\n%s", status, metrics)
	}

	_ = s.cmd.Process.Signal(syscall.SIGTERM)
	testbed.Eventually(t, "the node is not ready, but answers", func() bool {
		status, _ := get(t, "http://"+s.Listen+"/readyz")
		return status == http.StatusServiceUnavailable
	})
	if err := s.wait(); err != nil {
		t.Fatal(err)
	}

	var spans []string
	for _, body := range sink.at("/v1/traces") {
		var export collector.ExportTraceServiceRequest
		if err := proto.Unmarshal([]byte(body), &export); err != nil {
			t.Fatal(err)
		}
		for _, span := range export.GetResourceSpans()[0].GetScopeSpans()[0].GetSpans() {
			if hex.EncodeToString(span.GetTraceId()) == traceID {
				spans = append(spans, span.GetName())
			}
		}
	}
	if !strings.HasSuffix(strings.Join(spans, ","), "read,GET /api/v1/notes") {
		t.Errorf("the caller's trace has the spans %q", spans)
	}
	events := strings.Join(sink.at("/api/7/envelope/"), "\n")
	for _, want := range []string{`"request failed"`, `notes_notes`, `"trace_id":"` + traceID, `"tenant":"acme"`, `"request_id":`, `"breadcrumbs":`} {
		if !strings.Contains(events, want) {
			t.Errorf("Sentry did not get %s in\n%s", want, events)
		}
	}
	if all := events + strings.Join(sink.at("/v1/traces"), ""); strings.Contains(all, token) || strings.Contains(all, "salaries") {
		t.Error("a token or a query has left the server")
	}
}
