package pair

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Load is a closed loop: each client begins an operation when its last has ended.
type Load struct {
	Address string
	Clients int
	// Time ends a turn, and so does Count if it is set. Operations under way are waited for.
	Time  time.Duration
	Count int
	// Pause is a client's rest between operations. The clients' starts are spread over one.
	Pause time.Duration
	// Tolerant counts failed operations. Otherwise the first one fails the turn.
	Tolerant bool
	// Do is one operation, of one request or several, and checks the replies.
	// No two calls get the same n, which counts from 0 through all the turns.
	Do func(ctx context.Context, c *Client, n int) error

	next atomic.Int64
}

// Turn is what one side did in one round.
type Turn struct {
	// Operations counts those that succeeded, and Latencies has their times, in order of length.
	Operations int
	Elapsed    time.Duration
	Latencies  []time.Duration
	// Failed counts the others, of which Failure is one.
	Failed  int
	Failure error
	// CPU is the side's own time, and Postgres the database's. [Rig.Measure] adds them.
	CPU, Postgres time.Duration
	// Afterwork is how long the side stayed busy after its last reply.
	Afterwork time.Duration
}

// Percentile is the latency that p in a hundred operations kept within.
func (t Turn) Percentile(p int) time.Duration {
	if len(t.Latencies) == 0 {
		return 0
	}
	return t.Latencies[max(0, (len(t.Latencies)*p+99)/100-1)]
}

// Run is one turn, on new connections.
func (l *Load) Run(ctx context.Context) (turn Turn, err error) {
	var (
		mu      sync.Mutex
		clients sync.WaitGroup
		begun   atomic.Int64
	)
	began := time.Now()
	open, end := context.WithTimeout(ctx, cmp.Or(l.Time, time.Hour))
	defer end()
	rest := func(d time.Duration) bool {
		if d > 0 {
			select {
			case <-open.Done():
			case <-time.After(d):
			}
		}
		return open.Err() == nil && (l.Count == 0 || begun.Add(1) <= int64(l.Count))
	}
	for number := range l.Clients {
		clients.Go(func() {
			c := &Client{Number: number, Address: l.Address}
			defer c.Close()
			for wait := l.Pause * time.Duration(number) / time.Duration(l.Clients); rest(wait); wait = l.Pause {
				start := time.Now()
				err := l.Do(ctx, c, int(l.next.Add(1)-1))
				took := time.Since(start)
				mu.Lock()
				if err == nil {
					turn.Latencies = append(turn.Latencies, took)
				} else if turn.Failed++; turn.Failure == nil {
					turn.Failure = err
				}
				mu.Unlock()
				if err != nil && !l.Tolerant {
					end()
				}
			}
		})
	}
	clients.Wait()
	turn.Operations, turn.Elapsed = len(turn.Latencies), time.Since(began)
	slices.Sort(turn.Latencies)
	if turn.Failed > 0 && !l.Tolerant {
		return turn, fmt.Errorf("after %d good operations: %w", turn.Operations, turn.Failure)
	}
	return turn, ctx.Err()
}
