// Package mailtest runs Mailpit, a real SMTP server, for one test.
package mailtest

import (
	"encoding/json"
	"net/http"
	"net/mail"
	"testing"

	"github.com/oselia-platform/oselia/internal/infra/daemontest"
)

// Server is a Mailpit on loopback.
type Server struct {
	// Addr is the host and port for SMTP.
	Addr string

	t   testing.TB
	api string
}

// Received is a message as Mailpit has parsed it.
type Received struct {
	ID, MessageID, Subject, Text, HTML string
	From                               mail.Address
	To, Cc, Bcc                        []mail.Address
}

// Start runs the mailpit that is on the PATH, with more flags if given.
func Start(t testing.TB, flags ...string) *Server {
	t.Helper()
	return StartWith(t, nil, flags...)
}

// StartWith gives Mailpit an environment, in place of the developer's own MP_ settings.
func StartWith(t testing.TB, env []string, flags ...string) *Server {
	t.Helper()
	dir, smtp, api := t.TempDir(), daemontest.Port(t), daemontest.Port(t)
	s := &Server{t: t, Addr: daemontest.Address(smtp), api: daemontest.Address(api)}
	daemontest.Start(t, dir, []int{smtp, api}, env, "mailpit", append([]string{
		"--smtp", s.Addr, "--listen", s.api, "--database", "mail.db", "--disable-version-check", "--smtp-disable-rdns", "--quiet",
	}, flags...)...)
	return s
}

// FreeAddr returns a loopback address on which nothing listens.
func FreeAddr(t testing.TB) string { return daemontest.Address(daemontest.Port(t)) }

// Envelopes returns all that has arrived, the newest first, without the texts.
func (s *Server) Envelopes() []Received {
	s.t.Helper()
	var list struct{ Messages []Received }
	s.get("messages?limit=100000", &list)
	return list.Messages
}

// Messages is Envelopes with the texts.
func (s *Server) Messages() []Received {
	s.t.Helper()
	all := s.Envelopes()
	for i := range all {
		s.get("message/"+all[i].ID, &all[i])
	}
	return all
}

func (s *Server) get(path string, into any) {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), http.MethodGet, "http://"+s.api+"/api/v1/"+path, nil)
	if err != nil {
		s.t.Fatal(err)
	}
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		s.t.Fatal(err)
	}
	defer func() { _ = reply.Body.Close() }()
	if err := json.NewDecoder(reply.Body).Decode(into); err != nil {
		s.t.Fatalf("read %s from Mailpit: %v", path, err)
	}
}
