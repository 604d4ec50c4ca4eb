package main

import (
	"image"
	"image/png"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/internal/domain/risk"
	"github.com/oselia-platform/oselia/internal/infra/daemontest"
	"github.com/oselia-platform/oselia/internal/infra/fasttext"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/conform"
	"github.com/oselia-platform/oselia/internal/testbed/idp"
)

// everyRoute covers the platform and the built-in apps. A new route needs an entry
// here only if its schema does not say how to call it.
func everyRoute(t *testing.T) conform.Options {
	options := conform.Options{
		Platform: true,
		Inputs: map[string]map[string]any{
			// It is switched off, so nothing is ever sent to it.
			"messages.create_gateway": {"enabled": false, "config": map[string]any{"kind": "smtp", "url": "smtp://127.0.0.1:1", "from": "a@example.com"}},
			"chat.react":              {"emoji": "👍"},
			"imports.preview":         {"kind": "users", "mapping": "", "body": "email\nimported@example.com"},
			"imports.start":           {"kind": "users", "mapping": "", "body": "email\nimported@example.com", "wait": true},
			"imports.claim":           {"email": func(text string) string { return text + "@example.com" }},
			"chat.upload":             {"body": "some text"},
			"auth.start":              {"tokens": true},
			"auth.advance":            {"action": "cancel"},
			"auth.create_provider":    {"issuer": idp.Start(t).URL, "enforced_domains": []string{}},
			"settings.add_domain":     {"name": func(text string) string { return text + ".example.com" }},
			"settings.set_logo":       {"body": picture()},
			"webhooks.create":         {"url": "http://127.0.0.1:1", "enabled": false},
			"webhooks.update":         {"url": "http://127.0.0.1:1"},
			"auth.update_provider":    {"enforced_domains": []string{}},
			"risk.update_policy":      {"preset": "relaxed", "policy": risk.Presets["relaxed"], "shadow": "", "listed_networks": []string{}, "trusted_networks": []string{}},
			"risk.train_model":        {"body": riskExamples},
			"risk.test_model":         {"body": riskExamples},
			"risk.upload_model":       {"body": riskModel(t)},
			"risk.update_model":       {"weights": map[string]any{}},
		},
		Stock: map[string]string{
			"/risk/decisions": `INSERT INTO oselia_risk_decisions (tenant_id, id, user_id, time, event, score, level, outcome, shadow, completed, search, details, expires_at)
				SELECT tenant, gen_random_uuid(), colleague, now(), 'sign_in', 0, 'low', 'allow', '', false, '',
					'{"level": "low", "reasons": [], "facts": {"event": "sign_in", "agent_class": "tool"}}', now() + interval '1 day' FROM given RETURNING id`,
			"/risk/incidents": `INSERT INTO oselia_risk_incidents
				SELECT tenant, gen_random_uuid(), 'guessing', 'open', 1, '{}', ARRAY[colleague], now(), now(), now() + interval '1 day' FROM given RETURNING id`,
			"/me/factors": `INSERT INTO oselia_factors SELECT tenant, gen_random_uuid(), admin, 'totp', uuid_send(gen_random_uuid()), '', '', 0, now()
				FROM given RETURNING id`,
			"/me/sign-ins": `INSERT INTO oselia_sign_ins (tenant_id, id, user_id, methods, created_at, expires_at)
				SELECT tenant, gen_random_uuid(), admin, '{}', now(), now() + interval '1 day' FROM given RETURNING id`,
			"/notifications": `INSERT INTO oselia_notifications
				SELECT tenant, admin, gen_random_uuid(), 'chat.mention', colleague, '{}', '', '', '', true, false, now(), now() + interval '1 day' FROM given RETURNING id`,
			"/imports/placeholders": `, added AS (INSERT INTO oselia_users (tenant_id, id, email, email_verified, name, name_search, role, status, password_hash, created_at)
				SELECT tenant, gen_random_uuid(), '', false, 'Author', '', 'member', 'blocked', '', now() FROM given RETURNING tenant_id, id)
				INSERT INTO oselia_import_people SELECT tenant_id, id, id, 'slack', true FROM added RETURNING user_id`,
			"/people": `INSERT INTO oselia_avatars SELECT tenant, colleague, 'picture' FROM given RETURNING user_id`,
		},
		Uncallable: map[string]string{
			"risk.answer":          "it takes no id, only a token that is sealed with the tenant's key",
			"risk.retrain":         "it takes no id, and needs verdicts",
			"messages.demo_inbox":  "it exists only in the demo",
			"auth.find_workspaces": "it is served at the base host only, and takes no id",
			"auth.first_operator":  "likewise",
			"oauth.request":        "only a browser at /oauth/authorize makes such a request; the provider's own tests try it across tenants",
			"oauth.decide":         "likewise",

			"privacy.delete_workspace": "it would end the tenant, and takes no id",
			"privacy.set_key_service":  "it needs a Vault, and takes no id",
			"privacy.ask_erasure":      "the caller is the last admin, and it takes no id",
			"settings.logo":            "it comes before a logo is set, and takes no id",
			"settings.verify_domain":   "it needs a DNS record",
		},
		Unaudited: map[string]string{
			"auth.start":   "anyone can start a flow; its outcome is audited",
			"auth.advance": "cancelling a flow changes nobody's account",

			"notifications.update":       "what one has read is nobody else's business",
			"notifications.read_all":     "likewise",
			"notifications.set_settings": "likewise",

			"chat.send": "what people say is in the room itself, and not for those who read the audit log",
			"chat.edit": "likewise", "chat.delete": "likewise", "chat.react": "likewise", "chat.upload": "likewise", "chat.discard_file": "likewise",
			"chat.open_direct": "likewise", "chat.set_quiet": "likewise",
		},
	}
	coverBilling(options)
	coverBank(t, options)
	coverTutor(t, options)
	for _, a := range builtIn() {
		options.Apps = append(options.Apps, a.Name)
	}
	return options
}

const riskExamples = "__label__a one\n__label__b two\n"

func riskModel(t *testing.T) string {
	var file strings.Builder
	m, err := fasttext.Train(t.Context(), strings.NewReader(riskExamples), fasttext.Defaults(fasttext.Supervised))
	if err != nil || m.Write(&file) != nil {
		t.Fatal(err)
	}
	return file.String()
}

func picture() string {
	var file strings.Builder
	_ = png.Encode(&file, image.NewGray(image.Rect(0, 0, 1, 1)))
	return file.String()
}

func isolationBed(t *testing.T) *testbed.Bed {
	bed := testbed.New(t, builtIn()...)
	bed.Background(bed.Registry.Bus.Run)
	names := daemontest.StartDNS(t)
	bed.Settings.Resolver = bed.Sibling(func(o *platform.Options) { o.DNSServer = names.Address }).Settings.Resolver
	return bed
}

func TestEveryRouteKeepsTenantsApart(t *testing.T) {
	t.Parallel()
	report := conform.Check(t, isolationBed(t), everyRoute(t))
	for _, problem := range report.Problems {
		t.Error(problem)
	}
	t.Logf("%d routes, %d places for an id, %d calls with another tenant's ids", len(report.Called), len(report.Probed), report.Probes)
	for _, place := range []string{
		"auth.advance path.id", "privacy.erase path.id", "users.people query.ids", "audit.export query.actor_id",
		"projects.delete_comment path.comment", "projects.delete_column query.move_to",
		"projects.create_task body.parent_id", "projects.update_task body.add_label_ids",
	} {
		if !slices.Contains(report.Probed, place) {
			t.Errorf("%s was not tried with an id that works; these were:\n%s", place, strings.Join(report.Probed, "\n"))
		}
	}
}

func TestTheIsolationTestFailsWhenAPolicyBecomesUsingTrue(t *testing.T) {
	t.Parallel()
	bed := isolationBed(t)
	for _, table := range []string{"projects_projects", "oselia_invitations"} {
		bed.Tamper(pg.Shared(), "ALTER POLICY oselia_tenant ON "+table+" USING (true)")
	}
	options, breaches := everyRoute(t), map[string]conform.Rule{
		"projects.list": conform.Reads, "projects.update": conform.Changes,
		"users.invitations": conform.Reads, "users.revoke_invitation": conform.Changes,
	}
	options.Only = slices.Collect(maps.Keys(breaches))
	problems := conform.Check(t, bed, options).Problems
	for subject, rule := range breaches {
		if !slices.ContainsFunc(problems, func(p conform.Problem) bool { return p.Subject == subject && p.Rule == rule }) {
			t.Errorf("it does not find that %s %s", subject, rule)
		}
	}
}
