package life_test

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects"
	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/ledger"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

const (
	email    = "admin@example.com"
	password = "correct horse battery"
)

// odd is an app that has a table, and no code that touches it.
func odd(later ...string) app.App {
	files := fstest.MapFS{"001_things.sql": {Data: []byte(`CREATE TABLE odd_things (
		tenant_id uuid NOT NULL, id int NOT NULL, parent int, words text, bytes bytea, doc jsonb, list text[], share float8, sum numeric,
		at timestamptz, span interval, twice int GENERATED ALWAYS AS (id * 2) STORED,
		PRIMARY KEY (tenant_id, id), FOREIGN KEY (tenant_id, parent) REFERENCES odd_things (tenant_id, id) DEFERRABLE)`)}}
	for i, sql := range later {
		files[fmt.Sprintf("%03d_later.sql", i+2)] = &fstest.MapFile{Data: []byte(sql)}
	}
	impersonal := ledger.New()
	return app.App{Name: "odd", Migrations: files, Export: impersonal.Export, Erase: impersonal.Erase}
}

func newInstallation(t *testing.T, apps ...app.App) *testbed.Bed {
	bed := testbed.New(t, apps...)
	bed.Background(bed.Registry.Bus.Run)
	return bed
}

// elsewhere is an installation that shares nothing with the others, not even the master key.
func elsewhere(t *testing.T, apps ...app.App) *testbed.Bed {
	bed := testbed.Open(t, platform.Options{Apps: apps, Config: platform.Config{
		Data: t.TempDir(), DatabaseURL: pgtest.Database(t), BaseURL: "http://localhost", RateLimit: -1,
		MasterKey: base64.StdEncoding.EncodeToString(secret.Random(secret.KeySize)),
	}})
	bed.Background(bed.Registry.Bus.Run)
	return bed
}

// lived is a tenant with a password, a TOTP secret, a webhook and the sample data of its apps.
type lived struct {
	t                 *testing.T
	slug, token, totp string
}

func live(t *testing.T, bed *testbed.Bed, slug string, tier pg.Tier) lived {
	t.Helper()
	ctx := t.Context()
	record, err := bed.CreateTenant(ctx, tenant.Draft{Slug: slug, Tier: tier}, nil)
	must(t, err)
	admin, err := bed.Identity.CreateUser(ctx, bed.Command(record, "users"), identity.NewUser{Email: email, Role: app.Admin, Password: password})
	must(t, err)
	for _, a := range bed.Options.Apps {
		if owner, _ := bed.App(a.Name); a.Demo != nil {
			as := bed.Runner.Scope(record, owner, admin.Caller())
			must(t, a.Demo(ctx, app.Team{Admin: as, Manager: as, Member: as}))
		}
	}
	must(t, bed.Command(record, "odd").Update(ctx, func(tx *txn.Tx) error {
		return tx.Defer(`INSERT INTO odd_things (id, parent, words, bytes, doc, list, share, sum, at, span) VALUES
			(1, 2, E'tab\t "quote" \\N \\.\r\nкінець 😀', '\x00ff0a', '{"a": [1e400, null]}', '{NULL,"",","}', 0.1, 1.10, 'infinity', '1 mon -2 days'),
			(2, NULL, '', '', 'null', '{}', 'NaN', NULL, '0044-03-15 12:00:00.000001+00 BC', NULL)`)
	}))
	l := lived{t: t, slug: slug}
	l.token = l.signIn(bed, slug)
	flow := call(t, bed, slug, l.token, "POST /auth/flows", `{"kind": "enroll", "factor": "totp", "tokens": true}`)
	l.totp = flow["step"].(map[string]any)["secret"].(string)
	call(t, bed, slug, l.token, "POST /auth/flows/"+flow["id"].(string), l.nextCode(bed))
	l.token = l.signIn(bed, slug)
	call(t, bed, slug, l.token, "POST /webhooks", `{"name": "ours", "url": "http://127.0.0.1:1/hook", "events": ["nothing"]}`)
	call(t, bed, slug, l.token, "POST /notes", `{"text": "before"}`)
	bed.RunJobs(t, slug)
	return l
}

func (l lived) nextCode(bed *testbed.Bed) string {
	bed.Advance(30 * time.Second)
	code, err := totp.GenerateCode(l.totp, bed.Now())
	must(l.t, err)
	return `{"input": {"code": "` + code + `"}}`
}

func (l lived) signIn(bed *testbed.Bed, slug string) (token string) {
	l.t.Helper()
	step := "POST /auth/flows/" + call(l.t, bed, slug, "", "POST /auth/flows", `{"kind": "sign_in", "tokens": true}`)["id"].(string)
	flow := call(l.t, bed, slug, "", step, `{"input": {"identifier": "`+email+`", "password": "`+password+`"}}`)
	if l.totp != "" {
		if flow["status"] == "done" {
			l.t.Fatal("the second factor was not asked for")
		}
		flow = call(l.t, bed, slug, "", step, l.nextCode(bed))
	}
	if flow["status"] != "done" {
		l.t.Fatalf("the sign-in is at %v", flow)
	}
	return flow["tokens"].(map[string]any)["access_token"].(string)
}

// works signs in with both factors, and has the audit chain verified.
func (l lived) works(bed *testbed.Bed, slug string) (token string) {
	l.t.Helper()
	token = l.signIn(bed, slug)
	if verified := call(l.t, bed, slug, token, "GET /audit/verification", ""); verified["intact"] != true {
		l.t.Errorf("the audit chain of %s: %v", slug, verified)
	}
	return token
}

func export(t *testing.T, bed *testbed.Bed, slug string, protection backup.Protection) []byte {
	t.Helper()
	var file bytes.Buffer
	must(t, bed.Backups.Export(t.Context(), bed.Tenant(slug), &file, protection, nil))
	return file.Bytes()
}

func reading(file []byte) backup.Reading { return backup.Reading{In: bytes.NewReader(file)} }

func differing(a, b map[string]string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(a)), func(table string) bool { return a[table] == b[table] })
}

// sameRows allows for the named tables, and for the audit log, which must only have grown.
func sameRows(t *testing.T, before, after map[string]string, except ...string) {
	t.Helper()
	for _, table := range differing(before, after) {
		if strings.HasPrefix(table, "oselia_audit_") && table != "oselia_audit_unsealed" {
			for row := range strings.Lines(before[table]) {
				if !strings.Contains(after[table], row) {
					t.Errorf("%s has lost %s", table, row)
				}
			}
		} else if table != "oselia_audit_unsealed" && !slices.Contains(except, table) {
			t.Errorf("%s was\n%.1000s\nand is\n%.1000s", table, before[table], after[table])
		}
	}
}

// Sign-ins end, and pending jobs are handed to the queue again.
var afterRestore = []string{"oselia_sign_ins", "oselia_refresh_tokens", "oselia_flows", "oselia_outbox"}

func TestAnImportIsEqualButNoStandInForItsOriginal(t *testing.T) {
	t.Parallel()
	apps := []app.App{odd(), notes.New(), projects.New()}
	here, there := newInstallation(t, apps...), elsewhere(t, apps...)
	original := live(t, here, "acme", pg.TierRow)
	before := here.Rows("acme")
	if !strings.Contains(before["odd_things"], "кінець") || !strings.Contains(before["projects_tasks"], "title") {
		t.Fatalf("there is little to compare: %.2000v", before)
	}
	for _, c := range []struct {
		bed  *testbed.Bed
		tier pg.Tier
		backup.Protection
	}{
		{here, pg.TierRow, backup.Protection{}},
		{here, pg.TierDatabase, backup.Protection{Encrypt: true}},
		{there, pg.TierSchema, backup.Protection{Passphrase: "довга фраза"}},
	} {
		slug, r := "copy-"+string(c.tier), reading(export(t, here, "acme", c.Protection))
		r.Passphrase = c.Passphrase
		copied, err := c.bed.Backups.Import(t.Context(), r, tenant.Draft{Slug: slug, Tier: c.tier})
		must(t, err)
		sameRows(t, before, c.bed.Rows(slug), append(afterRestore, "oselia_signing_keys", "oselia_inherited_keys", "oselia_webhooks")...)
		if first := here.Tenant("acme"); copied.ID == first.ID || copied.Issuer == first.Issuer || copied.Placement.Tier() != c.tier {
			t.Errorf("the copy is %+v", copied)
		}
		if status, _ := try(c.bed, slug, original.token, "GET /me", ""); status != 401 || c.bed.Rows(slug)["oselia_sign_ins"] != "" {
			t.Errorf("a sign-in of the original is alive in the copy: %d", status)
		}
		var keys struct{ Keys []struct{ Kid string } }
		must(t, json.Unmarshal(c.bed.Send("GET http://"+slug+".localhost/oauth/jwks", "").Body.Bytes(), &keys))
		if len(keys.Keys) == 0 || slices.ContainsFunc(keys.Keys, func(k struct{ Kid string }) bool { return strings.Contains(before["oselia_signing_keys"], k.Kid) }) {
			t.Errorf("the copy signs with %v", keys)
		}
		c.bed.Advance(here.Now().Sub(c.bed.Now()))
		token := original.works(c.bed, slug)
		if hooks := fmt.Sprint(call(t, c.bed, slug, token, "GET /webhooks", "")); !strings.Contains(hooks, "disabled_because:copied enabled:false") {
			t.Errorf("the copy's webhooks are %s", hooks)
		}
	}
	call(t, here, "acme", original.token, "GET /me", "")
}

func TestAnOlderArchiveIsMigratedAndANewerOneRefused(t *testing.T) {
	t.Parallel()
	const change = "ALTER TABLE odd_things RENAME words TO title; ALTER TABLE odd_things ADD size int; UPDATE odd_things SET size = length(title)"
	old, current := newInstallation(t, odd(), notes.New()), newInstallation(t, odd(change), notes.New())
	original := live(t, old, "acme", pg.TierSchema)
	_, err := current.Backups.Import(t.Context(), reading(export(t, old, "acme", backup.Protection{})), tenant.Draft{Tier: pg.TierRow})
	must(t, err)
	if things := current.Rows("acme")["odd_things"]; !strings.Contains(things, `"size": 28`) || !strings.Contains(things, `"title": ""`) {
		t.Errorf("the rows are %s", things)
	}
	current.Advance(old.Now().Sub(current.Now()))
	original.works(current, "acme")
	_, err = old.Backups.Import(t.Context(), reading(export(t, current, "acme", backup.Protection{})), tenant.Draft{Slug: "back"})
	if code(err) != "archive_newer" || !strings.Contains(err.Error(), "migration 2 of odd") {
		t.Error(err)
	}
}

func TestABadArchiveIsRefusedByNameAndLeavesNothing(t *testing.T) {
	t.Parallel()
	bed := newInstallation(t, odd(), notes.New())
	original := live(t, bed, "acme", pg.TierRow)
	// Many frames, so that rows have been written by the time that a fault shows.
	must(t, bed.Command(bed.Tenant("acme"), "odd").Update(t.Context(), func(tx *txn.Tx) error {
		return tx.Defer("INSERT INTO odd_things (id, words) SELECT n, md5(n::text) || gen_random_uuid() FROM generate_series(3, 9000) n")
	}))
	good, locked := export(t, bed, "acme", backup.Protection{}), export(t, bed, "acme", backup.Protection{Passphrase: "ours"})
	altered := bytes.Clone(good)
	altered[len(altered)-100] ^= 1
	stranger := elsewhere(t)
	_, err := stranger.CreateTenant(t.Context(), tenant.Draft{Slug: "acme"}, nil)
	must(t, err)
	call(t, bed, "acme", original.token, "POST /notes", `{"text": "after"}`)

	state := func() string {
		return fmt.Sprint(column(t, bed.DatabaseURL, "", `SELECT slug || status FROM oselia_control.tenants
			UNION ALL SELECT nspname::text FROM pg_namespace WHERE nspname !~ '^pg_' UNION ALL SELECT datname::text FROM pg_database WHERE starts_with(datname, current_database())
			UNION ALL SELECT count(*)::text FROM `+pg.Shared().Schema+".odd_things ORDER BY 1"), bed.Rows("acme"))
	}
	before := state()
	for i, c := range []struct {
		code, passphrase string
		file             []byte
	}{
		{"archive_truncated", "", good[:len(good)-1]},
		{"archive_truncated", "", good[:len(good)*2/3]},
		{"archive_altered", "", altered},
		{"archive_altered", "", append(bytes.Clone(good), 0)},
		{"archive_newer", "", bytes.Replace(good, []byte("ARCHIVE 1"), []byte("ARCHIVE 2"), 1)},
		{"not_an_archive", "", []byte("PK\x03\x04")},
		{"not_an_archive", "", nil},
		{"passphrase_required", "", locked},
		{"wrong_passphrase", "theirs", locked},
		{"wrong_master_key", "", export(t, stranger, "acme", backup.Protection{})},
	} {
		tier := []pg.Tier{pg.TierRow, pg.TierSchema, pg.TierDatabase}[i%3]
		_, imported := bed.Backups.Import(t.Context(), backup.Reading{In: bytes.NewReader(c.file), Passphrase: c.passphrase}, tenant.Draft{Slug: "copy", Tier: tier})
		_, restored := bed.Backups.RestoreTenant(t.Context(), backup.Reading{In: bytes.NewReader(c.file), Passphrase: c.passphrase})
		if code(imported) != c.code || code(restored) != c.code || state() != before {
			t.Errorf("%d: want %s and no change, got %v and %v", i, c.code, imported, restored)
		}
	}
	call(t, bed, "acme", original.token, "GET /me", "")
}

func TestRestoringOneTenantTouchesNoOther(t *testing.T) {
	t.Parallel()
	bed, ctx := newInstallation(t, odd(), notes.New()), t.Context()
	acme, neighbour := live(t, bed, "acme", pg.TierRow), live(t, bed, "neighbour", pg.TierRow)
	then := bed.Rows("acme")
	var file bytes.Buffer
	outcome, err := bed.Backups.Backup(ctx, &file, nil)
	if err != nil || outcome.Tenants != 3 {
		t.Fatal(outcome, err)
	}
	restore := func() {
		t.Helper()
		r := reading(file.Bytes())
		r.From = "acme"
		_, err := bed.Backups.RestoreTenant(ctx, r)
		must(t, err)
		sameRows(t, then, bed.Rows("acme"), afterRestore...)
	}
	for _, l := range []lived{acme, neighbour} {
		call(t, bed, l.slug, l.token, "POST /notes", `{"text": "after"}`)
	}
	_, err = bed.Privacy.RotateKey(ctx, bed.Tenant("acme"))
	must(t, err)
	must(t, bed.Upkeep(ctx))
	id, others := bed.Tenant("acme").ID, bed.Rows("neighbour")
	restore()
	if status, _ := try(bed, "acme", acme.token, "GET /me", ""); status != 401 {
		t.Errorf("a sign-in from before the restore gets %d", status)
	}
	acme.works(bed, "acme")

	deleted, err := bed.ChangeStatus(ctx, bed.Tenant("acme"), tenant.Delete)
	must(t, err)
	must(t, bed.Purge(ctx, deleted))
	restore()
	acme.works(bed, "acme")
	if changed := differing(others, bed.Rows("neighbour")); len(changed) > 0 || bed.Tenant("acme").ID != id {
		t.Errorf("the neighbour's %v changed, or the tenant is another", changed)
	}
	call(t, bed, "neighbour", neighbour.token, "GET /me", "")
}
