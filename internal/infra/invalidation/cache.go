package invalidation

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/infra/memo"
)

// maxAge bounds the harm when a node dies between committing a change and
// announcing it.
const maxAge = 30 * time.Second

// Cache holds values until the bus says that their subjects have changed.
type Cache[K comparable, V any] struct {
	bus     *Bus
	entries *memo.Cache[K, entry[V]]
	// subjects names the tenant and, if there is one, the user that a value depends on.
	subjects func(V) (tenant, user uuid.UUID)
}

type entry[V any] struct {
	value  V
	stamp  Stamp
	loaded time.Time
}

// NewCache makes a cache of at most size values.
func NewCache[K comparable, V any](bus *Bus, size int, subjects func(V) (tenant, user uuid.UUID)) *Cache[K, V] {
	return &Cache[K, V]{bus: bus, subjects: subjects, entries: memo.New[K, entry[V]](size)}
}

// Get returns the cached value, or calls load. Errors are not cached.
func (c *Cache[K, V]) Get(ctx context.Context, key K, load func(context.Context) (V, error)) (V, error) {
	if e, ok := c.entries.Get(key); ok && time.Since(e.loaded) < maxAge {
		if tenant, user := c.subjects(e.value); c.bus.Fresh(e.stamp, tenant, user) {
			return e.value, nil
		}
	}
	fresh := entry[V]{stamp: c.bus.Stamp(), loaded: time.Now()}
	value, err := load(ctx)
	if err == nil {
		fresh.value = value
		c.entries.Set(key, fresh)
	}
	return value, err
}
