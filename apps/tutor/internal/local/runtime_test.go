package local

import (
	"crypto/sha256"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func write(t *testing.T, path, content string, mode os.FileMode) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), mode); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestPipIsLookedForWherePipWould(t *testing.T) {
	dir := t.TempDir()
	machine := write(t, filepath.Join(dir, "machine"), "[global]\nindex-url = https://machine.invalid/s\n"+
		"[install]\nfind_links:\n  /a\n  /b\n[download]\nindex-url = https://other.invalid\n", 0o600)
	user := write(t, filepath.Join(dir, "user"), "# mine\r\n[global]\r\nIndex-URL=https://user.invalid/s/\r\nfind-links = /c\r\n", 0o600)
	for want, settings := range map[string]pipSettings{
		"":                                  readPipSettings([]string{filepath.Join(dir, "none")}, nil),
		"/a /b https://user.invalid/s/pip/": readPipSettings([]string{machine, user}, []string{"PIP_INDEX_URL="}),
		"/c https://e.invalid/pip/ https://x.invalid/pip/": readPipSettings([]string{user}, []string{"PIP_INDEX_URL=https://e.invalid", "PIP_EXTRA_INDEX_URL=https://x.invalid"}),
		"/c": readPipSettings([]string{user}, []string{"PIP_NO_INDEX=True"}),
	} {
		if got := settings.places(); !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestPipsWheelComesFromAPrivateIndexAndIsChecked(t *testing.T) {
	const content = "a wheel"
	wheel := file{path: "pip-1-py3-none-any.whl", sum: fmt.Sprintf("%x", sha256.Sum256([]byte(content)))}
	index := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch _, password, _ := r.BasicAuth(); {
		case password != "secret":
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path == "/simple/pip/":
			_, _ = io.WriteString(w, `<a href="../../f/pip-2-py3-none-any.whl">2</a><a href='../../f/`+wheel.path+`#sha256=0'>1</a>`)
		case r.URL.Path == "/f/"+wheel.path:
			_, _ = io.WriteString(w, content)
		}
	}))
	defer index.Close()
	dir := t.TempDir()
	write(t, filepath.Join(dir, wheel.path), "another", 0o600)
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: index.Certificate().Raw})
	find := func(password string) ([]byte, error) {
		settings := pipSettings{
			"find-links": dir, "cert": write(t, filepath.Join(dir, "cert"), string(certificate), 0o600),
			"index-url": strings.Replace(index.URL, "://", "://me:"+password+"@", 1) + "/simple",
		}
		return findWheel(t.Context(), settings.client(), wheel, settings.places())
	}
	if got, err := find("secret"); err != nil || string(got) != content {
		t.Errorf("%q, %v", got, err)
	}
	_, err := find("mistyped")
	if text := fmt.Sprint(err); !strings.Contains(text, "checksum") || !strings.Contains(text, "401") || strings.Contains(text, "mistyped") {
		t.Error(text)
	}
}

func TestSetupSaysWhatToInstall(t *testing.T) {
	programs := t.TempDir()
	t.Setenv("PATH", programs)
	if err := installRuntime(t.Context(), t.TempDir(), ""); !errors.Is(err, errNoPython) {
		t.Errorf("with no Python: %v", err)
	}
	// This one makes a venv, and has neither pip nor ensurepip.
	write(t, filepath.Join(programs, "python3"), `#!/bin/sh
case "$*" in
  "-m venv --without-pip "*) /bin/mkdir -p "$4/bin" && /bin/ln -s "$0" "$4/bin/python" ;;
  *pip*) exit 1 ;;
esac
`, 0o700)
	err := installRuntime(t.Context(), t.TempDir(), t.TempDir())
	if text := fmt.Sprint(err); !strings.Contains(text, "python3-venv") || !strings.Contains(text, pipWheel.path) {
		t.Errorf("with no pip, and none among the wheels: %v", err)
	}
}
