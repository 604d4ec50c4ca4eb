// Package deploy_test holds the files in deploy/ against the tools that read them, and against the server.
package deploy_test

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/cli"
	"github.com/oselia-platform/oselia/internal/testbed"
)

const (
	root      = "../../"
	asProgram = "RUN_AS_OSELIA"
)

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		cli.Main()
	}
	os.Exit(m.Run())
}

func run(t *testing.T, env []string, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Env = append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v (make test installs it): %v\n%s", program, args, err, out)
	}
	return string(out)
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(root + path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func expect(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("there is no %q in\n%s", part, text)
		}
	}
}

func renderChart(t *testing.T, more ...string) string {
	args := append([]string{root + "deploy/helm/oselia", "--set", "image=oselia:1,host=example.com,existingSecret=oselia"}, more...)
	run(t, nil, "helm", append([]string{"lint", "--strict"}, args...)...)
	return run(t, nil, "helm", append([]string{"template", "main"}, args...)...)
}

func kinds(t *testing.T, rendered string) string {
	var all []string
	for document := range strings.SplitSeq(rendered, "\n---\n") {
		var object struct{ Kind string }
		if err := yaml.Unmarshal([]byte(document), &object); err != nil {
			t.Fatal(err)
		}
		all = append(all, object.Kind)
	}
	slices.Sort(all)
	return strings.Join(all, " ")
}

func TestTheChartRenders(t *testing.T) {
	usual := renderChart(t)
	if got := kinds(t, usual); got != "Deployment HorizontalPodAutoscaler Ingress Job PodDisruptionBudget Service" {
		t.Errorf("by default it makes %s", got)
	}
	expect(t, usual, "path: /readyz", `"*.example.com"`, `OSELIA_DRAIN_DELAY, value: "10s"`)
	fixed := renderChart(t, "--set", "autoscaling.enabled=false,ingress.enabled=false,podMonitor=true,replicas=3")
	if got := kinds(t, fixed); got != "Deployment Job PodDisruptionBudget PodMonitor Service" || strings.Contains(usual, " replicas:") {
		t.Errorf("with other values it makes %s", got)
	}
	expect(t, fixed, "replicas: 3")
	values := write(t, "values.yaml", "settings: {trusted-proxies: [10.0.0.0/8, 172.16.0.0/12], rate-limit: 1000000, trace-share: 0.5}")
	expect(t, renderChart(t, "--values", values), `"10.0.0.0/8,172.16.0.0/12"`, `"1000000"`, `"0.5"`, "key: OSELIA_MASTER_KEY")
}

func TestTheComposeFileIsValid(t *testing.T) {
	env := []string{"OSELIA_BASE_URL=https://example.com", "OSELIA_MASTER_KEY=key", "DATABASE_PASSWORD=one", "SUPERUSER_PASSWORD=two"}
	expect(t, run(t, env, "docker-compose", "--file", root+"deploy/compose.yaml", "config"), "postgres://oselia:one@postgres", "PASSWORD 'one'", "oselia-2:")
}

func TestTheUnitIsValid(t *testing.T) {
	unit := read(t, "deploy/oselia.service")
	expect(t, unit, "User=oselia")
	if runtime.GOOS != "linux" {
		return // there is no systemd to ask
	}
	self, _ := os.Executable()
	// It succeeds in spite of a misspelt setting, but says so.
	if said := run(t, nil, "systemd-analyze", "verify", write(t, "oselia.service", strings.ReplaceAll(unit, "/usr/bin/oselia", self))); strings.Contains(said, "oselia.service") {
		t.Error(said)
	}
}

func TestEverySettingThatIsNamedExists(t *testing.T) {
	self, _ := os.Executable()
	help, all := run(t, []string{asProgram + "=1"}, self, "serve", "--help"), read(t, "Dockerfile")+renderChart(t)
	_ = fs.WalkDir(os.DirFS(root), "deploy", func(path string, entry fs.DirEntry, _ error) error {
		if !entry.IsDir() {
			all += read(t, path)
		}
		return nil
	})
	for _, match := range regexp.MustCompile(`\bOSELIA_([A-Z][A-Z_]+)`).FindAllStringSubmatch(all, -1) {
		expect(t, help, "--"+strings.ReplaceAll(strings.ToLower(match[1]), "_", "-")+" ")
	}
}

func TestAlertsFireAndReachTheirReceivers(t *testing.T) {
	const monitoring = root + "deploy/monitoring/"
	run(t, nil, "promtool", "check", "config", monitoring+"prometheus.yaml")
	run(t, nil, "promtool", "test", "rules", "alerts_test.yaml")
	run(t, nil, "amtool", "check-config", monitoring+"alertmanager.yaml")
	for severity, receivers := range map[string]string{"page": "mail,slack", "ticket": "slack"} {
		run(t, nil, "amtool", "config", "routes", "test", "--config.file", monitoring+"alertmanager.yaml", "--verify.receivers", receivers, "severity="+severity)
	}
}

func TestTheDashboardAndTheAlertsUseWhatTheServerExports(t *testing.T) {
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	if err := json.Unmarshal([]byte(read(t, "deploy/monitoring/grafana.json")), &dashboard); err != nil || len(dashboard.Panels) == 0 {
		t.Fatal(err)
	}
	queries := "groups:\n- name: dashboard\n  rules:\n"
	for i, panel := range dashboard.Panels {
		for j, target := range panel.Targets {
			queries += fmt.Sprintf("  - {record: panel:%d:%d, expr: %q}\n", i, j, strings.ReplaceAll(target.Expr, "$__rate_interval", "1m"))
		}
	}
	run(t, nil, "promtool", "check", "rules", write(t, "queries.yaml", queries))

	server := apptest.New(t)
	tenant, bed := server.Tenant(apptest.Row), testbed.Behind(server.Handler())
	bed.Background(bed.Work)
	tenant.As(app.Admin).Do("GET /me", nil).Expect(200)
	if err := bed.Identity.Welcome(t.Context(), bed.Command(bed.Tenant(tenant.Slug), "users"), "new@example.com"); err != nil {
		t.Fatal(err)
	}
	var exported string
	testbed.Eventually(t, "a job has run, and the node is checked", func() bool {
		reply := httptest.NewRecorder()
		bed.Monitor().ServeHTTP(reply, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/metrics", nil))
		exported = reply.Body.String()
		return strings.Contains(exported, "oselia_job_runs_total{") && strings.Contains(exported, `oselia_health{check="database"} 0`)
	})
	expect(t, exported, `oselia_http_requests_total{route="GET /api/v1/me",status="200"} 1`)
	for _, name := range regexp.MustCompile(`\b(oselia|process)_\w+`).FindAllString(queries+read(t, "deploy/monitoring/alerts.yaml"), -1) {
		if !regexp.MustCompile(`(?m)^` + name + `[ {]`).MatchString(exported) {
			t.Errorf("the server does not export %s", name)
		}
	}
}
