// Package ratelimit keeps a token bucket for each caller, in this node's memory. Nodes
// share a limit by telling each other what they have let through, so no request waits for that.
package ratelimit

import (
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/oselia-platform/oselia/internal/infra/memo"
)

// maxCallers bounds memory. A caller that is evicted starts with a full bucket.
const maxCallers = 100_000

// Key is a caller: an id, or an address in its 16-byte form.
type Key = [16]byte

// Limiter allows each caller a steady rate, and a burst above it.
type Limiter struct {
	rate    rate.Limit
	burst   int
	buckets *memo.Cache[Key, *rate.Limiter]
	// adding keeps simultaneous first requests from each getting a full bucket.
	adding sync.Mutex

	telling sync.Mutex
	// untold is nil until Untold is first called.
	untold map[Key]*Use
}

// New makes a limiter.
func New(perSecond float64, burst int) *Limiter {
	return &Limiter{
		rate: rate.Limit(perSecond), burst: burst,
		buckets: memo.New[Key, *rate.Limiter](maxCallers),
	}
}

// Take counts one request. It returns zero if the request may go ahead, and
// otherwise how long to wait.
func (l *Limiter) Take(key Key, now time.Time) time.Duration {
	return l.TakeAt(key, float64(l.rate), l.burst, now)
}

// TakeAt is Take for a caller with a rate of its own. A new burst starts a full bucket.
func (l *Limiter) TakeAt(key Key, perSecond float64, burst int, now time.Time) time.Duration {
	bucket := l.bucket(key, perSecond, burst)
	if !bucket.AllowN(now, 1) {
		return max(time.Millisecond, time.Duration((1-bucket.TokensAt(now))/perSecond*float64(time.Second)))
	}
	l.telling.Lock()
	defer l.telling.Unlock()
	if use := l.untold[key]; use != nil {
		use.Count++
	} else if l.untold != nil && len(l.untold) < maxCallers {
		l.untold[key] = &Use{key, 1, perSecond, burst}
	}
	return 0
}

func (l *Limiter) bucket(key Key, perSecond float64, burst int) *rate.Limiter {
	bucket, found := l.buckets.Get(key)
	if !found || bucket.Burst() != burst {
		l.adding.Lock()
		defer l.adding.Unlock()
		if bucket, found = l.buckets.Get(key); !found || bucket.Burst() != burst {
			bucket = rate.NewLimiter(rate.Limit(perSecond), burst)
			l.buckets.Set(key, bucket)
		}
	}
	return bucket
}

// Use is what one node has let a caller have.
type Use struct {
	Key       Key
	Count     int
	PerSecond float64
	Burst     int
}

// Untold returns the use since it was last called.
func (l *Limiter) Untold() (uses []Use) {
	l.telling.Lock()
	untold := l.untold
	l.untold = make(map[Key]*Use, len(untold))
	l.telling.Unlock()
	for _, use := range untold {
		uses = append(uses, *use)
	}
	return uses
}

// Charge counts another node's use. What overdraws a bucket is paid back by waiting.
func (l *Limiter) Charge(uses []Use, now time.Time) {
	for _, use := range uses {
		l.bucket(use.Key, use.PerSecond, use.Burst).ReserveN(now, min(use.Count, use.Burst))
	}
}
