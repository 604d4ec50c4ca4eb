package apptest

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Tenant is one tenant of a Server. Its methods fail the test on an error.
type Tenant struct {
	app.Tenant

	t      testing.TB
	server *Server
	record *tenant.Tenant
	users  atomic.Int64

	mu     sync.Mutex
	byRole map[app.Role]*Client
	// seen is the last audit entry that Audited has returned.
	seen uuid.UUID
}

// Tenant creates a tenant.
func (s *Server) Tenant(tier Tier) *Tenant {
	s.t.Helper()
	return s.tenantFor(s.t, tier)
}

func (s *Server) tenantFor(t testing.TB, tier Tier) *Tenant {
	t.Helper()
	record, err := s.bed.CreateTenant(context.Background(), tenant.Draft{Slug: fmt.Sprint(tier, "-", s.tenants.Add(1)), Tier: pg.Tier(tier)}, nil)
	must(t, err)
	return &Tenant{
		Tenant: app.Tenant{ID: record.ID, Slug: record.Slug, Name: record.Name},
		t:      t, server: s, record: record, byRole: map[app.Role]*Client{},
	}
}

// Server is the server that the tenant is on.
func (tn *Tenant) Server() *Server { return tn.server }

// URL is where the tenant is served.
func (tn *Tenant) URL() string { return tenant.URL(tn.server.bed.Registry.BaseURL, tn.Slug) }

// As returns the tenant's usual user with a role: the same one each time.
func (tn *Tenant) As(role app.Role) *Client {
	tn.t.Helper()
	tn.mu.Lock()
	defer tn.mu.Unlock()
	if tn.byRole[role] == nil {
		tn.byRole[role] = tn.NewUser(role)
	}
	return tn.byRole[role]
}

// NewUser adds one more user.
func (tn *Tenant) NewUser(role app.Role) *Client {
	tn.t.Helper()
	email := fmt.Sprintf("%s%d@%s.test", role, tn.users.Add(1), tn.Slug)
	user, err := tn.server.bed.Identity.CreateUser(context.Background(), tn.command(), identity.NewUser{Email: email, Role: role})
	must(tn.t, err)
	client := &Client{ID: user.ID, Email: user.Email, tenant: tn, user: user}
	client.Token()
	return client
}

// Stranger returns a client that is not signed in.
func (tn *Tenant) Stranger() *Client { return &Client{tenant: tn} }

func (tn *Tenant) command() *txn.Scope { return tn.server.bed.Command(tn.record, "apptest") }

// Audited returns the actions that were audited since it was last called, oldest
// first. It leaves out those of the test kit itself.
func (tn *Tenant) Audited() []string {
	tn.t.Helper()
	tn.mu.Lock()
	defer tn.mu.Unlock()
	var actions []string
	before := tn.seen.String()
	must(tn.t, audit.Walk(context.Background(), tn.command(), "", audit.Filter{}, func(e audit.Entry) error {
		if id := e.ID.String(); id > before && e.Actor.Kind != audit.Command {
			actions = append([]string{e.Action}, actions...)
			if id > tn.seen.String() {
				tn.seen = e.ID
			}
		}
		return nil
	}))
	return actions
}

// Event is an event that was published.
type Event struct {
	// Channel is the full name, such as "notes.feed".
	Channel string
	Key     app.ID
	Data    json.RawMessage
}

// Events returns the events that were published since it was last called.
func (tn *Tenant) Events() []Event {
	tn.t.Helper()
	var events []Event
	for _, e := range tn.server.bed.TakeEvents(tn.ID) {
		events = append(events, Event{Channel: e.Channel, Key: e.Key, Data: e.Data})
	}
	return events
}

// RunJobs runs the jobs that are due by the Server's clock, and those that they
// enqueue, and returns how many of the apps' ran. Jobs run at no other time.
func (tn *Tenant) RunJobs() (ran int) {
	tn.t.Helper()
	return tn.server.bed.RunJobs(tn.t, tn.Slug)
}
