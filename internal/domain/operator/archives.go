package operator

import (
	"context"
	"io"
	"net/url"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/privacy"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/depot"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/spool"
)

// Locked is the part of a route's input that opens an archive.
type Locked struct {
	Passphrase string `header:"X-Passphrase" maxLength:"3000" doc:"Percent-encoded. Without one the archive is tied to the master key."`
}

func (l Locked) passphrase() (string, error) {
	text, err := url.PathUnescape(l.Passphrase)
	if err != nil {
		return "", app.Invalid("X-Passphrase", "invalid", "Percent-encode the passphrase.")
	}
	return text, nil
}

type exportQuery struct {
	ByID
	Locked
}

// export spools the archive, so that a slow download holds no snapshot.
func (s *Service) export(ctx context.Context, in *exportQuery) (app.Download, error) {
	t, err := s.find(ctx, in.ID)
	if err != nil {
		return app.Download{}, err
	}
	passphrase, err := in.passphrase()
	name := t.Slug + "-" + s.registry.Now().UTC().Format(time.DateOnly) + ".oselia"
	return app.Download{Name: name, ContentType: "application/octet-stream", Write: func(w io.Writer) error {
		return spool.Through(
			func(file io.Writer) error {
				return s.Backups.Export(ctx, t, file, backup.Protection{Passphrase: passphrase, Encrypt: true}, nil)
			},
			func(file io.Reader) error {
				_, err := io.Copy(w, file)
				return err
			})
	}}, err
}

// Uploaded is an archive that arrives in a request.
type Uploaded struct {
	Locked
	Body io.Reader `maxBytes:"10000000000"`
}

// read takes the whole upload first, so that a slow one holds no transaction.
func (u Uploaded) read(from string, use func(backup.Reading) (*tenant.Tenant, error)) (t *tenant.Tenant, err error) {
	passphrase, err := u.passphrase()
	if err != nil {
		return nil, err
	}
	err = spool.Through(
		func(file io.Writer) error {
			_, err := io.Copy(file, u.Body)
			return err
		},
		func(file io.Reader) (err error) {
			t, err = use(backup.Reading{In: file, Passphrase: passphrase, From: from})
			return err
		})
	return t, err
}

type importQuery struct {
	Uploaded
	Slug string  `query:"slug" maxLength:"100" doc:"Defaults to the archive's."`
	Tier pg.Tier `query:"tier" enum:"row,schema,database" doc:"Defaults to the archive's."`
}

func (s *Service) importUpload(ctx context.Context, in *importQuery) (Tenant, error) {
	ctx = context.WithoutCancel(ctx)
	t, err := in.read("", func(r backup.Reading) (*tenant.Tenant, error) {
		return s.Backups.Import(ctx, r, tenant.Draft{Slug: in.Slug, Tier: in.Tier})
	})
	return s.describeOne(ctx, t, err)
}

type restoreQuery struct {
	ByID
	Uploaded
	Slug string `query:"slug" required:"true" maxLength:"100" doc:"The tenant's slug, to show that this is meant."`
}

func (s *Service) restoreUpload(ctx context.Context, in *restoreQuery) (Tenant, error) {
	t, err := s.find(ctx, in.ID)
	if err == nil {
		err = privacy.Confirmation{Slug: in.Slug}.Check(t)
	}
	if err != nil {
		return Tenant{}, err
	}
	ctx = context.WithoutCancel(ctx)
	t, err = in.read(t.Slug, func(r backup.Reading) (*tenant.Tenant, error) { return s.Backups.RestoreTenant(ctx, r) })
	return s.describeOne(ctx, t, err)
}

// Backups is the state of the scheduled backups.
type Backups struct {
	Place      string       `json:"place" doc:"Empty if there are none."`
	EveryHours float64      `json:"every_hours"`
	Keep       int          `json:"keep"`
	LastRun    *backup.Run  `json:"last_run,omitempty"`
	Items      []depot.File `json:"items" doc:"Newest first."`
	Failure    string       `json:"failure,omitempty" doc:"Why they cannot be listed."`
}

func (s *Service) listBackups(ctx context.Context, _ *app.None) (b Backups, err error) {
	if b.Items = []depot.File{}; s.Backups.Depot == nil {
		return b, nil
	}
	b.Place, b.EveryHours, b.Keep = s.Backups.Depot.String(), s.Backups.Every.Hours(), s.Backups.Keep
	if b.Items, err = backup.Stored(ctx, s.Backups.Depot); err != nil {
		b.Failure = err.Error()
	}
	b.LastRun, err = s.Backups.LastRun(ctx)
	return b, err
}

func (s *Service) askBackup(ctx context.Context, _ *app.None) (app.None, error) {
	return app.None{}, s.Backups.Ask(ctx)
}

type storedRestore struct {
	Name string `path:"name" maxLength:"100"`
	Body restoration
}

type restoration struct {
	Tenant string `json:"tenant" minLength:"1" maxLength:"100" doc:"The slug of the tenant to take from the backup."`
	CopyAs string `json:"copy_as,omitempty" maxLength:"100" doc:"The slug of a new tenant. Without one, the tenant itself goes back in time."`
}

func (s *Service) restoreStored(ctx context.Context, in *storedRestore) (Tenant, error) {
	if tenant.NormalSlug(in.Body.Tenant) == tenant.PlatformSlug {
		return Tenant{}, app.Invalid("tenant", "platform_tenant", "The platform's own data is restored from the command line.")
	}
	ctx = context.WithoutCancel(ctx)
	file, err := s.Backups.Fetch(ctx, in.Name)
	if err != nil {
		return Tenant{}, err
	}
	defer func() { _ = file.Close() }()
	var t *tenant.Tenant
	if r := (backup.Reading{In: file, From: in.Body.Tenant}); in.Body.CopyAs != "" {
		t, err = s.Backups.Import(ctx, r, tenant.Draft{Slug: in.Body.CopyAs})
	} else {
		t, err = s.Backups.RestoreTenant(ctx, r)
	}
	return s.describeOne(ctx, t, err)
}
