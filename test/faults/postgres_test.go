package faults_test

import (
	"io/fs"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/oselia-platform/oselia/internal/infra/embedded"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
)

// postgres is a primary, and a standby that must have each commit before it is acknowledged.
type postgres struct {
	tb               testing.TB
	primary, standby *embedded.Postgres
}

func startPostgres(tb testing.TB) *postgres {
	p := &postgres{tb: tb}
	p.primary = p.start(p.folder())

	bin, err := embedded.FindBinaries(0)
	must(tb, err)
	standby := p.folder()
	backup := exec.CommandContext(tb.Context(), filepath.Join(bin, "pg_basebackup"), "--host", socket(p.primary.Dir), "--port", "5432", "--username", "postgres",
		"--pgdata", socket(standby), "--write-recovery-conf", "--checkpoint", "fast", "--no-sync")
	if out, err := backup.CombinedOutput(); err != nil {
		tb.Fatalf("%v: %s", err, out)
	}
	info, err := os.Stat(p.primary.Dir)
	must(tb, err)
	owner := info.Sys().(*syscall.Stat_t)
	must(tb, filepath.WalkDir(standby, func(path string, _ fs.DirEntry, _ error) error { return os.Chown(path, int(owner.Uid), int(owner.Gid)) }))
	p.standby = p.start(standby)

	p.run(p.primary, "ALTER SYSTEM SET synchronous_standby_names = '*'", "SELECT pg_reload_conf()")
	conn := pgtest.Connect(tb, p.primary.SuperuserURL(), "")
	until(tb, func() error {
		return conn.QueryRow(tb.Context(), "SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync'").Scan(nil)
	})
	return p
}

func socket(dir string) string { return filepath.Join(dir, "cluster") }

// url names the standby first, so that a node has to look for the primary.
func (p *postgres) url() string {
	return "postgres://oselia@/oselia?port=5432&sslmode=disable&target_session_attrs=read-write&host=" + socket(p.standby.Dir) + "," + socket(p.primary.Dir)
}

func (p *postgres) folder() string {
	dir, err := os.MkdirTemp("/tmp", "oselia-faults-") // a test's own folder is too long a path for a socket
	must(p.tb, err)
	p.tb.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// start leaves fsync off, which matters only when the machine crashes.
func (p *postgres) start(dir string) *embedded.Postgres {
	started, err := embedded.Start(p.tb.Context(), embedded.Options{
		Dir: dir, Logger: slog.New(slog.DiscardHandler),
		Settings: []string{"fsync=off", "max_connections=150", "wal_keep_size=1GB", "wal_retrieve_retry_interval=200ms"},
	})
	must(p.tb, err)
	p.tb.Cleanup(func() { _ = started.Close() })
	return started
}

func (p *postgres) run(on *embedded.Postgres, statements ...string) {
	conn := pgtest.Connect(p.tb, on.SuperuserURL(), "")
	for _, sql := range statements {
		_, err := conn.Exec(p.tb.Context(), sql)
		must(p.tb, err)
	}
}

// crash ends every process of the primary at once, with no checkpoint and no rollback.
func (p *postgres) crash() {
	text, err := os.ReadFile(filepath.Join(socket(p.primary.Dir), "postmaster.pid"))
	must(p.tb, err)
	pid, err := strconv.Atoi(strings.Fields(string(text))[0])
	must(p.tb, err)
	must(p.tb, syscall.Kill(pid, syscall.SIGQUIT))
}

func (p *postgres) restart() { p.primary = p.start(p.primary.Dir) }

func (p *postgres) promote() {
	p.run(p.standby, "SELECT pg_promote()")
	p.primary = p.standby
}
