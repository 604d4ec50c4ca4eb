package realtime

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// eachWrite is several times what a write costs a core.
	eachWrite = 100 * time.Microsecond
	maxRest   = 50 * time.Millisecond
	// socketsPerWriter makes a goroutine worth starting, and growing its stack.
	socketsPerWriter = 128
)

// pacer starts the writes of events, and rests after each round for as long as it was large. A write costs
// the same for one event as for twenty, so a busy room's then share frames, and a quiet one's do not wait.
type pacer struct {
	mu     sync.Mutex
	due    []*socket
	wanted chan struct{}
}

func (p *pacer) add(s *socket) {
	p.mu.Lock()
	p.due = append(p.due, s)
	first := len(p.due) == 1
	p.mu.Unlock()
	if first {
		select {
		case p.wanted <- struct{}{}:
		default:
		}
	}
}

func (p *pacer) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-p.wanted:
		}
		p.mu.Lock()
		r := &round{sockets: p.due}
		p.due = nil
		p.mu.Unlock()
		writers := 1 + len(r.sockets)/socketsPerWriter
		r.start(writers)
		time.Sleep(min(time.Duration(len(r.sockets))*eachWrite/time.Duration(runtime.GOMAXPROCS(0)), maxRest))
		// The writers may be stuck on clients that do not read.
		for ; r.left() > 0; time.Sleep(time.Millisecond) {
			writers = min(2*writers, len(r.sockets))
			r.start(writers)
		}
	}
}

// round is sockets that any number of writers flush, each once.
type round struct {
	sockets []*socket
	taken   atomic.Int64
}

func (r *round) left() int { return len(r.sockets) - int(r.taken.Load()) }

func (r *round) start(writers int) {
	for range min(writers, r.left()) {
		go func() {
			for i := r.taken.Add(1); i <= int64(len(r.sockets)); i = r.taken.Add(1) {
				r.sockets[i-1].flush()
			}
		}()
	}
}
