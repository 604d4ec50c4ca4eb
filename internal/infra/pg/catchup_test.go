package pg

import (
	"fmt"
	"testing"
	"time"

	"github.com/google/uuid"
	"pgregory.net/rapid"
)

// tangle has what breaks a plain copy: unique values, cascades of every kind, a
// reference to itself, a generated column, and a table with no key but the tenant.
const tangle = `
CREATE TABLE shop_shelves (
    tenant_id uuid, id int, code int NOT NULL, twice int GENERATED ALWAYS AS (2 * code) STORED,
    PRIMARY KEY (tenant_id, id), UNIQUE (tenant_id, code));
CREATE TABLE shop_boxes (
    tenant_id uuid, id int, shelf int NOT NULL, inside int, slot int NOT NULL,
    PRIMARY KEY (tenant_id, id), UNIQUE (tenant_id, slot),
    FOREIGN KEY (tenant_id, shelf) REFERENCES shop_shelves ON DELETE CASCADE DEFERRABLE,
    FOREIGN KEY (tenant_id, inside) REFERENCES shop_boxes ON DELETE SET NULL (inside) DEFERRABLE);
CREATE TABLE shop_items (
    tenant_id uuid, box int, tag bytea, at timestamptz, "odd ""name""" text, weight float8, words text[], doc json,
    PRIMARY KEY (tenant_id, box, tag, at),
    FOREIGN KEY (tenant_id, box) REFERENCES shop_boxes ON DELETE CASCADE DEFERRABLE);
CREATE TABLE shop_flags (tenant_id uuid PRIMARY KEY);`

var tangleChanges = []string{
	"INSERT INTO shop_shelves (id, code) VALUES (%[1]d, %[2]d)",
	"INSERT INTO shop_boxes (id, shelf, slot) SELECT %[1]d, max(id), %[2]d FROM shop_shelves",
	`INSERT INTO shop_items SELECT tenant_id, id, '\x005c%[1]d%[2]d', '2030-01-02 03:04:05.678901+05', nullif(E'"\\,{ї}\n%[1]d', E'"\\,{ї}\n1'), 0.1 / 3,
		ARRAY['', NULL, 'NULL', 'a"b'], '{"a":  1}' FROM shop_boxes`,
	"UPDATE shop_shelves SET code = %[2]d WHERE id = %[1]d",
	"UPDATE shop_shelves SET id = %[2]d WHERE id = %[1]d",
	"UPDATE shop_boxes SET slot = %[2]d WHERE id = %[1]d",
	"UPDATE shop_boxes SET shelf = %[2]d WHERE id = %[1]d",
	"UPDATE shop_boxes SET inside = %[2]d WHERE id = %[1]d",
	"DELETE FROM shop_shelves WHERE id = %[1]d AND %[2]d < 2",
	"DELETE FROM shop_boxes WHERE id = %[1]d AND %[2]d < 2",
	"INSERT INTO shop_flags SELECT WHERE %[1]d < %[2]d",
	"DELETE FROM shop_flags WHERE %[1]d < %[2]d",
}

const tangleDump = `SELECT concat(
	(SELECT array_agg(t::text ORDER BY t::text) FROM shop_shelves t), (SELECT array_agg(t::text ORDER BY t::text) FROM shop_boxes t),
	(SELECT array_agg(t::text ORDER BY t::text) FROM shop_items t), (SELECT array_agg(t::text) FROM shop_flags t))`

// moving opens a move from the row tier to a schema, with capture on.
func moving(t *testing.T) (s *storage, source Scope, from, to *Site) {
	t.Parallel()
	s = newStorage(t)
	source = s.tenant(TierRow)
	target, err := s.Place(t.Context(), "", TierSchema, uuid.New(), "target", nil)
	must(t, err)
	visit := func(p Placement) *Site {
		must(t, s.Provision(t.Context(), p, shop(t, tangle)))
		site, err := s.Visit(t.Context(), p, source.Tenant)
		must(t, err)
		t.Cleanup(site.Close)
		must(t, site.Seize(t.Context(), 1, true))
		return site
	}
	from, to = visit(source.Placement), visit(target)
	must(t, from.Fence(t.Context(), Capturing, time.Minute))
	return s, source, from, to
}

func TestCatchingUpLeavesTheCopyEqual(t *testing.T) {
	s, source, from, to := moving(t)
	ctx, small := t.Context(), rapid.IntRange(0, 3)
	must(t, Copy(ctx, from, to, func(int64, int64) {}))
	rapid.Check(t, func(t *rapid.T) {
		for range rapid.IntRange(1, 40).Draw(t, "changes") {
			sql := fmt.Sprintf(rapid.SampledFrom(tangleChanges).Draw(t, "change"), small.Draw(t, "a"), small.Draw(t, "b"))
			if err := s.write(source, sql); err != nil && code(err)[:2] != "23" {
				t.Fatalf("%s: %v", sql, err)
			}
		}
		if _, err := CatchUp(ctx, from, to, false); err != nil {
			t.Fatal(err)
		}
		want, _ := s.behind(from.Placement, tangleDump)
		if got, err := s.behind(to.Placement, tangleDump); err != nil || got[0] != want[0] {
			t.Fatalf("the copy is\n%v (%v), and its source\n%v", got, err, want)
		}
	})
}

func TestACopyThatDiffersIsFound(t *testing.T) {
	s, source, from, to := moving(t)
	must(t, s.write(source, "INSERT INTO shop_orders (id) VALUES (1), (2)"))
	for _, damage := range []string{"UPDATE shop_orders SET note = 'x' WHERE id = 1", "DELETE FROM shop_orders WHERE id = 2"} {
		must(t, Copy(t.Context(), from, to, func(int64, int64) {}))
		_, err := CatchUp(t.Context(), from, to, true)
		must(t, err)
		s.expectBehind(to.Placement, damage)
		_, err = CatchUp(t.Context(), from, to, true)
		expectError(t, err, ErrDiverged)
	}
	must(t, s.Migrate(t.Context(), from.Placement, shop(t, tangle, "UPDATE shop_orders SET note = 'backfilled'")))
	_, err := CatchUp(t.Context(), from, to, false)
	expectError(t, err, ErrDiverged)
}

func TestAMoverThatWasTakenOverCanDoNothing(t *testing.T) {
	s, source, from, to := moving(t)
	must(t, s.write(source, "INSERT INTO shop_orders (id) VALUES (1)"))
	later, err := s.Visit(t.Context(), from.Placement, source.Tenant)
	must(t, err)
	must(t, later.Seize(t.Context(), 2, false))
	later.Close()

	expectError(t, from.Fence(t.Context(), Frozen, time.Minute), ErrTakenOver)
	expectError(t, Copy(t.Context(), from, to, func(int64, int64) {}), ErrTakenOver)
	expectError(t, from.Seize(t.Context(), 1, false), ErrTakenOver)
	expectError(t, s.Vacate(t.Context(), from.Placement, source.Tenant, 1), ErrTakenOver)
	s.expect(source, "shop_orders", "1")
}

func TestTheFenceGivesWayToASlowWriter(t *testing.T) {
	s, source, from, _ := moving(t)
	must(t, s.Write(t.Context(), source, func(session *Session) error {
		must(t, exec(session, "INSERT INTO shop_orders (id) VALUES (1)"))
		expectError(t, from.Fence(t.Context(), Frozen, time.Millisecond), ErrWritersBusy)
		return exec(session, "INSERT INTO shop_orders (id) VALUES (2)")
	}))
	s.expect(source, "shop_orders", "1", "2")
}
