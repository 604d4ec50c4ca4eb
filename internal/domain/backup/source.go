package backup

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/archive"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// source is an archive that is being read.
type source struct {
	*archive.Reader
	contents
}

func openSource(in io.Reader, lock archive.Lock) (*source, error) {
	r, err := archive.NewReader(in, lock)
	if err != nil {
		return nil, err
	}
	var first line
	if _, _, err := r.Next(&first); err != nil {
		return nil, err
	} else if first.Contents == nil {
		return nil, archive.ErrAltered
	}
	return &source{r, *first.Contents}, nil
}

// nextTenant passes over what is left of the one before. It is nil at the end.
func (s *source) nextTenant() (*manifest, error) {
	for {
		var l line
		switch _, _, err := s.Next(&l); {
		case errors.Is(err, io.EOF):
			return nil, nil
		case err != nil:
			return nil, err
		case l.Tenant == nil:
			continue
		}
		secrets, err := s.Secrets.Open(secretsPurpose(l.Tenant.ID), l.Tenant.Sealed)
		if err != nil {
			return nil, archive.ErrAltered
		}
		return l.Tenant, json.Unmarshal(secrets, &l.Tenant.Secrets)
	}
}

// find goes to the tenant with a slug. An archive of one tenant needs none.
func (s *source) find(slug string) (*manifest, error) {
	if slug = tenant.NormalSlug(slug); slug == "" && s.Backup {
		return nil, app.Invalid("from", "which_tenant", "This is a backup of the whole installation. Name the tenant to take from it.")
	}
	for {
		switch m, err := s.nextTenant(); {
		case err != nil:
			return nil, err
		case m == nil:
			return nil, app.Invalid("from", "not_in_archive", fmt.Sprintf("The archive has no tenant %q.", slug))
		case slug == "" || m.Slug == slug:
			return m, nil
		case !s.Backup:
			return nil, app.Invalid("from", "not_in_archive", fmt.Sprintf("This is an export of %q, and not of %q.", m.Slug, slug))
		}
	}
}

// rows sends the present tenant's rows to a sink. Where the tenant is all that the
// archive holds, it also sees that nothing is wrong with the rest.
func (s *source) rows(ctx context.Context, sink pg.Sink) error {
	for {
		var l line
		row, isRow, err := s.Next(&l)
		switch {
		case errors.Is(err, io.EOF):
			err = archive.ErrTruncated
		case err != nil:
		case isRow:
			err = sink.Row(ctx, row)
		case !l.End:
			err = sink.Table(ctx, l.Table, l.Columns)
		case s.Backup:
			return nil
		default:
			_, err := s.nextTenant()
			return err
		}
		if err != nil {
			return err
		}
	}
}

// checkKnown refuses rows that have had a migration which this release lacks.
func (m *manifest) checkKnown(sets []pg.MigrationSet) error {
	for _, set := range sets {
		if version := m.Versions[set.Name]; version > set.Version() {
			return fmt.Errorf("%w (it has migration %d of %s, and this one %d)", archive.ErrNewer, version, set.Name, set.Version())
		}
	}
	return nil
}

// checkVersions returns the sets that are due here and, unless they are the same, those of the archive's time.
func (s *Service) checkVersions(ctx context.Context, m *manifest) (then, due []pg.MigrationSet, err error) {
	if err := m.checkKnown(s.registry.Migrations); err != nil {
		return nil, nil, err
	}
	if due, err = s.registry.Due(ctx); err != nil {
		return nil, nil, err
	} else if m.checkKnown(due) != nil {
		return nil, nil, errContracted
	}
	older := false
	for _, set := range due {
		version := m.Versions[set.Name]
		then, older = append(then, set.UpTo(version)), older || version < set.Version()
	}
	if !older {
		then = nil
	}
	return then, due, nil
}

var errContracted = app.Conflict("archive_contracted", "The archive has had a contract step that is not applied here yet. Run migrate --contract first.")

// load replaces a tenant's rows with those of the archive's present tenant, in one transaction.
func (s *Service) load(ctx context.Context, t *tenant.Tenant, from *source, m *manifest, progress Progress) error {
	then, due, err := s.checkVersions(ctx, m)
	if err != nil {
		return err
	}
	fill := func(sink pg.Sink) error { return from.rows(ctx, progress.counting(sink, m)) }
	return s.inTurn(ctx, func() error {
		if then == nil {
			return s.importAt(ctx, t.Placement, t, fill)
		}
		return s.loadOlder(ctx, t, then, due, fill)
	})
}

func (s *Service) importAt(ctx context.Context, p pg.Placement, t *tenant.Tenant, fill func(pg.Sink) error) error {
	site, err := s.registry.Cluster.Visit(ctx, p, t.ID)
	if err != nil {
		return err
	}
	defer site.Close()
	return site.Import(ctx, fill)
}

// loadOlder puts rows into tables of their own time, and lets the usual migrations bring them up to date.
func (s *Service) loadOlder(ctx context.Context, t *tenant.Tenant, then, due []pg.MigrationSet, fill func(pg.Sink) error) error {
	cluster, scratch := s.registry.Cluster, pg.Scratch(t.ID)
	defer func() { _ = cluster.Destroy(context.WithoutCancel(ctx), scratch, t.ID) }() // or else the next import or the purge does
	for _, step := range []func() error{
		func() error { return cluster.Destroy(ctx, scratch, t.ID) },
		func() error { return cluster.Provision(ctx, scratch, then) },
		func() error { return cluster.Admit(ctx, scratch, t.ID) },
		func() error { return s.importAt(ctx, scratch, t, fill) },
		func() error { return cluster.Migrate(ctx, scratch, due) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	migrated, err := cluster.Visit(ctx, scratch, t.ID)
	if err != nil {
		return err
	}
	defer migrated.Close()
	return s.importAt(ctx, t.Placement, t, func(sink pg.Sink) error {
		return migrated.Export(ctx, func(int64) (pg.Sink, error) { return sink, nil })
	})
}
