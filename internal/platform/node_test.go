package platform_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/infra/health"
	"github.com/oselia-platform/oselia/internal/infra/mail/mailtest"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/redis/redistest"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
)

var chore = app.Job[string]{Name: "chore"}

func withChore(work func(ctx context.Context, name string)) app.App {
	return app.App{Name: "chores", Workers: []app.Worker{chore.WorkLong(func(ctx context.Context, _ app.Scope, name string) error {
		work(ctx, name)
		return nil
	})}}
}

func enqueue(t *testing.T, on *testbed.Bed, slug, name string, count int) {
	owner, _ := on.App("chores")
	err := on.Command(on.Tenant(slug), "chores").About(owner, app.ID{}).Write(t.Context(), func(tx app.Tx) error {
		for range count {
			tx.Enqueue(chore.With(name))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestOneTenantsEndlessJobsHoldUpNoOther(t *testing.T) {
	t.Parallel()
	var stuck, done atomic.Int64
	server := apptest.New(t, withChore(func(_ context.Context, name string) {
		if name == "quick" {
			done.Add(1)
			return
		}
		stuck.Add(1)
		<-t.Context().Done()
	}))
	hog, other, bed := server.Tenant(apptest.Row), server.Tenant(apptest.Row), testbed.Behind(server.Handler())
	bed.Background(bed.Work)
	enqueue(t, bed, hog.Slug, "endless", 3000)
	testbed.Eventually(t, "the hog has all the workers that it may", func() bool { return stuck.Load() == 8 })
	enqueue(t, bed, other.Slug, "quick", 3)
	testbed.Eventually(t, "the other's jobs have run", func() bool { return done.Load() == 3 })
}

func TestADeadNodesJobsAndOutboxAreTakenOver(t *testing.T) {
	t.Parallel()
	var ran sync.Map
	server := apptest.New(t, withChore(func(_ context.Context, name string) { ran.Store(name, true) }))
	tenant, dead := server.Tenant(apptest.Row), testbed.Behind(server.Handler())
	enqueue(t, dead, tenant.Slug, "begun", 1)
	if err := dead.Runner.Relay.Flush(t.Context()); err != nil {
		t.Fatal(err)
	}
	dead.Tamper(pg.Shared(), `UPDATE oselia_jobs.river_job SET state = 'running', attempt = 1, attempted_at = now(), attempted_by = '{dead}';
		INSERT INTO oselia_control.nodes VALUES ('dead', 'late lamented', '', '{}', false, '[]')`)
	heir := testbed.Open(t, dead.Options)
	heir.Background(heir.Work)
	<-heir.CaughtUp()
	time.Sleep(2 * time.Second) // so that the sweep at its start does not find the next
	enqueue(t, dead, tenant.Slug, "never relayed", 1)
	testbed.Eventually(t, "the node is found dead", func() bool { return strings.Contains(heir.Log(), "late lamented") })
	for _, name := range []string{"begun", "never relayed"} {
		testbed.Eventually(t, "the job that was "+name+" has run", func() bool {
			_, done := ran.Load(name)
			return done
		})
	}
}

func TestANodesDeathEmptiesTheCaches(t *testing.T) {
	t.Parallel()
	server := apptest.New(t)
	tenant, heir := server.Tenant(apptest.Row), testbed.Open(t, testbed.Behind(server.Handler()).Options)
	heir.Background(heir.Work)
	<-heir.CaughtUp()
	bus := heir.Registry.Bus
	testbed.Eventually(t, "the node trusts its caches", func() bool { return bus.Fresh(bus.Stamp()) })
	shown := func() string { return heir.Send("GET "+tenant.URL()+"/api/v1/tenant", "").Body.String() }
	shown()

	heir.Tamper(pg.Shared(), `UPDATE oselia_control.tenants SET name = 'Never announced';
		INSERT INTO oselia_control.nodes VALUES ('dead', 'late lamented', '', '{}', false, '[]')`)
	testbed.Eventually(t, "the dead node's last change is served", func() bool { return strings.Contains(shown(), "Never announced") })
}

func TestNodesShareARateLimit(t *testing.T) {
	t.Parallel()
	options, frozen := testbed.New(t).Options, time.Now()
	options.RedisURL, options.RateLimit, options.Now = redistest.Start(t).URL, 5, func() time.Time { return frozen }
	var nodes [2]*platform.Platform
	for i := range nodes {
		node, err := platform.Open(t.Context(), options)
		if err != nil {
			t.Fatal(err)
		}
		var working sync.WaitGroup
		working.Go(func() { node.Work(t.Context()) })
		t.Cleanup(func() {
			working.Wait()
			_ = node.Close()
		})
		nodes[i] = node
	}
	from := func(node, caller int) int {
		r, reply := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "http://localhost/api/v1/tenant", nil), httptest.NewRecorder()
		r.RemoteAddr = fmt.Sprintf("127.0.0.%d:1", caller)
		nodes[node].Handler.ServeHTTP(reply, r)
		return reply.Code
	}
	// The first callers may come before the nodes listen to each other.
	caller := 1
	testbed.Eventually(t, "a burst on one node counts on the other", func() bool {
		caller++
		for range 50 {
			if got := from(0, caller); got != http.StatusOK {
				t.Fatalf("within the burst: %d", got)
			}
		}
		time.Sleep(400 * time.Millisecond)
		return from(1, caller) == http.StatusTooManyRequests
	})
	if got := from(1, 1); got != http.StatusOK {
		t.Errorf("another caller: %d", got)
	}
}

func TestReadinessAndHealth(t *testing.T) {
	t.Parallel()
	redis := redistest.Start(t)
	sick := app.App{Name: "sick", Health: func(context.Context) error { return fmt.Errorf("its engine is down") }}
	bed := testbed.New(t).Sibling(func(o *platform.Options) {
		o.RedisURL, o.SMTPURL, o.Apps = redis.URL, "smtp://"+mailtest.FreeAddr(t), []app.App{sick}
	})
	reply := httptest.NewRecorder()
	bed.Monitor().ServeHTTP(reply, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/health", nil))
	var report struct{ Checks []health.Finding }
	if _ = json.Unmarshal(reply.Body.Bytes(), &report); reply.Code != http.StatusServiceUnavailable {
		t.Errorf("%d %s", reply.Code, reply.Body)
	}
	for check, want := range map[string]health.Verdict{"database": health.OK, "redis": health.OK, "jobs": health.OK, "mail": health.Fail, "sick": health.Fail} {
		if !slices.ContainsFunc(report.Checks, func(f health.Finding) bool { return f.Check == check && f.Verdict == want }) {
			t.Errorf("%s should be %s in %s", check, want, reply.Body)
		}
	}
	if public := bed.Send("GET http://localhost/metrics", "").Body.String(); strings.Contains(public, "oselia_") {
		t.Error("metrics are public")
	}

	status := func(path string) int { return bed.Send("GET http://localhost"+path, "").Code }
	before := status("/readyz")
	if bed.Drain(); before != 200 || status("/readyz") != 503 || status("/healthz") != 200 || status("/api/v1/tenant") != 200 {
		t.Error("draining should fail readiness, and nothing else")
	}
}

func TestUnsafeSettingsAreNamed(t *testing.T) {
	t.Parallel()
	bed := testbed.New(t)
	if found := bed.Unsafe(t.Context()); found != nil {
		t.Errorf("on a developer's machine: %v", found)
	}
	// Nothing here is dialled: the node does no work.
	options := bed.Options
	options.BaseURL, options.RedisURL, options.SMTPURL = "http://example.com", "redis://cache.invalid", "smtp://mail.invalid?tls=off"
	options.TrustedProxies, options.AllowOutbound = []string{"0.0.0.0/0"}, []string{"::/0"}
	var named []string
	for _, found := range testbed.Open(t, options).Unsafe(t.Context()) {
		named = append(named, found.Check)
	}
	if got := strings.Join(named, ","); got != "base URL,redis-url,smtp-url,trusted-proxies,allow-outbound,rate-limit,backup-url" {
		t.Errorf("named: %s", got)
	}
	if err := os.WriteFile(filepath.Join(options.Data, "master.key"), []byte(options.MasterKey), 0o600); err != nil {
		t.Fatal(err)
	}
	options.MasterKey = ""
	if found := testbed.Open(t, options).Unsafe(t.Context()); !strings.Contains(fmt.Sprint(found), "master-key") {
		t.Errorf("with a key in the data folder: %v", found)
	}
	options.DatabaseURL = "postgres://db.invalid/oselia"
	if err := options.Check(); err == nil || !strings.Contains(err.Error(), "sslmode=verify-full") {
		t.Errorf("a remote database with no sslmode: %v", err)
	}
}

func TestTheSetupLinkMakesOneOperatorOnce(t *testing.T) {
	t.Parallel()
	server := apptest.New(t)
	tenant, bed := server.Tenant(apptest.Row), testbed.Behind(server.Handler())
	token := func() string {
		link, err := bed.SetupLink(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		_, token, _ := strings.Cut(link, "/auth/setup#")
		return token
	}
	claim := func(host, token string, n int) int {
		body := fmt.Sprintf(`{"token": %q, "email": "ops%d@example.com", "password": "a long and unlikely phrase"}`, token, n)
		return bed.Send("POST http://"+host+"/api/v1/auth/first-operator", body).Code
	}
	expired := token()
	bed.Advance(31 * time.Minute)
	good := token()
	if got := []int{claim("localhost", expired, 0), claim("localhost", "x"+good, 0), claim("localhost", "", 0), claim(tenant.Slug+".localhost", good, 0)}; !slices.Equal(got, []int{404, 404, 404, 404}) {
		t.Errorf("expired, altered, empty and at a tenant: %v", got)
	}
	statuses := make([]int, 4)
	var group sync.WaitGroup
	for i := range statuses {
		group.Go(func() { statuses[i] = claim("localhost", good, i) })
	}
	group.Wait()
	if slices.Sort(statuses); !slices.Equal(statuses, []int{204, 404, 404, 404}) || token() != "" {
		t.Errorf("four at once: %v", statuses)
	}
}
