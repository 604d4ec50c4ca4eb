package platform

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"net/url"
	"path/filepath"
	"strings"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// Defaults of the settings.
const (
	DefaultData           = "oselia-data"
	DefaultMaxConnections = 40
	DefaultRateLimit      = 500
	DefaultBackupEvery    = 24 * time.Hour
	DefaultBackupKeep     = 14

	minBackupEvery = time.Minute
	defaultBaseURL = "http://localhost:8080"
	// burstSeconds is how much of the rate limit a caller can save up.
	burstSeconds = 10
)

// Config has the fields of oselia.Config, which documents them.
type Config struct {
	Data           string
	DatabaseURL    string
	MasterKey      string
	MasterKeyFile  string
	BaseURL        string
	TrustedProxies []string
	AllowOutbound  []string
	SMTPURL        string
	MailFrom       string
	RedisURL       string
	BackupURL      string
	BackupEvery    time.Duration
	BackupKeep     int
	DNSServer      string
	MaxConnections int
	RateLimit      int
	Logger         *slog.Logger
	Tracing        trace.TracerProvider
}

// Check fills in the defaults, and refuses what is wrong before anything is created.
func (c *Config) Check() error {
	c.Data = cmp.Or(c.Data, DefaultData)
	c.DatabaseURL = strings.TrimSpace(c.DatabaseURL)
	c.MaxConnections = cmp.Or(c.MaxConnections, DefaultMaxConnections)
	c.RateLimit = cmp.Or(c.RateLimit, DefaultRateLimit)
	c.BackupEvery, c.BackupKeep = cmp.Or(c.BackupEvery, DefaultBackupEvery), cmp.Or(c.BackupKeep, DefaultBackupKeep)
	c.Logger = cmp.Or(c.Logger, slog.Default())

	if c.MaxConnections < pg.MinConnections {
		return fmt.Errorf("max-connections must be at least %d", pg.MinConnections)
	}
	if _, err := pg.CheckTransport(c.DatabaseURL); err != nil && c.DatabaseURL != "" {
		return fmt.Errorf("database-url: %w", err)
	}
	if _, err := web.ParseProxies(c.TrustedProxies); err != nil {
		return fmt.Errorf("trusted-proxies: %w", err)
	}
	if _, err := c.messageOptions("localhost"); err != nil {
		return err
	}
	if _, err := c.redis(); err != nil {
		return err
	}
	if _, err := parseBaseURL(cmp.Or(c.BaseURL, defaultBaseURL)); err != nil {
		return fmt.Errorf("base-url: %w", err)
	}
	if _, err := c.BackupDepot(); err != nil {
		return err
	}
	_, err := c.givenKey()
	return err
}

// DatabaseDir is the folder of the embedded database.
func (c *Config) DatabaseDir() string { return filepath.Join(c.Data, "postgres") }

// LocationDir is the folder of location data.
func (c *Config) LocationDir() string { return filepath.Join(c.Data, "location") }

// parseBaseURL spells the URL as browsers do, because origins are compared with it.
func parseBaseURL(text string) (*url.URL, error) {
	typed, err := url.Parse(strings.ToLower(strings.TrimSpace(text)))
	if err != nil || (typed.Scheme != "http" && typed.Scheme != "https") || typed.Hostname() == "" {
		return nil, errors.New("write it like https://example.com")
	}
	if strings.Trim(typed.Path, "/") != "" || typed.RawQuery != "" || typed.Fragment != "" || typed.User != nil {
		return nil, errors.New("it takes a scheme, a host and a port, and nothing else")
	}
	if strings.ContainsFunc(typed.Host, func(r rune) bool { return r > '~' }) {
		return nil, errors.New("write the host in its ASCII form, which starts with xn--")
	}
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[typed.Scheme]
	return &url.URL{Scheme: typed.Scheme, Host: strings.TrimSuffix(typed.Host, defaultPort)}, nil
}

// BaseIsAddress reports whether the base URL names an IP address.
func (c *Config) BaseIsAddress() bool {
	base, err := parseBaseURL(c.BaseURL)
	return err == nil && isAddress(base)
}

func isAddress(base *url.URL) bool {
	_, err := netip.ParseAddr(base.Hostname())
	return err == nil
}

// NodeFor is what an app is told of this process.
func (c *Config) NodeFor(appName string) app.Node {
	return app.Node{Dir: filepath.Join(c.Data, "apps", appName), Logger: c.Logger.With("app", appName)}
}
