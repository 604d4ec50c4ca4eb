package live

import (
	"slices"
	"sync"

	"github.com/oselia-platform/oselia/app"
)

// Queues keep a node's lessons within what each engine can serve, first come, first served.
type Queues struct {
	mu    sync.Mutex
	pools map[string][]*Seat
}

// Seat is one lesson's place.
type Seat struct {
	queues *Queues
	lesson app.ID
	// capacities are by pool.
	capacities map[string]int
}

// Join puts a lesson at the end of each pool, or where its earlier connection was.
func (q *Queues) Join(lesson app.ID, capacities map[string]int) *Seat {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.pools == nil {
		q.pools = map[string][]*Seat{}
	}
	seat := &Seat{q, lesson, capacities}
	for pool := range capacities {
		if i := slices.IndexFunc(q.pools[pool], func(other *Seat) bool { return other.lesson == lesson }); i >= 0 {
			q.pools[pool][i] = seat
		} else {
			q.pools[pool] = append(q.pools[pool], seat)
		}
	}
	return seat
}

// Position is the lesson's place in line, from 1, or zero when it may run.
func (s *Seat) Position() (position int) {
	s.queues.mu.Lock()
	defer s.queues.mu.Unlock()
	for pool, capacity := range s.capacities {
		position = max(position, slices.Index(s.queues.pools[pool], s)+1-capacity)
	}
	return position
}

// Leave gives the place up.
func (s *Seat) Leave() {
	s.queues.mu.Lock()
	defer s.queues.mu.Unlock()
	for pool := range s.capacities {
		if s.queues.pools[pool] = slices.DeleteFunc(s.queues.pools[pool], func(other *Seat) bool { return other == s }); len(s.queues.pools[pool]) == 0 {
			delete(s.queues.pools, pool)
		}
	}
}
