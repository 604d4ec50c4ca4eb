package invalidation

import (
	"context"
	"log/slog"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/oselia-platform/oselia/internal/infra/pgtest"
)

// node is a bus that polls only when the test says, and a cache that counts its loads.
type node struct {
	*Bus
	t     *testing.T
	cache *Cache[uuid.UUID, uuid.UUID]
}

func setUp(t *testing.T) (here, there *node, control *pgxpool.Pool) {
	t.Helper()
	t.Parallel()
	config, err := pgxpool.ParseConfig(pgtest.Database(t))
	if err != nil {
		t.Fatal(err)
	}
	config.ConnConfig.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	control, _ = pgxpool.NewWithConfig(t.Context(), config)
	t.Cleanup(control.Close)
	table, _ := Files.ReadFile("control/001_invalidations.sql")
	if _, err := control.Exec(t.Context(), "CREATE SCHEMA oselia_control;"+string(table)); err != nil {
		t.Fatal(err)
	}
	newNode := func() *node {
		bus := New(control, slog.New(slog.DiscardHandler))
		n := &node{bus, t, NewCache[uuid.UUID](bus, func(id uuid.UUID) (uuid.UUID, uuid.UUID) { return id, id })}
		n.sync()
		return n
	}
	return newNode(), newNode(), control
}

// sync polls, and then trusts the poll however slowly the test runs.
func (n *node) sync() {
	if err := n.poll(n.t.Context()); err != nil {
		n.t.Fatal(err)
	}
	n.trustedUntil.Add(int64(time.Hour))
}

func (n *node) loads(subject uuid.UUID, meanwhile ...func()) (loaded bool) {
	_, _ = n.cache.Get(n.t.Context(), subject, func(context.Context) (uuid.UUID, error) {
		for _, fn := range meanwhile {
			fn()
		}
		loaded = true
		return subject, nil
	})
	return loaded
}

var first, second = uuid.UUID{15: 1}, uuid.UUID{15: 2}

func TestOnePollCarriesAnAnnouncementEvenOneThatCommitsLate(t *testing.T) {
	here, there, control := setUp(t)
	if !there.loads(first) || !there.loads(second) || there.loads(first) {
		t.Fatal("values are not cached")
	}
	slow, _ := control.Begin(t.Context())
	if here.Announce(t.Context(), slow, first) != nil || here.Announce(t.Context(), control, second) != nil {
		t.Fatal("could not announce")
	}
	if there.sync(); there.loads(first) || !there.loads(second) {
		t.Error("only the committed announcement should count")
	}
	if err := slow.Commit(t.Context()); err != nil {
		t.Fatal(err)
	}
	if there.sync(); !there.loads(first) || there.loads(second) {
		t.Error("only the late announcement should count")
	}
}

func TestAValueThatChangesWhileItLoadsIsNotKept(t *testing.T) {
	here, _, _ := setUp(t)
	if !here.loads(first, func() { here.Forget(first) }) || !here.loads(first) || here.loads(first) {
		t.Error("it should load twice")
	}
}

func TestCachesAreTrustedForASecondAfterAPollBegins(t *testing.T) {
	here, _, _ := setUp(t)
	here.loads(first)
	if err := here.poll(t.Context()); err != nil {
		t.Fatal(err)
	}
	here.born = here.born.Add(-time.Second - time.Nanosecond) // a second passes
	if !here.loads(first) {
		t.Error("a node that has not polled for a second trusts its cache")
	}
}

func TestAFailedPollEmptiesTheCaches(t *testing.T) {
	here, _, _ := setUp(t)
	here.loads(first)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if here.poll(cancelled) == nil {
		t.Fatal("the poll did not fail")
	}
	if here.sync(); !here.loads(first) {
		t.Error("what was cached before the gap is still trusted")
	}
}

func TestAnAnnouncementThatFailedIsMadeUpFor(t *testing.T) {
	here, there, _ := setUp(t)
	there.loads(first)
	here.Owe()
	var running sync.WaitGroup
	running.Go(func() { here.Run(t.Context()) })
	t.Cleanup(running.Wait)
	for deadline := time.Now().Add(time.Minute); !there.loads(first); there.sync() {
		if time.Now().After(deadline) {
			t.Fatal("the other node kept its cache")
		}
		time.Sleep(20 * time.Millisecond)
	}
}

func TestValuesExpireUnaskedAndBriefOnesSooner(t *testing.T) {
	here, _, _ := setUp(t)
	here.cache.Brief = func(id uuid.UUID) bool { return id == second }
	here.loads(first)
	here.loads(second)
	if here.born = here.born.Add(-31 * time.Second); here.loads(first) || !here.loads(second) {
		t.Error("after half a minute, only the brief one should be gone")
	}
	if here.born = here.born.Add(-maxAge); !here.loads(first) {
		t.Error("a value outlived its age")
	}
}
