// Package autotls gets a certificate by ACME when a name is first asked for, and renews it.
package autotls

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"embed"
	"log/slog"
	"net/http"

	"github.com/caddyserver/certmagic"
	"github.com/jackc/pgx/v5/pgxpool"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// Files holds the package's control migrations.
//
//go:embed control
var Files embed.FS

// Options is what a Manager works with.
type Options struct {
	Control *pgxpool.Pool
	// Keys gives the keys that seal what is stored.
	Keys func(context.Context) (*secret.Keyring, error)
	// Allow refuses a name that must get no certificate.
	Allow func(ctx context.Context, name string) error
	// Directory is the ACME server's, and Roots those that it is trusted by; nil is the system's.
	Directory string
	Roots     *x509.CertPool
	Email     string
	// The ports that this node listens on. Challenges are answered there, and no other is opened.
	Host                  string
	PlainPort, SecurePort int
	Logger                *slog.Logger
}

// Manager holds this node's certificates.
type Manager struct {
	cache  *certmagic.Cache
	config *certmagic.Config
	issuer *certmagic.ACMEIssuer
}

// New starts renewing in the background, until Stop.
func New(o Options) *Manager {
	m, logger := &Manager{}, zap.New(toSlog{o.Logger})
	m.cache = certmagic.NewCache(certmagic.CacheOptions{
		GetConfigForCert: func(certmagic.Certificate) (*certmagic.Config, error) { return m.config, nil }, Capacity: 10_000, Logger: logger,
	})
	m.config = certmagic.New(m.cache, certmagic.Config{
		Storage: &storage{control: o.Control, keys: o.Keys}, OnDemand: &certmagic.OnDemandConfig{DecisionFunc: o.Allow}, Logger: logger,
	})
	m.issuer = certmagic.NewACMEIssuer(m.config, certmagic.ACMEIssuer{
		CA: o.Directory, TestCA: o.Directory, TrustedRoots: o.Roots, Email: o.Email, Agreed: true,
		ListenHost: o.Host, AltHTTPPort: o.PlainPort, AltTLSALPNPort: o.SecurePort, Logger: logger,
	})
	m.config.Issuers = []certmagic.Issuer{m.issuer}
	return m
}

// TLSConfig is for the HTTPS listener.
func (m *Manager) TLSConfig() *tls.Config {
	config := m.config.TLSConfig()
	config.NextProtos = append([]string{"h2", "http/1.1"}, config.NextProtos...)
	return config
}

// Challenges answers those that come by plain HTTP, to any node, and passes the rest on.
func (m *Manager) Challenges(next http.Handler) http.Handler {
	return m.issuer.HTTPChallengeHandler(next)
}

// Stop ends the renewing.
func (m *Manager) Stop() { m.cache.Stop() }

// toSlog passes certmagic's errors on to our log.
type toSlog struct{ logger *slog.Logger }

func (toSlog) Enabled(level zapcore.Level) bool    { return level >= zapcore.ErrorLevel }
func (c toSlog) With([]zapcore.Field) zapcore.Core { return c }
func (toSlog) Sync() error                         { return nil }

func (c toSlog) Check(entry zapcore.Entry, checked *zapcore.CheckedEntry) *zapcore.CheckedEntry {
	if c.Enabled(entry.Level) {
		return checked.AddCore(entry, c)
	}
	return checked
}

func (c toSlog) Write(entry zapcore.Entry, fields []zapcore.Field) error {
	values := zapcore.NewMapObjectEncoder()
	for _, field := range fields {
		field.AddTo(values)
	}
	c.logger.Warn("certificates: "+entry.Message, "name", values.Fields["identifier"], "error", values.Fields["error"])
	return nil
}
