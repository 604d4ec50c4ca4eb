// Package backup writes tenants to archives and brings them back: as copies, in
// their own place, or as a whole installation.
package backup

import (
	"context"
	"embed"
	"errors"
	"io/fs"
	"net/http"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/backup/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/archive"
	"github.com/oselia-platform/oselia/internal/infra/depot"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Files holds the package's control migrations.
//
//go:embed control
var Files embed.FS

// Arrival is how a tenant's rows have come out of an archive.
type Arrival int

// The ways to arrive.
const (
	// AsCopy is a new tenant, beside an original that may be alive.
	AsCopy Arrival = iota
	// InPlace is a tenant that has gone back in time, while the rest has not.
	InPlace
	// WithAll is a tenant of an installation that is restored whole.
	WithAll
)

// Options is what a Service works with.
type Options struct {
	Runner *txn.Runner
	// Arrived has every module put right what cannot stand as the archive had it.
	Arrived func(ctx context.Context, t *tenant.Tenant, how Arrival) error
	// Served is told once a tenant that was restored alone is in service again.
	Served func(ctx context.Context, t *tenant.Tenant)

	// Depot keeps the scheduled backups. It is nil when there are none.
	Depot depot.Depot
	Every time.Duration
	Keep  int
}

// Service exports, imports and restores.
type Service struct {
	Options
	registry *tenant.Registry
	queries  *db.Queries
	// turns bounds the connections that archives hold.
	turns chan struct{}
	asked chan struct{}
}

// New makes the service.
func New(options Options) *Service {
	cluster := options.Runner.Registry.Cluster
	return &Service{
		Options: options, registry: options.Runner.Registry, queries: db.New(cluster.Control),
		turns: make(chan struct{}, cluster.Copies()), asked: make(chan struct{}, 1),
	}
}

func (s *Service) inTurn(ctx context.Context, fn func() error) error {
	select {
	case s.turns <- struct{}{}:
		defer func() { <-s.turns }()
		return fn()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Progress is told of the rows that have passed. It may be nil.
type Progress func(slug string, done, total int64)

func (p Progress) counting(sink pg.Sink, m *manifest) pg.Sink {
	if p == nil {
		return sink
	}
	return &pg.Counted{Sink: sink, Report: func(done int64) { p(m.Slug, done, m.Rows) }}
}

// line is any object of an archive; one group of its fields is set. It is a stored format.
type line struct {
	// Contents comes first.
	Contents *contents `json:"contents,omitempty"`
	// Tenant begins a tenant, each Table is followed by its rows, and End ends the tenant.
	Tenant  *manifest `json:"tenant,omitempty"`
	Table   string    `json:"table,omitempty"`
	Columns []string  `json:"columns,omitempty"`
	End     bool      `json:"end,omitempty"`
}

type contents struct {
	// Backup is whether it holds the whole installation, and not one tenant.
	Backup    bool      `json:"backup"`
	CreatedAt time.Time `json:"created_at"`
}

type manifest struct {
	tenant.Carried
	// Sealed holds Carried.Secrets.
	Sealed     []byte           `json:"secrets"`
	Checkpoint audit.Checkpoint `json:"audit_checkpoint"`
	// Versions is the last migration of each set that the rows have had.
	Versions map[string]int `json:"versions"`
	Rows     int64          `json:"rows"`
}

func secretsPurpose(id app.ID) string { return "secrets of " + id.String() }

var refusals = map[error]string{
	archive.ErrNotArchive: "not_an_archive", archive.ErrNewer: "archive_newer", archive.ErrTruncated: "archive_truncated",
	archive.ErrAltered: "archive_altered", archive.ErrNeedsPassphrase: "passphrase_required", archive.ErrWrongPassphrase: "wrong_passphrase",
	archive.ErrWrongMasterKey: "wrong_master_key", pg.ErrTablesDiffer: "archive_unfit",
}

// explained gives a fault of the archive itself a code.
func explained(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return &app.Error{Status: http.StatusNotFound, Code: app.ErrNotFound.Code, Message: "There is no such backup."}
	}
	for refusal, code := range refusals {
		if errors.Is(err, refusal) {
			text := err.Error()
			return &app.Error{Status: http.StatusUnprocessableEntity, Code: code, Message: strings.ToUpper(text[:1]) + text[1:] + "."}
		}
	}
	return err
}
