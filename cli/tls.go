package cli

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/oselia-platform/oselia/internal/infra/autotls"
	"github.com/oselia-platform/oselia/internal/platform"
)

// tlsSettings switch automatic HTTPS on.
type tlsSettings struct {
	listen, directory, email, rootsFile string
}

func (s *tlsSettings) declare(flags *pflag.FlagSet) {
	flags.StringVar(&s.listen, "tls-listen", "", "`address` to serve HTTPS on, with certificates by ACME; this accepts the terms of the ACME server")
	flags.StringVar(&s.directory, "acme-url", "https://acme-v02.api.letsencrypt.org/directory", "`URL` of the ACME server's directory")
	flags.StringVar(&s.email, "acme-email", "", "the `email` of the ACME account")
	flags.StringVar(&s.rootsFile, "acme-ca-file", "", "a PEM `file` of the roots that the ACME server is trusted by (default the system's)")
}

// secure is the HTTPS side of a server.
type secure struct {
	listener net.Listener
	options  autotls.Options
}

// open returns nil if HTTPS is off.
func (s *tlsSettings) open(ctx context.Context, baseURL string, plain net.Listener) (*secure, error) {
	if s.listen == "" {
		return nil, nil
	}
	if !strings.HasPrefix(strings.ToLower(baseURL), "https://") {
		return nil, errors.New("tls-listen needs a base-url that starts with https://")
	}
	options := autotls.Options{Directory: s.directory, Email: s.email, PlainPort: plain.Addr().(*net.TCPAddr).Port}
	if s.rootsFile != "" {
		pem, err := os.ReadFile(s.rootsFile)
		if err != nil {
			return nil, fmt.Errorf("acme-ca-file: %w", err)
		}
		if options.Roots = x509.NewCertPool(); !options.Roots.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("acme-ca-file: %s holds no PEM certificate", s.rootsFile)
		}
	}
	listener, err := listen(ctx, "tls-listen", s.listen)
	if err != nil {
		return nil, err
	}
	options.Host, _, _ = net.SplitHostPort(s.listen)
	options.SecurePort = listener.Addr().(*net.TCPAddr).Port
	return &secure{listener, options}, nil
}

// serve answers on both listeners. Plain HTTP keeps only challenges and probes, and redirects the rest.
func (s *secure) serve(ctx context.Context, plain net.Listener, installation *platform.Platform) error {
	certificates := installation.Certificates(s.options)
	defer certificates.Stop()
	base := installation.Registry.BaseURL
	redirect := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/healthz" || r.URL.Path == "/readyz" {
			installation.Handler.ServeHTTP(w, r)
			return
		}
		host, _, _ := strings.Cut(r.Host, ":")
		http.Redirect(w, r, "https://"+host+strings.TrimPrefix(base.Host, base.Hostname())+r.URL.RequestURI(), http.StatusPermanentRedirect) //nolint:gosec // to the host that was asked
	})
	return serveHTTP(ctx, installation, map[net.Listener]http.Handler{
		plain: certificates.Challenges(redirect), tls.NewListener(s.listener, certificates.TLSConfig()): installation.Handler,
	})
}
