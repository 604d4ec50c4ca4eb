package pg

import (
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
)

func TestAMigrationThatBreaksARuleIsRefusedByName(t *testing.T) {
	const table = "CREATE TABLE shop_new (tenant_id uuid NOT NULL, id int, PRIMARY KEY (tenant_id, id)"
	cases := []struct{ rule, sql string }{
		{"tenant-column", "CREATE TABLE shop_new (id int PRIMARY KEY)"},
		{"tenant-column", "CREATE TABLE shop_new (tenant_id text PRIMARY KEY)"},
		{"primary-key", "CREATE TABLE shop_new (tenant_id uuid NOT NULL)"},
		{"tenant-first", "CREATE TABLE shop_new (tenant_id uuid, id int, PRIMARY KEY (id, tenant_id))"},
		{"tenant-first", table + ", email text UNIQUE)"},
		{"tenant-first", "CREATE UNIQUE INDEX ON shop_orders (lower(note))"},
		{"tenant-first", table + ", during tstzrange, EXCLUDE USING gist (during WITH &&))"},
		{"tenant-first", table + ", other uuid, FOREIGN KEY (other, id) REFERENCES shop_orders DEFERRABLE)"},
		{"deferrable", table + ", FOREIGN KEY (tenant_id, id) REFERENCES shop_orders)"},
		{"deferrable", table + ", FOREIGN KEY (tenant_id, id) REFERENCES shop_orders ON DELETE RESTRICT DEFERRABLE)"},
		{"fixed-keys", table + ", FOREIGN KEY (tenant_id, id) REFERENCES shop_orders ON UPDATE CASCADE DEFERRABLE)"},
		{"own-schema", "CREATE SCHEMA elsewhere; CREATE TABLE elsewhere.shop_new ()"},
		{"own-schema", table + `, s text COLLATE "C", FOREIGN KEY (tenant_id, s) REFERENCES oselia_scope.fence DEFERRABLE)`},
		{"no-sequences", table + ", n serial)"},
		{"no-sequences", table + ", n int GENERATED ALWAYS AS IDENTITY)"},
		{"no-types", "CREATE TYPE shop_mood AS ENUM ('glad')"},
		{"no-types", "CREATE DOMAIN shop_price AS int"},
		{"no-definer", "CREATE FUNCTION shop_all() RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT count(*) FROM shop_orders'"},
		{"no-rules", "CREATE RULE peek AS ON INSERT TO shop_ledger DO ALSO UPDATE shop_orders SET note = 'x'"},
		{"invoker-views", "CREATE VIEW shop_new AS SELECT * FROM shop_orders"},
		{"plain-tables", "CREATE MATERIALIZED VIEW shop_new AS SELECT * FROM shop_orders"},
		{"plain-tables", table + ") PARTITION BY HASH (id)"},
		{"restrictive-policies", "CREATE POLICY everyone ON shop_orders USING (true)"},
		{"directive", "COMMENT ON TABLE shop_orders IS 'oselia:apend-only'"},
		{"table-prefix", strings.Replace(table, "shop_new", "oselia_new", 1) + ")"},
	}
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		for _, c := range cases {
			err := s.Migrate(t.Context(), mine.Placement, shop(t, "ALTER TABLE shop_orders ADD fine int", c.sql))
			if err == nil || !strings.Contains(err.Error(), "breaks the rule "+c.rule+":") {
				t.Fatalf("%s\ngot %v, want the rule %s", c.sql, err, c.rule)
			}
		}
		_, err := s.read(mine, "SELECT fine::text FROM shop_orders")
		expectCode(t, err, "42703")
	})
}

func TestALaterMigrationsTableIsGuardedToo(t *testing.T) {
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		theirs := s.neighbour(mine)
		must(t, s.write(mine, "INSERT INTO shop_orders (id) VALUES (1)"))
		must(t, s.write(theirs, "INSERT INTO shop_orders (id) VALUES (2)"))
		must(t, s.Migrate(t.Context(), mine.Placement, shop(t, `
			CREATE TABLE shop_copies (tenant_id uuid NOT NULL, id int, PRIMARY KEY (tenant_id, id),
				FOREIGN KEY (tenant_id, id) REFERENCES shop_orders DEFERRABLE INITIALLY DEFERRED);
			COMMENT ON TABLE shop_copies IS 'oselia:no-update';
			GRANT ALL ON shop_copies TO PUBLIC;
			INSERT INTO shop_copies SELECT tenant_id, id FROM shop_orders -- a backfill sees every tenant`)))
		s.expect(mine, "shop_copies", "1")
		expectCode(t, s.write(mine, "UPDATE shop_copies SET id = 1"), codeNoPrivilege)
		must(t, s.write(mine, "DELETE FROM shop_copies"))
		s.expect(theirs, "shop_copies", "2")
	})
}

func TestAMigrationCannotLoosenAnEarlierTable(t *testing.T) {
	t.Parallel()
	s := newStorage(t)
	mine := s.tenant(TierSchema)
	var steps []string
	for _, sql := range []string{
		"GRANT ALL ON shop_ledger TO PUBLIC", "GRANT UPDATE (id) ON shop_ledger TO PUBLIC", "GRANT SELECT ON ALL TABLES IN SCHEMA " + quote(mine.Placement.Schema) + " TO PUBLIC",
		"DO $$ BEGIN GRANT TRUNCATE ON shop_orders TO PUBLIC; EXCEPTION WHEN others THEN RAISE; END $$",
		"ALTER TABLE shop_orders NO FORCE ROW LEVEL SECURITY", "ALTER POLICY oselia_tenant ON shop_orders USING (true)", "DROP POLICY oselia_tenant ON shop_lines",
		"ALTER TABLE shop_lines DISABLE TRIGGER oselia_move", "DROP TRIGGER oselia_move ON shop_orders", "ALTER TABLE shop_orders ALTER tenant_id DROP DEFAULT",
		"COMMENT ON TABLE shop_orders IS 'oselia:append-only'",
	} {
		steps = append(steps, sql)
		must(t, s.Migrate(t.Context(), mine.Placement, shop(t, steps...)))
		must(t, s.asOwner(t.Context(), "", func(conn *pgx.Conn) error {
			found, err := readCatalog(t.Context(), conn, mine.Placement.Schema, s.roles, everyTable)
			for _, g := range found.gaps(mine.Placement.Schema, s.roles) {
				t.Errorf("after %s: %v", sql, g.Violation)
			}
			return err
		}))
	}
}

func TestOnlyTouchedTablesAreInspected(t *testing.T) {
	t.Parallel()
	s := newStorage(t)
	must(t, s.migrating(t.Context(), Shared(), false, func(conn *pgx.Conn) error {
		must(t, script(t.Context(), conn, "ALTER TABLE shop_ledger ADD note text"))
		found, err := readCatalog(t.Context(), conn, dataSchema, s.roles, touchedTables)
		if len(found.Relations) != 2 || found.Relations[0].Name != "shop_ledger" || found.Relations[1].Kind != "v" {
			t.Errorf("want the table and the view, got %v", found.Relations)
		}
		return err
	}))
}

func TestAFailedMigrationNamesItsLineAndChangesNothing(t *testing.T) {
	eachTier(t, func(t *testing.T, s *storage, mine Scope) {
		must(t, s.write(mine, "INSERT INTO shop_orders (id) VALUES (1)"))
		for sql, want := range map[string]string{
			"-- Привіт\n\nSELECT missing":                    "shop/003_step.sql, line 3",
			"END; CREATE TABLE shop_new ()":                  "shop/003_step.sql: remove",
			"SELECT 1; ABORT":                                "shop/003_step.sql: remove",
			"START TRANSACTION; SELECT 1; COMMIT AND CHAIN;": "shop/003_step.sql: remove",
		} {
			err := s.Migrate(t.Context(), mine.Placement, shop(t, "DELETE FROM shop_orders", sql))
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s\ngot %v, want %q", sql, err, want)
			}
			s.expect(mine, "shop_orders", "1")
		}
	})
}

func TestAMigrationLeavesNoSettingBehind(t *testing.T) {
	t.Parallel()
	s := newStorage(t)
	first, second := s.tenant(TierSchema), s.tenant(TierSchema)
	must(t, s.write(second, "INSERT INTO shop_orders (id) VALUES (1)"))
	// pg_dump's output starts like this.
	sets := shop(t, "SET row_security = off; SELECT pg_catalog.set_config('search_path', '', false)", "UPDATE shop_orders SET id = 2")
	must(t, s.Migrate(t.Context(), first.Placement, sets))
	must(t, s.Migrate(t.Context(), second.Placement, sets))
	s.expect(second, "shop_orders", "2")
}
