package cli

import (
	"strings"
	"testing"
)

func TestClientAndSigningKeyCommands(t *testing.T) {
	in, _ := externalInstallation(t)
	in.ok("tenant create acme")
	made := in.json("client create --tenant acme --name Reports --grant client_credentials --scope audit.read --scope openid")
	id, secret := made["client_id"].(string), made["client_secret"].(string)
	if renewed := in.json("client new-secret --tenant acme " + id)["client_secret"]; secret == "" || renewed == nil || renewed == secret {
		t.Errorf("the secret went from %q to %q", secret, renewed)
	}
	shared := in.json("client create --all-tenants --name Portal --grant authorization_code --public --redirect-uri http://localhost:3000/callback")
	if listed := in.ok("client list --tenant acme"); shared["client_secret"] != nil || !strings.Contains(listed, id) || !strings.Contains(listed, "all tenants") {
		t.Error(shared, listed)
	}
	in.ok("client delete --tenant acme " + id)
	for line, cause := range map[string]string{
		"client delete --tenant acme " + id:                                           "has no client",
		"client delete --tenant acme " + shared["client_id"].(string):                 "has no client",
		"client create --tenant acme --name X --grant password":                       "--grant: Choose",
		"client create --tenant acme --name X --grant authorization_code":             "needs a redirect URI",
		"client create --tenant acme --name X --grant client_credentials --scope a.b": `no permission "a.b"`,
	} {
		in.fails(line, cause)
	}
	if keys := in.ok("signing-key rotate --tenant acme --immediately"); !strings.Contains(keys, "retired") || !strings.Contains(keys, "signing") {
		t.Error(keys)
	}
}
