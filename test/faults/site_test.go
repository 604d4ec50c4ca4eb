// Package faults_test breaks a whole installation under load: two nodes behind nginx, on
// PostgreSQL with a synchronous standby, Redis and an SMTP server, each a real process.
package faults_test

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat"
	"github.com/oselia-platform/oselia/apps/projects"
	"github.com/oselia-platform/oselia/cli"
	"github.com/oselia-platform/oselia/internal/infra/daemontest"
	"github.com/oselia-platform/oselia/internal/infra/mail/mailtest"
	"github.com/oselia-platform/oselia/internal/infra/redis/redistest"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
)

// asNode holds the address of the stand-in for Stripe.
const asNode = "RUN_AS_OSELIA"

func apps() []app.App { return []app.App{projects.New(), chat.New()} }

func TestMain(m *testing.M) {
	if standIn := os.Getenv(asNode); standIn != "" {
		http.DefaultTransport = redirected{standIn, &http.Transport{DisableKeepAlives: true}}
		cli.Main(apps()...)
	}
	os.Exit(m.Run())
}

// redirected sends every request to one address. Of a node's calls, only those to Stripe take it.
type redirected struct {
	address string
	next    http.RoundTripper
}

func (r redirected) RoundTrip(request *http.Request) (*http.Response, error) {
	request = request.Clone(request.Context())
	request.URL.Scheme, request.URL.Host = "http", r.address
	return r.next.RoundTrip(request)
}

type site struct {
	tb testing.TB
	// admin is the operator's command line: it shares the database, and does no background work.
	admin    *testbed.Bed
	postgres *postgres
	redis    *redistest.Server
	mail     *mailtest.Server
	stripe   *stripe
	nodes    [2]*node

	redisLink, mailLink *daemontest.Link

	// port is nginx's.
	port   int
	client *http.Client
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// until waits for as long as a claim on a message can last, and then some.
func until(tb testing.TB, holds func() error) {
	tb.Helper()
	deadline := time.Now().Add(4 * time.Minute)
	for err := holds(); err != nil; err = holds() {
		if time.Sleep(250 * time.Millisecond); time.Now().After(deadline) {
			tb.Fatalf("gave up waiting: %v", err)
		}
	}
}

func unless(holds bool, format string, args ...any) error {
	if holds {
		return nil
	}
	return fmt.Errorf(format, args...)
}

// newSite starts the two nodes at the same moment, on an empty database.
func newSite(tb testing.TB, logLevel string) *site {
	s := &site{tb: tb, postgres: startPostgres(tb), redis: redistest.Start(tb), mail: mailtest.Start(tb, "--max", "0"), port: daemontest.Port(tb)}
	s.redisLink = daemontest.StartLink(tb, "unix", strings.TrimPrefix(s.redis.URL, "unix://"))
	s.mailLink, s.stripe = daemontest.StartLink(tb, "tcp", s.mail.Addr), startStripe(s)
	config := platform.Config{
		Data: tb.TempDir(), DatabaseURL: s.postgres.url(), BaseURL: fmt.Sprint("https://localhost:", s.port),
		MasterKey: base64.StdEncoding.EncodeToString([]byte(rand.Text() + rand.Text()[:6])), MaxConnections: 16,
	}
	env := []string{
		asNode + "=" + s.stripe.link.Address, "OSELIA_DATABASE_URL=" + config.DatabaseURL, "OSELIA_MASTER_KEY=" + config.MasterKey,
		"OSELIA_BASE_URL=" + config.BaseURL, "OSELIA_REDIS_URL=redis://" + s.redisLink.Address, "OSELIA_SMTP_URL=smtp://" + s.mailLink.Address,
		"OSELIA_TRUSTED_PROXIES=127.0.0.1", "OSELIA_ALLOW_OUTBOUND=127.0.0.1", "OSELIA_LOG_LEVEL=" + logLevel,
		"GOCOVERDIR=" + os.Getenv("GOCOVERDIR"),
	}
	var ready []func()
	for i := range s.nodes {
		s.nodes[i] = &node{tb: tb, env: env, dir: tb.TempDir(), address: daemontest.Address(daemontest.Port(tb)), metrics: daemontest.Address(daemontest.Port(tb))}
		tb.Cleanup(s.nodes[i].end)
		ready = append(ready, s.nodes[i].launch())
	}
	for _, await := range ready {
		await()
	}
	s.admin = testbed.Open(tb, platform.Options{Config: config, Apps: apps()})
	s.startNginx()
	return s
}

func (s *site) startNginx() {
	shipped, err := os.ReadFile("../../deploy/nginx.conf")
	must(s.tb, err)
	dir := s.tb.TempDir()
	certificate, key := daemontest.Certificate(s.tb, dir)
	config := strings.NewReplacer(
		"oselia-1:8080", s.nodes[0].address, "oselia-2:8080", s.nodes[1].address,
		"listen 443", "listen "+daemontest.Address(s.port), "listen 80", "listen "+daemontest.Address(daemontest.Port(s.tb)),
		"/run/secrets/tls_certificate", certificate, "/run/secrets/tls_key", key, "/dev/stdout", "access.log",
		"http {", "http { client_body_temp_path t1; proxy_temp_path t2; fastcgi_temp_path t3; uwsgi_temp_path t4; scgi_temp_path t5;",
	).Replace(string(shipped))
	must(s.tb, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(config), 0o600))
	// One process, so that killing it leaves no worker behind.
	daemontest.Start(s.tb, dir, []int{s.port}, nil, "nginx", "-p", dir, "-c", "nginx.conf", "-e", "stderr", "-g", "daemon off; master_process off; pid nginx.pid;")
	s.client = trusting(s.tb, certificate)
}

type node struct {
	tb                    testing.TB
	env                   []string
	dir, address, metrics string
	process               *exec.Cmd
}

func (n *node) launch() (await func()) {
	self, _ := os.Executable()
	log, err := os.OpenFile(filepath.Join(n.dir, "log"), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	must(n.tb, err)
	defer func() { _ = log.Close() }()
	n.process = exec.Command(self, "serve", "--json", "--listen", n.address, "--metrics-listen", n.metrics, "--data", n.dir) //nolint:noctx // a signal ends it
	// With no PATH it finds no Node, and so builds no pages.
	n.process.Env, n.process.Stderr = n.env, log
	out, err := n.process.StdoutPipe()
	must(n.tb, cmp.Or(err, n.process.Start()))
	return func() {
		if _, err := bufio.NewReader(out).ReadString('\n'); err != nil {
			n.tb.Fatalf("a node did not start: %s", n.log())
		}
	}
}

func (n *node) start() { n.launch()() }

func (n *node) signal(signal syscall.Signal) error {
	_ = n.process.Process.Signal(signal) // Wait tells
	return n.process.Wait()
}

func (n *node) end() {
	_ = n.signal(syscall.SIGKILL)
	if !n.tb.Failed() {
		return
	}
	var notable []string
	for line := range strings.Lines(n.log()) {
		if !strings.Contains(line, `"DEBUG"`) && !strings.Contains(line, "failed to connect") {
			notable = append(notable, fmt.Sprintf("%.400s", strings.TrimSpace(line)))
		}
	}
	n.tb.Logf("the node at %s said:\n%s", n.address, strings.Join(notable[max(0, len(notable)-25):], "\n"))
}

func (n *node) log() string {
	text, _ := os.ReadFile(filepath.Join(n.dir, "log"))
	return string(text)
}
