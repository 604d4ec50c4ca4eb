// Package compat_test holds this version to what each release has promised. A folder here
// is a release, and docs/compatibility.md says how one is made.
package compat_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat"
	"github.com/oselia-platform/oselia/apps/projects"
	"github.com/oselia-platform/oselia/apps/tutor"
	"github.com/oselia-platform/oselia/cli"
)

const (
	root             = "../.."
	referenceCommand = "__reference"
)

var (
	version     = flag.String("release", "", "write the folder of this `version`, if every test passes")
	versionName = regexp.MustCompile(`^\d+\.\d+(\.\d+)?$`)
	// draft is the folder that this version would have as a release.
	draft string
)

func builtIn() []app.App { return []app.App{projects.New(), chat.New(), tutor.New()} }

// TestMain lets the test binary stand in for the oselia command, which saves linking that.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == referenceCommand {
		cli.Main(builtIn()...)
	}
	if flag.Parse(); *version != "" && !versionName.MatchString(*version) {
		log.Fatalf("%q is not a version such as 1.0 or 1.0.1", *version)
	}
	var err error
	if draft, err = os.MkdirTemp("", "oselia-release-"); err != nil {
		log.Fatal(err)
	}
	status := m.Run()
	if status == 0 && *version != "" {
		err = errors.Join(os.RemoveAll(*version), os.CopyFS(*version, os.DirFS(draft)))
	}
	if err = errors.Join(err, os.RemoveAll(draft)); err != nil {
		log.Fatal(err)
	}
	os.Exit(status)
}

// releases leaves out the one that is being written.
func releases(t *testing.T) []string {
	folders, err := filepath.Glob("[0-9]*")
	if must(t, err); len(folders) == 0 && *version == "" {
		t.Fatal("there is no release to compare with")
	}
	return slices.DeleteFunc(folders, func(folder string) bool { return folder == *version })
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// run runs a program at the repository's root.
func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Stderr = root, &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &complaints)
	}
	return string(out)
}

func read(t *testing.T, folder, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(folder, name))
	if must(t, err); filepath.Ext(name) == ".gz" {
		packed, err := gzip.NewReader(bytes.NewReader(content))
		must(t, err)
		content, err = io.ReadAll(packed)
		must(t, err)
	}
	return content
}

// write adds a file to the draft.
func write(t *testing.T, name string, content []byte) {
	t.Helper()
	if filepath.Ext(name) == ".gz" {
		var file bytes.Buffer
		packed, _ := gzip.NewWriterLevel(&file, gzip.BestCompression) // the level is valid
		_, err := packed.Write(content)
		must(t, errors.Join(err, packed.Close()))
		content = file.Bytes()
	}
	must(t, os.WriteFile(filepath.Join(draft, name), content, 0o600))
}
