package cms_test

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// publicData holds the test files of the UAPKI library, which are not part of this repository.
const publicData = "../../../../shared/data/dstu"

func publicFile(t *testing.T, name string) []byte {
	t.Helper()
	if _, err := os.Stat(publicData); err != nil {
		t.Skip("the public vectors are not at ../shared/data/dstu")
	}
	return must(os.ReadFile(filepath.Join(publicData, name)))
}

func publicTrust(t *testing.T) (trust pki.Trust) {
	publicFile(t, "LICENSE")
	for _, entry := range must(os.ReadDir(publicData + "/certs")) {
		trust = append(trust, must(pki.ReadCertificates(publicFile(t, "certs/"+entry.Name())))...)
	}
	return trust
}

// messagesIn has each message, with its detached content. The files are JSON with comments.
func messagesIn(t *testing.T, name string) (found [][2][]byte) {
	for _, m := range regexp.MustCompile(`"bytes": *"([^"]+)"(?:,\s*"content": *"([^"]+)")?`).FindAllStringSubmatch(string(publicFile(t, name)), -1) {
		found = append(found, [2][]byte{must(base64.StdEncoding.DecodeString(m[1])), must(base64.StdEncoding.DecodeString(m[2]))})
	}
	return found
}

type transport func(*http.Request) (*http.Response, error)

func (f transport) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func noCalls(t *testing.T) *http.Client {
	return &http.Client{Transport: transport(func(r *http.Request) (*http.Response, error) {
		t.Errorf("it asked for %s", r.URL)
		return nil, errors.New("no")
	})}
}

func TestDiiasOwnSignatures(t *testing.T) {
	v := cms.Verifier{Trust: publicTrust(t), Now: time.Now(), At: time.Date(2023, 9, 20, 0, 0, 0, 0, time.UTC), SkipRevocation: true, Client: noCalls(t)}
	all := func(v cms.Verifier) (got []string) {
		for _, m := range messagesIn(t, "verify-dstu.json") {
			var content cms.Content
			if len(m[1]) > 0 {
				content = cms.Data(m[1])
			}
			report := v.Verify(t.Context(), m[0], content)
			got = append(got, report.Signers[0].Format+report.Reason)
		}
		return got
	}
	if got := all(v); !slices.Equal(got, []string{cms.BES, cms.T, cms.BES, cms.BES, cms.BES + "content_changed"}) {
		t.Error(got)
	}
	// The certificate has expired since, which only the time stamp outlives.
	v.At = time.Time{}
	if got := all(v); got[0] != cms.BES+"not_valid_at_time" || got[1] != cms.T {
		t.Error(got)
	}
	v.SkipRevocation, v.Client = false, nil
	if got := all(v); got[1] != cms.T+"revocation_unknown" {
		t.Error(got)
	}
	// With the root alone, the signer's issuer is checked against it.
	for _, c := range v.Trust {
		if _, err := v.Trust[:1].Chain(c, v.Trust, v.Now); err != nil {
			t.Errorf("%s: %v", c.Name(), err)
		}
	}
}

func TestDiiasOwnEnvelopes(t *testing.T) {
	trust, fox := publicTrust(t), string(publicFile(t, "test-fox.txt"))
	if _, err := pki.ReadKeyFile(publicFile(t, "test-diia.p12"), "wrong"); !errors.Is(err, pki.ErrPassword) {
		t.Error(err)
	}
	key := must(pki.ParsePrivateKey(must(pki.ReadKeyFile(publicFile(t, "test-diia.p12"), "testpassword")).Keys[1]))
	own := trust[slices.IndexFunc(trust, func(c *pki.Certificate) bool { return pki.SameKey(key.Public(), must(c.Key())) })]
	envelopes := messagesIn(t, "decrypt.json")[1:]
	for i, m := range envelopes {
		if plain, err := cms.Open(m[0], pki.Identity{Key: key, Certificate: own}, trust); err != nil || string(plain) != fox {
			t.Errorf("envelope %d: %q, %v", i, plain, err)
		}
	}
	if len(envelopes) != 2 {
		t.Error(len(envelopes))
	}
}

func TestThePublishedDigests(t *testing.T) {
	cases := regexp.MustCompile(`(?s)hex: (\w+)".*?"(?:hash|sign)Algo": *"([\d.]+)"`).FindAllStringSubmatch(string(publicFile(t, "digest.json")), -1)
	for _, c := range cases {
		h := pki.HashOf(c[2])
		if c[2] == "1.2.840.10045.4.3.2" {
			h = pki.SHA256
		}
		if got := hex.EncodeToString(h.Sum(publicFile(t, "test-fox.txt"))); got != c[1] {
			t.Errorf("%s: %s", h, got)
		}
	}
	if len(cases) != 7 {
		t.Error(len(cases))
	}
}
