package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/archive"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Reading is an archive to read, and how.
type Reading struct {
	In         io.Reader
	Passphrase string
	// From is the slug of the tenant to take, which only a backup needs.
	From     string
	Progress Progress
}

func (s *Service) openAt(ctx context.Context, r Reading) (*source, *manifest, error) {
	from, err := openSource(r.In, s.lock(r.Passphrase))
	if err != nil {
		return nil, nil, err
	}
	m, err := from.find(r.From)
	if err == nil {
		_, _, err = s.checkVersions(ctx, m)
	}
	return from, m, err
}

// settle follows load.
func (s *Service) settle(ctx context.Context, t *tenant.Tenant, from *source, m *manifest, how Arrival) error {
	if err := s.Runner.Chain.Resume(ctx, t, m.Checkpoint); err != nil {
		return err
	}
	if err := s.Arrived(ctx, t, how); err != nil {
		return err
	}
	return s.Runner.Scope(t, &app.App{Name: "tenants"}, txn.Asker(ctx, t)).Update(ctx, func(tx *txn.Tx) error {
		tx.Audit(action(how), t.ID, t.Name, origin(from, m))
		return nil
	})
}

func action(how Arrival) string {
	if how == AsCopy {
		return "tenant.imported"
	}
	return "tenant.restored"
}

func origin(from *source, m *manifest) app.Changes {
	return app.Changes{"archive_of": {To: m.Slug}, "archived_at": {To: from.CreatedAt}}
}

func (s *Service) seed(from *source, m *manifest, how Arrival, progress Progress) tenant.Seed {
	return func(ctx context.Context, t *tenant.Tenant) error {
		if err := s.load(ctx, t, from, m, progress); err != nil {
			return err
		}
		return s.settle(ctx, t, from, m, how)
	}
}

// arrived wakes the background work, which passes over a tenant that is not served.
func (s *Service) arrived(ctx context.Context, id app.ID, from *source, m *manifest, how Arrival) (*tenant.Tenant, error) {
	s.Runner.Chain.Wake(id)
	s.Runner.Relay.Wake(id)
	t, err := s.registry.ByID(ctx, id)
	if err == nil && !t.IsPlatform() {
		s.Runner.NoteForOperators(ctx, t.ID, t.Name, action(how), origin(from, m))
	}
	return t, err
}

// Import makes a new tenant from an archive, or leaves nothing. What the draft leaves empty is the archive's.
func (s *Service) Import(ctx context.Context, r Reading, draft tenant.Draft) (*tenant.Tenant, error) {
	from, m, err := s.openAt(ctx, r)
	if err != nil {
		return nil, explained(err)
	}
	draft.Slug, draft.Name, draft.Tier = cmp.Or(draft.Slug, m.Slug), cmp.Or(draft.Name, m.Name), cmp.Or(draft.Tier, m.Tier)
	t, err := s.registry.CreateCopy(ctx, draft, m.Carried, s.seed(from, m, AsCopy, r.Progress))
	if err != nil {
		return nil, explained(err)
	}
	return s.arrived(ctx, t.ID, from, m, AsCopy)
}

// RestoreTenant takes one tenant back to an archive of itself, and touches no other.
// One that has been purged comes back.
func (s *Service) RestoreTenant(ctx context.Context, r Reading) (*tenant.Tenant, error) {
	from, m, err := s.openAt(ctx, r)
	if err != nil {
		return nil, explained(err)
	}
	t, err := s.restore(ctx, from, m, InPlace, r.Progress)
	if err == nil {
		s.Served(ctx, t)
	}
	return t, explained(err)
}

func errOtherTenant(slug string) error {
	return app.Conflict("other_tenant", fmt.Sprintf("The archive's %q is another tenant than the one of that name here. Import it as a copy.", slug))
}

func (s *Service) restore(ctx context.Context, from *source, m *manifest, how Arrival, progress Progress) (*tenant.Tenant, error) {
	switch t, err := s.registry.BySlug(ctx, m.Slug); {
	case errors.Is(err, tenant.ErrUnknown):
		if _, err := s.registry.Recreate(ctx, m.Carried, s.seed(from, m, how, progress)); err != nil {
			return nil, err
		}
	case err != nil:
		return nil, err
	case t.ID != m.ID:
		return nil, errOtherTenant(m.Slug)
	default:
		err := s.registry.Replace(ctx, t.ID, m.Carried,
			func(t *tenant.Tenant) error { return s.load(ctx, t, from, m, progress) },
			func(t *tenant.Tenant) error { return s.settle(context.WithoutCancel(ctx), t, from, m, how) })
		if err != nil {
			return nil, err
		}
	}
	return s.arrived(ctx, m.ID, from, m, how)
}

// Checked is a backup that has been read to its end, and found whole.
type Checked struct{ ids map[string]app.ID }

// Check reads a whole backup with no database, and so before anything is written.
func Check(in io.Reader, masterKeys [][]byte, sets []pg.MigrationSet) (Checked, error) {
	checked := Checked{map[string]app.ID{}}
	from, err := openSource(in, archive.Lock{MasterKeys: masterKeys})
	if errors.Is(err, archive.ErrNeedsPassphrase) || (err == nil && !from.Backup) {
		return checked, errors.New("this is the export of one tenant; use tenant import, or tenant restore")
	}
	for err == nil {
		var m *manifest
		if m, err = from.nextTenant(); m == nil {
			break
		} else if err == nil {
			checked.ids[m.Slug] = m.ID
			err = m.checkKnown(sets)
		}
	}
	return checked, explained(err)
}

// Restore brings back every tenant of a backup. It wants a new installation, unless
// replace allows it to overwrite the backup's tenants; it then leaves all others alone.
// HasOperators is whether this installation's platform tenant has a user.
func (s *Service) Restore(ctx context.Context, r Reading, checked Checked, hasOperators, replace bool) error {
	present, err := s.registry.All(ctx)
	if err != nil {
		return err
	}
	if !replace && (len(present) > 1 || hasOperators) {
		return errors.New("this installation has tenants or operators already; restore into a new one, or add --replace to overwrite them")
	}
	var unused *tenant.Tenant
	for _, t := range present {
		switch id, listed := checked.ids[t.Slug]; {
		case !listed || id == t.ID:
		case t.IsPlatform() && !hasOperators:
			unused = t
		default:
			return errOtherTenant(t.Slug)
		}
	}
	from, err := openSource(r.In, s.lock(""))
	if err == nil && unused != nil {
		err = s.registry.DropEmptyPlatform(ctx, unused)
	}
	for err == nil {
		var m *manifest
		if m, err = from.nextTenant(); m == nil || err != nil {
			break
		}
		if _, err := s.restore(ctx, from, m, WithAll, r.Progress); err != nil {
			return fmt.Errorf("tenant %s: %w; run this again with --replace once that is mended", m.Slug, err)
		}
	}
	return explained(err)
}
