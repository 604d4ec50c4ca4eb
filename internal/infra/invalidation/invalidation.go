// Package invalidation tells every node, within a second, that what it has
// cached about a tenant or a user is out of date.
//
// Announcements go to a control table that each node polls. A node that cannot
// poll stops trusting its caches.
package invalidation

import (
	"context"
	"embed"
	"encoding/binary"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// Files holds the package's control migrations.
//
//go:embed control
var Files embed.FS

const (
	pollInterval = 500 * time.Millisecond
	// trustFor is how long after the start of a successful poll caches still count.
	trustFor = time.Second
	// Reach is how long it takes until no node serves what an announcement has outdated.
	Reach = trustFor + 100*time.Millisecond
	// Subjects share a fixed number of slots. A collision only costs a reload.
	slots = 1 << 14
)

// Everything is the subject that empties all caches.
var Everything = uuid.Max

// Stamp is a moment on a node's own clock of invalidations.
type Stamp uint64

// Bus is one node's view of the announcements.
type Bus struct {
	watch  *pgxpool.Pool
	logger *slog.Logger
	born   time.Time

	clock   atomic.Uint64
	changed [slots]atomic.Uint64
	// floor is when the node last had to forget everything.
	floor atomic.Uint64
	// owes is set while a change has not been announced.
	owes atomic.Bool
	// trustedUntil counts from born, so that it is monotonic.
	trustedUntil atomic.Int64
	// polling guards snapshot, which is what the last poll could see.
	polling  sync.Mutex
	snapshot string
}

// New makes a bus that polls through watch. It trusts nothing until Run.
func New(watch *pgxpool.Pool, logger *slog.Logger) *Bus {
	return &Bus{watch: watch, logger: logger, born: time.Now()}
}

// Stamp is to be taken before loading a value, and kept with it in the cache.
func (b *Bus) Stamp() Stamp { return Stamp(b.clock.Load()) }

// Fresh reports whether a value loaded at stamp can still be used, given the
// subjects that it depends on.
func (b *Bus) Fresh(stamp Stamp, subjects ...uuid.UUID) bool {
	return int64(time.Since(b.born)) <= b.trustedUntil.Load() && !b.Changed(stamp, subjects...)
}

// Changed reports whether the node has heard of a change since stamp. Unlike Fresh,
// it takes silence for none.
func (b *Bus) Changed(stamp Stamp, subjects ...uuid.UUID) bool {
	for _, subject := range subjects {
		if b.slot(subject).Load() > uint64(stamp) {
			return true
		}
	}
	return b.floor.Load() > uint64(stamp)
}

func (b *Bus) slot(subject uuid.UUID) *atomic.Uint64 {
	return &b.changed[binary.BigEndian.Uint16(subject[14:])%slots] // a UUID ends in random bits
}

// Forget invalidates subjects on this node alone.
func (b *Bus) Forget(subjects ...uuid.UUID) {
	for _, subject := range subjects {
		slot, now := b.slot(subject), b.clock.Add(1)
		if subject == Everything {
			slot = &b.floor
		}
		for old := slot.Load(); old < now && !slot.CompareAndSwap(old, now); {
			old = slot.Load()
		}
	}
}

// Execer is a connection to the control schema, or a transaction on it.
type Execer interface {
	Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error)
}

// Announce invalidates subjects on every node. Call it once the change has
// committed, or else in the change's own transaction and then call Forget.
func (b *Bus) Announce(ctx context.Context, control Execer, subjects ...uuid.UUID) error {
	b.Forget(subjects...)
	_, err := control.Exec(ctx, "INSERT INTO oselia_control.invalidations (subject) SELECT unnest($1::uuid[])", subjects)
	return err
}

// Owe is for a change whose announcement has failed. Run announces Everything once it can.
func (b *Bus) Owe() { b.owes.Store(true) }

// Prune removes announcements that every node has either seen or given up on.
func (b *Bus) Prune(ctx context.Context, control Execer) error {
	_, err := control.Exec(ctx, "DELETE FROM oselia_control.invalidations WHERE at < now() - interval '10 minutes'")
	return err
}

// Run polls until ctx ends.
func (b *Bus) Run(ctx context.Context) {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for failing := false; ; {
		err := b.poll(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			b.logger.Warn("cannot poll for invalidations; caches are off meanwhile", "error", err)
		}
		if failing = err != nil; !failing && b.owes.Swap(false) && b.Announce(ctx, b.watch, Everything) != nil {
			b.Owe()
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

// poll reads what the previous poll's snapshot could not see. A serial number
// would miss an announcement that commits after a later one.
func (b *Bus) poll(ctx context.Context) error {
	b.polling.Lock()
	defer b.polling.Unlock()
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	started := time.Since(b.born)
	previous := b.snapshot
	if started > time.Duration(b.trustedUntil.Load())+time.Minute {
		previous = "" // announcements may have been pruned meanwhile
	}
	// After a failure this may be another server, with other transaction ids.
	b.snapshot = ""

	var subjects []uuid.UUID
	var snapshot string
	err := b.watch.QueryRow(ctx, `
		SELECT pg_current_snapshot()::text, ARRAY(
			SELECT DISTINCT subject FROM oselia_control.invalidations, (SELECT nullif($1, '')::pg_snapshot AS seen) AS last
			WHERE xid >= pg_snapshot_xmin(seen) AND NOT pg_visible_in_snapshot(xid, seen))`, previous).Scan(&snapshot, &subjects)
	if err != nil {
		return err
	}
	if previous == "" {
		b.Forget(Everything)
	}
	b.Forget(subjects...)
	b.snapshot = snapshot
	b.trustedUntil.Store(int64(started + trustFor))
	return nil
}
