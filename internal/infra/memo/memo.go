// Package memo is a cache of bounded size in this node's memory.
package memo

import (
	"hash/maphash"

	"github.com/maypok86/otter/v2"
)

// Cache keeps the values that are used most.
type Cache[K comparable, V any] struct {
	seed    maphash.Seed
	entries store
}

// store hides otter's generic types, which would otherwise be compiled again in
// every package that can reach a Cache.
type store interface {
	GetIfPresent(hash uint64) (any, bool)
	Set(hash uint64, entry any) (any, bool)
}

//go:noinline
func newStore(size int) store { return otter.Must(&otter.Options[uint64, any]{MaximumSize: size}) }

type entry[K comparable, V any] struct {
	key   K
	value V
}

// New makes a cache of at most size values.
func New[K comparable, V any](size int) *Cache[K, V] {
	return &Cache[K, V]{seed: maphash.MakeSeed(), entries: newStore(size)}
}

// Get returns what was set for key, unless it has been evicted.
func (c *Cache[K, V]) Get(key K) (value V, found bool) {
	stored, _ := c.entries.GetIfPresent(maphash.Comparable(c.seed, key))
	if e, ok := stored.(*entry[K, V]); ok && e.key == key {
		return e.value, true
	}
	return value, false
}

// Set stores a value.
func (c *Cache[K, V]) Set(key K, value V) {
	c.entries.Set(maphash.Comparable(c.seed, key), &entry[K, V]{key, value})
}
