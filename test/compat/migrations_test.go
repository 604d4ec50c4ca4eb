package compat_test

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func migrations(t *testing.T) listing { return migrationsIn(t, os.DirFS(root)) }

func migrationsIn(t *testing.T, files fs.FS) (all listing) {
	var guards, lastOfScope string
	eachSource(t, files, ".sql", func(file, text string) {
		line := fmt.Sprintf("%s %.8x", file, sha256.Sum256([]byte(strings.ReplaceAll(text, "\r\n", "\n"))))
		switch folder := path.Base(path.Dir(file)); {
		case path.Base(file) == "scope.sql":
			guards = line
		case slices.Contains([]string{"migrations", "control", "scope"}, folder):
			if all = append(all, line); folder == "scope" {
				lastOfScope = line
			}
		}
	})
	// An installation runs scope.sql only after a migration in scope/, so it may change only with a new one.
	return append(all, lastOfScope+needs+guards)
}

func TestTheMigrationGuardTellsBreaksFromAdditions(t *testing.T) {
	t.Parallel()
	const sample = "app/app.go= apps/a/migrations/001_a.sql=one internal/b/control/001_b.sql=two internal/b/queries/b.sql=three internal/pg/scope/001_s.sql=four internal/pg/scope.sql=five"
	tryChanges(t, sample, byListing(func(text string) listing {
		files := fstest.MapFS{}
		for entry := range strings.FieldsSeq(text) {
			name, content, _ := strings.Cut(entry, "=")
			files[name] = &fstest.MapFile{Data: []byte(content)}
		}
		return migrationsIn(t, files)
	}),
		change{"=one", "=one apps/a/migrations/002_more.sql=six", ""},
		change{"=three", "=six", ""},
		change{"=five", "=six internal/pg/scope/002_s.sql=", ""},
		change{"=one", "=six", "001_a.sql"},
		change{"internal/b/control/001_b.sql=two", "", "001_b.sql"},
		change{"=five", "=six", "needs internal/pg/scope.sql"},
	)
}
