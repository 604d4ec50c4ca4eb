package autotls

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/caddyserver/certmagic"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/oselia-platform/oselia/internal/infra/pace"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

const (
	// holdLock takes a lock that is free, has lapsed or is one's own.
	holdLock = `INSERT INTO oselia_control.tls_locks AS l VALUES ($1, $2, now() + interval '30 seconds')
		ON CONFLICT (name) DO UPDATE SET holder = $2, held_until = excluded.held_until WHERE l.held_until < now() OR l.holder = $2`
	renewEvery = 10 * time.Second
	// under picks a key, and all that lies beneath it.
	under = " FROM oselia_control.tls_files WHERE (key = $1 OR starts_with(key, $1 || '/') OR $1 = '')"
)

// storage implements certmagic.Storage in the control schema.
type storage struct {
	control *pgxpool.Pool
	keys    func(context.Context) (*secret.Keyring, error)
	// held has, for each lock, the function that lets it go.
	held sync.Map
}

func purpose(key string) string { return "TLS file " + key }

func (s *storage) Store(ctx context.Context, key string, value []byte) error {
	ring, err := s.keys(ctx)
	if err == nil {
		_, err = s.control.Exec(ctx, `INSERT INTO oselia_control.tls_files VALUES ($1, $2)
			ON CONFLICT (key) DO UPDATE SET value = $2, modified_at = now()`, key, ring.Seal(purpose(key), value))
	}
	return err
}

func (s *storage) Load(ctx context.Context, key string) ([]byte, error) {
	ring, err := s.keys(ctx)
	if err != nil {
		return nil, err
	}
	var value []byte
	if err = s.control.QueryRow(ctx, "SELECT value FROM oselia_control.tls_files WHERE key = $1", key).Scan(&value); err == nil {
		value, err = ring.Open(purpose(key), value)
	}
	// What was sealed before a restore is simply asked for again.
	if errors.Is(err, pgx.ErrNoRows) || errors.Is(err, secret.ErrCannotOpen) {
		return nil, fs.ErrNotExist
	}
	return value, err
}

func (s *storage) Delete(ctx context.Context, key string) error {
	_, err := s.control.Exec(ctx, "DELETE"+under, key)
	return err
}

func (s *storage) Exists(ctx context.Context, key string) bool {
	_, err := s.Stat(ctx, key)
	return err == nil
}

func (s *storage) Stat(ctx context.Context, key string) (certmagic.KeyInfo, error) {
	info := certmagic.KeyInfo{Key: key}
	err := s.control.QueryRow(ctx, "SELECT modified_at, length(value), key = $1"+under+" ORDER BY key LIMIT 1", key).Scan(&info.Modified, &info.Size, &info.IsTerminal)
	if errors.Is(err, pgx.ErrNoRows) {
		err = fs.ErrNotExist
	}
	return info, err
}

func (s *storage) List(ctx context.Context, path string, recursive bool) ([]string, error) {
	rows, _ := s.control.Query(ctx, "SELECT key"+under+" AND key <> $1", path)
	keys, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err == nil && len(keys) == 0 {
		return nil, fs.ErrNotExist
	}
	for i := 0; !recursive && i < len(keys); i++ {
		if end := strings.IndexByte(keys[i][len(path)+1:], '/'); end >= 0 {
			keys[i] = keys[i][:len(path)+1+end]
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys), err
}

func (s *storage) Lock(ctx context.Context, name string) error {
	holder := uuid.New()
	for {
		taken, err := s.control.Exec(ctx, holdLock, name, holder)
		if err != nil {
			return err
		} else if taken.RowsAffected() > 0 {
			break
		}
		if !pace.Wait(ctx, 250*time.Millisecond) {
			return ctx.Err()
		}
	}
	holding, stop := context.WithCancel(context.WithoutCancel(ctx))
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for ticker := time.NewTicker(renewEvery); ; {
			select {
			case <-holding.Done():
				return
			case <-ticker.C:
				_, _ = s.control.Exec(holding, holdLock, name, holder) // the next one may do
			}
		}
	})
	s.held.Store(name, func(ctx context.Context) error {
		stop()
		renewing.Wait()
		_, err := s.control.Exec(ctx, "DELETE FROM oselia_control.tls_locks WHERE name = $1 AND holder = $2", name, holder)
		return err
	})
	return nil
}

func (s *storage) Unlock(ctx context.Context, name string) error {
	release, held := s.held.LoadAndDelete(name)
	if !held {
		return nil
	}
	return release.(func(context.Context) error)(context.WithoutCancel(ctx))
}
