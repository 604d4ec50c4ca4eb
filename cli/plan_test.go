package cli

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/oselia-platform/oselia/internal/testbed"
)

func TestPlansReachARunningServer(t *testing.T) {
	in, _ := externalInstallation(t)
	s := in.serve()
	file := func(text string) string {
		path := filepath.Join(t.TempDir(), "plans.yaml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	in.ok("plan apply --tenant platform " + file("\ufeffplans:\r\n  - {key: solo, tier: schema, limits: {seats: 1}}\r\n  - {key: team}\r\n"))
	if shown := in.json("tenant create acme --plan Solo"); shown["tier"] != "schema" {
		t.Error(shown)
	}
	in.ok("user create --tenant acme --email admin@example.com --role admin --password-stdin")
	token := in.json("token create --tenant acme --email admin@example.com")["access_token"].(string)
	const colleague = `{"email": "b@example.com"}`
	if status, _ := s.call("acme", token, "POST /users", colleague); status != 402 {
		t.Errorf("a second seat got %d", status)
	}
	if account := in.json("plan assign team --tenant platform --to acme --paid-until 2060-01-31"); account["paid_until"] != "2060-01-31T00:00:00Z" {
		t.Error(account)
	}
	testbed.Eventually(t, "the server follows", func() bool {
		status, _ := s.call("acme", token, "POST /users", colleague)
		return status == 201
	})
	for line, cause := range map[string]string{
		"plan apply --tenant acme " + file("plans:\n- key: a\n  limits:\n    storag: 1"): `plans.yaml: line 4: There is no limit "storag". The nearest is "storage".`,
		"plan assign tem --tenant platform --to acme":                                    `The nearest is "team"`,
		"plan assign team --tenant platform --to admin@example.com":                      "The platform sells to tenants",
		"tenant create other --plan none":                                                `There is no plan "none"`,
	} {
		in.fails(line, cause)
	}
}
