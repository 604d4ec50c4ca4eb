package scaffold

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const checkout = "../../.."

func write(ctx context.Context, dir, source, module string) (Project, error) {
	return Write(ctx, Options{Dir: dir, Source: source, Module: module, Release: "1.2.3", Progress: func(string, int64, int64) {}})
}

func mustWrite(t *testing.T, name, source, module string) Project {
	t.Helper()
	project, err := write(t.Context(), filepath.Join(t.TempDir(), name), source, module)
	if err != nil {
		t.Fatal(err)
	}
	return project
}

func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", program, args, err, out)
	}
	return string(out)
}

// The browser test of the tutorial builds and runs one.
func TestAProjectStandsAlone(t *testing.T) {
	t.Parallel()
	for folder, name := range map[string]string{"Help Desk (2)": "help-desk-2", "оселя": "project"} {
		project := mustWrite(t, folder, checkout, "")
		if project.Name != name || project.Module != "example.com/"+name {
			t.Errorf("%s gives %+v", folder, project)
		}
		// Listing finds a missing package, sum or embedded file, without compiling.
		packages := run(t, project.Dir, "go", "list", "-deps", "-test", "./...", platformModule+"/apps/...")
		if !strings.Contains(packages, project.Module+"/apps/tickets\n") || strings.Contains(packages, starter) {
			t.Errorf("its packages are %s", packages)
		}
		if left := run(t, project.Dir, "sh", "-c", `gofmt -l *.go apps; grep -rl --exclude-dir=third_party "{{name}}" .; ls -A | grep tmpl; true`); left != "" {
			t.Errorf("not finished: %s", left)
		}
	}
}

func TestItsManualLinksOnlyToWhatItHas(t *testing.T) {
	t.Parallel()
	docs := filepath.Join(mustWrite(t, "shop", checkout, "").Dir, platformDir, "docs")
	links := strings.Fields(run(t, docs, "sh", "-c", `grep -oh '](\.\./[^)#]*' *.md | cut -c3-`))
	if len(links) == 0 {
		t.Fatal("it links to nothing")
	}
	for _, link := range links {
		if _, err := os.Stat(filepath.Join(docs, link)); err != nil {
			t.Error(err)
		}
	}
}

func TestItsCopyIsASourceAndHasNoSecrets(t *testing.T) {
	t.Parallel()
	source := filepath.Join(mustWrite(t, "first", checkout, "").Dir, platformDir)
	run(t, source, "sh", "-c", `mkdir oselia-data cli/oselia-data && touch oselia-data/master.key cli/oselia-data/master.key master.key &&
		git init --quiet && git add . && git -c user.name=Test -c user.email=test@example.com commit --quiet --message Copy`)
	for _, from := range []string{source, "file://" + source} {
		project := mustWrite(t, "second", from, "example.org/team/desk")
		if found := run(t, project.Dir, "find", ".", "-name", "master.key", "-o", "-name", ".git"); found != "" {
			t.Errorf("it has %s", found)
		}
		if text, _ := os.ReadFile(project.Dir + "/main.go"); !strings.Contains(string(text), `"example.org/team/desk/apps/tickets"`) {
			t.Errorf("main.go is %s", text)
		}
	}
}

func TestAMistakeIsNamedAndLeavesNothing(t *testing.T) {
	t.Parallel()
	parent, other := t.TempDir(), t.TempDir()
	run(t, other, "sh", "-c", "touch file && git init --quiet && git add . && git -c user.name=Test -c user.email=test@example.com commit --quiet --message One")
	fresh := parent + "/fresh"
	for cause, args := range map[string][3]string{
		"is not empty":             {other, checkout, ""},
		"not a directory":          {other + "/file", checkout, ""},
		"there is no folder":       {fresh, "--upload-pack=x", ""},
		"is not a clone of Oselia": {fresh, other, ""},
		"is not Oselia's":          {fresh, "file://" + other, ""},
		"git could not clone it":   {fresh, "file://" + parent + "/missing", ""},
		"a path of your own":       {fresh, checkout, "my app\nreplace"},
	} {
		if _, err := write(t.Context(), args[0], args[1], args[2]); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	if _, err := Write(ctx, Options{Dir: fresh, Source: checkout, Progress: func(string, int64, int64) { interrupt() }}); err == nil {
		t.Error("an interrupt went unheeded")
	}
	if left, _ := os.ReadDir(parent); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}
