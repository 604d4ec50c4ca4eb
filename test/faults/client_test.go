package faults_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/daemontest"
)

type object = map[string]any

const browser = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"

func trusting(tb testing.TB, certificate string) *http.Client {
	pem, err := os.ReadFile(certificate)
	must(tb, err)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(pem)
	return &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, MaxIdleConnsPerHost: 1000}}
}

// tally counts a tenant's requests, and its failures by status. Status 0 is no answer.
type tally struct {
	requests atomic.Int64
	mu       sync.Mutex
	failures map[int]int
	example  string
}

func (t *tally) fail(r reply) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.failures == nil {
		t.failures = map[int]int{}
	}
	// It follows a checkout that was cut short, and asks to be tried again too.
	if r.text("code") == "change_pending" {
		r.status = http.StatusServiceUnavailable
	}
	if t.failures[r.status]++; t.failures[r.status] == 1 {
		t.example += "\n" + r.String()
	}
}

func (t *tally) failed() (n int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, count := range t.failures {
		n += count
	}
	return n
}

// settle fails unless all failures since it was last called had one of the statuses.
func (t *tally) settle(allowed ...int) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	failures, example := t.failures, t.example
	t.failures, t.example = nil, ""
	unexpected := slices.ContainsFunc(slices.Collect(maps.Keys(failures)), func(status int) bool { return !slices.Contains(allowed, status) })
	return unless(!unexpected, "requests failed, by status: %v; such as%s", failures, example)
}

// caller is one user, or a stranger.
type caller struct {
	*site
	slug, token string
	tally       *tally
	// direct is a node's address, or "" to go through nginx.
	direct string
}

type reply struct {
	request string
	status  int
	body    []byte
}

func (r reply) String() string { return fmt.Sprintf("%s: %d %.300s", r.request, r.status, r.body) }
func (r reply) ok() bool       { return r.status/100 == 2 }

// text follows a path such as "tokens.access_token".
func (r reply) text(path string) string {
	var value any
	_ = json.Unmarshal(r.body, &value)
	for name := range strings.SplitSeq(path, ".") {
		fields, _ := value.(object)
		value = fields[name]
	}
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}

// try makes a request once. A body of bytes is sent as it is.
func (c caller) try(request string, body any, headers ...string) reply {
	encoded, raw := body.([]byte)
	if !raw && body != nil {
		encoded, _ = json.Marshal(body)
	}
	method, path, _ := strings.Cut(request, " ")
	origin := "https://" + daemontest.Address(c.port)
	if c.direct != "" {
		origin = "http://" + c.direct
	}
	r, _ := http.NewRequestWithContext(context.Background(), method, origin+"/api/v1"+path, bytes.NewReader(encoded))
	r.Host, r.Header = c.slug+".localhost", http.Header{"Content-Type": {"application/json"}, "User-Agent": {browser}}
	if c.token != "" {
		r.Header.Set("Authorization", "Bearer "+c.token)
	}
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	got := reply{request: request}
	answer, err := c.client.Do(r)
	if err == nil {
		got.body, err = io.ReadAll(answer.Body)
		got.status, _ = answer.StatusCode, answer.Body.Close()
	}
	if err != nil {
		got.status, got.body = 0, []byte(err.Error())
	}
	if c.tally.requests.Add(1); !got.ok() {
		c.tally.fail(got)
	}
	return got
}

// insist repeats a request, as a client does, until it succeeds or the test ends.
func (c caller) insist(request string, body any, headers ...string) reply {
	got := c.try(request, body, headers...)
	for ; !got.ok() && c.tb.Context().Err() == nil; got = c.try(request, body, headers...) {
		time.Sleep(100 * time.Millisecond)
	}
	return got
}

// do must succeed at once.
func (c caller) do(request string, body any) reply {
	c.tb.Helper()
	got := c.try(request, body)
	must(c.tb, unless(got.ok(), "%s", got))
	return got
}

// signIn returns the reply to the password.
func (c caller) signIn(email, password string) reply {
	c.token = ""
	flow := c.try("POST /auth/flows", object{"kind": "sign_in", "tokens": true})
	if !flow.ok() {
		return flow
	}
	return c.try("POST /auth/flows/"+flow.text("id"), object{"input": object{"identifier": email, "password": password}})
}
