package ui

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

//go:embed .npmrc package.json package-lock.json index.html tsconfig.json vite.config.ts vite.widget.config.ts build src
var shellSources embed.FS

// sources maps the folders of a checkout to what they hold.
type sources map[string]fs.FS

func (p *Pages) sources() sources {
	all := sources{"ui": shellSources}
	for name, files := range p.options.Apps {
		all[path.Join("apps", name, "ui")] = files
	}
	return all
}

func (s sources) walk(visit func(name string, content []byte) error) error {
	for _, folder := range slices.Sorted(maps.Keys(s)) {
		err := fs.WalkDir(s[folder], ".", func(name string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return err
			case entry.IsDir() && entry.Name() == "node_modules":
				return fs.SkipDir
			case entry.IsDir(), strings.Contains(entry.Name(), ".test."):
				return nil
			}
			content, err := fs.ReadFile(s[folder], name)
			if err != nil {
				return err
			}
			return visit(path.Join(folder, name), content)
		})
		if err != nil {
			return fmt.Errorf("sources of %s: %w", folder, err)
		}
	}
	return nil
}

func (s sources) hash() (string, error) {
	sum := sha256.New()
	err := s.walk(func(name string, content []byte) error {
		_, err := fmt.Fprintf(sum, "%q %d %s", name, len(content), content)
		return err
	})
	return fmt.Sprintf("%.12x", sum.Sum(nil)), err
}

func (s sources) writeTo(dir string) error {
	return s.walk(func(name string, content []byte) error {
		file := filepath.Join(dir, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
			return err
		}
		return os.WriteFile(file, content, 0o600)
	})
}
