package scaffold

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// isSource reports whether a folder is a clone of Oselia, or a copy that Write has made.
func isSource(dir string) bool {
	_, noModule := os.Stat(filepath.Join(dir, "go.mod"))
	_, noStarter := os.Stat(filepath.Join(dir, starter, "main.go"))
	return noModule == nil && noStarter == nil
}

// shippedSource looks where the packages put the source, and then for the clone that the program
// was built in.
func shippedSource() (string, error) {
	var places []string
	if program, err := os.Executable(); err == nil {
		if program, err = filepath.EvalSymlinks(program); err == nil {
			prefix := filepath.Dir(filepath.Dir(program))
			places = append(places, filepath.Join(prefix, "share", "oselia", "source"), prefix, filepath.Join(prefix, platformDir))
		}
	}
	if _, file, _, ok := runtime.Caller(0); ok && filepath.IsAbs(file) {
		places = append(places, filepath.Join(file, "../../../.."))
	}
	for _, place := range append(places, ".") {
		if isSource(place) {
			return place, nil
		}
	}
	return "", errors.New("no source of Oselia came with this program; name a clone or a git URL with --source")
}

// fetch returns a folder with the named source, cloning it into scratch if need be.
func fetch(ctx context.Context, source, scratch string) (string, error) {
	if source == "" {
		return shippedSource()
	} else if isSource(source) {
		return source, nil
	}
	if _, err := os.Stat(source); err != nil && !strings.Contains(source, ":") {
		return "", fmt.Errorf("--source: there is no folder %s", source)
	} else if _, notBare := os.Stat(filepath.Join(source, "HEAD")); err == nil && notBare != nil {
		return "", fmt.Errorf("--source: %s is not a clone of Oselia", source)
	}
	out, err := exec.CommandContext(ctx, "git", "clone", "--quiet", "--depth=1", "--", source, scratch).CombinedOutput() //nolint:gosec // the user named it, and it cannot pass for an option
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return "", errors.New("--source: a URL needs git, which is not installed")
	case err != nil:
		// Git leaves a URL's password out of what it says.
		return "", fmt.Errorf("--source: git could not clone it: %s", out)
	case !isSource(scratch):
		return "", errors.New("--source: that repository is not Oselia's")
	}
	return scratch, nil
}

// A working clone also holds data folders and keys, so the copy goes by what is wanted.
var (
	wantedParts = []string{"go.mod", "go.sum", "LICENSE", "README.md", "CONTRIBUTING.md", "SECURITY.md", "scripts/setup.sh",
		"app", "apps", "apptest", "cli", "deploy", "docs", "examples", "internal", "ui"}
	unwantedParts = []string{"ui/dist", "ui/e2e", "ui/test", "ui/playwright.config.ts"}
	unwantedNames = []string{"node_modules", "testdata", "test-results", "oselia-data", "oselia.yaml", "__pycache__", ".env"}
)

// platformFiles lists what a project needs of Oselia: its code, its docs and the files that they link to, without its tests.
func platformFiles(source fs.FS) (names []string, err error) {
	rootPackage, err := fs.Glob(source, "*.go")
	if err != nil {
		return nil, err
	}
	for _, part := range slices.Concat(rootPackage, wantedParts) {
		err := fs.WalkDir(source, part, func(name string, entry fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			unwanted := slices.Contains(unwantedParts, name) || slices.Contains(unwantedNames, path.Base(name))
			ownTest := strings.HasSuffix(name, "_test.go") && !strings.HasPrefix(name, starter+"/") && name != "example_test.go"
			if unwanted && entry.IsDir() {
				return fs.SkipDir
			} else if entry.Type().IsRegular() && !unwanted && !ownTest {
				names = append(names, name)
			}
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("read the source: %w", err)
		}
	}
	return names, nil
}
