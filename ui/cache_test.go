package ui

import (
	"context"
	"errors"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"
)

// standIn puts a node of that version, and an npm that runs script, first on the PATH.
func standIn(t *testing.T, version, script string) {
	t.Helper()
	dir := t.TempDir()
	for name, body := range map[string]string{"node": "echo " + version, "npm": script} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+body), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
}

// pageOfSources builds a page that shows the app's source, and npm's environment.
const pageOfSources = `mkdir -p dist; : > dist/widget.js; echo '[{"path":"/"}]' > dist/pages.json; echo '["notes"]' > dist/apps.json; { cat ../apps/notes/ui/main.tsx; env; } > dist/index.html`

func prepared(t *testing.T, options Options) *Pages {
	t.Helper()
	p := newPages(options, nil)
	if err := p.Prepare(t.Context()); err != nil {
		t.Error(err)
	}
	return p
}

func TestTheSourcesBuildWithAnOutsideApp(t *testing.T) {
	options := withNotes(t.TempDir(), `
		import { defineApp, defineMessages } from "@oselia/ui";
		import { StickyNote } from "lucide-react";
		const messages = defineMessages({ en: { title: "Notes" }, uk: { title: "Мої нотатки" } });
		const Page = () => <p className="w-[123px]" />;
		export default defineApp({ messages, title: "title", icon: StickyNote, nav: [], routes: [{ path: "/", page: async () => ({ default: Page }) }] });`)
	p := prepared(t, options)
	page := visitPage(p, "/notes", nil, "Accept-Language", "uk").Body.String()
	if w := visitPage(p, "/notes/nowhere", nil); w.Code != http.StatusNotFound {
		t.Errorf("a path that the app lacks has %d", w.Code)
	}
	var assets strings.Builder
	for _, path := range regexp.MustCompile(`/assets/[^"]+`).FindAllString(page, -1) {
		w, _ := getAsset(p, path, "")
		assets.Write(w.Body.Bytes())
		if w, _ := getAsset(p, path, "br"); w.Header().Get("Content-Encoding") != "br" {
			t.Errorf("%s is not compressed", path)
		}
	}
	for _, want := range []string{"Мої нотатки", "width:123px"} {
		if !strings.Contains(assets.String(), want) {
			t.Errorf("the assets lack %q; the page is %s", want, page)
		}
	}
	if w, _ := getAsset(p, "/widget.js", ""); !strings.Contains(w.Body.String(), "oselia-sign-in") {
		t.Errorf("the widget was not built: %.100q", w.Body)
	}
	t.Setenv("PATH", "")
	prepared(t, options)
}

func TestConcurrentBuildsLeaveOneAndNewSourcesAnother(t *testing.T) {
	standIn(t, "v22.12.0", pageOfSources)
	t.Setenv("OSELIA_MASTER_KEY", "hush")
	t.Setenv("PGPASSWORD", "hush")
	cache := t.TempDir()
	abandoned, longAgo := filepath.Join(cache, workPrefix+"1"), time.Now().Add(-2*keepWork)
	if err := errors.Join(os.Mkdir(abandoned, 0o700), os.Chtimes(abandoned, longAgo, longAgo)); err != nil {
		t.Fatal(err)
	}
	var builds sync.WaitGroup
	for _, source := range []string{"first", "first", "first", "first", "second"} {
		builds.Go(func() {
			page := getPage(prepared(t, withNotes(cache, source)), http.StatusOK).Body.String()
			if !strings.HasPrefix(page, source) || strings.Contains(page, "=hush") {
				t.Errorf("the page of %q is another's, or npm saw a secret", source)
			}
		})
	}
	builds.Wait()
	if left, _ := fs.Glob(os.DirFS(cache), "*"); len(left) != 2 {
		t.Errorf("the cache holds %q", left)
	}
}

func TestADamagedBuildIsMadeAgain(t *testing.T) {
	standIn(t, "v24.0.0", pageOfSources)
	options := withNotes(t.TempDir(), "first")
	prepared(t, options)
	built, _ := filepath.Glob(filepath.Join(options.CacheDir, "*", "index.html"))
	if err := os.Remove(built[0]); err != nil {
		t.Fatal(err)
	}
	if w := getPage(prepared(t, options), http.StatusOK); w.Code != http.StatusOK {
		t.Errorf("got %d", w.Code)
	}
}

func TestAFailureIsExplained(t *testing.T) {
	for name, c := range map[string]struct {
		version, npm, inError string
		notice                notice
	}{
		"no Node":      {"", "", "install them", needsNode},
		"an old Node":  {"v18.19.0", "", "found Node.js 18.19", needsNode},
		"a bad source": {"v20.19.0", "echo main.tsx is broken; exit 1", "main.tsx is broken", buildFailed},
	} {
		t.Run(name, func(t *testing.T) {
			if standIn(t, c.version, c.npm); c.version == "" {
				t.Setenv("PATH", "")
			}
			cache := t.TempDir()
			p := newPages(withNotes(cache, ""), nil)
			if err := p.Prepare(t.Context()); err == nil || !strings.Contains(err.Error(), c.inError) {
				t.Errorf("the error is %v", err)
			}
			if w := getPage(p, http.StatusOK); w.Code != http.StatusServiceUnavailable || !strings.Contains(w.Body.String(), c.notice.text) {
				t.Errorf("got %d %s", w.Code, w.Body)
			}
			if left, _ := os.ReadDir(cache); len(left) > 0 {
				t.Errorf("the cache holds %v", left)
			}
		})
	}
}

func TestABuildStopsWithItsContext(t *testing.T) {
	standIn(t, "v22.12.0", "sleep 3600")
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if err := newPages(withNotes(t.TempDir(), ""), nil).Prepare(ctx); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("the error is %v", err)
	}
}
