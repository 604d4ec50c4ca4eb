package compat_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/health"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
)

func TestTheDataOfEveryReleaseOpensWhole(t *testing.T) {
	t.Parallel()
	for _, folder := range releases(t) {
		t.Run(folder, func(t *testing.T) { loadRelease(t, folder).opensWhole(t) })
	}
}

func TestThisVersionCouldBeReleased(t *testing.T) {
	t.Parallel()
	if !t.Run("storing", storeData) {
		return
	}
	if *version != "" {
		loadRelease(t, draft).opensWhole(t)
	}
	t.Run("a loss is noticed", func(t *testing.T) {
		r := loadRelease(t, draft)
		bed, stored := r.upgrade(t), r.Tenants[0]
		c := stored.clientOf(t, bed)
		losses := func() []string { return append(r.rows[c.slug].lostIn(c.rows()), c.changedReplies(stored.Replies)...) }
		report(t, losses())
		bed.Tamper(bed.Tenant(c.slug).Placement, `UPDATE projects_tasks SET description = ''; DELETE FROM chat_reactions;
			ALTER TABLE tutor_turns RENAME text TO words; DELETE FROM oselia_search_postings; UPDATE oselia_file_parts SET content = content || 'x'`)
		found := strings.Join(losses(), "\n")
		for _, loss := range []string{
			"projects_tasks has lost", "chat_reactions has lost", "tutor_turns has lost",
			".description was Tab", "GET /chat/search?q=invoice", "/content was 26 bytes",
		} {
			if !strings.Contains(found, loss) {
				t.Errorf("%q is not among:\n%s", loss, found)
			}
		}
	})
}

// release is a folder whose databases have been loaded into a server.
type release struct {
	contents
	folder, server string
	// rows are by the tenant's slug, from before this version has touched them.
	rows map[string]tables
}

func loadRelease(t *testing.T, folder string) release {
	r := release{folder: folder, server: load(t, folder), rows: map[string]tables{}}
	must(t, json.Unmarshal(read(t, folder, contentsFile), &r.contents))
	for _, s := range r.Tenants {
		r.rows[s.Slug] = rowsAt(t, r.server, pg.Placement{Database: s.Database, Schema: s.Schema}, s.ID)
	}
	return r
}

func (r release) upgrade(t *testing.T) *testbed.Bed {
	bed := openAt(t, r.server, r.MasterKey, r.Time)
	must(t, bed.Registry.Migrate(t.Context(), nil))
	return bed
}

// What differs by design. docs/backups.md lists it, under "What comes back".
var (
	rowsOfRestore = []string{"oselia_outbox", "oselia_operations.valid_until"}
	rowsOfCopy    = append([]string{
		"oselia_sign_ins", "oselia_refresh_tokens", "oselia_flows", "oselia_signing_keys",
		"oselia_webhooks", "oselia_webhook_deliveries", "oselia_billing_gateway", "oselia_settings.value",
	}, rowsOfRestore...)
	repliesOfCopy = []string{"/webhooks", "/billing/provider"}
)

func (r release) opensWhole(t *testing.T) {
	t.Run("the databases", func(t *testing.T) { r.isAsItWas(t, r.upgrade(t)) })

	t.Run("the backup", func(t *testing.T) {
		bed, file := openAt(t, pgtest.Database(t), r.MasterKey, r.Time), read(t, r.folder, backupFile)
		checked, err := platform.CheckBackup(bed.Config, bed.Options.Apps, bytes.NewReader(file))
		must(t, err)
		must(t, bed.Backups.Restore(t.Context(), backup.Reading{In: bytes.NewReader(file)}, checked, false, false))
		r.isAsItWas(t, bed, rowsOfRestore...)
	})

	for i, s := range r.Tenants {
		t.Run("the archive "+s.Slug, func(t *testing.T) {
			key := r.MasterKey
			if s.Passphrase != "" {
				key = newMasterKey()
			}
			bed, file := openAt(t, pgtest.Database(t), key, r.Time), read(t, r.folder, s.archiveFile())
			anotherTier := tenant.Draft{Tier: pg.Tiers[(i+1)%len(pg.Tiers)]}
			_, err := bed.Backups.Import(t.Context(), backup.Reading{In: bytes.NewReader(file), Passphrase: s.Passphrase}, anotherTier)
			must(t, err)
			c := s.clientOf(t, bed)
			report(t, r.rows[s.Slug].lostIn(c.rows(), rowsOfCopy...))
			c.signIn()
			report(t, c.changedReplies(s.Replies, repliesOfCopy...))
			c.works()
		})
	}
}

func (r release) isAsItWas(t *testing.T, bed *testbed.Bed, exceptRows ...string) {
	for _, finding := range bed.Doctor(t.Context(), false) {
		if finding.Verdict != health.OK && (finding.Check == "isolation" || finding.Check == "migrations") {
			t.Errorf("the doctor finds %+v", finding)
		}
	}
	// Signing in moves the clock, so every tenant is read first.
	for _, s := range r.Tenants {
		c := s.clientOf(t, bed)
		report(t, r.rows[s.Slug].lostIn(c.rows(), exceptRows...))
		report(t, c.changedReplies(s.Replies))
	}
	for _, s := range r.Tenants {
		c := s.clientOf(t, bed)
		c.AccessToken = c.grant("grant_type=refresh_token&client_id=oselia&refresh_token=" + c.RefreshToken)
		c.do("GET /me", nil)
		c.signIn()
		c.works()
		c.signsWebhooks()
		c.do("POST /signatures/seals", object{"content": []byte("A new lease"), "format": "CAdES-BES"})
	}
}

func report(t *testing.T, problems []string) {
	t.Helper()
	for _, problem := range problems {
		t.Error(problem)
	}
}

func (s storedTenant) clientOf(t *testing.T, bed *testbed.Bed) *client {
	return &client{credentials: s.Credentials, t: t, bed: bed, slug: s.Slug}
}

func (c *client) rows() tables {
	record := c.bed.Tenant(c.slug)
	return rowsAt(c.t, c.bed.DatabaseURL, record.Placement, record.ID)
}

// works uses the other credentials, writes, and runs the jobs.
func (c *client) works() {
	c.beginSignIn().byPassword().by("recovery_code").answer(object{"code": c.RecoveryCode}).done()
	byPasskey := c.beginSignIn()
	byPasskey.answer(c.Passkey.Assert(byPasskey.text("step.passkey.challenge"))).done()
	c.succeeded("the API key", c.try(c.APIKey, "GET /audit", nil))
	c.grant("grant_type=client_credentials&client_id=" + c.ClientID + "&client_secret=" + c.ClientSecret)

	c.create("/projects/"+c.do("GET /projects", nil).text("items.0.id")+"/tasks", object{"title": "Afterwards"})
	c.create("/chat/rooms/"+c.do("GET /chat/rooms", nil).text("items.0.id")+"/messages", object{"text": "Afterwards"})
	c.bed.RunJobs(c.t, c.slug)
	c.verifyAudit()
}

func (c *client) verifyAudit() {
	if verified := c.do("GET /audit/verification", nil); verified.text("intact") != "true" {
		c.t.Errorf("the audit chain of %s: %s", c.slug, verified.Body)
	}
}

func (c *client) signsWebhooks() {
	verifier, err := standardwebhooks.NewWebhook(c.WebhookSecret)
	must(c.t, err)
	var signed atomic.Bool
	listener := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		signed.Store(cmp.Or(err, verifier.VerifyIgnoringTimestamp(body, r.Header)) == nil)
	}))
	defer listener.Close()
	c.do("PATCH "+c.Webhook, object{"url": listener.URL, "enabled": true})
	c.do("POST "+c.Webhook+"/deliveries", nil)
	if c.bed.RunJobs(c.t, c.slug); !signed.Load() {
		c.t.Errorf("the webhook of %s is not signed with its secret", c.slug)
	}
}
