package compat_test

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
)

const (
	contentsFile = "contents.json.gz"
	backupFile   = "backup.oselia"
)

// contents describes the data of a release. Releases store it as JSON, so it can only gain fields.
type contents struct {
	Time      time.Time
	MasterKey string
	Tenants   []storedTenant
}

type storedTenant struct {
	ID          app.ID
	Slug        string
	Database    string
	Schema      string
	Passphrase  string
	Credentials credentials
	// Replies are by their path.
	Replies object
}

func (s storedTenant) archiveFile() string { return s.Slug + ".oselia" }

func newMasterKey() string { return base64.StdEncoding.EncodeToString(secret.Random(secret.KeySize)) }

// unsampled are the tables in which the sample may have no row.
var unsampled = []string{
	// Their rows last minutes or hours.
	"oselia_audit_unsealed", "oselia_auth_codes", "oselia_auth_requests", "oselia_billing_calls", "oselia_billing_sign_ups",
	"oselia_diia_requests", "oselia_risk_reviews", "oselia_spent_tokens",
	// Their rows need a browser, a paid subscription, an attack or an import.
	"oselia_consents", "oselia_billing_customers", "oselia_billing_days", "oselia_risk_incidents", "oselia_inherited_keys",
}

// storeData writes the draft's databases, backup and archives.
func storeData(t *testing.T) {
	ctx, server := t.Context(), pgtest.OtherServer(t)
	stored := contents{MasterKey: newMasterKey()}
	bed := openAt(t, server, stored.MasterKey, time.Now())
	var samples []*sample
	for _, tier := range pg.Tiers {
		samples = append(samples, newSample(t, bed, "by-"+string(tier), tier))
	}
	for _, s := range samples {
		stored.Tenants = append(stored.Tenants, s.settle())
	}
	stored.Time = bed.Now()

	dump(t, server, mainDatabase)
	protections := []backup.Protection{{}, {Passphrase: "довга фраза для архіву"}, {Encrypt: true}}
	for _, s := range stored.Tenants {
		if s.Database != "" {
			dump(t, server, s.Database)
		}
	}
	var file bytes.Buffer
	outcome, err := bed.Backups.Backup(ctx, &file, nil)
	must(t, err)
	must(t, outcome.Incomplete())
	write(t, backupFile, file.Bytes())
	for i, s := range stored.Tenants {
		file.Reset()
		must(t, bed.Backups.Export(ctx, bed.Tenant(s.Slug), &file, protections[i], nil))
		write(t, s.archiveFile(), file.Bytes())
		stored.Tenants[i].Passphrase = protections[i].Passphrase
	}
	described, err := json.MarshalIndent(stored, "", " ")
	must(t, err)
	write(t, contentsFile, described)
}

// settle lets the background work finish, and notes what the tenant then shows.
func (s *sample) settle() storedTenant {
	s.signIn()
	s.bed.RunJobs(s.t, s.slug)
	s.verifyAudit()
	record := s.bed.Tenant(s.slug)
	stored := storedTenant{
		ID: record.ID, Slug: s.slug, Database: record.Placement.Database, Schema: record.Placement.Schema, Credentials: s.credentials, Replies: object{},
	}
	for _, path := range s.shown {
		shown := s.do("GET "+path, nil)
		if strings.Contains(shown.Body.String(), `"items":[]`) || shown.text("next_cursor") != "" {
			s.t.Errorf("%s must show something, and all on one page: %.300s", path, shown.Body)
		}
		stored.Replies[path] = s.view(path)
	}
	for table, rows := range rowsAt(s.t, s.bed.DatabaseURL, record.Placement, record.ID) {
		if len(rows) == 0 && !slices.Contains(unsampled, table) {
			s.t.Errorf("the sample has no row in %s; give it one in sample_test.go", table)
		}
	}
	return stored
}

// openAt opens an installation whose clock starts at a time, so that nothing stored has expired.
// As a demo it has the stand-in for Stripe.
func openAt(t *testing.T, server, masterKey string, at time.Time) *testbed.Bed {
	bed := testbed.Open(t, platform.Options{Apps: builtIn(), Demo: true, Config: platform.Config{
		Data: t.TempDir(), DatabaseURL: server, MasterKey: masterKey, BaseURL: "http://localhost",
		MaxConnections: pg.MinConnections, RateLimit: -1, AllowOutbound: []string{"127.0.0.0/8", "::1"},
	}})
	bed.Advance(time.Until(at))
	bed.Background(bed.Registry.Bus.Run)
	return bed
}
