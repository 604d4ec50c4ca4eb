package pair

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"
)

// statementSettings load pg_stat_statements.
var statementSettings = []string{"shared_preload_libraries=pg_stat_statements"}

// slowestStatements gives wall time, so a statement that waits for a core or a lock seems dearer than it is.
const slowestStatements = `SELECT coalesce(string_agg(line, E'\n'), '') FROM (
	SELECT format('%5s%% %8s calls %8s µs  %s', round(100 * total / sum(total) OVER ()), calls, round(1000 * total / calls), left(query, 150)) AS line
	FROM (SELECT sum(total_plan_time + total_exec_time) AS total, sum(calls) AS calls, regexp_replace(query, '\s+', ' ', 'g') AS query
		FROM pg_stat_statements WHERE calls > 0 GROUP BY 3) AS statements
	ORDER BY total DESC LIMIT 30) AS lines`

// Profile writes the server's CPU profile to NAME.pprof, repeating work for as long as that takes. Its
// heap goes to NAME.heap, and the SQL that took longest to NAME.txt. It does nothing without -profile.
func (r *Rig) Profile(ctx context.Context, name string, s *Server, work Work) error {
	if r.Options.Profile == "" {
		return nil
	}
	if err := r.trackStatements(ctx, "all"); err != nil {
		return err
	}
	cpu, cpuErr := r.profileCPU(ctx, s, work)
	heap, heapErr := Fetch(ctx, s.metrics, Request{Path: "/debug/pprof/heap?gc=1"}, http.StatusOK)
	var statements string
	err := errors.Join(cpuErr, heapErr, r.Scan(ctx, "postgres", slowestStatements, &statements), os.MkdirAll(r.Options.Profile, 0o750))
	for extension, content := range map[string][]byte{".pprof": cpu, ".heap": heap, ".txt": []byte(statements + "\n")} {
		err = errors.Join(err, os.WriteFile(filepath.Join(r.Options.Profile, name+extension), content, 0o600))
	}
	return errors.Join(err, r.trackStatements(ctx, "none"))
}

func (r *Rig) trackStatements(ctx context.Context, which string) error {
	return r.Exec(ctx, "postgres", "CREATE EXTENSION IF NOT EXISTS pg_stat_statements", "ALTER SYSTEM SET pg_stat_statements.track_planning = on",
		"ALTER SYSTEM SET pg_stat_statements.track = '"+which+"'", "SELECT pg_reload_conf()", "SELECT pg_stat_statements_reset()")
}

func (r *Rig) profileCPU(ctx context.Context, s *Server, work Work) (profile []byte, err error) {
	group, working := errgroup.WithContext(ctx)
	done := make(chan struct{})
	group.Go(func() (err error) {
		defer close(done)
		path := fmt.Sprint("/debug/pprof/profile?seconds=", Size(r.Options, 5, 1))
		profile, err = Fetch(working, s.metrics, Request{Path: path}, http.StatusOK)
		return err
	})
	group.Go(func() error {
		for {
			select {
			case <-done:
				return nil
			default:
			}
			if _, err := work(working); err != nil {
				return err
			}
		}
	})
	err = group.Wait()
	return profile, err
}
