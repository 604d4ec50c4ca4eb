package realtime

import (
	"testing"
	"time"
)

func TestSocketsBehindStuckOnesAreStillFlushed(t *testing.T) {
	p := &pacer{wanted: make(chan struct{}, 1)}
	for range 20 {
		stuck := &socket{}
		stuck.writing.Lock()
		defer stuck.writing.Unlock()
		p.add(stuck)
	}
	last := &socket{due: true}
	p.add(last)
	go p.run(t.Context())
	for due, deadline := true, time.Now().Add(time.Minute); due; time.Sleep(time.Millisecond) {
		last.mu.Lock()
		due = last.due
		if last.mu.Unlock(); time.Now().After(deadline) {
			t.Fatal("it waited for them")
		}
	}
}
