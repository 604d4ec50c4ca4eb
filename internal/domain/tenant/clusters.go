package tenant

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant/db"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// MainCluster is what people call the cluster that has the control schema.
const MainCluster = "main"

// clustersSubject is announced when a cluster's URL changes.
var clustersSubject = uuid.UUID{15: 1}

func clusterPurpose(name string) string { return "URL of cluster " + name }

// ClusterName is how people name the cluster of a placement.
func ClusterName(p pg.Placement) string {
	if p.Cluster == "" {
		return MainCluster
	}
	return p.Cluster
}

func storedClusterName(typed string) string {
	if name := NormalSlug(typed); name != MainCluster {
		return name
	}
	return ""
}

func (r *Registry) locate(ctx context.Context, name string) (string, error) {
	sealed, err := r.queries.ClusterURL(ctx, name)
	if errors.Is(err, pgx.ErrNoRows) {
		return "", app.Invalid("cluster", "unknown_cluster", fmt.Sprintf("There is no cluster %q.", name))
	} else if err != nil {
		return "", err
	}
	opened, err := r.Master.Open(ctx, clusterPurpose(name), sealed)
	if err == nil {
		r.located.Store(name, string(opened))
	}
	return string(opened), err
}

// Follow keeps this node up with a new master key and with clusters' new URLs, until ctx ends.
func (r *Registry) Follow(ctx context.Context, report func(error)) {
	const masterEvery = 30
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for n, stamp := 1, r.Bus.Stamp(); ; n++ {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if n%masterEvery == 0 {
			if err := r.Master.Refresh(ctx); !pg.IsUnavailable(err) {
				report(err)
			}
		}
		if r.Bus.Changed(stamp, clustersSubject) {
			stamp = r.Bus.Stamp()
			r.reconnect(ctx)
		}
	}
}

func (r *Registry) reconnect(ctx context.Context) {
	r.located.Range(func(name, old any) bool {
		if now, _ := r.locate(ctx, name.(string)); now != old {
			r.Cluster.Disconnect(name.(string))
		}
		return true
	})
}

// Cluster is a PostgreSQL server that can hold tenants.
type Cluster struct {
	Name    string `json:"name"`
	Address string `json:"address" doc:"Its host and database, without credentials."`
	Tenants int64  `json:"tenants"`
	Version string `json:"version" doc:"Empty if it does not answer."`
	Failure string `json:"failure,omitempty"`
}

// Clusters lists them, the main one first, and asks each whether it is there.
func (r *Registry) Clusters(ctx context.Context) ([]Cluster, error) {
	rows, err := r.queries.Clusters(ctx)
	if err != nil {
		return nil, err
	}
	counts, err := r.queries.TenantsPerCluster(ctx, PlatformSlug)
	if err != nil {
		return nil, err
	}
	rows = slices.Insert(rows, 0, db.OseliaControlCluster{})
	clusters := make([]Cluster, len(rows))
	var group sync.WaitGroup
	for i, row := range rows {
		c := &clusters[i]
		c.Name = ClusterName(pg.Placement{Cluster: row.Name})
		if at := slices.IndexFunc(counts, func(count db.TenantsPerClusterRow) bool { return count.Cluster == row.Name }); at >= 0 {
			c.Tenants = counts[at].Tenants
		}
		group.Go(func() {
			info, err := r.Cluster.Probe(ctx, row.Name)
			if c.Address = info.Address; err != nil {
				c.Failure = err.Error()
			} else {
				c.Version = info.Version
			}
		})
	}
	group.Wait()
	return clusters, nil
}

func clusterUnusable(cause error) error {
	return app.Invalid("url", "cluster_unusable", fmt.Sprintf("This database cannot be used: %v.", cause)).With(map[string]any{"cause": cause.Error()})
}

func checkClusterURL(text string) error {
	if u, err := url.Parse(text); err != nil || !strings.HasPrefix(u.Scheme, "postgres") {
		return app.Invalid("url", "invalid_database_url", "Write it like postgres://user:password@host:5432/database.")
	}
	if _, err := pg.CheckTransport(text); err != nil {
		return clusterUnusable(err)
	}
	return nil
}

// AddCluster registers an empty database, whose role has CREATEDB and CREATEROLE.
func (r *Registry) AddCluster(ctx context.Context, name, databaseURL string) error {
	if name = NormalSlug(name); !slugPattern.MatchString(name) {
		return app.Invalid("name", "invalid_slug", "Use 1 to 40 Latin letters, digits and hyphens, with no hyphen first or last.")
	}
	if err := checkClusterURL(databaseURL); err != nil {
		return err
	}
	return r.alone(ctx, "cluster "+name, func() error {
		if _, err := r.queries.ClusterURL(ctx, name); err == nil || name == MainCluster {
			return app.Invalid("name", "cluster_exists", fmt.Sprintf("A cluster %q exists already.", name))
		}
		id, err := pg.Claim(ctx, databaseURL)
		if err != nil {
			return clusterUnusable(err)
		}
		return r.queries.AddCluster(ctx, db.AddClusterParams{Name: name, Url: r.Master.Seal(clusterPurpose(name), []byte(databaseURL)), Mark: id})
	})
}

// SetClusterURL gives a cluster a new password or address. It must lead to the same data.
func (r *Registry) SetClusterURL(ctx context.Context, name, databaseURL string) error {
	if err := checkClusterURL(databaseURL); err != nil {
		return err
	}
	name = NormalSlug(name)
	mark, err := r.queries.ClusterMark(ctx, name)
	if errors.Is(err, pgx.ErrNoRows) {
		_, err = r.locate(ctx, name)
	}
	if err != nil {
		return err
	}
	if err := pg.Recognise(ctx, databaseURL, mark); err != nil {
		return clusterUnusable(err)
	}
	defer r.Cluster.Disconnect(name)
	return r.change(ctx, func(queries *db.Queries) (subjects, error) {
		return subjects{clustersSubject}, queries.SaveCluster(ctx, db.SaveClusterParams{Name: name, Url: r.Master.Seal(clusterPurpose(name), []byte(databaseURL))})
	})
}

// RemoveCluster forgets a cluster that has no tenant, and none on the way.
func (r *Registry) RemoveCluster(ctx context.Context, name string) error {
	if name = storedClusterName(name); name == "" {
		return app.Conflict("cluster_in_use", "The main cluster cannot be removed.")
	}
	databaseURL, err := r.locate(ctx, name)
	if err != nil {
		return err
	}
	err = r.change(ctx, func(queries *db.Queries) (subjects, error) {
		moves, err := queries.MovesAtCluster(ctx, name)
		if err != nil {
			return nil, err
		}
		if err := queries.RemoveUnusedPlacements(ctx, name); pg.IsStillReferenced(err) || moves > 0 {
			return nil, app.Conflict("cluster_in_use", "This cluster has tenants, or a move is under way. Move or purge them first.")
		} else if err != nil {
			return nil, err
		}
		return subjects{clustersSubject}, queries.RemoveCluster(ctx, name)
	})
	if err == nil {
		r.Cluster.Disconnect(name)
		_ = pg.Unclaim(ctx, databaseURL) // a server that is gone needs no tidying
	}
	return err
}
