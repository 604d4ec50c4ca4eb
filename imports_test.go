package oselia_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/oselia-platform/oselia"

// domainOrder lets a domain import only those before it.
var domainOrder = []string{"tenant", "outbox", "quota", "audit", "file", "search", "txn", "settings", "idempotency", "message", "team", "trust", "identity", "oidc", "realtime", "notification", "risk", "operation", "signature", "billing", "imports", "privacy", "move", "backup", "webhook", "operator"}

var internals = []string{".", "app", "internal/sealed", "internal/platform", "internal/host", "internal/domain", "internal/infra"}

// layers says what each part may import, of ours. A name stands for everything
// beneath it, and the first that fits a package is its rule.
var layers = []struct {
	part   string
	may    []string
	reason string
}{
	{"internal/sealed", nil, "the contract builds on it"},
	{"app", []string{"internal/sealed"}, "it is the contract, and everything else builds on it"},
	{"ui", nil, "it only serves files"},
	{"apps", []string{"app"}, "built-in apps use what any builder can, and so prove it"},
	{"internal/testbed/notes", []string{"app"}, "it is the sample of an app"},
	{"internal/infra", []string{"internal/infra"}, "infrastructure knows no business rule"},
	{"internal/domain", []string{"app", "internal/sealed", "internal/infra"}, "a domain imports only the domains before it in domainOrder"},
	{"internal/host", []string{"app", "internal/sealed", "internal/host", "internal/domain", "internal/infra"}, "it is wired from above"},
	{"internal/platform", []string{"app", "ui", "internal/host", "internal/domain", "internal/infra"}, "an embedder links only the apps that they choose"},
	{"internal", append([]string{"internal"}, internals...), "test machinery knows no app"},
	{".", internals, "an embedder links only the apps that they choose"},
	{"cli", internals, "a builder's binary links only the apps that they choose"},
	{"apptest", append([]string{"internal"}, internals...), "it tests anyone's apps"},
	{"cmd", []string{"app", "apps", "cli"}, "the binary is made as a builder's is"},
	{"examples/starter", []string{"app", "cli", "examples/starter"}, "it becomes a module of the builder's own"},
	{"examples/widget", nil, "a site needs nothing of ours but the script"},
	{"bench", append([]string{"apps", "apptest", "cli", "bench", "internal"}, internals...), ""},
	{"test", append([]string{"apps", "apptest", "cli", "test", "internal"}, internals...), ""},
}

func within(path, part string) bool { return path == part || strings.HasPrefix(path, part+"/") }

// unit is the app or the domain that a package belongs to.
func unit(path, parent string) string {
	rest, ok := strings.CutPrefix(path, parent+"/")
	if !ok {
		return ""
	}
	name, _, _ := strings.Cut(rest, "/")
	return name
}

// refusal says why from may not import to, or "" if it may.
func refusal(from, to string) string {
	if own := unit(from, "apps"); own != "" && own == unit(to, "apps") {
		return ""
	}
	if own, other := unit(from, "internal/domain"), unit(to, "internal/domain"); own != "" && other != "" {
		if at := slices.Index(domainOrder, other); at >= 0 && at <= slices.Index(domainOrder, own) {
			return ""
		}
	}
	for _, layer := range layers {
		if !within(from, layer.part) {
			continue
		}
		if slices.ContainsFunc(layer.may, func(part string) bool { return within(to, part) }) {
			return ""
		}
		return "not allowed: " + layer.reason
	}
	return "the package has no place in layers"
}

func goList(t *testing.T, args ...string) []string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...).Output()
	if err != nil {
		t.Fatalf("go list %v: %v", args, err)
	}
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}

func ours(importPath string) (string, bool) {
	if importPath == module {
		return ".", true
	}
	return strings.CutPrefix(importPath, module+"/")
}

func TestPackagesImportOnlyFromBelow(t *testing.T) {
	checked := 0
	for _, line := range goList(t, "-f", `{{.ImportPath}} {{join .Imports " "}} | {{join .TestImports " "}} {{join .XTestImports " "}}`, "./...") {
		fields := strings.Fields(line)
		from, _ := ours(fields[0])
		inTests := slices.Index(fields, "|")
		for i, imported := range fields[1:] {
			to, own := ours(imported)
			// An app's tests are held to the rule too, since a builder's could do no more.
			// The voice providers' stand-ins know nothing of ours, and benchmarks share them.
			if !own || (i >= inTests && (!within(from, "apps") || to == "apptest" || to == "internal/testbed/standin")) {
				continue
			}
			checked++
			if reason := refusal(from, to); reason != "" {
				t.Errorf("%s imports %s: %s", from, to, reason)
			}
		}
	}
	if checked == 0 {
		t.Fatal("found no import to check")
	}
}

func TestTheRulesRefuse(t *testing.T) {
	for _, pair := range [][2]string{
		{"apps/projects", "internal/infra/pg"}, {"apps/projects", "apps/chat"}, {".", "apps/projects"}, {"cli", "apps/projects"},
		{"internal/infra/pg", "app"}, {"internal/domain/tenant", "internal/domain/identity"}, {"internal/domain/new", "internal/domain/tenant"},
		{"internal/host", "internal/platform"}, {"app", "ui"}, {"elsewhere", "app"},
	} {
		if refusal(pair[0], pair[1]) == "" {
			t.Errorf("%s may import %s", pair[0], pair[1])
		}
	}
}

func TestUnwantedDependencies(t *testing.T) {
	for root, unwanted := range map[string]map[string]string{
		"./app":        {"github.com/riverqueue/river": "it is before 1.0, so the contract hides it", "github.com/centrifugal": "likewise"},
		"./cmd/oselia": {module + "/internal/infra/pgtest": "it is for tests", module + "/internal/testbed": "it is for tests"},
	} {
		for _, dependency := range goList(t, "-deps", root) {
			for path, reason := range unwanted {
				if within(dependency, path) {
					t.Errorf("%s depends on %s: %s", root, dependency, reason)
				}
			}
		}
	}
}
