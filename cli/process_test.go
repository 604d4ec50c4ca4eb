package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/oselia-platform/oselia/internal/infra/embedded"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

const asProgram = "RUN_AS_OSELIA"

// TestMain lets the test binary be the program, so that tests can kill it.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		Main(notes.New())
	}
	os.Exit(m.Run())
}

// installation is the settings that a test's commands share.
type installation struct {
	t    *testing.T
	data string
	env  []string
}

func embeddedInstallation(t *testing.T) *installation {
	t.Helper()
	t.Parallel()
	// Too long for a socket's path, with a space, and closed to other users.
	in := &installation{t: t, data: t.TempDir() + "/дані " + strings.Repeat("x", 90)}
	in.env = []string{"OSELIA_DATA=" + in.data}
	t.Cleanup(func() {
		if _, err := os.Stat(in.data + "/postgres/cluster/postmaster.pid"); err == nil {
			t.Error("PostgreSQL was left running")
			if left, err := embedded.Start(t.Context(), embedded.Options{Dir: in.data + "/postgres"}); err == nil {
				_ = left.Close()
			}
		}
	})
	return in
}

func externalInstallation(t *testing.T) (in *installation, databaseURL string) {
	t.Helper()
	t.Parallel()
	in, databaseURL = &installation{t: t, data: t.TempDir()}, pgtest.Database(t)
	in.env = []string{"OSELIA_DATA=" + in.data, "OSELIA_DATABASE_URL=" + databaseURL}
	return in, databaseURL
}

// command has no Node on its PATH, so a server spends no time on the UI.
func (in *installation) command(args ...string) *exec.Cmd {
	in.t.Helper()
	self, err := os.Executable()
	bin, binErr := embedded.FindBinaries(0)
	if err != nil || binErr != nil {
		in.t.Fatal(err, binErr)
	}
	cmd := exec.Command(self, args...) //nolint:noctx // tests end it with a signal of their choice
	cmd.Args[0], cmd.Dir = "oselia", os.TempDir()
	tools := in.t.TempDir()
	_ = os.Symlink(bin+"/postgres", tools+"/postgres")
	cmd.Env = slices.Concat([]string{asProgram + "=1", "PATH=" + tools, "GOCOVERDIR=" + os.Getenv("GOCOVERDIR")}, in.env)
	return cmd
}

type outcome struct {
	stdout, stderr string
	exit           int
}

func (in *installation) run(stdin string, args ...string) outcome {
	in.t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := in.command(args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		in.t.Fatal(err)
	}
	return outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// ok runs a command line that must succeed, with a password on its input.
func (in *installation) ok(line string) string {
	in.t.Helper()
	got := in.run(password+"\r\n", strings.Fields(line)...)
	if got.exit != 0 {
		in.t.Fatalf("%s: %+v", line, got)
	}
	return strings.TrimSpace(got.stdout)
}

func (in *installation) json(line string) (fields map[string]any) {
	in.t.Helper()
	if out := in.ok(line + " --json"); json.Unmarshal([]byte(out), &fields) != nil {
		in.t.Fatalf("%s printed %s", line, out)
	}
	return fields
}

// fails wants one line that names the cause, and nothing else.
func (in *installation) fails(line, cause string) {
	in.t.Helper()
	got := in.run(password, strings.Fields(line)...)
	if got.exit == 0 || got.stdout != "" || strings.Count(got.stderr, "\n") != 1 || !strings.Contains(got.stderr, cause) {
		in.t.Errorf("%s: want one line with %q, got %+v", line, cause, got)
	}
}

const password = "correct horse battery"

type server struct {
	readiness
	t    *testing.T
	cmd  *exec.Cmd
	wait func() error
	// log can be read once it has ended.
	log *bytes.Buffer
}

func (in *installation) serve(args ...string) *server {
	in.t.Helper()
	cmd := in.command(append([]string{"serve", "--json", "--listen", "127.0.0.1:0"}, args...)...)
	log := new(bytes.Buffer)
	cmd.Stderr = io.MultiWriter(log, in.t.Output())
	stdout, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		in.t.Fatal(err)
	}
	s := &server{t: in.t, cmd: cmd, wait: sync.OnceValue(cmd.Wait), log: log}
	in.t.Cleanup(func() { _ = s.signal(syscall.SIGTERM) })
	line, err := bufio.NewReader(stdout).ReadBytes('\n')
	if err != nil || json.Unmarshal(line, &s.readiness) != nil {
		in.t.Fatalf("the server printed %q: %v", line, err)
	}
	return s
}

func (s *server) signal(signal syscall.Signal) error {
	_ = s.cmd.Process.Signal(signal) // it may have ended already
	return s.wait()
}

// call returns status 0 if there was no answer.
func (s *server) call(tenant, token, request, body string) (status int, fields map[string]any) {
	method, path, _ := strings.Cut(request, " ")
	r, _ := http.NewRequestWithContext(s.t.Context(), method, "http://"+s.Listen+"/api/v1"+path, strings.NewReader(body))
	r.Host = tenant + ".localhost"
	r.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return 0, nil
	}
	defer func() { _ = response.Body.Close() }()
	if text, err := io.ReadAll(response.Body); err != nil || json.Unmarshal(text, &fields) != nil {
		return 0, nil
	}
	return response.StatusCode, fields
}

func (s *server) signsIn(tenant, email, password string) bool {
	_, flow := s.call(tenant, "", "POST /auth/flows", `{"kind": "sign_in", "tokens": true}`)
	id, _ := flow["id"].(string)
	input, _ := json.Marshal(map[string]any{"input": map[string]string{"identifier": email, "password": password}})
	_, done := s.call(tenant, "", "POST /auth/flows/"+id, string(input))
	return done["status"] == "done"
}

// withAdmin creates a tenant and returns its admin's token.
func (in *installation) withAdmin(slug, tier string) string {
	in.t.Helper()
	in.ok("tenant create " + slug + " --tier " + tier)
	in.ok("user create --tenant " + slug + " --email admin@example.com --role admin --password-stdin")
	return in.ok("token create --tenant " + slug + " --email admin@example.com")
}
