package password

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/infra/logs"
	"github.com/oselia-platform/oselia/internal/infra/turns"
)

func TestHashAndVerify(t *testing.T) {
	h := NewHasher()
	hash, err := h.Hash(t.Context(), "пароль")
	if again, _ := h.Hash(t.Context(), "пароль"); err != nil || hash == again || !strings.HasPrefix(hash, "$argon2id$v=19$m=19456,t=2,p=1$") {
		t.Fatalf("got %s: %v", hash, err)
	}
	for _, c := range []struct {
		password, hash string
		want           bool
	}{
		{"пароль", hash, true}, {"Пароль", hash, false}, {"", "", false}, {"пароль", hash[:len(hash)-40], false},
		{"пароль", strings.Replace(hash, "m=19456", "m=4000000000", 1), false}, {"пароль", strings.Replace(hash, "t=2", "t=0", 1), false},
	} {
		if got, err := h.Verify(t.Context(), c.password, c.hash); got != c.want || err != nil {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestHashesTakeTurnsAndALongQueueIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var started atomic.Int64
		finish := make(chan struct{})
		h := &Hasher{slots: make(chan struct{}, 2), turns: turns.New(2, 2*maxWaitingPerCore), derive: func(_, _ []byte, _, _ uint32, _ uint8, size uint32) []byte {
			started.Add(1)
			<-finish
			return make([]byte, size)
		}}
		var group sync.WaitGroup
		for range 2 * maxWaitingPerCore {
			// An unknown account costs a hash too, and its zero bytes match nothing.
			group.Go(func() {
				if matched, err := h.Verify(context.Background(), "a", ""); matched || err != nil {
					t.Errorf("matched %v: %v", matched, err)
				}
			})
		}
		synctest.Wait()
		if _, err := h.Hash(t.Context(), "a"); started.Load() != 2 || !errors.Is(err, ErrBusy) {
			t.Errorf("%d run at once, and one more gets %v", started.Load(), err)
		}
		close(finish)
		group.Wait()
	})
}

func TestOneTenantsBacklogDelaysAnotherByOneRound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := &Hasher{slots: make(chan struct{}, 2), turns: turns.New(2, 100), derive: func([]byte, []byte, uint32, uint32, uint8, uint32) []byte {
			time.Sleep(time.Second)
			return nil
		}}
		var flood sync.WaitGroup
		for range 100 {
			flood.Go(func() { _, _ = h.Hash(t.Context(), "guess") })
		}
		synctest.Wait()
		began := time.Now()
		if _, err := h.Hash(logs.With(t.Context(), &logs.Fields{Tenant: uuid.New()}), "mine"); err != nil || time.Since(began) != 2*time.Second {
			t.Errorf("it took %s: %v", time.Since(began), err)
		}
		flood.Wait()
	})
}
