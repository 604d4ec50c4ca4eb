package life_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/daemontest"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/ledger"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

func TestKeysRotateWhileTwoNodesServe(t *testing.T) {
	t.Parallel()
	ctx, first := t.Context(), newInstallation(t, odd(), notes.New(), ledger.New())
	next := first.Sibling(nil)
	acme := live(t, first, "acme", pg.TierRow)
	old := export(t, first, "acme", backup.Protection{Encrypt: true})
	writers := &ledger.Writers{Nodes: []*platform.Platform{first.Platform, next.Platform}, Slug: "acme", Token: acme.token, Rest: 15 * time.Millisecond}
	next.Advance(first.Now().Sub(next.Now()))
	writers.Start(ctx, 2)

	keyFile := filepath.Join(t.TempDir(), "new.key")
	_, err := first.RotateMasterKey(ctx, keyFile)
	must(t, err)
	if keys := call(t, next, "acme", acme.token, "POST /privacy/keys/rotation", ""); keys["version"] != 2.0 {
		t.Error(keys)
	}
	call(t, next, "acme", acme.token, "POST /webhooks", `{"name": "sealed with the new key", "url": "http://127.0.0.1:1/new", "enabled": false}`)
	_, err = next.CreateTenant(ctx, tenant.Draft{Slug: "later"}, nil)
	must(t, err)
	must(t, writers.Stop(ctx, 0))
	if _, err := first.RotateMasterKey(ctx, keyFile); err == nil {
		t.Error("the same key was taken twice")
	}

	if _, err := platform.Open(ctx, first.Options); !errors.Is(err, tenant.ErrWrongMasterKey) {
		t.Errorf("a start with the old key: %v", err)
	}
	restarted := first.Sibling(func(o *platform.Options) { o.MasterKey, o.MasterKeyFile = "", keyFile })
	restarted.Advance(first.Now().Sub(restarted.Now()))
	if hooks := fmt.Sprint(call(t, restarted, "acme", acme.works(restarted, "acme"), "GET /webhooks", "")); !strings.Contains(hooks, "/hook") || !strings.Contains(hooks, "/new") {
		t.Error(hooks)
	}
	call(t, restarted, "later", "", "GET /tenant", "")
	_, err = restarted.Backups.Import(ctx, reading(old), tenant.Draft{Slug: "from-before"})
	must(t, err)
	if key, _ := os.ReadFile(keyFile); strings.Contains(first.Log()+next.Log(), strings.TrimSpace(string(key))) {
		t.Error("the key is in a log")
	}
}

func askVault(t *testing.T, url, path, body string) (token string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url+"/v1/"+path, strings.NewReader(body))
	must(t, err)
	request.Header.Set("X-Vault-Token", daemontest.VaultRoot)
	var reply struct {
		Auth struct {
			Token string `json:"client_token"`
		}
	}
	testbed.Eventually(t, "Vault takes "+path, func() bool {
		request.Body, _ = request.GetBody()
		response, err := http.DefaultClient.Do(request)
		must(t, err)
		defer func() { _ = response.Body.Close() }()
		_ = json.NewDecoder(response.Body).Decode(&reply)
		return response.StatusCode/100 == 2
	})
	return reply.Auth.Token
}

func TestATenantsOwnVaultHoldsItsKeys(t *testing.T) {
	t.Parallel()
	ctx, vault, bed := t.Context(), daemontest.StartVault(t), newInstallation(t, odd(), notes.New())
	askVault(t, vault, "sys/mounts/transit", `{"type": "transit"}`)
	askVault(t, vault, "transit/keys/acme", `{}`)
	askVault(t, vault, "sys/policies/acl/oselia", `{"policy": "path \"transit/+/acme\" { capabilities = [\"update\"] }"}`)
	newToken := func() string {
		return askVault(t, vault, "auth/token/create", `{"policies": ["oselia"], "period": "24h"}`)
	}
	acme, neighbour, token := live(t, bed, "acme", pg.TierSchema), live(t, bed, "neighbour", pg.TierRow), newToken()
	service := func(key string) string { return fmt.Sprintf(`{"url": %q, "key": %q, "token": %q}`, vault, key, token) }

	if status, problem := try(bed, "acme", acme.token, "PUT /privacy/keys/service", service("theirs")); status != 422 || !strings.Contains(fmt.Sprint(problem), "permission denied") {
		t.Errorf("a key that the token cannot use: %d %v", status, problem)
	}
	shown := fmt.Sprint(call(t, bed, "acme", acme.token, "PUT /privacy/keys/service", service("acme")))
	askVault(t, vault, "transit/keys/acme/rotate", `{}`)
	call(t, bed, "acme", acme.token, "POST /privacy/keys/rotation", "")
	acme.works(bed, "acme")
	if strings.Contains(shown+bed.Log(), token) || len(bed.Holding("acme", token)) > 0 {
		t.Error("the token is shown, logged or stored as it is")
	}
	archived := export(t, bed, "acme", backup.Protection{})

	askVault(t, vault, "auth/token/revoke", `{"token": "`+token+`"}`)
	bed.Advance(6 * time.Minute)
	bed.Registry.Bus.Forget(bed.Tenant("acme").ID)
	if status, problem := try(bed, "acme", acme.token, "GET /me", ""); status != 503 || problem["code"] != "tenant_locked" {
		t.Errorf("with the key withdrawn: %d %v", status, problem)
	}
	if _, err := bed.Backups.Import(ctx, reading(archived), tenant.Draft{Slug: "copy"}); !errors.As(err, new(*app.Error)) {
		t.Errorf("an archive opened without the tenant's key: %v", err)
	}
	call(t, bed, "neighbour", neighbour.token, "GET /me", "")

	renewed := bed.Tenant("acme").KeyService()
	renewed.Token = newToken()
	_, err := bed.Privacy.SetKeyService(ctx, bed.Tenant("acme"), renewed)
	must(t, err)
	call(t, bed, "acme", acme.works(bed, "acme"), "DELETE /privacy/keys/service", "")
	askVault(t, vault, "auth/token/revoke", `{"token": "`+renewed.Token+`"}`)
	bed.Advance(6 * time.Minute)
	bed.Registry.Bus.Forget(bed.Tenant("acme").ID)
	acme.works(bed, "acme")
}
