package cms_test

import (
	"bytes"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/ber"
	"github.com/oselia-platform/oselia/internal/infra/casim"
	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var contract = []byte("Договір № 1")

type world struct {
	*casim.Authority
	now    time.Time
	signer casim.Holder
}

func newWorld(family string, seed byte) *world {
	w := &world{now: time.Now().Truncate(time.Second)}
	w.Authority = must(casim.New(family, [32]byte{seed}, "http://ca.test", func() time.Time { return w.now }))
	w.signer = must(w.Issue(casim.Subject{Name: "Тестова Особа", TaxNumber: "1234567899", Until: w.now.AddDate(1, 0, 0)}))
	return w
}

func (w *world) sign(t testing.TB, format string) []byte {
	return must(w.Verifier().Sign(t.Context(), cms.Signing{Identity: w.signer.Identity, Content: cms.Data(contract), Format: format, StampURL: w.StampURL()}))
}

func expect(t *testing.T, what string, v cms.Verifier, message []byte, want string) {
	t.Helper()
	if report := v.Verify(t.Context(), message, cms.Data(contract)); strings.TrimSpace(report.Status+" "+report.Reason) != want {
		t.Errorf("%s: %+v, and not %s", what, report.Verdict, want)
	}
}

func TestEveryFormOfEveryFamily(t *testing.T) {
	for _, family := range []string{pki.DSTU, pki.ECDSA, pki.RSA} {
		w := newWorld(family, 1)
		for _, format := range []string{cms.BES, cms.T, cms.XLong} {
			message, v := w.sign(t, format), w.Verifier()
			if format == cms.XLong {
				v.Client, v.Now = noCalls(t), v.Now.AddDate(10, 0, 0)
			}
			report := v.Verify(t.Context(), message, cms.Data(contract))
			if s := report.Signers[0]; report.Status != cms.Valid || s.Format != format || s.Algorithm != family || s.TaxNumber != "1234567899" || s.Revocation != "good" {
				t.Errorf("%s %s: %+v", family, format, report)
			}
			if v.Verify(t.Context(), message, cms.Data(contract[1:])).Reason != "content_changed" || v.Verify(t.Context(), message, nil).Reason != "content_missing" {
				t.Errorf("%s %s holds for other content", family, format)
			}
		}
	}
}

func TestWhatIsRefused(t *testing.T) {
	w := newWorld(pki.DSTU, 1)
	plain, stamped := w.sign(t, cms.BES), w.sign(t, cms.T)

	// Its root has the same name. No address in such a chain may be dialled.
	stranger := newWorld(pki.DSTU, 2).Verifier()
	stranger.Client = noCalls(t)
	expect(t, "an untrusted chain", stranger, stamped, "invalid untrusted")

	only := func(service string) cms.Verifier {
		v := w.Verifier()
		v.Client = &http.Client{Transport: transport(func(r *http.Request) (*http.Response, error) {
			if r.URL.Path != service {
				return nil, errors.New("it is down")
			}
			return w.RoundTrip(r)
		})}
		return v
	}
	expect(t, "with no service", only(""), plain, "undetermined revocation_unknown")
	expect(t, "by the CRL", only("/crl"), plain, "valid")
	forged := w.Verifier()
	forged.Client = newWorld(pki.DSTU, 2).Verifier().Client
	expect(t, "another's word on revocation", forged, plain, "undetermined revocation_unknown")

	w.now = w.now.Add(time.Hour)
	w.Revoke(w.signer.Certificate)
	w.now = w.now.Add(time.Hour)
	for _, service := range []string{"/ocsp", "/crl"} {
		expect(t, "revoked, by "+service, only(service), plain, "invalid revoked")
		expect(t, "stamped before its revocation", only(service), stamped, "valid")
		expect(t, "stamped after it", only(service), w.sign(t, cms.T), "invalid revoked")
	}

	w.signer = must(w.Issue(casim.Subject{Name: "Early", From: w.now.Add(time.Hour)}))
	early := w.sign(t, cms.BES)
	w.now = w.now.Add(2 * time.Hour)
	expect(t, "signed before it was valid", w.Verifier(), early, "invalid not_valid_at_time")
	w.signer = must(w.Issue(casim.Subject{Name: "Late", Until: w.now.Add(-time.Hour)}))
	expect(t, "signed after it expired", w.Verifier(), w.sign(t, cms.T), "invalid not_valid_at_time")
	w.signer = must(w.Issue(casim.Subject{Name: "For envelopes", Agreement: true}))
	expect(t, "a key for another use", w.Verifier(), w.sign(t, cms.BES), "invalid wrong_usage")
}

func TestNoAlteredByteChangesWhatIsReported(t *testing.T) {
	w := newWorld(pki.ECDSA, 1)
	message, v := w.sign(t, cms.BES), w.Verifier()
	whole := v.Verify(t.Context(), message, cms.Data(contract))
	for i := range message {
		altered := bytes.Clone(message)
		altered[i] ^= 1
		if report := v.Verify(t.Context(), altered, cms.Data(contract)); report.Status == cms.Valid && report.Signers[0] != whole.Signers[0] {
			t.Errorf("byte %d: %+v", i, report)
		}
	}
}

func TestAsPeopleSaveIt(t *testing.T) {
	w := newWorld(pki.ECDSA, 1)
	message := w.sign(t, cms.BES)
	armoured := string(pem.EncodeToMemory(&pem.Block{Type: "PKCS7", Bytes: message}))
	for _, text := range []string{armoured, "\ufeff" + strings.ReplaceAll(armoured, "\n", " \r\n"), base64.StdEncoding.EncodeToString(message) + "\n"} {
		expect(t, text[:20], w.Verifier(), []byte(text), "valid")
	}
	root := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: w.Root.Raw}))
	for _, file := range []string{root, "\ufeff" + root, strings.TrimSpace(root), "\ufeff" + strings.TrimSpace(root)} {
		if joined, err := pki.ReadCertificates([]byte(strings.Repeat(file, 3))); len(joined) != 3 {
			t.Errorf("three of %q, joined, gave %d: %v", file, len(joined), err)
		}
	}
	service := func(status string, c *pki.Certificate) string {
		return "<TSPService><ServiceInformation><ServiceDigitalIdentity><DigitalId><X509Certificate>" + base64.StdEncoding.EncodeToString(c.Raw) +
			"</X509Certificate></DigitalId></ServiceDigitalIdentity><ServiceStatus>http://uri.etsi.org/TrstSvc/TrustedList/Svcstatus/" + status + "</ServiceStatus></ServiceInformation></TSPService>"
	}
	list := `<?xml version="1.0" encoding="UTF-8"?><TrustServiceStatusList xmlns="http://uri.etsi.org/02231/v2#"><TrustServiceProviderList><TrustServiceProvider><TSPServices>` +
		service("withdrawn", w.signer.Certificate) + service("granted", w.Root) + "</TSPServices></TrustServiceProvider></TrustServiceProviderList></TrustServiceStatusList>"
	if listed := must(pki.ReadCertificates([]byte(list))); len(listed) != 1 || !listed[0].IsCA {
		t.Error(listed)
	}
}

func TestLimits(t *testing.T) {
	nested := ber.Null()
	for range ber.MaxDepth + 1 {
		nested = ber.Seq(nested)
	}
	for _, message := range [][]byte{nested, bytes.Repeat([]byte{ber.Sequence, 0x80}, 1<<20)} {
		if _, err := cms.Parse(message); !errors.Is(err, ber.ErrTooDeep) {
			t.Error(err)
		}
	}
	if _, err := cms.Parse(make([]byte, cms.MaxSize+1)); err == nil || !strings.Contains(err.Error(), "larger") {
		t.Error(err)
	}
	endless := ber.Seq(ber.Int(3), ber.Seq(), ber.Seq(ber.Seq(pki.SHA256.Identifier(), ber.Octets(nil)), ber.Octets(nil), ber.Int(1<<30)))
	if _, err := pki.ReadKeyFile(endless, ""); err == nil || !strings.Contains(err.Error(), "iterations") {
		t.Error(err)
	}
}

func TestOpenSSLAgrees(t *testing.T) {
	for _, family := range []string{pki.ECDSA, pki.RSA} {
		w, dir := newWorld(family, 1), t.TempDir()
		for name, content := range map[string][]byte{
			"text": contract, "ours.p7s": w.sign(t, cms.XLong), "root.pem": pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: w.Root.Raw}),
			"own.pem": append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: w.signer.Certificate.Raw}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: w.signer.PKCS8})...),
		} {
			if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		openssl := func(args string) []byte {
			command := exec.CommandContext(t.Context(), "openssl", strings.Fields(args)...)
			command.Dir, command.Stderr = dir, t.Output()
			return must(command.Output())
		}
		openssl("cms -verify -cades -binary -inform der -in ours.p7s -content text -CAfile root.pem -purpose any")
		options := []string{"-cades", "-nodetach -stream -md sha384"}
		if family == pki.RSA {
			options = append(options, "-keyopt rsa_padding_mode:pss")
		}
		for _, option := range options {
			expect(t, option, w.Verifier(), openssl("cms -sign -binary -in text -signer own.pem -outform der "+option), "valid")
		}
		expect(t, "SHA-1", w.Verifier(), openssl("cms -sign -binary -in text -signer own.pem -outform der -md sha1"), "undetermined unsupported")
		for _, option := range []string{"", "-keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1"} {
			file := must(pki.ReadKeyFile(openssl("pkcs12 -export -in own.pem -passout pass:пароль "+option), "пароль"))
			if !pki.SameKey(must(pki.ParsePrivateKey(file.Keys[0])).Public(), must(file.Certificates[0].Key())) {
				t.Error("the key is not the certificate's")
			}
		}
	}
}

func FuzzSignatures(f *testing.F) {
	w := newWorld(pki.DSTU, 1)
	f.Add(w.sign(f, cms.XLong))
	f.Add(newWorld(pki.ECDSA, 1).sign(f, cms.T))
	f.Fuzz(func(t *testing.T, message []byte) {
		if w.Verifier().Verify(t.Context(), message, cms.Data([]byte("never signed"))).Status == cms.Valid {
			t.Error("it holds for what nobody signed")
		}
	})
}

func FuzzEnvelopes(f *testing.F) {
	w := newWorld(pki.DSTU, 1)
	from, to := must(w.Issue(casim.Subject{Name: "From", Agreement: true})), must(w.Issue(casim.Subject{Name: "To", Agreement: true}))
	senders := []*pki.Certificate{from.Certificate}
	for _, kalyna := range []bool{false, true} {
		envelope := must(cms.Envelop(contract, from.Identity, to.Certificate, kalyna))
		if plain := must(cms.Open(envelope, to.Identity, senders)); !bytes.Equal(plain, contract) {
			f.Fatalf("%q", plain)
		}
		f.Add(envelope)
	}
	f.Fuzz(func(t *testing.T, envelope []byte) {
		if _, err := cms.Open(envelope, pki.Identity{Key: from.Key, Certificate: to.Certificate}, senders); err == nil {
			t.Error("another key opens it")
		}
	})
}

func FuzzKeys(f *testing.F) {
	w := newWorld(pki.DSTU, 1)
	f.Add(w.signer.PKCS8)
	f.Add(w.signer.Certificate.Raw)
	bag := ber.Seq(ber.Seq(ber.OID("1.2.840.113549.1.12.10.1.1"), ber.Wrap(ber.Explicit, w.signer.PKCS8)))
	data := func(content []byte) []byte {
		return ber.Seq(ber.OID(pki.OIDData), ber.Wrap(ber.Explicit, ber.Octets(content)))
	}
	f.Add(ber.Seq(ber.Int(3), data(ber.Seq(data(bag)))))
	f.Fuzz(func(t *testing.T, file []byte) {
		if opened, err := pki.ReadKeyFile(file, ""); err == nil && pki.Family(must(pki.ParsePrivateKey(opened.Keys[0])).Public()) == "" {
			t.Error("a key of no family was taken")
		}
		certificates, _ := pki.ReadCertificates(file)
		for _, c := range certificates {
			if _, _ = c.Key(); c.TaxNumber() != "" && !pki.IsTaxNumber(c.TaxNumber()) {
				t.Error(c.TaxNumber())
			}
		}
	})
}
