package outbox

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/uuid"
)

func TestADispatchWaitsForEarlierOnesButNotForLong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sent := make(chan string, 9)
		r := NewRelay(nil, nil, nil, func(e Event) { sent <- e.Channel })
		begin := func(tenant uuid.UUID, name string) *Dispatch { return r.lineUp(tenant, []Event{{Channel: name}}, nil) }
		expect := func(want ...string) {
			t.Helper()
			var got []string
			for synctest.Wait(); len(sent) > 0; {
				got = append(got, <-sent)
			}
			if !slices.Equal(got, want) {
				t.Errorf("sent %v, want %v", got, want)
			}
		}
		first, failed, third := begin(uuid.Max, "first"), begin(uuid.Max, "failed"), begin(uuid.Max, "third")
		go third.End(nil)
		go failed.End(errors.New("rolled back"))
		begin(uuid.Nil, "another tenant's").End(nil)
		expect("another tenant's")
		first.End(nil)
		expect("first", "third")

		stuck, late := begin(uuid.Max, "stuck"), begin(uuid.Max, "late")
		go late.End(nil)
		time.Sleep(maxQueueing)
		expect("late")
		if stuck.End(nil); len(r.lines) > 0 {
			t.Error("a line is left over")
		}
	})
}
