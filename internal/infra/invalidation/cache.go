package invalidation

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/infra/memo"
)

const (
	// maxAge bounds the harm when a command is killed between committing a change and announcing
	// it. When a node is, the one that finds it dead announces Everything.
	maxAge = 5 * time.Minute
	// cacheSize is more than the tenants of a large installation, so that visiting them in turn evicts none.
	cacheSize = 100_000
)

// Cache holds values until the bus says that their subjects have changed.
type Cache[K comparable, V any] struct {
	// Brief, if it is set, picks the values that can change unannounced. They are kept for half a minute.
	Brief func(V) bool

	bus     *Bus
	entries *memo.Cache[K, entry[V]]
	// subjects names the tenant and, if there is one, the user that a value depends on.
	subjects func(V) (tenant, user uuid.UUID)
}

type entry[V any] struct {
	value V
	stamp Stamp
	// until counts from the bus's birth.
	until time.Duration
}

// NewCache makes a cache.
func NewCache[K comparable, V any](bus *Bus, subjects func(V) (tenant, user uuid.UUID)) *Cache[K, V] {
	return &Cache[K, V]{bus: bus, subjects: subjects, entries: memo.New[K, entry[V]](cacheSize)}
}

// Get returns the cached value, or calls load. Errors are not cached.
func (c *Cache[K, V]) Get(ctx context.Context, key K, load func(context.Context) (V, error)) (V, error) {
	now := time.Since(c.bus.born)
	if e, ok := c.entries.Get(key); ok && now < e.until {
		if tenant, user := c.subjects(e.value); c.bus.Fresh(e.stamp, tenant, user) {
			return e.value, nil
		}
	}
	stamp := c.bus.Stamp()
	value, err := load(ctx)
	if err != nil {
		return value, err
	}
	// What was loaded together does not expire together.
	life := maxAge - rand.N(maxAge/5) //nolint:gosec // jitter
	if c.Brief != nil && c.Brief(value) {
		life /= 10
	}
	c.entries.Set(key, entry[V]{value, stamp, now + life})
	return value, nil
}
