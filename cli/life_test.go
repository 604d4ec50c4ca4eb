package cli

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/internal/infra/daemontest"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
)

func TestMoveExportAndRestoreOneTenant(t *testing.T) {
	in, _ := externalInstallation(t)
	token, running := in.withAdmin("acme", "row"), in.serve()
	file, words := filepath.Join(t.TempDir(), "acme.oselia"), filepath.Join(t.TempDir(), "words")
	_ = os.WriteFile(words, []byte("\ufeffдовга фраза\r\n"), 0o600)

	in.fails("tenant move acme", "--tier")
	in.fails("tenant move acme --cluster nowhere", "nowhere")
	if moved := in.json("tenant move acme --tier Schema"); moved["tier"] != "schema" {
		t.Error(moved)
	}
	if status, _ := running.call("acme", token, "POST /notes", `{"text": "kept"}`); status != http.StatusCreated {
		t.Errorf("after the move: %d", status)
	}
	in.ok("tenant export acme " + file + " --passphrase-file " + words)
	running.call("acme", token, "POST /notes", `{"text": "dropped"}`)

	in.fails("tenant import "+file, "--passphrase-file")
	in.fails("tenant import "+file+" --passphrase-file "+words, "acme")
	_ = os.WriteFile(words, []byte("довга фраза"), 0o600)
	in.ok("tenant import " + file + " --slug twin --tier row --passphrase-file " + words)
	in.fails("tenant restore acme "+file, "--confirm acme")
	in.fails("tenant restore twin "+file+" --confirm twin --passphrase-file "+words, "twin")
	in.ok("tenant restore acme " + file + " --confirm acme --passphrase-file " + words)
	for _, slug := range []string{"acme", "twin"} {
		_, list := running.call(slug, in.ok("token create --email admin@example.com --tenant "+slug), "GET /notes", "")
		if text := fmt.Sprint(list); !strings.Contains(text, "kept") || strings.Contains(text, "dropped") {
			t.Errorf("%s has %s", slug, text)
		}
	}
}

func TestARestoreChecksTheMasterKeyBeforeItWrites(t *testing.T) {
	in, _ := externalInstallation(t)
	in.withAdmin("acme", "database")
	in.ok("user create --tenant platform --email operator@example.com --role admin --password-stdin")
	retired := in.json("master-key rotate")["retired_file"].(string)
	file := filepath.Join(t.TempDir(), "all.oselia")
	in.ok("backup " + file)
	in.fails("restore "+file, "--replace")

	url := pgtest.Database(t)
	fresh := &installation{t: t, env: []string{"OSELIA_DATA=" + t.TempDir(), "OSELIA_DATABASE_URL=" + url}}
	fresh.fails("restore "+file, "master key")
	fresh.fails("restore "+file+" --master-key-file "+retired, "another master key")
	var tables int
	if err := pgtest.Connect(t, url, "").QueryRow(t.Context(), "SELECT count(*) FROM pg_stat_user_tables").Scan(&tables); err != nil || tables > 0 {
		t.Errorf("a refused restore left %d tables: %v", tables, err)
	}
	fresh.env = append(fresh.env, "OSELIA_MASTER_KEY_FILE="+in.data+"/master.key")
	fresh.ok("restore " + file)
	fresh.ok("doctor")
	fresh.ok("audit verify --tenant acme")
	if running := fresh.serve(); fresh.ok("token create --tenant platform --email operator@example.com") == "" || !running.signsIn("acme", "admin@example.com", password) {
		t.Error("the restored people cannot sign in")
	}
}

func TestCertificatesAreIssuedOnlyForOurNames(t *testing.T) {
	in, _ := externalInstallation(t)
	names, plain, secure := daemontest.StartDNS(t), daemontest.Port(t), daemontest.Port(t)
	pebble := daemontest.StartPebble(t, names, plain, secure)
	in.env = append(in.env, fmt.Sprint("OSELIA_BASE_URL=https://saas.test:", secure), "OSELIA_DNS_SERVER="+names.Address)
	token := in.withAdmin("acme", "row")
	in.serve("--listen", daemontest.Address(plain), "--tls-listen", daemontest.Address(secure), "--acme-url", pebble.Directory, "--acme-ca-file", pebble.CAFile)

	roots := x509.NewCertPool()
	send := func(host, request, body string) (*http.Response, string, error) {
		method, url, _ := strings.Cut(request, " ")
		r, _ := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
		r.Host, r.Header = host, http.Header{"Authorization": {"Bearer " + token}}
		response, err := (&http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots, ServerName: host}, DisableKeepAlives: true}).RoundTrip(r)
		if err != nil {
			return nil, "", err
		}
		defer func() { _ = response.Body.Close() }()
		text, err := io.ReadAll(response.Body)
		return response, string(text), err
	}
	call := func(host, request, body string) string {
		t.Helper()
		response, text, err := send(host, strings.Replace(request, " /", " https://"+daemontest.Address(secure)+"/", 1), body) //nolint:bodyclose // send has
		if err != nil || response.StatusCode/100 != 2 {
			t.Fatalf("%s at %s: %s %v", request, host, text, err)
		}
		return text
	}
	refused := func(host string) {
		t.Helper()
		if _, _, err := send(host, "GET https://"+daemontest.Address(secure), ""); err == nil || !strings.Contains(err.Error(), "remote error") { //nolint:bodyclose // send has
			t.Errorf("%s: %v", host, err)
		}
	}
	field := func(text, name string) string {
		_, rest, _ := strings.Cut(text, `"`+name+`":"`)
		value, _, _ := strings.Cut(rest, `"`)
		return value
	}
	own, _ := os.ReadFile(pebble.CAFile)
	roots.AppendCertsFromPEM(own)
	root := call("127.0.0.1", "GET "+pebble.RootURL, "")
	roots = x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(root))

	added := call("acme.saas.test", "POST /api/v1/settings/domains", `{"name": "app.acme.test"}`)
	refused("app.acme.test")
	refused("nobody.saas.test")
	names.SetText(field(added, "record"), field(added, "token"))
	call("acme.saas.test", "POST /api/v1/settings/domains/"+field(added, "id")+"/verification", "")
	if issuer := field(call("app.acme.test", "GET /api/v1/tenant", ""), "issuer"); issuer != fmt.Sprint("https://acme.saas.test:", secure) {
		t.Errorf("at its own domain the issuer is %s", issuer)
	}
	response, _, err := send("app.acme.test", "GET http://"+daemontest.Address(plain)+"/a?b", "") //nolint:bodyclose // send has
	if err != nil || response.Header.Get("Location") != fmt.Sprintf("https://app.acme.test:%d/a?b", secure) {
		t.Errorf("plain HTTP: %v %v", response, err)
	}
}
