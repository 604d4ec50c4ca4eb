package tenant

import (
	"context"
	"errors"
	"fmt"
	"net/url"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/internal/domain/tenant/db"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Installed reports whether a master key has been bound to the database.
func Installed(ctx context.Context, cluster *pg.Cluster) (bool, error) {
	_, err := db.New(cluster.Control).Installation(ctx)
	if errors.Is(err, pgx.ErrNoRows) {
		return false, nil
	}
	return err == nil, err
}

// Install binds the master key to a new database, or checks it against the one
// that is bound. It returns the base URL of the last server to start, if any.
func Install(ctx context.Context, cluster *pg.Cluster, key []byte) (master *Master, baseURL string, err error) {
	master = &Master{queries: db.New(cluster.Control)}
	if err := master.queries.Install(ctx, sealWith(key, keyCheckPurpose, nil)); err != nil {
		return nil, "", fmt.Errorf("record the installation: %w", err)
	}
	installation, err := master.queries.Installation(ctx)
	if err != nil {
		return nil, "", fmt.Errorf("read the installation: %w", err)
	}
	if err = master.adopt(installation, key); err != nil && len(installation.RetiredKeys) > 0 {
		err = fmt.Errorf("%w, or it has been replaced by a rotation", err)
	}
	return master, installation.BaseUrl, err
}

// RecordBaseURL remembers where the server is, for admin commands. An issuer
// stays as it was stored, because others depend on it, unless it is a localhost
// one, which only ever worked on this machine.
func (r *Registry) RecordBaseURL(ctx context.Context, base *url.URL) error {
	installation, err := r.queries.Installation(ctx)
	if err != nil || installation.BaseUrl == base.String() {
		return err
	}
	return r.change(ctx, func(queries *db.Queries) (subjects, error) {
		if err := queries.SetBaseURL(ctx, base.String()); err != nil {
			return nil, err
		}
		return queries.ReplaceLocalIssuers(ctx, db.ReplaceLocalIssuersParams{Platform: PlatformSlug, BaseUrl: base.String()})
	})
}
