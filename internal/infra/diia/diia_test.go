package diia_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/casim"
	"github.com/oselia-platform/oselia/internal/infra/diia"
	"github.com/oselia-platform/oselia/internal/infra/diia/diiasim"
)

func TestTheClientMendsItsSessionAndOffers(t *testing.T) {
	now, made := time.Now(), 0
	fresh := func() *diiasim.Sim {
		return &diiasim.Sim{Authority: &casim.Authority{Now: func() time.Time { return now }}, PagesURL: "https://diia.test"}
	}
	sim := fresh()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/branch") {
			made++
		}
		sim.ServeHTTP(w, r)
	}))
	client := func(token string) *diia.Client {
		branch := diia.Branch{Name: "Bank", Email: "a@bank.test", Region: "r", District: "d", Location: "l", Street: "s", House: "1"}
		return &diia.Client{Account: diia.Account{URL: server.URL, AcquirerToken: token, Algorithm: "DSTU", Branch: branch}, HTTP: server.Client(), Now: time.Now}
	}
	asked := 0
	ask := func(c *diia.Client, file string, branches int) {
		t.Helper()
		asked++
		link, err := c.DeepLink(t.Context(), diia.Request{ID: fmt.Sprint("the request ", asked), FileName: file, FileHash: make([]byte, 32)})
		if err != nil || !strings.HasPrefix(link, sim.PagesURL) || made != branches {
			t.Fatalf("%q, %v, with %d branches made", link, err, made)
		}
	}
	c := client("the-secret")
	ask(c, "", 1)
	ask(c, "contract.pdf", 2)
	ask(client("the-secret"), "", 2) // another node finds them
	now = now.Add(3 * time.Hour)
	ask(c, "", 2)
	sim = fresh()
	ask(c, "", 3)

	if _, err := client("bad").DeepLink(t.Context(), diia.Request{ID: "0123456789"}); !errors.Is(err, diia.Refusal{Status: 401}) {
		t.Error(err)
	}
	server.Close()
	if _, err := client("the-secret").DeepLink(t.Context(), diia.Request{ID: "0123456789"}); err == nil || strings.Contains(err.Error(), "the-secret") {
		t.Error(err)
	}
}

func FuzzCallbacks(f *testing.F) {
	for _, action := range []string{diia.Auth, diia.Signing} {
		contentType, body := diiasim.Callback{Action: action, Callback: diia.Callback{Signature: []byte("signed")}}.Encode()
		if told, err := diia.ReadCallback(contentType, body); err != nil || string(told.Signature) != "signed" {
			f.Fatal(told, err)
		}
		if _, err := diia.ReadCallback(contentType, append(body, bytes.Repeat([]byte(" "), diia.MaxCallback)...)); err == nil {
			f.Error("there is no limit")
		}
		f.Add(contentType, body)
	}
	f.Fuzz(func(t *testing.T, contentType string, body []byte) {
		if told, err := diia.ReadCallback(contentType, body); err == nil && (len(told.Signature) == 0 || len(told.Signature) > len(body)) {
			t.Errorf("a signature of %d bytes", len(told.Signature))
		}
	})
}
