package compat_test

import (
	"cmp"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/platform"
)

// names are what programs match on, and what roles, plans and queued jobs have stored.
func names(t *testing.T) (all listing) {
	catalog, err := platform.Describe(builtIn())
	must(t, err)
	for _, owner := range catalog.Owners() {
		all = append(all, declaredBy(owner)...)
	}
	eachSource(t, os.DirFS(root), ".go", func(file, text string) {
		if !strings.HasSuffix(file, "_test.go") {
			all = append(all, codesIn(text)...)
		}
	})
	return all
}

func declaredBy(a *app.App) (all listing) {
	declare := func(kind, name string) { all = append(all, kind+" "+a.Name+"."+name) }
	for _, permission := range a.Permissions {
		declare("permission", permission.Name)
	}
	for _, quota := range a.Quotas {
		declare("quota", quota.Name)
	}
	for _, feature := range a.Features {
		declare("feature", feature.Name)
	}
	for _, worker := range a.Workers {
		declare("job", worker.Job)
	}
	for _, kind := range a.Notifications {
		declare("notification", kind.Name)
	}
	for _, importer := range a.Importers {
		all = append(all, "importer "+importer.Kind)
	}
	for _, channel := range a.Channels {
		name, _ := channel.Describe()
		declare("channel", name)
	}
	return all
}

var (
	errorCode   = regexp.MustCompile(`(?:\bCode: +|\b(?:Conflict|Forbidden)\(\s*|\bInvalid\([^,\n]*,\s*)"([a-z][a-z0-9_]+)"`)
	auditAction = regexp.MustCompile(`\.Audit\w*\(\s*"([a-z_]+\.[a-z_.]*[a-z])",`)
)

// codesIn finds those that are spelt out where they are used.
func codesIn(source string) (all listing) {
	for kind, pattern := range map[string]*regexp.Regexp{"code ": errorCode, "action ": auditAction} {
		for _, match := range pattern.FindAllStringSubmatch(source, -1) {
			all = append(all, kind+match[1])
		}
	}
	return all
}

// eachSource visits the files that go into the product.
func eachSource(t *testing.T, files fs.FS, extension string, visit func(file, text string)) {
	for _, folder := range []string{"app", "apps", "internal"} {
		must(t, fs.WalkDir(files, folder, func(file string, entry fs.DirEntry, err error) error {
			if err != nil || file == "internal/testbed" || entry.Name() == "node_modules" {
				return cmp.Or(err, fs.SkipDir)
			} else if path.Ext(file) != extension {
				return nil
			}
			text, err := fs.ReadFile(files, file)
			visit(file, string(text))
			return err
		}))
	}
}

func TestTheNameGuardTellsBreaksFromAdditions(t *testing.T) {
	t.Parallel()
	const source = `app.Conflict("last_admin", m); app.Invalid(field, "too_long", m); &app.Error{Code: "gone"}; tx.Audit("note.created", id)`
	tryChanges(t, source, byListing(codesIn),
		change{"; tx", `; app.Forbidden("muted", m); tx`, ""},
		change{"last_admin", "only_admin", "code last_admin"},
		change{"too_long", "long", "code too_long"},
		change{"gone", "left", "code gone"},
		change{"created", "made", "action note.created"},
	)
	tryChanges(t, "read", byListing(func(words string) listing {
		notes := app.App{Name: "notes"}
		for name := range strings.FieldsSeq(words) {
			notes.Permissions = append(notes.Permissions, app.Permission{Name: name})
		}
		return declaredBy(&notes)
	}), change{"read", "read write", ""}, change{"read", "view", "permission notes.read"})
}
