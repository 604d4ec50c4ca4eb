package ui

import (
	"context"
	"io/fs"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"
)

func files(contents map[string]string) fs.FS {
	all := fstest.MapFS{}
	for name, content := range contents {
		all[name] = &fstest.MapFile{Data: []byte(content)}
	}
	return all
}

func withNotes(cacheDir, main string) Options {
	return Options{
		Apps:     map[string]fs.FS{"notes": files(map[string]string{"main.tsx": main})},
		CacheDir: cacheDir, Logger: slog.New(slog.DiscardHandler),
	}
}

func embedded(apps string) *Pages {
	return newPages(withNotes("", ""), files(map[string]string{
		"index.html": `<script nonce="OSELIA_NONCE"></script></head><meta nonce="OSELIA_NONCE">`, "apps.json": apps, "pages.json": listedPages,
		"assets/a.js": "plain", "assets/a.js.br": "brotli", "assets/a.js.gz": "gzipped", "assets/a.woff2": "font",
		"widget.js": "widget of " + apps, "widget.js.gz": "gzipped widget",
	}))
}

func getPage(p *Pages, status int) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	w.Header().Set("Content-Security-Policy", "the host's")
	p.ServePage(w, httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/", nil), status, nil)
	return w
}

func getAsset(p *Pages, path, acceptEncoding string) (*httptest.ResponseRecorder, bool) {
	w, r := httptest.NewRecorder(), httptest.NewRequestWithContext(context.Background(), http.MethodGet, path, nil)
	r.Header.Set("Accept-Encoding", acceptEncoding)
	return w, p.ServeAsset(w, r)
}

func TestEachPageHasItsOwnNonce(t *testing.T) {
	p, seen := embedded(`["chat","notes"]`), map[string]bool{}
	if err := p.Prepare(t.Context()); err != nil {
		t.Fatal(err)
	}
	for _, status := range []int{http.StatusOK, http.StatusNotFound} {
		w := getPage(p, status)
		policies := w.Header().Values("Content-Security-Policy")
		if len(policies) != 1 || regexp.MustCompile(`unsafe|\*|https?:`).MatchString(policies[0]) {
			t.Fatalf("policies: %q", policies)
		}
		nonce := regexp.MustCompile(`'nonce-(\w{22,})'`).FindStringSubmatch(policies[0])[1]
		if seen[nonce] || strings.Count(w.Body.String(), nonce) != 2 {
			t.Errorf("the nonce %s is repeated, or not in %s", nonce, w.Body)
		}
		if seen[nonce] = true; w.Code != status || w.Header().Get("Cache-Control") != "no-store" {
			t.Errorf("got %d %v, want %d and no caching", w.Code, w.Header(), status)
		}
	}
}

func TestABundleThatLacksAnAppIsNotUsed(t *testing.T) {
	w := getPage(embedded(`["chat"]`), http.StatusOK)
	if w.Code != http.StatusServiceUnavailable || !strings.Contains(w.Body.String(), building.title) {
		t.Errorf("got %d %s", w.Code, w.Body)
	}
}

func TestAssets(t *testing.T) {
	p := embedded(`["notes"]`)
	for _, c := range []struct{ path, accept, body, encoding, contentType string }{
		{"/assets/a.js", "", "plain", "", "text/javascript; charset=utf-8"},
		{"/assets/a.js", "gzip, deflate, br", "brotli", "br", "text/javascript; charset=utf-8"},
		{"/assets/a.js", "br;q=0, GZIP; q=0.5", "gzipped", "gzip", "text/javascript; charset=utf-8"},
		{"/assets/a.woff2", "br", "font", "", "font/woff2"},
	} {
		w, _ := getAsset(p, c.path, c.accept)
		header := w.Header()
		if w.Body.String() != c.body || header.Get("Content-Encoding") != c.encoding || header.Get("Content-Type") != c.contentType ||
			!strings.Contains(header.Get("Cache-Control"), "immutable") || header.Get("Vary") != "Accept-Encoding" {
			t.Errorf("%+v: got %q, %v", c, w.Body, header)
		}
	}
	for _, path := range []string{"/", "/index.html", "/apps.json", "/pages.json", "/assets", "/assets/", "/assets/b.js", "/assets/../index.html", "/assets/%00"} {
		if w, served := getAsset(p, path, "br"); served || len(w.Header()) > 0 {
			t.Errorf("%s was served: %v", path, w.Header())
		}
	}
}

func TestOtherSitesLoadTheWidgetAndNoticeAnUpgrade(t *testing.T) {
	p := embedded(`["notes"]`)
	first, _ := getAsset(p, "/widget.js", "gzip")
	header := first.Header()
	if first.Body.String() != "gzipped widget" || strings.Contains(header.Get("Cache-Control"), "immutable") ||
		header.Get("Access-Control-Allow-Origin") != "*" || header.Get("Cross-Origin-Resource-Policy") != "cross-origin" {
		t.Errorf("got %q, %v", first.Body, header)
	}
	for pages, want := range map[*Pages]int{p: http.StatusNotModified, embedded(`["chat","notes"]`): http.StatusOK} {
		w, r := httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/widget.js", nil)
		r.Header.Set("If-None-Match", header.Get("ETag"))
		if pages.ServeAsset(w, r); w.Code != want {
			t.Errorf("got %d, want %d", w.Code, want)
		}
	}
}

func TestCrawlersAreToldWhatToLeave(t *testing.T) {
	w, _ := getAsset(embedded(`[]`), "/robots.txt", "")
	if body := w.Body.String(); !strings.HasPrefix(body, "User-agent: *\n") || !strings.Contains(body, "Disallow: /auth/\n") || strings.Contains(body, "Disallow: /\n") {
		t.Errorf("got %q", body)
	}
}
