package host

import (
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
)

// Requests in hand are counted in units of about 64 kB: one for each request, and more as its
// body arrives. Past these bounds they are refused, so that a backlog cannot take the memory.
const (
	unitBytes = 64 << 10
	nodeUnits = 8192
	roomUnits = 2048
	// bodyUnits is the most that one body counts for. A longer one is streamed.
	bodyUnits = 256
)

var (
	errOverloaded = &app.Error{Status: http.StatusServiceUnavailable, Code: errUnavailable.Code, RetryAfter: time.Second, Message: "This server has too much in hand. Try again in a moment."}
	errCrowded    = &app.Error{Status: http.StatusTooManyRequests, Code: "rate_limited", RetryAfter: time.Second, Message: "This workspace has too many requests under way. Slow down."}
)

// room is one tenant's signed-in callers, or its strangers, who so cannot crowd those out.
type room struct {
	tenant    uuid.UUID
	strangers bool
}

type door struct {
	mu    sync.Mutex
	units int
	rooms map[room]int
}

// stay is what one request has taken. Its room is zero until the caller is known.
type stay struct {
	door  *door
	room  room
	units int
}

func (s *stay) grow(units int) error {
	d := s.door
	d.mu.Lock()
	defer d.mu.Unlock()
	if s.room != (room{}) && d.rooms[s.room]+units > roomUnits {
		return errCrowded
	} else if d.units+units > nodeUnits {
		return errOverloaded
	}
	s.change(units)
	return nil
}

func (s *stay) change(units int) {
	d := s.door
	s.units, d.units = s.units+units, d.units+units
	if s.room == (room{}) {
		return
	}
	if d.rooms[s.room] += units; d.rooms[s.room] == 0 {
		delete(d.rooms, s.room)
	}
}

// enter moves a request that holds one unit to its room.
func (s *stay) enter(r room) error {
	d := s.door
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.rooms[r] >= roomUnits {
		return errCrowded
	}
	s.change(-s.units)
	s.room = r
	s.change(1)
	return nil
}

// leave can be repeated. A socket calls it early: sockets have bounds of their own.
func (s *stay) leave() {
	s.door.mu.Lock()
	defer s.door.mu.Unlock()
	s.change(-s.units)
}

// InHand is how much of the node's bound on requests is taken, from 0 to 1.
func (h *Host) InHand() float64 {
	h.door.mu.Lock()
	defer h.door.mu.Unlock()
	return float64(h.door.units) / nodeUnits
}

// weighed counts a body as it arrives, and not by what its sender announces.
type weighed struct {
	io.ReadCloser
	stay        *stay
	read, units int
}

func (w *weighed) Read(p []byte) (int, error) {
	n, err := w.ReadCloser.Read(p)
	w.read += n
	if units := min(w.read/unitBytes, bodyUnits); units > w.units {
		if refusal := w.stay.grow(units - w.units); refusal != nil {
			return 0, refusal
		}
		w.units = units
	}
	return n, err
}
