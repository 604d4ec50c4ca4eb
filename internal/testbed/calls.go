package testbed

import (
	"context"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/platform"
)

// Sibling starts another node on the same data. Change may alter its options, or be nil.
func (b *Bed) Sibling(change func(*platform.Options)) *Bed {
	b.t.Helper()
	options := b.Options
	if change != nil {
		change(&options)
	}
	sibling := Open(b.t, options)
	sibling.Background(sibling.Registry.Bus.Run)
	return sibling
}

// Tenant returns a tenant's entry in the registry.
func (b *Bed) Tenant(slug string) *tenant.Tenant {
	b.t.Helper()
	found, err := b.FindTenant(context.Background(), slug)
	if err != nil {
		b.t.Fatal(err)
	}
	return found
}

// Send serves one request, such as "GET http://localhost/healthz", from a loopback
// address. Headers are names and values in turn.
func (b *Bed) Send(request, body string, headers ...string) *httptest.ResponseRecorder {
	method, target, _ := strings.Cut(request, " ")
	r := httptest.NewRequestWithContext(context.Background(), method, target, strings.NewReader(body))
	r.RemoteAddr, r.Header = "127.0.0.1:1", http.Header{}
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Add(pair[0], pair[1])
	}
	reply := httptest.NewRecorder()
	b.ServeHTTP(reply, r)
	return reply
}

// Eventually waits for a condition. Its limit only stops a hang, and is under the
// age at which a cache would drop an entry unasked.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(25 * time.Second); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// Dump returns every row that is stored for a tenant, as text in which bytes are legible.
func (b *Bed) Dump(slug string) string {
	b.t.Helper()
	ctx, t := context.Background(), b.Tenant(slug)
	conn := pgtest.Connect(b.t, b.DatabaseURL, t.Placement.Database)
	defer func() { _ = conn.Close(ctx) }()
	var dump string
	err := pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{BeginQuery: "BEGIN; SET LOCAL bytea_output = escape"}, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `
			SELECT string_agg(tablename || ' ' || query_to_xml(
				format('SELECT t::text FROM %I.%I t WHERE tenant_id = %L ORDER BY 1', schemaname, tablename, $2::text), false, true, '')::text,
				'' ORDER BY tablename)
			FROM pg_tables WHERE schemaname = $1`, t.Placement.Schema, t.ID.String()).Scan(&dump)
	})
	if err != nil {
		b.t.Fatalf("dump %s: %v", slug, err)
	}
	return dump
}

// Freshen makes a user's sign-ins count as strong, and as proved just now.
func (b *Bed) Freshen(slug string, user app.ID) {
	b.t.Helper()
	ctx := context.Background()
	err := b.Command(b.Tenant(slug), "test").Update(ctx, func(tx *txn.Tx) error {
		tx.Invalidate(user)
		return tx.Defer("UPDATE oselia_sign_ins SET methods = '{pop,mfa}', proved_at = $2 WHERE user_id = $1", user, tx.Now())
	})
	if err != nil {
		b.t.Fatal(err)
	}
}
