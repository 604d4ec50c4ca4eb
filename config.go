package oselia

import (
	"log/slog"
	"time"

	"go.opentelemetry.io/otel/trace"
)

// Config holds an installation's settings. The zero value runs an embedded
// PostgreSQL in the folder oselia-data. Name the fields that you set, since more
// will be added.
type Config struct {
	// Data is the folder of the embedded database, the generated master key and
	// caches. Empty means "oselia-data".
	Data string
	// DatabaseURL names an external PostgreSQL, 15 or later, or a transaction pooler
	// in front of one. Its role needs CREATEDB and CREATEROLE. Empty means the
	// embedded database.
	DatabaseURL string
	// MasterKey is 32 bytes in base64. It wraps every tenant's keys, so the data
	// cannot be opened without it. If it and MasterKeyFile are empty, a new
	// installation makes one and keeps it in Data.
	MasterKey string
	// MasterKeyFile names a file that holds MasterKey.
	MasterKeyFile string
	// BaseURL is where browsers reach the platform; tenants are its subdomains.
	// Empty means the one last served, or else http://localhost:8080.
	BaseURL string
	// TrustedProxies lists the addresses and networks whose X-Forwarded-For counts.
	TrustedProxies []string
	// AllowOutbound lists the private addresses and networks at which tenants may
	// name a gateway, an identity provider or any other server. Public ones are
	// always allowed.
	AllowOutbound []string
	// SMTPURL names the server for every tenant's mail, such as
	// smtp://user:password@mail.example.com:587. Empty means the local inbox.
	SMTPURL string
	// MailFrom is the sender of that mail. Empty means no-reply at the base host.
	// Without a name of its own it carries the tenant's.
	MailFrom string
	// RedisURL names the Redis or Valkey server that carries realtime events between
	// nodes, such as redis://127.0.0.1:6379. One node needs none.
	RedisURL string
	// BackupURL is a folder, or s3://KEY:SECRET@host/bucket/prefix, for scheduled backups.
	// Empty means none.
	BackupURL string
	// BackupEvery is the time between them. Zero means a day.
	BackupEvery time.Duration
	// BackupKeep is how many are kept. Zero means 14.
	BackupKeep int
	// DNSServer is the host and port that is asked for the records which prove tenants'
	// domains. Empty means the system's resolver.
	DNSServer string
	// MaxConnections caps this node's database connections, across all tenants.
	// Requests wait for a free one. Zero means 40; the least is 16.
	MaxConnections int
	// RateLimit is how many requests a second are taken from one user, or from one address
	// that is not signed in, with bursts of ten times as many. Nodes share it through Redis.
	// Zero means 500, and a negative number no limit.
	RateLimit int
	// Logger receives the log. Nil means slog.Default().
	Logger *slog.Logger
	// Tracing receives a span for each request, transaction and job. Nil means none.
	Tracing trace.TracerProvider
}
