package pg

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/uuid"
	"pgregory.net/rapid"
)

// queue asks for n sessions of a tenant, and returns where their tickets arrive.
func queue(ctx context.Context, s *shares, tenant uuid.UUID, n int) chan ticket {
	granted := make(chan ticket, n)
	for range n {
		go func() {
			if t, err := s.take(ctx, tenant); err == nil {
				granted <- t
			}
		}()
	}
	synctest.Wait()
	return granted
}

func TestTenantsWhoseQueriesHangLeaveConnectionsFree(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newShares(newGovernor(), 28)
		first := queue(t.Context(), s, uuid.New(), 100)
		second := queue(t.Context(), s, uuid.New(), 100)
		if len(first) != 19 || len(second) != 6 {
			t.Fatalf("they hold %d and %d", len(first), len(second))
		}
		// As the first one's queries end, the two come level.
		for range 50 {
			s.giveBack(<-first)
			synctest.Wait()
		}
		if len(first) > 12 || len(second) < 11 || s.held >= s.size {
			t.Errorf("later they hold %d and %d", len(first), len(second))
		}
	})
}

func TestALongTransactionDoesNotCountAgainstTheGovernorsBound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newShares(newGovernor(), 28)
		s.governor.bound.Store(1)
		granted := queue(t.Context(), s, uuid.New(), 5)
		if other := queue(t.Context(), s, uuid.New(), 1); len(granted) != 1 || len(other) != 1 {
			t.Fatalf("they hold %d and %d", len(granted), len(other))
		}
		<-granted
		s.governor.beat.Add(1)
		s.lookAgain()
		for range 4 {
			if synctest.Wait(); len(granted) != 1 {
				t.Fatalf("%d run beside the long one", len(granted))
			}
			s.giveBack(<-granted)
		}
	})
}

func TestUnderABoundOfOneOnlyATenantWithAQueueRests(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newShares(newGovernor(), 28)
		s.governor.impose(0.2)
		drain := func(sessions int) time.Duration {
			began, granted := time.Now(), queue(t.Context(), s, uuid.New(), sessions)
			for range sessions {
				s.giveBack(<-granted)
			}
			return time.Since(began)
		}
		if few, many := drain(busyFrom), drain(busyFrom+10); few != 0 || many != 40*time.Millisecond {
			t.Errorf("a few waited %s, and many %s", few, many)
		}
	})
}

func TestATenantsQueueIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, tenant := newShares(newGovernor(), 3), uuid.New()
		queue(t.Context(), s, tenant, 2+maxQueued)
		if _, err := s.take(t.Context(), tenant); !errors.Is(err, ErrCrowded) {
			t.Errorf("one more got %v", err)
		}
		time.Sleep(maxWait + time.Second)
		s.mu.Lock()
		defer s.mu.Unlock()
		if len(s.queued) != 0 {
			t.Error("some wait for ever")
		}
	})
}

func TestEverySessionGetsItsTurnAndLeavesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rapid.SyncTest(t, func(t *rapid.T) {
			s := newShares(newGovernor(), rapid.IntRange(4, 12).Draw(t, "size"))
			s.governor.impose(rapid.SampledFrom([]float64{0, narrowest, 0.5, 1, 2, 3}).Draw(t, "bound"))
			outcomes, sessions := make(chan error, 60), rapid.IntRange(1, 60).Draw(t, "sessions")
			span := rapid.Map(rapid.IntRange(0, 9), func(ms int) time.Duration { return time.Duration(ms) * time.Millisecond })
			for range sessions {
				tenant, holds, patience := uuid.UUID{rapid.ByteMax(3).Draw(t, "tenant")}, span.Draw(t, "holds"), time.Hour
				if rapid.Bool().Draw(t, "impatient") {
					patience = span.Draw(t, "patience")
				}
				go func() {
					ctx, cancel := context.WithTimeout(context.Background(), patience)
					defer cancel()
					granted, err := s.take(ctx, tenant)
					if err == nil {
						time.Sleep(holds)
						s.giveBack(granted)
					}
					outcomes <- err
				}()
				time.Sleep(span.Draw(t, "gap") / 5)
				s.governor.beat.Add(rapid.Int64Range(0, 1).Draw(t, "beat"))
			}
			for range sessions {
				if err := <-outcomes; errors.Is(err, ErrUnavailable) {
					t.Error("a session was forgotten")
				}
			}
			time.Sleep(time.Second) // the last rests
			s.mu.Lock()
			defer s.mu.Unlock()
			if s.held != 0 || len(s.tenants) != 0 || len(s.queued) != 0 {
				t.Errorf("left: %d held, %d tenants, %d queued", s.held, len(s.tenants), len(s.queued))
			}
		})
	})
}

func TestTheBoundFollowsTheProbesDelay(t *testing.T) {
	for _, away := range []time.Duration{50 * time.Microsecond, 5 * time.Millisecond} {
		s := squeeze{bound: 28, widest: 28}
		probes := func(n int, took time.Duration) float64 {
			for range n {
				s.observe(took)
			}
			return s.bound
		}
		if quiet, jittery, queued, after := probes(50, away), probes(50, away*3/2), probes(9, 3*away+time.Millisecond), probes(350, away); quiet != 28 || jittery != 28 || queued != narrowest || after != 28 {
			t.Errorf("with a database %s away the bounds are %v, %v, %v and %v", away, quiet, jittery, queued, after)
		}
	}
}

func TestTLSToAnotherMachineIsNotLeftToChance(t *testing.T) {
	for url, want := range map[string]string{
		"postgres://db.example.com/x":                     "refused",
		"postgres://db.example.com/x?sslmode=allow":       "refused",
		"postgres://127.0.0.1,db.example.com/x":           "refused",
		"host=db.example.com dbname=x":                    "refused",
		"postgres://db.example.com/x?sslmode=disable":     "warned",
		"postgres://db.example.com/x?sslmode=require":     "warned",
		"postgres://db.example.com/x?sslmode=verify-full": "",
		"postgres://db.example.com/x?sslmode=verify-ca":   "",
		"postgres://localhost/x":                          "",
		"postgres://[::1]/x?sslmode=disable":              "",
		"postgres:///x?host=/run/postgresql":              "",
	} {
		var got string
		if warning, err := CheckTransport(url); err != nil {
			got = "refused"
		} else if warning != "" {
			got = "warned"
		}
		if got != want {
			t.Errorf("%s is %q, want %q", url, got, want)
		}
	}
}
