package telemetry

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"time"

	"golang.org/x/time/rate"
)

const (
	maxEnvelope = 4 << 20
	// Anyone can send a report, so a node passes on only so many.
	reportsPerSecond = 5
	reportsBurst     = 100
)

// Tunnel passes the pages' reports on to the project of the DSN, and to no other. It takes
// queries, fragments and tokens out of them, so that this does not depend on the browser.
func (s *Sentry) Tunnel(replays bool) http.Handler {
	client, limiter := &http.Client{Timeout: 10 * time.Second}, rate.NewLimiter(reportsPerSecond, reportsBurst)
	kinds := []string{"event"}
	if replays {
		kinds = append(kinds, "replay_event", "replay_recording")
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !limiter.Allow() {
			w.Header().Set("Retry-After", "10")
			w.WriteHeader(http.StatusTooManyRequests)
			return
		}
		envelope, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxEnvelope))
		if err == nil {
			envelope, err = clean(envelope, s.dsn.String(), kinds)
		}
		if err != nil {
			http.Error(w, "This is not a Sentry envelope of up to 4 MiB.", http.StatusBadRequest)
			return
		}
		status := s.forward(client, r, envelope, w.Header())
		if status >= http.StatusInternalServerError {
			status = http.StatusFailedDependency // Sentry's outage is not ours, and must not page the operator
		}
		w.WriteHeader(status)
	})
}

func (s *Sentry) forward(client *http.Client, from *http.Request, envelope []byte, reply http.Header) (status int) {
	if envelope == nil {
		return http.StatusOK
	}
	request, err := http.NewRequestWithContext(from.Context(), http.MethodPost, s.dsn.GetAPIURL().String(), bytes.NewReader(envelope))
	if err != nil {
		return http.StatusBadGateway
	}
	request.Header.Set("Content-Type", "application/x-sentry-envelope")
	request.Header.Set("X-Sentry-Auth", "Sentry sentry_version=7, sentry_key="+s.dsn.GetPublicKey())
	answer, err := client.Do(request)
	if err != nil {
		return http.StatusBadGateway
	}
	_ = answer.Body.Close()
	for _, name := range []string{"Retry-After", "X-Sentry-Rate-Limits"} {
		reply[name] = answer.Header[name]
	}
	return answer.StatusCode
}

var (
	// A URL ends where its JSON string does, or at a space.
	urlTail = regexp.MustCompile(`((?:"/|\b[a-z]+://)[^\s"\\?#]*)[?#][^\s"\\]*`)
	// Flows' ids and tokens have 43 such characters or more. Event ids and UUIDs have fewer.
	// An escape is matched too, so that it is never taken for the start of one.
	token = regexp.MustCompile(`\\u[0-9a-fA-F]{4}|\\.|[\w-]{43,}`)
)

func scrub(text []byte) []byte {
	return token.ReplaceAllFunc(urlTail.ReplaceAll(text, []byte("$1")), func(match []byte) []byte {
		if match[0] == '\\' {
			return match
		}
		return []byte("REDACTED")
	})
}

// clean rewrites an envelope (develop.sentry.dev/sdk/data-model/envelopes) for a DSN, with only
// the items of some kinds. It returns nil if none is left.
func clean(envelope []byte, dsn string, kinds []string) ([]byte, error) {
	var header struct {
		EventID string `json:"event_id,omitempty"`
		SentAt  string `json:"sent_at,omitempty"`
		DSN     string `json:"dsn"`
	}
	line, rest, _ := bytes.Cut(envelope, []byte("\n"))
	if err := json.Unmarshal(line, &header); err != nil {
		return nil, err
	}
	var items []byte
	for len(bytes.TrimSpace(rest)) > 0 {
		var item struct {
			Type   string
			Length *int
		}
		var payload []byte
		line, rest, _ = bytes.Cut(rest, []byte("\n"))
		switch err := json.Unmarshal(line, &item); {
		case err != nil:
			return nil, err
		case item.Length == nil:
			payload, rest, _ = bytes.Cut(rest, []byte("\n"))
		case *item.Length < 0 || *item.Length > len(rest):
			return nil, errors.New("an item is cut short")
		default:
			payload, rest = rest[:*item.Length], bytes.TrimPrefix(rest[*item.Length:], []byte("\n"))
		}
		if slices.Contains(kinds, item.Type) {
			payload = scrub(payload)
			items = fmt.Appendf(items, "\n{\"type\":%q,\"length\":%d}\n%s", item.Type, len(payload), payload)
		}
	}
	if items == nil {
		return nil, nil
	}
	header.DSN = dsn
	line, err := json.Marshal(header)
	return append(line, items...), err
}
