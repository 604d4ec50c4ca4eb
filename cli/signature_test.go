package cli

import (
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/casim"
	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

func TestSignatureVerifyTellsInvalidFromUndetermined(t *testing.T) {
	server := httptest.NewUnstartedServer(nil)
	defer server.Close()
	authority, _ := casim.New(pki.DSTU, [32]byte{}, "http://"+server.Listener.Addr().String(), time.Now)
	server.Config.Handler = authority
	server.Start()
	signer, _ := authority.Issue(casim.Subject{Name: "Тестова Особа"})
	message, _ := authority.Verifier().Sign(t.Context(), cms.Signing{Identity: signer.Identity, Content: cms.Data([]byte("text"))})
	file, trust := saved(t, "text.p7s", string(message)), " --trust "+filepath.Dir(saved(t, "root.cer", string(authority.Root.Raw)))
	content := " --content " + saved(t, "text", "text")
	expect := func(exit int, want, args string) {
		t.Helper()
		var out strings.Builder
		p := &program{name: "oselia", env: func(string) string { return "" }, stdout: &out, stderr: &out}
		if got := p.run(t.Context(), strings.Fields("signature verify "+args)); got != exit || !strings.Contains(out.String(), want) {
			t.Errorf("%s: %d, %s", args, got, &out)
		}
	}
	expect(0, "Тестова Особа", file+trust+content+" --allow-outbound 127.0.0.1")
	expect(0, `"skipped"`, file+trust+content+" --revocation skip --json")
	expect(2, "allow-outbound", file+trust+content)
	expect(2, "was not given", file+trust)
	expect(2, "--trust", file+content)
	expect(2, "no such file", file+trust+" --content missing")
	expect(1, "not what was signed", file+trust+" --content "+file)
	expect(1, "not valid at the time", file+trust+content+" --at 2019-01-01T00:00:00Z")
	expect(1, "invalid", saved(t, "empty", "")+trust)
	authority.Revoke(signer.Certificate)
	expect(1, "revoked", file+trust+content+" --allow-outbound 127.0.0.1")
}
