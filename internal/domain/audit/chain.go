package audit

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/wake"
)

const batchSize = 1000

var gather = wake.Gather{Least: 250 * time.Millisecond, Most: 5 * time.Second}

// Chain seals entries into each tenant's hash chain, and verifies it.
type Chain struct {
	*wake.Worker
	// Sealing is called in the transaction that seals entries. What it returns runs after the commit.
	Sealing func(ctx context.Context, s *pg.Session, t *tenant.Tenant, entries []uuid.UUID) (after func(), err error)

	registry *tenant.Registry
	control  *db.Queries
}

// NewChain makes a chain that seals a tenant's entries soon after Wake.
func NewChain(registry *tenant.Registry, logger *slog.Logger) *Chain {
	c := &Chain{registry: registry, control: db.New(registry.Cluster.Control)}
	c.Worker = wake.New("seal the audit log", gather, logger, registry.Tend(c.Seal))
	return c
}

// Chore seals what a node that died could not.
func (c *Chain) Chore() tenant.Chore {
	return tenant.Chore{Source: "oselia_audit_unsealed", Do: c.Seal}
}

// Begin gives a new tenant its key and the checkpoint of an empty chain. Only an
// archive brings another, so one that has been removed stays missing.
func (c *Chain) Begin(ctx context.Context, t *tenant.Tenant) error {
	seed := secret.Random(ed25519.SeedSize)
	err := c.registry.Write(ctx, t, uuid.Nil, func(s *pg.Session) error {
		return db.New(s.AtCommit()).AddKey(ctx, db.AddKeyParams{ID: app.NewID(), Seed: t.Keys.Seal(keyPurpose, seed)})
	})
	if err != nil {
		return fmt.Errorf("store the audit key: %w", err)
	}
	signature := signingKeys{ed25519.NewKeyFromSeed(seed)}.sign(position{}.asCheckpoint())
	return c.control.AddCheckpoint(ctx, db.AddCheckpointParams{Tenant: t.ID, Hash: []byte{}, Signature: signature})
}

func (c *Chain) checkpoint(ctx context.Context, t *tenant.Tenant) (position, error) {
	row, err := c.control.Checkpoint(ctx, t.ID)
	if errors.Is(err, pgx.ErrNoRows) {
		err = nil // it has no signature, and so fails like an altered one
	}
	return position(row), err
}

// Checkpoint is the signed end of a chain, as an archive holds it. It is a stored format.
type Checkpoint struct {
	Seq       int64  `json:"seq"`
	Hash      []byte `json:"hash"`
	Signature []byte `json:"signature"`
}

// Checkpoint returns the end of a tenant's chain.
func (c *Chain) Checkpoint(ctx context.Context, t *tenant.Tenant) (Checkpoint, error) {
	end, err := c.checkpoint(ctx, t)
	return Checkpoint(end), err
}

// Resume gives a tenant the checkpoint of rows that have come from an archive.
func (c *Chain) Resume(ctx context.Context, t *tenant.Tenant, end Checkpoint) error {
	return c.control.AddCheckpoint(ctx, db.AddCheckpointParams{
		Tenant: t.ID, Seq: end.Seq, Hash: append([]byte{}, end.Hash...), Signature: append([]byte{}, end.Signature...),
	})
}

// Seal links every waiting entry of a tenant into its chain.
func (c *Chain) Seal(ctx context.Context, t *tenant.Tenant) error {
	for more := true; more; {
		checkpoint, err := c.checkpoint(ctx, t)
		if err != nil {
			return fmt.Errorf("read the audit checkpoint of %s: %w", t.Slug, err)
		}
		var advanced *position
		var after func()
		err = c.registry.Write(ctx, t, uuid.Nil, func(s *pg.Session) (err error) {
			var sealed []uuid.UUID
			advanced, sealed, more, err = sealBatch(ctx, s, t, checkpoint)
			if err == nil && sealed != nil && c.Sealing != nil {
				after, err = c.Sealing(ctx, s, t, sealed)
			}
			return err
		})
		if after != nil {
			after()
		}
		if err == nil && advanced != nil {
			err = c.control.AdvanceCheckpoint(ctx, db.AdvanceCheckpointParams{
				Tenant: t.ID, Seq: advanced.Seq, Hash: advanced.Hash, Signature: advanced.Signature,
			})
		}
		if err != nil {
			return fmt.Errorf("seal the audit log of %s: %w", t.Slug, err)
		}
	}
	return nil
}

// sealBatch returns the next checkpoint, if there is to be one. It never builds
// on something that fails its signature, or new entries would paper over the damage.
func sealBatch(ctx context.Context, s *pg.Session, t *tenant.Tenant, checkpoint position) (advanced *position, sealed []uuid.UUID, more bool, err error) {
	queries := db.New(s)
	if err := db.New(s.WithNext()).LockChain(ctx, t.ID); err != nil {
		return nil, nil, false, err
	}
	keys, err := loadKeys(ctx, queries, t)
	if err != nil {
		return nil, nil, false, err
	}
	last, err := queries.LastLink(ctx)
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return nil, nil, false, err
	}
	waiting, err := queries.TakeUnsealed(ctx, batchSize)
	if err != nil {
		return nil, nil, false, err
	}

	head := position(last)
	anchored := keys.verify(checkpoint.asCheckpoint(), checkpoint.Signature)
	if anchored && (head.Seq < checkpoint.Seq || !keys.verify(head.asLink(), head.Signature)) {
		head = position{Seq: max(head.Seq, checkpoint.Seq), Hash: checkpoint.Hash}
	}
	var links db.AddLinksParams
	for _, entry := range waiting {
		if digest, err := t.Keys.Open(digestPurpose(entry.EntryID), entry.Digest); err == nil {
			head = head.next(digest)
			links.Seqs = append(links.Seqs, head.Seq)
			links.EntryIds = append(links.EntryIds, entry.EntryID)
			links.Hashes = append(links.Hashes, head.Hash)
		}
	}
	if n := len(links.Seqs); n > 0 {
		links.Signatures = append(make([][]byte, n-1), keys.sign(head.asLink()))
		err = db.New(s.AtCommit()).AddLinks(ctx, links)
	}
	if anchored && head.Seq > checkpoint.Seq {
		advanced = &position{Seq: head.Seq, Hash: head.Hash, Signature: keys.sign(head.asCheckpoint())}
	}
	return advanced, links.EntryIds, len(waiting) == batchSize, err
}
