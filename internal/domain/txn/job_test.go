package txn_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
	registry "github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/jobs"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

var copyNote = app.Job[string]{Name: "copy"}

// withCopying adds a job that writes a note, and then fails as often as it is told to.
func withCopying(failures *atomic.Int64) app.App {
	a := notes.New()
	a.Workers = append(a.Workers, copyNote.Work(func(ctx context.Context, tx app.Tx, text string) error {
		_, err := tx.Exec(ctx, "INSERT INTO notes_notes (id, author, text) VALUES ($1, $2, $3)", app.NewID(), tx.User(), text+" in "+tx.Tenant().Slug)
		if failures.Add(-1) >= 0 {
			return errors.New("not this time")
		}
		return err
	}))
	return a
}

func enqueue(t *testing.T, client *apptest.Client) {
	t.Helper()
	if err := client.Scope("notes").Write(t.Context(), func(tx app.Tx) error { tx.Enqueue(copyNote.With("copied")); return nil }); err != nil {
		t.Fatal(err)
	}
}

func copiedOnce(client *apptest.Client, tenant *apptest.Tenant) bool {
	list := client.Do("GET /notes", nil)
	return slices.Equal(list.Texts("items.*.text"), []string{"copied in " + tenant.Slug}) && list.Text("items.0.author") == client.ID.String()
}

func TestTheQueueRunsAJobInItsTenantUntilItSucceeds(t *testing.T) {
	t.Parallel()
	var failures atomic.Int64
	failures.Store(1)
	server := apptest.New(t, withCopying(&failures))
	// The tenants' node never relays, as if it had died just after its commits.
	var tenants []*apptest.Tenant
	for _, tier := range []apptest.Tier{apptest.Row, apptest.Schema, apptest.Database} {
		tenant := server.Tenant(tier)
		enqueue(t, tenant.As(app.Member))
		tenants = append(tenants, tenant)
	}
	worker := testbed.Open(t, testbed.Behind(server.Handler()).Options)
	worker.Background(worker.Work)
	for _, tenant := range tenants {
		testbed.Eventually(t, "the job has run in "+tenant.Slug, func() bool { return copiedOnce(tenant.As(app.Member), tenant) })
	}
	if !strings.Contains(worker.Log(), "not this time") {
		t.Error("the failure was not logged")
	}
}

func TestAJobThatIsDeliveredManyTimesCommitsOnce(t *testing.T) {
	t.Parallel()
	server := apptest.New(t, withCopying(new(atomic.Int64)))
	bed := testbed.Behind(server.Handler())
	server.EachTier(func(t *testing.T, tenant *apptest.Tenant) {
		member := tenant.As(app.Member)
		enqueue(t, member)
		var ref jobs.Ref
		err := txn.ScopeOf(member.Scope("notes")).View(t.Context(), func(tx *txn.Tx) error {
			due, err := outbox.JobsDue(t.Context(), tx.Session, tx.Now())
			ref = due[len(due)-1]
			return err
		})
		if err != nil {
			t.Fatal(err)
		}

		blocked, err := bed.ChangeStatus(t.Context(), bed.Tenant(tenant.Slug), registry.Block)
		if err != nil || bed.RunJob(t.Context(), ref) == nil {
			t.Fatalf("the job of a blocked tenant was not put off: %v", err)
		}
		if _, err := bed.ChangeStatus(t.Context(), blocked, registry.Unblock); err != nil {
			t.Fatal(err)
		}

		var group sync.WaitGroup
		for range 6 {
			group.Go(func() {
				if err := bed.RunJob(t.Context(), ref); err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
		if !copiedOnce(member, tenant) {
			t.Error(member.Do("GET /notes", nil))
		}
	})
}

func TestAFailedTransactionLeavesNothing(t *testing.T) {
	t.Parallel()
	server := apptest.New(t, withCopying(new(atomic.Int64)))
	stored, feed := app.Quota{Name: "stored"}, app.Channel[string]{Name: "feed"}
	server.EachTier(func(t *testing.T, tenant *apptest.Tenant) {
		scope := tenant.As(app.Member).Scope("notes")
		for name, spoil := range map[string]func(app.Tx) error{
			"an error":              func(app.Tx) error { return errors.New("no") },
			"an undeclared job":     func(tx app.Tx) error { tx.Enqueue(app.Job[int]{Name: "other"}.With(1)); return nil },
			"an undeclared channel": func(tx app.Tx) error { tx.Publish(app.Channel[int]{Name: "other"}.Event(1)); return nil },
			"an undeclared quota":   func(tx app.Tx) error { return tx.Take(t.Context(), app.Quota{Name: "other"}, 1) },
			"an ignored SQL error":  func(tx app.Tx) error { _, _ = tx.Exec(t.Context(), "SELECT 1 / 0"); return nil },
		} {
			err := scope.Write(t.Context(), func(tx app.Tx) error {
				tx.Audit("note.created", app.NewID(), "", nil)
				tx.Enqueue(copyNote.With("lost"))
				tx.Publish(feed.Event("lost"))
				return errors.Join(tx.Take(t.Context(), stored, 1), spoil(tx))
			})
			if err == nil || tenant.Audited() != nil || tenant.RunJobs() != 0 || tenant.Events() != nil || tenant.Used("notes.stored") != 0 {
				t.Errorf("%s left something: %v", name, err)
			}
		}
		if scope.Read(t.Context(), func(tx app.Tx) error { tx.Audit("note.read", app.NewID(), "", nil); return nil }) == nil {
			t.Error("a read-only Tx lost an audit entry without a word")
		}
	})
}

func TestUpkeepRemovesOnlyWhatHasExpired(t *testing.T) {
	t.Parallel()
	server := apptest.New(t, notes.New())
	bed := testbed.Behind(server.Handler())
	server.EachTier(func(t *testing.T, tenant *apptest.Tenant) {
		tenant.Stranger().Do("POST /auth/flows", `{"kind": "sign_in", "tokens": true}`).Expect(201)
		post := func() string {
			return tenant.As(app.Member).Do("POST /notes", `{"text": "a"}`, "Idempotency-Key", "k").Expect(201).Text("id")
		}
		first := post()
		server.Advance(time.Hour)
		const flow = "oselia_flows <row"
		before := bed.Dump(tenant.Slug)
		if err := bed.Upkeep(t.Context()); err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(before, flow) || strings.Contains(bed.Dump(tenant.Slug), flow) || post() != first {
			t.Error("the flow should be gone, and the key kept")
		}
	})
}

func TestALongJobStaysUntilItSucceedsOrGivesUp(t *testing.T) {
	t.Parallel()
	var result error
	call, doomed, a := app.Job[int]{Name: "call"}, app.Job[int]{Name: "doomed"}, notes.New()
	a.Workers = append(a.Workers,
		call.WorkLong(func(context.Context, app.Scope, int) error { return result }),
		doomed.Work(func(_ context.Context, tx app.Tx, _ int) error {
			tx.Enqueue(call.With(0))
			return app.GiveUp(errors.New("hopeless"))
		}))
	server := apptest.New(t, a)
	bed, tenant := testbed.Behind(server.Handler()), server.Tenant(apptest.Row)
	scope := txn.ScopeOf(tenant.As(app.Member).Scope("notes"))
	tenant.RunJobs()
	for _, last := range []struct {
		job    app.Job[int]
		result error
	}{{call, nil}, {call, app.GiveUp(errors.New("hopeless"))}, {doomed, nil}} {
		var due []jobs.Ref
		err := scope.Update(t.Context(), func(tx *txn.Tx) error { tx.Enqueue(last.job.With(0)); return nil })
		err = errors.Join(err, scope.View(t.Context(), func(tx *txn.Tx) (err error) {
			due, err = outbox.JobsDue(t.Context(), tx.Session, tx.Now())
			return err
		}))
		if result = errors.New("not this time"); err != nil || (last.job == call && bed.RunJob(t.Context(), due[0]) == nil) {
			t.Fatalf("the failure was not passed on: %v", err)
		}
		if result = last.result; tenant.RunJobs() != 1 {
			t.Errorf("%v did not run just once more", last)
		}
	}
}
