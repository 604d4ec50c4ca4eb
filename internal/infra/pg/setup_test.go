package pg

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/internal/infra/pgtest"
)

const shopTables = `
CREATE TABLE shop_orders (
    tenant_id uuid NOT NULL, id int NOT NULL, note text NOT NULL DEFAULT '',
    PRIMARY KEY (tenant_id, id));
CREATE TABLE shop_lines (
    tenant_id uuid NOT NULL, order_id int NOT NULL, n int NOT NULL,
    PRIMARY KEY (tenant_id, order_id, n),
    FOREIGN KEY (tenant_id, order_id) REFERENCES shop_orders ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED);
CREATE TABLE shop_ledger (tenant_id uuid NOT NULL, id int NOT NULL, PRIMARY KEY (tenant_id, id));
COMMENT ON TABLE shop_ledger IS 'oselia:append-only';
CREATE TABLE shop_drafts (
    tenant_id uuid NOT NULL, id int NOT NULL, author uuid NOT NULL DEFAULT oselia_scope.user_id(),
    PRIMARY KEY (tenant_id, id));
CREATE POLICY own ON shop_drafts AS RESTRICTIVE USING (author = (SELECT oselia_scope.user_id()));
CREATE VIEW shop_totals WITH (security_invoker) AS SELECT id FROM shop_orders;`

// shop is the test tables, followed by the given migrations.
func shop(t *testing.T, later ...string) []MigrationSet {
	t.Helper()
	files := fstest.MapFS{}
	for i, sql := range slices.Concat([]string{shopTables}, later) {
		files[fmt.Sprintf("%03d_step.sql", i+1)] = &fstest.MapFile{Data: []byte(sql)}
	}
	set, err := LoadMigrations("shop", "shop_", files)
	must(t, err)
	return []MigrationSet{set}
}

type storage struct {
	*Cluster
	t   *testing.T
	url string
}

func newStorage(t *testing.T) *storage {
	t.Helper()
	url := pgtest.Database(t)
	c, err := Open(t.Context(), url, MinConnections)
	must(t, err)
	t.Cleanup(c.Close)
	must(t, c.Provision(t.Context(), Shared(), shop(t)))
	return &storage{c, t, url}
}

func (s *storage) tenant(tier Tier) Scope {
	s.t.Helper()
	id := uuid.New()
	p, err := s.Place(s.t.Context(), "", tier, id, "a-shop", nil)
	must(s.t, err)
	must(s.t, s.Provision(s.t.Context(), p, shop(s.t)))
	must(s.t, s.Admit(s.t.Context(), p, id))
	return Scope{Placement: p, Tenant: id, User: uuid.New()}
}

// neighbour shares a placement with a tenant. Outside the row tier that never
// happens in service, but the guards must hold all the same.
func (s *storage) neighbour(of Scope) Scope {
	s.t.Helper()
	other := Scope{Placement: of.Placement, Tenant: uuid.New(), User: uuid.New()}
	must(s.t, s.Admit(s.t.Context(), other.Placement, other.Tenant))
	return other
}

// eachTier runs test for a new tenant of each tier, on one cluster.
func eachTier(t *testing.T, test func(t *testing.T, s *storage, mine Scope)) {
	t.Parallel()
	shared := newStorage(t)
	for _, tier := range []Tier{TierRow, TierSchema, TierDatabase} {
		t.Run(string(tier), func(t *testing.T) {
			s := &storage{shared.Cluster, t, shared.url}
			test(t, s, s.tenant(tier))
		})
	}
}

func (s *storage) write(scope Scope, sql string, args ...any) error {
	return s.Write(s.t.Context(), scope, func(session *Session) error { return exec(session, sql, args...) })
}

func exec(session *Session, sql string, args ...any) error {
	_, err := session.Exec(context.Background(), sql, args...)
	return err
}

func (s *storage) read(scope Scope, sql string) (found []string, err error) {
	err = s.Read(s.t.Context(), scope, func(session *Session) error {
		rows, _ := session.Query(s.t.Context(), sql)
		found, err = pgx.CollectRows(rows, pgx.RowTo[string])
		return err
	})
	return found, err
}

// expect checks the ids that a scope sees in a table, with no WHERE.
func (s *storage) expect(scope Scope, table string, want ...string) {
	s.t.Helper()
	got, err := s.read(scope, "SELECT id::text FROM "+table+" ORDER BY id")
	if err != nil || !slices.Equal(got, want) {
		s.t.Errorf("%s holds %v (%v), want %v", table, got, err, want)
	}
}

// behind runs a script as the owner, in one transaction, and returns the first
// column of its last result.
func (s *storage) behind(p Placement, sql string) (found []string, err error) {
	conn := pgtest.Connect(s.t, s.url, p.Database)
	defer func() { _ = conn.Close(s.t.Context()) }()
	results, err := conn.PgConn().Exec(s.t.Context(), "SET LOCAL search_path = "+quote(p.Schema)+";"+sql).ReadAll()
	if err != nil {
		return nil, err
	}
	for _, row := range results[len(results)-1].Rows {
		found = append(found, string(row[0]))
	}
	return found, nil
}

func (s *storage) expectBehind(p Placement, sql string, want ...string) {
	s.t.Helper()
	if got, err := s.behind(p, sql); err != nil || !slices.Equal(got, want) {
		s.t.Errorf("%s gives %q (%v), want %q", sql, got, err, want)
	}
}

func (s *storage) setFence(scope Scope, state string) {
	s.t.Helper()
	s.expectBehind(scope.Placement, fmt.Sprintf("UPDATE oselia_scope.fence SET state = '%s' WHERE tenant = '%s' RETURNING state", state, scope.Tenant), state)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectCode(t *testing.T, err error, want string) {
	t.Helper()
	if code(err) != want {
		t.Errorf("got %v, want SQLSTATE %s", err, want)
	}
}

func expectError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got %v, want %v", err, want)
	}
}
