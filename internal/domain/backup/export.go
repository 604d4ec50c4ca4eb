package backup

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/archive"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// cutOverWait is how long an export waits for a tenant that is between two placements.
const cutOverWait = 15 * time.Second

// Protection says how an archive is locked. Its secrets are always wrapped.
type Protection struct {
	// Passphrase encrypts the archive, and lets any installation open it.
	Passphrase string
	// Encrypt does so with the master key.
	Encrypt bool
}

func (s *Service) lock(passphrase string) archive.Lock {
	return archive.Lock{Passphrase: passphrase, MasterKeys: s.registry.Master.Keys()}
}

func (s *Service) begin(ctx context.Context, out io.Writer, p Protection, whole bool) (*archive.Writer, error) {
	if err := s.registry.Master.Refresh(ctx); err != nil {
		return nil, err
	}
	w, err := archive.NewWriter(out, s.lock(p.Passphrase), p.Encrypt)
	if err != nil {
		return nil, err
	}
	return w, w.Object(line{Contents: &contents{Backup: whole, CreatedAt: s.registry.Now().UTC()}})
}

// Export writes one snapshot of a tenant, which stays in use.
func (s *Service) Export(ctx context.Context, t *tenant.Tenant, out io.Writer, p Protection, progress Progress) error {
	w, err := s.begin(ctx, out, p, false)
	if err != nil {
		return err
	}
	if _, err := s.writeTenant(ctx, w, t.ID, progress); err != nil {
		return err
	}
	if err := w.Close(); err != nil {
		return err
	}
	s.Runner.Note(ctx, t, "tenant.exported", nil)
	return nil
}

// Outcome is what a backup holds.
type Outcome struct {
	Tenants int `json:"tenants"`
	// Missing says, for each tenant that could not be reached, why.
	Missing []string `json:"missing,omitempty"`
}

// Incomplete is an error that names what is missing, or nil.
func (o Outcome) Incomplete() error {
	if o.Missing == nil {
		return nil
	}
	return fmt.Errorf("the backup was written, but lacks %d of %d tenants: %s", len(o.Missing), len(o.Missing)+o.Tenants, o.Missing[0])
}

// Backup writes every tenant, each from a snapshot of its own, and always encrypted.
// One whose database is down is left out, so that it costs the others nothing.
func (s *Service) Backup(ctx context.Context, out io.Writer, progress Progress) (o Outcome, err error) {
	tenants, err := s.registry.All(ctx)
	if err != nil {
		return o, err
	}
	if i := slices.IndexFunc(tenants, (*tenant.Tenant).IsPlatform); i > 0 {
		tenants[0], tenants[i] = tenants[i], tenants[0]
	}
	w, err := s.begin(ctx, out, Protection{Encrypt: true}, true)
	if err != nil {
		return o, err
	}
	for _, t := range tenants {
		switch began, err := s.writeTenant(ctx, w, t.ID, progress); {
		case err == nil:
			o.Tenants++
		case began || ctx.Err() != nil || t.IsPlatform():
			return o, fmt.Errorf("tenant %s: %w", t.Slug, err)
		case !errors.Is(err, tenant.ErrUnknown):
			o.Missing = append(o.Missing, fmt.Sprintf("%s: %v", t.Slug, err))
		}
	}
	return o, w.Close()
}

// writeTenant reports whether it has written anything.
func (s *Service) writeTenant(ctx context.Context, w *archive.Writer, id app.ID, progress Progress) (began bool, err error) {
	for deadline := time.Now().Add(cutOverWait); ; time.Sleep(50 * time.Millisecond) {
		err := s.inTurn(ctx, func() error {
			return s.snapshot(ctx, id, func(m *manifest) (pg.Sink, error) {
				secrets, err := json.Marshal(m.Secrets)
				if err != nil {
					return nil, err
				}
				began, m.Sealed = true, w.Secrets.Seal(secretsPurpose(id), secrets)
				return progress.counting(rowWriter{w}, m), w.Object(line{Tenant: m})
			})
		})
		if err == nil {
			return true, w.Object(line{End: true})
		}
		if began || (!errors.Is(err, pg.ErrNotHere) && !pg.IsGone(err)) || time.Now().After(deadline) {
			return began, err
		}
		s.registry.Bus.Forget(id)
	}
}

// snapshot reads the checkpoint before the rows, whose chain must reach it, and the
// keys after, since they must open all of them.
func (s *Service) snapshot(ctx context.Context, id app.ID, begin func(*manifest) (pg.Sink, error)) error {
	t, err := s.registry.ByID(ctx, id)
	if err != nil {
		return err
	} else if t.Purging() {
		return tenant.ErrUnknown
	}
	m := &manifest{}
	if m.Checkpoint, err = s.Runner.Chain.Checkpoint(ctx, t); err != nil {
		return err
	}
	site, err := s.registry.Cluster.Visit(ctx, t.Placement, id)
	if err != nil {
		return err
	}
	defer site.Close()
	return site.Export(ctx, func(rows int64) (_ pg.Sink, err error) {
		if m.Carried, err = s.registry.Carry(ctx, id); err != nil {
			return nil, err
		}
		m.Versions, m.Rows = site.Versions, rows
		return begin(m)
	})
}

type rowWriter struct{ out *archive.Writer }

func (w rowWriter) Table(_ context.Context, name string, columns []string) error {
	return w.out.Object(line{Table: name, Columns: columns})
}

func (w rowWriter) Row(_ context.Context, values [][]byte) error { return w.out.Row(values) }
