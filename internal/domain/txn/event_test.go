package txn_test

import (
	"strings"
	"sync"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

var feed = app.Channel[string]{Name: "feed"}

func TestEachEventLeavesOnceAndThenLosesItsRow(t *testing.T) {
	t.Parallel()
	server := apptest.New(t, notes.New())
	tenant, bed := server.Tenant(apptest.Row), testbed.Behind(server.Handler())
	scope := tenant.As(app.Member).Scope("notes")
	const writers, each = 6, 25
	var group sync.WaitGroup
	for range writers {
		group.Go(func() {
			for range each {
				err := scope.Write(t.Context(), func(tx app.Tx) error {
					var n string
					_, _ = tx.Pipelined().Exec(t.Context(), "SELECT pg_advisory_xact_lock(1)")
					_, _ = tx.Pipelined().Exec(t.Context(), "INSERT INTO notes_notes (id, author, text) VALUES ($1, $2, '')", app.NewID(), tx.User())
					err := tx.QueryRow(t.Context(), "SELECT count(*)::text FROM notes_notes").Scan(&n)
					tx.Publish(feed.Event(n))
					return err
				})
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	if err := bed.Runner.Relay.Drain(t.Context(), bed.Tenant(tenant.Slug)); err != nil {
		t.Fatal(err)
	}
	events, distinct := tenant.Events(), map[string]bool{}
	for _, event := range events {
		distinct[string(event.Data)] = true
	}
	if len(events) != writers*each || len(distinct) != len(events) {
		t.Errorf("%d events, of which %d differ", len(events), len(distinct))
	}
	if err := bed.Runner.Relay.Flush(t.Context()); err != nil || strings.Contains(bed.Dump(tenant.Slug), "notes.feed") {
		t.Errorf("sent events still have rows (%v)", err)
	}
}

func TestAnotherNodeSendsTheEventsOfOneThatDied(t *testing.T) {
	t.Parallel()
	server := apptest.New(t, notes.New())
	// Nothing removes this node's rows, as if it had died just after the commit.
	tenant, heir := server.Tenant(apptest.Row), testbed.Behind(server.Handler()).Sibling(nil)
	if err := tenant.As(app.Member).Scope("notes").Write(t.Context(), func(tx app.Tx) error { tx.Publish(feed.Event("last words")); return nil }); err != nil {
		t.Fatal(err)
	}
	testbed.Eventually(t, "the event counts as orphaned", func() bool {
		if err := heir.Sweep(t.Context()); err != nil {
			t.Fatal(err)
		}
		events := heir.TakeEvents(tenant.ID)
		return len(events) == 1 && string(events[0].Data) == `"last words"`
	})
}
