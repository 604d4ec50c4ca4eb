package cli

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/testbed"
)

func TestCommandsReachARunningServer(t *testing.T) {
	in, _ := externalInstallation(t)
	s := in.serve()
	token := in.withAdmin("Acme", "SCHEMA")
	if shown := in.json("tenant show ACME"); shown["slug"] != "acme" || shown["tier"] != "schema" || shown["status"] != "active" {
		t.Error(shown)
	}
	if _, me := s.call("acme", token, "GET /me", ""); me["email_verified"] != true || !s.signsIn("acme", "admin@example.com", password) {
		t.Error(me)
	}
	in.ok("user create --tenant acme --email member@example.com --password-stdin")
	member := in.json("token create --tenant acme --email Member@Example.com")["access_token"].(string)
	for _, step := range []struct {
		line, token string
		want        int
	}{
		{"migrate", member, 200},
		{"user block --tenant acme --email member@example.com", member, 401},
		{"tenant block acme", token, 403},
		{"tenant block acme", token, 403},
		{"tenant unblock acme", token, 200},
		{"tenant delete acme", token, 404},
		{"tenant undelete acme", token, 200},
	} {
		in.ok(step.line)
		testbed.Eventually(t, "the server follows "+step.line, func() bool {
			status, _ := s.call("acme", step.token, "GET /me", "")
			return status == step.want
		})
	}
	_, log := s.call("acme", token, "GET /audit", "")
	encoded, _ := json.Marshal(log)
	for _, action := range []string{"tenant.created", "token.created", "user.blocked", "tenant.blocked", "tenant.deleted"} {
		if !strings.Contains(string(encoded), action) {
			t.Errorf("%s was not audited", action)
		}
	}
}

func TestMistakesGetOneLine(t *testing.T) {
	in, _ := externalInstallation(t)
	in.withAdmin("acme", "row")
	const user = "user create --tenant acme --password-stdin --email "
	for line, cause := range map[string]string{
		"tenant creat x":                         `no command "creat"`,
		"tenant create":                          "usage: oselia tenant create SLUG",
		"tenant create x --teir row":             "unknown flag",
		"tenant create x --tier table":           "--tier: Choose row, schema or database",
		"tenant create www":                      "reserved",
		"tenant create a_b":                      "SLUG:",
		"tenant create ACME":                     "exists already",
		"tenant show nobody":                     `no tenant "nobody"`,
		"tenant block platform":                  "cannot be blocked",
		"tenant purge acme --confirm acme":       "Delete it first",
		"user create --tenant acme":              `"email" not set`,
		user + "a@example.com --role owner":      "role:",
		user + "nonsense":                        "email:",
		user + "ADMIN@example.com":               "has this email already",
		"token create --tenant acme --email a@b": `no user "a@b"`,
		"tenant list --database-url postgres://u:hidden@127.0.0.1:x/db": "database URL is not valid",
		"tenant list --base-url example.com":                            "base-url:",
		"tenant list --trusted-proxies lan":                             "trusted-proxies:",
		"serve --demo --base-url http://127.0.0.1:8080":                 "give a host name",
		"serve --listen 8080":                                           "listen:",
	} {
		in.fails(line, cause)
	}
	var failure struct{ Code string }
	if got := in.run("", "tenant", "create", "www", "--json"); json.Unmarshal([]byte(got.stderr), &failure) != nil || failure.Code != "reserved_slug" {
		t.Errorf("%+v", got)
	}
	if items := in.json("tenant list")["items"].([]any); len(items) != 2 {
		t.Errorf("the tenants are %v", items)
	}

	in.ok("tenant delete acme")
	in.fails("tenant create acme", "still has its data")
	in.fails("tenant purge acme", "--confirm acme")
	in.ok("tenant purge acme --confirm acme")
	in.ok("tenant create acme")
	in.fails("token create --tenant acme --email admin@example.com", "no user")
}

func TestChecksFailOnTampering(t *testing.T) {
	in, databaseURL := externalInstallation(t)
	in.withAdmin("acme", "row")
	const verify = "audit verify --tenant acme"
	if in.json("doctor")["ok"] != true || in.json(verify)["intact"] != true {
		t.Fatal("a new installation fails its checks")
	}
	_, err := pgtest.Connect(t, databaseURL, "").Exec(t.Context(), `
		ALTER POLICY oselia_tenant ON oselia_data.notes_notes USING (true);
		UPDATE oselia_data.oselia_audit_entries SET action = 'user.updated' WHERE action = 'token.created'`)
	if err != nil {
		t.Fatal(err)
	}
	for line, want := range map[string]string{"doctor": "notes_notes", verify: "altered"} {
		if got := in.run("", strings.Fields(line)...); got.exit == 0 || !strings.Contains(got.stdout, want) {
			t.Errorf("%s: %+v", line, got)
		}
	}
	in.ok("doctor --repair")
}

func TestPasswordsAsTheyArePiped(t *testing.T) {
	for piped, want := range map[string]string{
		"pass word": "pass word", " pass word \n": " pass word ", "\ufeffпароль\r\n  \r\n": "пароль", "\xff\xfep\x00w\x00\r\x00\n\x00": "pw",
		"": "", "\n": "", "two\nlines": "", "caf\xe9": "",
	} {
		if got, err := (&program{stdin: strings.NewReader(piped)}).readSecret("password"); got != want || (err != nil) != (want == "") {
			t.Errorf("%q gives %q: %v", piped, got, err)
		}
	}
}

func TestTextStaysOnItsLine(t *testing.T) {
	var out strings.Builder
	if row(&out, "a\tb\x1b[2J", "c\nd\u202e"); out.String() != "a b [2J\tc; d \n" {
		t.Errorf("got %q", out.String())
	}
}
