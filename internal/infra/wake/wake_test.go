package wake

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/uuid"
)

func TestRequestsAreGatheredAndNoneIsLost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var runs atomic.Int64
		w := New("test", Gather{time.Second, time.Second}, slog.New(slog.DiscardHandler), func(context.Context, uuid.UUID) error {
			runs.Add(1)
			time.Sleep(time.Minute)
			return nil
		})
		go w.Run(t.Context())
		tenant := uuid.New()
		for _, want := range []int64{1, 1} { // the second batch comes while the first is being worked on
			for range 10 {
				w.Wake(tenant)
			}
			if time.Sleep(10 * time.Second); runs.Load() != want {
				t.Fatalf("%d runs", runs.Load())
			}
		}
		if time.Sleep(time.Hour); runs.Load() != 2 {
			t.Fatalf("%d runs in the end", runs.Load())
		}
	})
}

func TestFailuresAreRetriedAFewTimes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var runs atomic.Int64
		w := New("test", Gather{time.Second, time.Second}, slog.New(slog.DiscardHandler), func(context.Context, uuid.UUID) error {
			runs.Add(1)
			return errors.New("no")
		})
		go w.Run(t.Context())
		w.Wake(uuid.New())
		if time.Sleep(time.Hour); runs.Load() != 1+maxFailures {
			t.Fatalf("%d runs", runs.Load())
		}
		w.Wake(uuid.New())
		if err := w.Flush(t.Context()); err == nil || runs.Load() != 2+maxFailures {
			t.Fatalf("after a flush, %d runs: %v", runs.Load(), err)
		}
	})
}

func TestGatheringGrowsWithTheTenantsThatWait(t *testing.T) {
	w := New("work", Gather{Least: 250 * time.Millisecond, Most: 5 * time.Second}, nil, nil)
	for waiting, want := range map[int]time.Duration{1: 250 * time.Millisecond, 200: time.Second, 5000: 5 * time.Second} {
		for clear(w.tenants); len(w.tenants) < waiting; {
			w.tenants[uuid.New()] = &state{}
		}
		if got := w.gathering(); got != want {
			t.Errorf("with %d tenants: %s, want %s", waiting, got, want)
		}
	}
}
