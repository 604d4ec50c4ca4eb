package pg

import (
	"context"
	"sync/atomic"
	"time"
)

const (
	probeEvery = 20 * time.Millisecond
	// probesPerBeat makes a transaction old after 100 ms at most.
	probesPerBeat = 5
	// governFor is how long the governor goes on after it last saw a busy tenant, or a second one.
	governFor = 3 * time.Second
	// tolerated is the least delay that counts as a queue.
	tolerated = 500 * time.Microsecond
	// busyFrom is how many sessions at once make a tenant worth watching.
	busyFrom = 3
	// narrowest is the lowest bound. It makes a rest of 9 ms.
	narrowest = 0.1
)

// governor bounds each tenant's sessions while a busy one has company and the node or its
// database is saturated. It learns that as a quiet tenant would: a trivial query takes longer
// than it can. More sessions at once would then only lengthen everyone's queue for a processor.
type governor struct {
	// bound is 0 while there is none.
	bound atomic.Int64
	// rest is how long a tenant with a queue waits between two sessions. One session at a time
	// on each node can still fill a small machine, since most of a request's work is outside it.
	rest atomic.Int64
	beat atomic.Int64

	company, busy atomic.Bool
	wanted        chan struct{}
}

func newGovernor() *governor { return &governor{wanted: make(chan struct{}, 1)} }

func (g *governor) allows(sessions int) bool {
	bound := g.bound.Load()
	return bound == 0 || int64(sessions) < bound
}

// impose takes a bound of any size: 0 for none, and under 1 for one session with rests between.
func (g *governor) impose(bound float64) {
	var rest float64
	if bound > 0 && bound < 1 {
		bound, rest = 1, (1/bound-1)*float64(time.Millisecond)
	}
	g.bound.Store(int64(bound))
	g.rest.Store(int64(rest))
}

// notice is told of each session: whether the last was another tenant's, and how many its own has.
func (g *governor) notice(another bool, sessions int) {
	if another && !g.company.Load() {
		g.company.Store(true)
	}
	if sessions >= busyFrom && !g.busy.Swap(true) {
		select {
		case g.wanted <- struct{}{}:
		default:
		}
	}
}

// squeeze halves a bound after a slow probe, and widens it slowly after a quick one.
type squeeze struct {
	bound, widest float64
	// quickest is what a probe takes with no queue. It drifts up, in case the database has moved.
	quickest time.Duration
}

func (s *squeeze) observe(took time.Duration) {
	if s.quickest += s.quickest / 2000; s.quickest == 0 || took < s.quickest {
		s.quickest = took
	}
	if took > s.quickest+max(tolerated, s.quickest) {
		s.bound = max(narrowest, s.bound/2)
	} else {
		s.bound = min(s.widest, s.bound+min(0.1, s.bound/25))
	}
}

// govern probes only while some tenant is busy.
func (c *Cluster) govern(ctx context.Context) {
	g, s := c.shares.governor, squeeze{widest: float64(c.shares.size)}
	set := func(bound float64) {
		g.impose(bound)
		c.each(func(c *Cluster) { c.shares.lookAgain() })
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-g.wanted:
		}
		s.bound = s.widest
		var company time.Time
		for probes, busy := 0, time.Now(); time.Since(busy) < governFor && ctx.Err() == nil; probes++ {
			time.Sleep(probeEvery)
			if g.busy.Swap(false) {
				busy = time.Now()
			}
			if g.company.Swap(false) {
				company = time.Now()
			}
			if probes%probesPerBeat == 0 {
				g.beat.Add(1)
			}
			if took, err := c.timePing(ctx); err != nil || time.Since(company) > governFor {
				s.bound = s.widest
			} else {
				s.observe(took)
			}
			if s.bound < s.widest {
				set(s.bound)
			} else {
				set(0)
			}
		}
		set(0)
	}
}

func (c *Cluster) timePing(ctx context.Context) (time.Duration, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	conn, err := c.Watch.Acquire(ctx)
	if err != nil {
		return 0, err
	}
	defer conn.Release()
	began := time.Now()
	err = conn.Ping(ctx)
	return time.Since(began), err
}
