package cli

import (
	"encoding/base64"
	"fmt"
	"os"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/testbed"
)

func TestTheDemo(t *testing.T) {
	in := embeddedInstallation(t)
	first := in.serve("--demo")
	passwords := map[string]bool{}
	for i, want := range []string{"acme row", "school schema", "bank database"} {
		tenant := first.Demo[i]
		if got := fmt.Sprint(tenant.Slug, " ", tenant.Tier); got != want || tenant.URL != strings.Replace(first.URL, "//", "//"+tenant.Slug+".", 1) {
			t.Errorf("want %s, got %+v", want, tenant)
		}
		for _, account := range tenant.Accounts {
			passwords[account.Password] = first.signsIn(tenant.Slug, account.Email, account.Password)
			if !passwords[account.Password] {
				t.Errorf("%s cannot sign in", account.Email)
			}
		}
	}
	if len(passwords) != 9 {
		t.Errorf("there are %d different passwords", len(passwords))
	}

	in.fails("serve --listen 127.0.0.1:0", "another server is already running on the data folder")
	in.fails("serve --data "+t.TempDir()+" --listen "+first.Listen, "is already in use")
	in.ok("user set-password --tenant acme --email member@acme.test --password-stdin")
	if err := first.signal(syscall.SIGINT); err != nil {
		t.Fatalf("stopping: %v", err)
	}

	second := in.serve("--demo")
	if !reflect.DeepEqual(second.Demo[0].Accounts, first.Demo[0].Accounts[:2]) || !second.signsIn("acme", "member@acme.test", password) {
		t.Errorf("after a restart the accounts are %+v", second.Demo[0].Accounts)
	}
	if issuer := in.json("tenant show bank")["issuer"]; issuer != second.Demo[2].URL {
		t.Errorf("the issuer stayed on the old port: %s", issuer)
	}
}

func TestTheMasterKeyIsChecked(t *testing.T) {
	in := embeddedInstallation(t)
	in.fails("tenant list --master-key short", "32 bytes in base64")
	for _, command := range []string{"token create --tenant acme --email admin@acme.test", "migrate", "tenant list", "plan list --tenant platform"} {
		in.fails(command, "there is no database in")
	}
	if got := in.run("", "doctor"); got.exit != 1 || !strings.Contains(got.stdout, "there is no database in") {
		t.Errorf("doctor: %+v", got)
	}
	for command, meant := range map[string]string{
		"tenat": "tenant", "tenat list --data x": "tenant", "help tenat": "tenant", "help tenant lst": "list",
		"tenant craete acme --name Acme": "create", "completion fishh": "fish",
	} {
		in.fails(command, "did you mean "+meant)
	}
	if _, err := os.Stat(in.data); err == nil {
		t.Error("a refused setting left a data folder")
	}
	// Commands that race to set up a new folder must agree on one key.
	var group sync.WaitGroup
	for i := range 3 {
		group.Go(func() {
			if got := in.run("", "tenant", "create", fmt.Sprint("t", i)); got.exit != 0 {
				t.Errorf("%+v", got)
			}
		})
	}
	group.Wait()

	wrong, moved := base64.StdEncoding.EncodeToString(make([]byte, 32)), t.TempDir()+"/key"
	in.fails("serve --listen 127.0.0.1:0 --master-key "+wrong, "the master key is not the one")
	if info, err := os.Stat(in.data + "/master.key"); err != nil || info.Mode().Perm() != 0o600 || os.Rename(in.data+"/master.key", moved) != nil {
		t.Fatal(info, err)
	}
	in.fails("tenant list", "this data needs its master key")
	in.ok("tenant show t2 --master-key-file " + moved)
}

func TestAProxyThatIsNotTrustedIsWarnedOf(t *testing.T) {
	in, _ := externalInstallation(t)
	for settings, want := range map[string]bool{
		"--base-url https://localhost":                             true,
		"--base-url https://localhost --trusted-proxies 127.0.0.1": false,
		"--base-url http://localhost":                              false,
	} {
		s := in.serve(strings.Fields(settings)...)
		if err := s.signal(syscall.SIGTERM); err != nil || strings.Contains(s.log.String(), "a proxy ends TLS") != want {
			t.Errorf("with %s the warning should be there: %v; the server ended with %v", settings, want, err)
		}
	}
}

func postmaster(t *testing.T, in *installation) int {
	t.Helper()
	text, _ := os.ReadFile(in.data + "/postgres/cluster/postmaster.pid")
	first, _, _ := strings.Cut(string(text), "\n")
	pid, err := strconv.Atoi(first)
	if err != nil || pid <= 1 {
		t.Fatalf("the pid file holds %q", text)
	}
	return pid
}

func TestNothingAcknowledgedIsLostToKill9(t *testing.T) {
	in := embeddedInstallation(t)
	tokens := map[string]string{"shared": in.withAdmin("shared", "row"), "own": in.withAdmin("own", "database")}
	var current atomic.Pointer[server]
	current.Store(in.serve())

	var written sync.Map
	var count atomic.Int64
	var stop atomic.Bool
	var writers sync.WaitGroup
	defer writers.Wait()
	defer stop.Store(true)
	for slug, token := range tokens {
		writers.Go(func() {
			for !stop.Load() {
				switch status, note := current.Load().call(slug, token, "POST /notes", `{"text": "a"}`); status {
				case 201:
					written.Store(note["id"], slug)
					count.Add(1)
				case 0, 503:
					time.Sleep(10 * time.Millisecond)
				default:
					t.Errorf("a write was answered %d %v", status, note)
					return
				}
			}
		})
	}
	writesGoOn := func(after string) {
		from := count.Load()
		testbed.Eventually(t, "writes go on after "+after, func() bool { return count.Load() > from+30 })
	}

	writesGoOn("the start")
	_ = syscall.Kill(postmaster(t, in), syscall.SIGKILL)
	writesGoOn("PostgreSQL was killed")
	_ = current.Load().signal(syscall.SIGKILL)
	current.Store(in.serve())
	writesGoOn("Oselia was killed")
	_ = current.Load().signal(syscall.SIGKILL)
	_ = syscall.Kill(postmaster(t, in), syscall.SIGKILL)
	current.Store(in.serve())
	writesGoOn("both were killed")
	stop.Store(true)
	writers.Wait()

	for id, slug := range written.Range {
		if status, _ := current.Load().call(slug.(string), tokens[slug.(string)], fmt.Sprint("GET /notes/", id), ""); status != 200 {
			t.Errorf("note %s is answered %d", id, status)
		}
	}
	for slug := range tokens {
		in.ok("audit verify --tenant " + slug)
	}
	in.ok("doctor")
}
