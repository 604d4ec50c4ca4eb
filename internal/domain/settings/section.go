package settings

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/internal/domain/settings/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Section is one domain's settings, stored as JSON for each tenant. Fields that
// were never saved keep their defaults. What it returns is shared: do not change it.
type Section[T any] struct {
	registry *tenant.Registry
	name     string
	defaults func() T
	cache    *invalidation.Cache[uuid.UUID, owned[T]]
}

type owned[T any] struct {
	tenant uuid.UUID
	value  *T
}

// NewSection makes the section stored under name.
func NewSection[T any](registry *tenant.Registry, name string, defaults func() T) *Section[T] {
	subjects := func(o owned[T]) (uuid.UUID, uuid.UUID) { return o.tenant, o.tenant }
	return &Section[T]{registry, name, defaults, invalidation.NewCache[uuid.UUID](registry.Bus, subjects)}
}

// Get may need a connection of its own, so call it outside any transaction.
func (s *Section[T]) Get(ctx context.Context, t *tenant.Tenant) (*T, error) {
	found, err := s.cache.Get(ctx, t.ID, func(ctx context.Context) (loaded owned[T], err error) {
		err = s.registry.Read(ctx, t, uuid.Nil, func(session *pg.Session) (err error) {
			loaded, err = s.load(ctx, t, session)
			return err
		})
		return loaded, err
	})
	return found.value, err
}

// In is Get inside a transaction that has not called Update.
func (s *Section[T]) In(ctx context.Context, tx *txn.Tx) (*T, error) {
	found, err := s.cache.Get(ctx, tx.Record.ID, func(ctx context.Context) (owned[T], error) { return s.load(ctx, tx.Record, tx.Session) })
	return found.value, err
}

func (s *Section[T]) load(ctx context.Context, t *tenant.Tenant, session *pg.Session) (owned[T], error) {
	value := s.defaults()
	stored, err := db.New(session).Setting(ctx, s.name)
	if err == nil {
		err = json.Unmarshal(stored, &value)
	}
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return owned[T]{}, fmt.Errorf("read the %s settings of %s: %w", s.name, t.Slug, err)
	}
	return owned[T]{t.ID, &value}, nil
}

// Update changes the section under a lock. Every node follows within a second.
func (s *Section[T]) Update(ctx context.Context, tx *txn.Tx, change func(*T) error) (before, after T, err error) {
	if err := db.New(tx).LockSetting(ctx, tx.Record.ID.String()+s.name); err != nil {
		return before, after, err
	}
	current, err := s.load(ctx, tx.Record, tx.Session)
	if err != nil {
		return before, after, err
	}
	// Through JSON, so that the two share no slice or map.
	before = *current.value
	old, err := json.Marshal(before)
	if err == nil {
		err = json.Unmarshal(old, &after)
	}
	if err == nil {
		err = change(&after)
	}
	if err != nil {
		return before, after, err
	}
	stored, err := json.Marshal(after)
	if err != nil || bytes.Equal(old, stored) {
		return before, after, err
	}
	tx.Invalidate(tx.Record.ID)
	return before, after, db.New(tx.AtCommit()).SaveSetting(ctx, db.SaveSettingParams{Name: s.name, Value: stored})
}
