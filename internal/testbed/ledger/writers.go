package ledger

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/platform"
)

// Open creates a tenant with some rows that no writer touches, and returns a user's token.
func Open(ctx context.Context, node *platform.Platform, draft tenant.Draft, rows int) (token string, err error) {
	t, err := node.CreateTenant(ctx, draft, nil)
	if err != nil {
		return "", err
	}
	const batch = 50_000
	scope := node.Command(t, "users")
	for left := rows; left > 0 && err == nil; left -= batch {
		err = scope.Update(ctx, func(tx *txn.Tx) error {
			return tx.Defer("INSERT INTO ledger_entries (id, version, text) SELECT gen_random_uuid(), 0, repeat(md5(n::text), 4) FROM generate_series(1, $1::int) n", min(left, batch))
		})
	}
	if err == nil {
		_, err = node.Identity.CreateUser(ctx, scope, identity.NewUser{Email: "writer@example.com", Role: app.Admin})
	}
	if err != nil {
		return "", err
	}
	tokens, err := node.Identity.IssueToken(ctx, scope, "writer@example.com")
	if err != nil {
		return "", err
	}
	return tokens.AccessToken, nil
}

// Writers insert, update and delete through the API, each on entries of its own. Every
// write is read back at once, on the next node.
type Writers struct {
	Nodes       []*platform.Platform
	Slug, Token string
	// Rest is each writer's pause between writes.
	Rest time.Duration

	// Writes counts those that were acknowledged.
	Writes atomic.Int64

	stopping atomic.Bool
	group    sync.WaitGroup
	mu       sync.Mutex
	slowest  time.Duration
	versions map[app.ID]int64
	faults   error
}

// Start runs n writers until Stop.
func (w *Writers) Start(ctx context.Context, n int) {
	w.versions = map[app.ID]int64{}
	for seed := range uint64(n) { //nolint:gosec // a small count
		w.group.Go(func() {
			own, err := w.write(ctx, rand.New(rand.NewPCG(seed, 0))) //nolint:gosec // repeatable
			w.mu.Lock()
			defer w.mu.Unlock()
			maps.Copy(w.versions, own)
			w.faults = errors.Join(w.faults, err)
		})
	}
}

func (w *Writers) write(ctx context.Context, random *rand.Rand) (map[app.ID]int64, error) {
	own := map[app.ID]int64{}
	var ids []app.ID
	for node := 0; !w.stopping.Load(); node++ {
		method, id := http.MethodPut, app.NewID()
		if kind := random.IntN(5); kind < 3 && len(ids) > 0 {
			if id = ids[random.IntN(len(ids))]; kind == 0 && own[id] > 0 {
				method = http.MethodDelete
			}
		} else {
			ids = append(ids, id)
		}
		if own[id]++; method == http.MethodDelete {
			delete(own, id)
		}
		if err := w.call(ctx, node, method, id, own[id]); err != nil {
			return own, err
		}
		w.Writes.Add(1)
		if err := w.call(ctx, node+1, http.MethodGet, id, own[id]); err != nil {
			return own, err
		}
		time.Sleep(w.Rest)
	}
	return own, nil
}

func (w *Writers) call(ctx context.Context, node int, method string, id app.ID, version int64) error {
	r := httptest.NewRequestWithContext(ctx, method, "http://"+w.Slug+".localhost/api/v1/ledger/"+id.String(), nil)
	r.RemoteAddr = "127.0.0.1:1"
	r.Header.Set("Authorization", "Bearer "+w.Token)
	reply, began := httptest.NewRecorder(), time.Now()
	w.Nodes[node%len(w.Nodes)].Handler.ServeHTTP(reply, r)
	w.mu.Lock()
	w.slowest = max(w.slowest, time.Since(began))
	w.mu.Unlock()

	status := http.StatusOK
	if method == http.MethodDelete {
		status = http.StatusNoContent
	} else if version == 0 {
		status = http.StatusNotFound
	}
	var got Entry
	_ = json.Unmarshal(reply.Body.Bytes(), &got) // only an entry has a version
	if reply.Code != status || got.Version != version {
		return fmt.Errorf("%s %s should give %d and version %d, but gave %d %s", method, id, status, version, reply.Code, reply.Body)
	}
	return nil
}

// TakeSlowest returns the longest that a request has taken since it was last asked.
func (w *Writers) TakeSlowest() (slowest time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	slowest, w.slowest = w.slowest, 0
	return slowest
}

// Stop ends the writing, and holds what is stored against all that was acknowledged.
// Untouched is the number of rows that the tenant was opened with.
func (w *Writers) Stop(ctx context.Context, untouched int64) error {
	w.stopping.Store(true)
	if w.group.Wait(); w.faults != nil {
		return w.faults
	}
	t, err := w.Nodes[0].FindTenant(ctx, w.Slug)
	if err != nil {
		return err
	}
	return w.Nodes[0].Command(t, "ledger").View(ctx, func(tx *txn.Tx) error {
		var id app.ID
		var version, left, audited int64
		stored := map[app.ID]int64{}
		rows, _ := tx.Query(ctx, "SELECT id, version FROM ledger_entries WHERE version > 0")
		_, err := pgx.ForEachRow(rows, []any{&id, &version}, func() error {
			stored[id] = version
			return nil
		})
		if err == nil {
			err = tx.QueryRow(ctx, "SELECT count(*), (SELECT count(*) FROM oselia_audit_entries WHERE action LIKE 'entry.%') FROM ledger_entries WHERE version = 0").Scan(&left, &audited)
		}
		switch {
		case err != nil:
			return err
		case !maps.Equal(stored, w.versions):
			return fmt.Errorf("the %d stored entries are not the %d that were acknowledged", len(stored), len(w.versions))
		case left != untouched || audited != w.Writes.Load():
			return fmt.Errorf("%d of %d untouched rows are left, and %d of %d writes are audited", left, untouched, audited, w.Writes.Load())
		}
		return nil
	})
}
