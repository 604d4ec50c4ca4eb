// Package scaffold writes a builder's project: examples/starter under the project's own name,
// and a copy of Oselia for it to build with. The module is not published, and with a copy the
// project builds wherever it is cloned.
package scaffold

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"go/format"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

const (
	platformModule = "github.com/oselia-platform/oselia"
	// platformDir is where a project keeps its copy.
	platformDir = "third_party/oselia"
	starter     = "examples/starter"
	// templateSuffix hides a file of the starter from this repository's own tools.
	templateSuffix = ".tmpl"
)

// Options says what to write.
type Options struct {
	// Dir must be missing or empty, but for a .git.
	Dir string
	// Source is a folder or a git URL. Empty means the source that came with the program.
	Source string
	// Module is the project's Go module. Empty derives one from Dir.
	Module string
	// Release is the version that go.mod requires.
	Release  string
	Progress func(what string, done, total int64)
}

// Project is what was written.
type Project struct {
	Dir    string `json:"dir"`
	Module string `json:"module"`
	// Name is that of its program.
	Name string `json:"name"`
}

var (
	notInName  = regexp.MustCompile(`[^a-z0-9]+`)
	modulePath = regexp.MustCompile(`^[a-z0-9-]+(\.[a-z0-9-]+)+(/[\w~][\w~-]*(\.[\w~-]+)*)*$`)
)

// Write makes the whole project, or leaves nothing.
func Write(ctx context.Context, o Options) (Project, error) {
	dir, err := filepath.Abs(o.Dir)
	if err != nil {
		return Project{}, err
	}
	name := cmp.Or(strings.Trim(notInName.ReplaceAllString(strings.ToLower(filepath.Base(dir)), "-"), "-"), "project")
	project := Project{Dir: dir, Name: name, Module: cmp.Or(strings.TrimSpace(o.Module), "example.com/"+name)}
	if !modulePath.MatchString(project.Module) || strings.HasPrefix(project.Module+"/", platformModule+"/") {
		return project, fmt.Errorf("--module: write a path of your own, such as example.com/%s", name)
	}
	existed, err := checkEmpty(o.Dir)
	if err != nil {
		return project, err
	}
	scratch, err := os.MkdirTemp("", "oselia-source-")
	if err != nil {
		return project, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	source, err := fetch(ctx, strings.TrimSpace(o.Source), scratch)
	if err != nil {
		return project, err
	}
	files, err := project.files(os.DirFS(source), o.Release)
	if err != nil {
		return project, err
	}
	if err = writeAll(ctx, dir, files, o.Progress); err != nil {
		for name := range files {
			top, _, _ := strings.Cut(name, "/")
			_ = os.RemoveAll(filepath.Join(dir, top))
		}
		if !existed {
			_ = os.Remove(dir)
		}
	}
	return project, err
}

func checkEmpty(dir string) (exists bool, err error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) && dir != "" {
		return false, nil
	} else if err != nil {
		return false, fmt.Errorf("%q cannot hold a project: %w", dir, errors.Unwrap(err))
	}
	for _, entry := range entries {
		if entry.Name() != ".git" && entry.Name() != ".DS_Store" {
			return true, fmt.Errorf("%s is not empty; name a new folder", dir)
		}
	}
	return true, nil
}

var ignoredFolders = regexp.MustCompile(`\nignore \([^)]*\)\n`)

// files returns the content of each file of the project.
func (p Project) files(source fs.FS, release string) (map[string][]byte, error) {
	names, err := platformFiles(source)
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	rename := strings.NewReplacer(platformModule+"/"+starter, p.Module, "{{name}}", p.Name)
	for _, name := range names {
		content, err := fs.ReadFile(source, name)
		if err != nil {
			return nil, err
		}
		files[path.Join(platformDir, name)] = content
		own, ok := strings.CutPrefix(name, starter+"/")
		if !ok {
			continue
		}
		if content = []byte(rename.Replace(string(content))); strings.HasSuffix(own, ".go") {
			// The new import path sorts elsewhere.
			if content, err = format.Source(content); err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
		}
		files[strings.TrimSuffix(own, templateSuffix)] = content
	}
	// With all of Oselia's requirements and sums, it builds as it is, with the versions that were tested.
	_, requirements, _ := strings.Cut(string(files[platformDir+"/go.mod"]), "\n")
	requirements = ignoredFolders.ReplaceAllString(requirements, "")
	files["go.mod"] = fmt.Appendf(nil, "module %s\n%s\nrequire %s v%s\n\nreplace %[3]s => ./%[5]s\n", p.Module, requirements, platformModule, release, platformDir)
	files["go.sum"] = files[platformDir+"/go.sum"]
	return files, nil
}

func writeAll(ctx context.Context, dir string, files map[string][]byte, progress func(string, int64, int64)) error {
	var done int64
	for name, content := range files {
		file, mode := filepath.Join(dir, filepath.FromSlash(name)), fs.FileMode(0o666)
		if strings.HasSuffix(name, ".sh") {
			mode = 0o777
		}
		if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil { //nolint:gosec // source code, under the user's umask
			return err
		}
		if err := errors.Join(ctx.Err(), os.WriteFile(file, content, mode)); err != nil {
			return err
		}
		done++
		progress("writing files", done, int64(len(files)))
	}
	return nil
}
