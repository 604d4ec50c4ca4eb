package platform_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/health"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

func doctorsBed(t *testing.T) (*testbed.Bed, []*tenant.Tenant) {
	t.Parallel()
	bed := testbed.New(t, notes.New())
	var tenants []*tenant.Tenant
	for _, tier := range []pg.Tier{pg.TierRow, pg.TierSchema, pg.TierDatabase} {
		created, err := bed.CreateTenant(t.Context(), tenant.Draft{Slug: "on-" + string(tier), Tier: tier}, nil)
		if err != nil {
			t.Fatal(err)
		}
		bed.Tamper(created.Placement, fmt.Sprintf("INSERT INTO notes_notes VALUES ('%s', '%s', '%[2]s', 'hi')", created.ID, app.NewID()))
		tenants = append(tenants, created)
	}
	expectHealthy(t, bed.Doctor(t.Context(), false))
	return bed, tenants
}

func expectHealthy(t *testing.T, findings []health.Finding) {
	t.Helper()
	for _, f := range findings {
		if f.Verdict == health.Fail {
			t.Fatalf("the doctor finds: %+v", f)
		}
	}
}

func expectFinding(t *testing.T, findings []health.Finding, verdict health.Verdict, start, part string) {
	t.Helper()
	if !slices.ContainsFunc(findings, func(f health.Finding) bool {
		return f.Verdict == verdict && strings.HasPrefix(f.Detail, start) && strings.Contains(f.Detail, part)
	}) {
		t.Errorf("no %s for %s says %q: %+v", verdict, start, part, findings)
	}
}

// withRoles fills in the names of the request role and the tenant's id.
func withRoles(sql string, t *tenant.Tenant) string {
	return fmt.Sprintf("DO $do$ BEGIN EXECUTE replace($sql$%s$sql$, ':request', quote_ident(current_user || '_request')); END $do$",
		strings.ReplaceAll(sql, ":tenant", t.ID.String()))
}

func TestTheDoctorFindsAndRepairsTamperingInEveryPlacement(t *testing.T) {
	bed, tenants := doctorsBed(t)
	for sql, rules := range map[string][]string{
		"ALTER POLICY oselia_tenant ON notes_notes USING (true)":                                                            {"policy", "no-leak"},
		"ALTER POLICY oselia_tenant ON notes_notes WITH CHECK (true)":                                                       {"policy"},
		"ALTER POLICY oselia_owner ON notes_notes TO PUBLIC":                                                                {"policy", "no-leak"},
		"DROP POLICY oselia_tenant ON notes_notes":                                                                          {"policy"},
		"ALTER TABLE notes_notes DISABLE ROW LEVEL SECURITY":                                                                {"row-security", "no-leak"},
		"ALTER TABLE notes_notes NO FORCE ROW LEVEL SECURITY":                                                               {"row-security"},
		"ALTER TABLE notes_notes DISABLE TRIGGER oselia_move":                                                               {"move-trigger"},
		"ALTER TABLE notes_notes ALTER tenant_id DROP DEFAULT":                                                              {"tenant-column"},
		"GRANT TRUNCATE ON notes_notes TO :request":                                                                         {"grants"},
		"GRANT SELECT ON notes_notes TO PUBLIC":                                                                             {"grants"},
		"GRANT UPDATE (action) ON oselia_audit_entries TO :request":                                                         {"grants"},
		"REVOKE SELECT ON notes_notes FROM :request":                                                                        {"grants"},
		"GRANT UPDATE ON oselia_scope.fence TO :request":                                                                    {"scope"},
		"CREATE OR REPLACE FUNCTION oselia_scope.tenant_id() RETURNS uuid LANGUAGE sql RETURN ':tenant'::uuid":              {"scope"},
		"CREATE OR REPLACE FUNCTION oselia_scope.guard_move() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'": {"scope"},
	} {
		for _, on := range tenants {
			bed.Tamper(on.Placement, withRoles(sql, on))
		}
		findings := bed.Doctor(t.Context(), false)
		for _, on := range tenants {
			for _, rule := range rules {
				expectFinding(t, findings, health.Fail, on.Placement.String()+":", "breaks the rule "+rule+":")
			}
		}
		expectHealthy(t, bed.Doctor(t.Context(), true))
	}
}

func TestTheDoctorLeavesToPeopleWhatItWouldHaveToDrop(t *testing.T) {
	bed, tenants := doctorsBed(t)
	for _, on := range tenants {
		bed.Tamper(on.Placement, withRoles(`
			CREATE POLICY wide ON notes_notes USING (true);
			CREATE TABLE notes_stray (text text);
			UPDATE oselia_scope.fence SET state = 'frozen' WHERE tenant = ':tenant';
			UPDATE oselia_scope.migrations SET checksum = '' WHERE name = 'notes'`, on))
	}
	findings := bed.Doctor(t.Context(), true)
	for _, on := range tenants {
		for _, rule := range []string{"restrictive-policies", "no-leak", "tenant-column", "fence"} {
			expectFinding(t, findings, health.Fail, on.Placement.String()+":", "breaks the rule "+rule+":")
		}
		expectFinding(t, findings, health.Warn, on.Placement.String()+":", "notes/001_notes.sql has been edited")
	}
}

func TestTheDoctorGoesOnPastAPlacementThatIsGoneOrBehind(t *testing.T) {
	bed, tenants := doctorsBed(t)
	bed.Tamper(pg.Shared(), "DROP SCHEMA "+tenants[1].Placement.Schema+" CASCADE; UPDATE oselia_control.placements SET versions = '{}' WHERE database <> ''")
	findings := bed.Doctor(t.Context(), false)
	expectFinding(t, findings, health.Fail, tenants[1].Placement.String(), "does not exist")
	expectFinding(t, findings, health.Fail, tenants[2].Placement.String(), "is behind")
}

func TestTheDoctorChecksTheEnvironment(t *testing.T) {
	t.Parallel()
	options := testbed.New(t).Options
	options.MasterKeyFile = filepath.Join(t.TempDir(), "key")
	if err := os.WriteFile(options.MasterKeyFile, []byte(options.MasterKey), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Chmod(options.MasterKeyFile, 0o644); err != nil {
		t.Fatal(err)
	}
	options.MasterKey, options.BaseURL = "", "http://example.com"
	findings := testbed.Open(t, options).Doctor(t.Context(), false)
	expectFinding(t, findings, health.Warn, "every user", options.MasterKeyFile)
	expectFinding(t, findings, health.Warn, "http://example.com", "not HTTPS")
}
