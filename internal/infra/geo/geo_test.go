package geo_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"log/slog"
	"math"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/oselia-platform/oselia/internal/infra/geo"
	"github.com/oselia-platform/oselia/internal/infra/geo/geotest"
)

func locator(dir string) *geo.Locator { return geo.New(dir, slog.New(slog.DiscardHandler)) }

func TestBothLayoutsGiveTheSamePlaces(t *testing.T) {
	for _, layout := range []geotest.Layout{geotest.Nested, geotest.Flat} {
		dir := t.TempDir()
		geotest.Write(t, dir, layout)
		for name, content := range map[string]string{"broken.mmdb": "no database", "tor.txt": "\ufeff# exits\r\n10.0.0.9\r\n", "listed.txt": "10.1.0.0/16 ; abuse\nas64511\n"} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		l := locator(dir)
		for prefix, want := range geotest.Places {
			if got := l.Locate(netip.MustParsePrefix(prefix).Addr().Next()); got != want {
				t.Errorf("%s is %+v, not %+v", prefix, got, want)
			}
		}
		for addr, want := range map[string]geo.Place{"10.0.0.9": {Tor: true}, "::ffff:10.1.2.3": {Listed: true}, "127.0.0.1": {}, "fe80::1": {}, "": {}} {
			parsed, _ := netip.ParseAddr(addr)
			if got := l.Locate(parsed); got != want {
				t.Errorf("%s is %+v", addr, got)
			}
		}
	}
	if none := locator(filepath.Join(t.TempDir(), "missing")); none.Available() || none.Locate(netip.MustParseAddr("192.0.2.1")) != (geo.Place{}) {
		t.Error("a missing folder has data")
	}
	if km := geo.Kilometres(geotest.Places["192.0.2.0/25"], geotest.Places["192.0.2.128/25"]); math.Abs(km-468) > 2 {
		t.Errorf("Kyiv is %v km from Lviv", km)
	}
}

func packed(files map[string]string) []byte {
	var out bytes.Buffer
	zipped := gzip.NewWriter(&out)
	archive := tar.NewWriter(zipped)
	for name, content := range files {
		_ = archive.WriteHeader(&tar.Header{Name: "package/" + name, Mode: 0o644, Size: int64(len(content))})
		_, _ = archive.Write([]byte(content))
	}
	_, _ = archive.Close(), zipped.Close()
	return out.Bytes()
}

// The real npm asks a registry of the test's own.
func TestInstallUpdatesAndKeepsWhatWorks(t *testing.T) {
	cities := string(geotest.File(t, geotest.Flat))
	var version atomic.Value
	registry := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		current := version.Load().(string)
		name, isArchive := strings.CutSuffix(strings.TrimPrefix(r.URL.Path, "/"), "/-/"+current+".tgz")
		about := map[string]any{"name": name, "version": current, "dist": map[string]string{"tarball": "http://" + r.Host + "/" + name + "/-/" + current + ".tgz"}}
		if !isArchive {
			_ = json.NewEncoder(w).Encode(map[string]any{"name": name, "dist-tags": map[string]string{"latest": current}, "versions": map[string]any{current: about}})
			return
		}
		manifest, _ := json.Marshal(about)
		files := map[string]string{
			"package.json": string(manifest), "dbip-city-ipv4.mmdb": cities, "dbip-city-ipv6.mmdb": cities,
			"asn-ipv4.csv": "192.0.2.0,192.0.2.99,64496,\"Fibre, Inc.\"\n", "asn-ipv6.csv": "2001:db8::,2001:db8::ffff,64500,Six\n",
		}
		if current == "2.0.0" {
			files["dbip-city-ipv6.mmdb"] = cities[:100]
		}
		_, _ = w.Write(packed(files))
	}))
	defer registry.Close()
	for name, value := range map[string]string{"registry": registry.URL, "cache": t.TempDir(), "update_notifier": "false", "noproxy": "127.0.0.1"} {
		t.Setenv("npm_config_"+name, value)
		t.Setenv("NPM_CONFIG_"+strings.ToUpper(name), value)
	}
	dir := t.TempDir()
	for _, step := range [][2]string{{"1.0.0", "fetching"}, {"1.0.0", "nothing to do"}, {"2.0.0", "unpack"}} {
		version.Store(step[0])
		said := "nothing to do"
		if err := geo.Install(t.Context(), dir, func(what string, _, _ int64) { said = what }); err != nil {
			said = err.Error()
		}
		if !strings.Contains(said, step[1]) {
			t.Fatalf("with %s it said %q", step[0], said)
		}
		if got := locator(dir).Locate(netip.MustParseAddr("192.0.2.7")); got.City != "Kyiv" || got.Provider != "Fibre, Inc." {
			t.Errorf("after %v the address is %+v", step, got)
		}
	}
}
