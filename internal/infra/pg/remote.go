package pg

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/singleflight"
)

// remotes are the further clusters that this node has connected to. Each has a
// connection limit of its own, as its server does.
type remotes struct {
	open    sync.Map
	opening singleflight.Group
}

// at returns the cluster of a placement, and connects to it the first time.
func (c *Cluster) at(ctx context.Context, p Placement) (*Cluster, error) {
	if p.Cluster == c.name {
		return c, nil
	}
	if known, ok := c.remotes.open.Load(p.Cluster); ok {
		return known.(*Cluster), nil
	}
	opened, err, _ := c.remotes.opening.Do(p.Cluster, func() (any, error) {
		if known, ok := c.remotes.open.Load(p.Cluster); ok {
			return known, nil
		}
		ctx := context.WithoutCancel(ctx)
		url, err := c.Locate(ctx, p.Cluster)
		if err != nil {
			return nil, err
		}
		remote, _, err := openStorage(ctx, p.Cluster, url, c.limit)
		if err == nil {
			remote.shares.governor = c.shares.governor
			c.remotes.open.Store(p.Cluster, remote)
		}
		return remote, err
	})
	if err != nil {
		return nil, fmt.Errorf("cluster %s: %w", p.Cluster, err)
	}
	return opened.(*Cluster), nil
}

// each visits this cluster, and every other one that is open.
func (c *Cluster) each(visit func(*Cluster)) {
	visit(c)
	c.remotes.open.Range(func(_, remote any) bool {
		visit(remote.(*Cluster))
		return true
	})
}

// Disconnect closes this node's connections to a further cluster. The next use
// asks Locate again.
func (c *Cluster) Disconnect(name string) {
	if remote, open := c.remotes.open.LoadAndDelete(name); open {
		remote.(*Cluster).closePools()
	}
}

// ErrClusterInUse keeps one database from being registered twice, after which a
// move between its two names would remove what it had just copied.
var ErrClusterInUse = errors.New("that database already belongs to an installation; give an empty one")

// briefly runs fn on a database that is not one of this node's clusters.
func briefly(ctx context.Context, url string, fn func(*Cluster) error) error {
	c, _, err := openStorage(ctx, "", url, MinConnections)
	if err != nil {
		return err
	}
	defer c.closePools()
	return fn(c)
}

// mark returns nil if no installation uses the database.
func (c *Cluster) mark(ctx context.Context) (mark *string, err error) {
	err = c.asOwner(ctx, "", func(conn *pgx.Conn) error {
		return conn.QueryRow(ctx, "SELECT (SELECT coalesce(obj_description(oid, 'pg_namespace'), '') FROM pg_namespace WHERE nspname = $1)", scopeSchema).Scan(&mark)
	})
	return mark, err
}

// Claim checks that url leads to an empty database that Oselia can use, and marks it.
func Claim(ctx context.Context, url string) (mark string, err error) {
	mark = uuid.NewString()
	return mark, briefly(ctx, url, func(c *Cluster) error {
		if taken, err := c.mark(ctx); err != nil {
			return err
		} else if taken != nil {
			return ErrClusterInUse
		}
		if err := c.ensureScope(ctx, ""); err != nil {
			return err
		}
		return c.asOwner(ctx, "", func(conn *pgx.Conn) error {
			return script(ctx, conn, "COMMENT ON SCHEMA "+scopeSchema+" IS "+literal(mark))
		})
	})
}

// Recognise fails unless url leads to the database that Claim gave a mark.
func Recognise(ctx context.Context, url, mark string) error {
	return briefly(ctx, url, func(c *Cluster) error {
		found, err := c.mark(ctx)
		if err == nil && (found == nil || *found != mark) {
			err = errors.New("it is not the database that was registered under this name")
		}
		return err
	})
}

// Unclaim undoes Claim for a database that has no tenant left.
func Unclaim(ctx context.Context, url string) error {
	return briefly(ctx, url, func(c *Cluster) error {
		return c.asOwner(ctx, "", func(conn *pgx.Conn) error {
			return script(ctx, conn, "DROP SCHEMA IF EXISTS "+dataSchema+", "+scopeSchema+" CASCADE")
		})
	})
}

// Probe describes a cluster, and fails unless it answers now.
func (c *Cluster) Probe(ctx context.Context, name string) (Info, error) {
	c, err := c.at(ctx, Placement{Cluster: name})
	if err != nil {
		return Info{}, err
	}
	return c.info, c.asOwner(ctx, "", func(conn *pgx.Conn) error { return conn.Ping(ctx) })
}
