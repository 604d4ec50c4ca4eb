// Package roster knows which nodes are running, from their heartbeats in a control table.
package roster

import (
	"context"
	"embed"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/oselia-platform/oselia/internal/infra/health"
)

// Files holds the package's control migrations.
//
//go:embed control
var Files embed.FS

const (
	// BeatEvery is how often a node should call Beat.
	BeatEvery = 2 * time.Second
	// DeadAfter is how long a node may be silent.
	DeadAfter = 10 * time.Second
)

// Node is a running server.
type Node struct {
	ID         string           `json:"id"`
	Name       string           `json:"name" doc:"Of its machine."`
	Version    string           `json:"version"`
	Migrations map[string]int   `json:"-"`
	Draining   bool             `json:"draining" doc:"It is about to stop."`
	Health     []health.Finding `json:"health"`
	StartedAt  time.Time        `json:"started_at"`
}

// Roster reads and writes the table.
type Roster struct{ Control *pgxpool.Pool }

// Beat says that a node lives.
func (r Roster) Beat(ctx context.Context, n Node) error {
	_, err := r.Control.Exec(ctx, `INSERT INTO oselia_control.nodes (id, name, version, migrations, draining, health) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (id) DO UPDATE SET draining = excluded.draining, health = excluded.health, seen_at = now()`,
		n.ID, n.Name, n.Version, n.Migrations, n.Draining, append([]health.Finding{}, n.Health...))
	return err
}

// Leave says that a node has stopped in good order.
func (r Roster) Leave(ctx context.Context, id string) error {
	_, err := r.Control.Exec(ctx, "DELETE FROM oselia_control.nodes WHERE id = $1", id)
	return err
}

// Living lists the nodes, oldest first.
func (r Roster) Living(ctx context.Context) ([]Node, error) {
	rows, _ := r.Control.Query(ctx, `SELECT id, name, version, migrations, draining, health, started_at FROM oselia_control.nodes
		WHERE seen_at >= now() - make_interval(secs => $1) ORDER BY started_at`, DeadAfter.Seconds())
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Node])
}

// Bury removes the silent nodes. It returns each one's name to one caller, who tidies up after it.
func (r Roster) Bury(ctx context.Context) ([]string, error) {
	rows, _ := r.Control.Query(ctx, "DELETE FROM oselia_control.nodes WHERE seen_at < now() - make_interval(secs => $1) RETURNING name", DeadAfter.Seconds())
	return pgx.CollectRows(rows, pgx.RowTo[string])
}
