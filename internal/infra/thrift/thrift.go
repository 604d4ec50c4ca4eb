// Package thrift gives memory back to the system when a burst of work is over. Go would
// keep twice what was in use at the peak, for minutes.
package thrift

import (
	"context"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	lookEvery = time.Second
	// A process is at rest while it allocates less than this between two looks.
	restingBytes = 1 << 20
	// restingLooks must pass first. A burst that follows has to fetch every page again, which can
	// take a virtual machine most of a second.
	restingLooks = 15
	// leastGrowth is what makes a collection worth its time.
	leastGrowth = 4 << 20
)

// usage is in bytes. Allocated only rises.
type usage struct{ allocated, held uint64 }

func read() usage {
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return usage{samples[0].Value.Uint64(), samples[1].Value.Uint64() - samples[2].Value.Uint64()}
}

// watcher knows the last look, and the least that was held since memory was last given back.
type watcher struct {
	last  usage
	floor uint64
	// resting counts the looks since the process was last busy.
	resting int
}

func (w *watcher) due(now usage) bool {
	if w.resting++; now.allocated-w.last.allocated >= restingBytes {
		w.resting = 0
	}
	w.last, w.floor = now, min(w.floor, now.held)
	return w.resting >= restingLooks && now.held > w.floor+max(leastGrowth, w.floor/8)
}

// Run watches until ctx ends. It affects the whole process, so it is not for a library to call.
func Run(ctx context.Context) {
	ticker := time.NewTicker(lookEvery)
	defer ticker.Stop()
	for w := (watcher{}); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if w.due(read()) {
			debug.FreeOSMemory()
			w.floor = read().held
		}
	}
}
