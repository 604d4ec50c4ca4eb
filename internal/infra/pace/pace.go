// Package pace has the waits of background work, which end with their context.
package pace

import (
	"context"
	"time"
)

// Wait reports whether d passed before ctx ended.
func Wait(ctx context.Context, d time.Duration) (goOn bool) {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// Every calls work at each interval, until ctx ends.
func Every(ctx context.Context, interval time.Duration, work func()) {
	for tick := time.Tick(interval); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
			work()
		}
	}
}
