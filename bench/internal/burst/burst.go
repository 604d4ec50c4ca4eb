// Package burst measures a rush of password sign-ins: whether all succeed, in how
// much time and memory, and what people who are signed in already feel of it.
package burst

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects"
	"github.com/oselia-platform/oselia/cli"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/platform"
)

// Name selects the benchmark on the command line.
const Name = "burst"

const (
	slug     = "rush"
	password = "a morning of many sign-ins"

	targetTime   = time.Minute
	targetMemory = 500e6
	targetP95    = 250 * time.Millisecond
)

// Run measures, and prints a table. It starts a real server, on its embedded database.
func Run(ctx context.Context, out io.Writer, args []string) (err error) {
	if len(args) > 0 && args[0] == "serve" {
		os.Args = append(os.Args[:1], args...)
		cli.Main(projects.New())
	}
	flags := flag.NewFlagSet(Name, flag.ContinueOnError)
	people := flags.Int("people", 1000, "how many sign in at once")
	if err := flags.Parse(args); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "oselia-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	token, err := seed(ctx, dir, *people)
	if err != nil {
		return fmt.Errorf("seed: %w", err)
	}
	s, stop, err := start(ctx, dir)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	s.token = token
	got, err := s.measure(ctx, *people)
	if err != nil {
		return err
	}
	return got.print(out, *people)
}

func emailOf(n int) string { return fmt.Sprintf("person%d@example.com", n) }

// seed makes the people, and returns the token of one more. They share a stored
// hash, which costs each sign-in as much as one of their own would.
func seed(ctx context.Context, dir string, people int) (token string, err error) {
	node, err := platform.Open(ctx, platform.Options{Apps: []app.App{projects.New()}, Config: platform.Config{Data: dir, Logger: slog.New(slog.DiscardHandler)}})
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, node.Close()) }()
	t, err := node.CreateTenant(ctx, tenant.Draft{Slug: slug}, nil)
	if err != nil {
		return "", err
	}
	scope := node.Command(t, "users")
	admin, err := node.Identity.CreateUser(ctx, scope, identity.NewUser{Email: "admin@example.com", Role: app.Admin, Password: password})
	if err != nil {
		return "", err
	}
	err = scope.Update(ctx, func(tx *txn.Tx) error {
		return tx.Defer(`INSERT INTO oselia_users (id, email, email_verified, name, name_search, role, password_hash, created_at)
			SELECT gen_random_uuid(), 'person' || n || '@example.com', true, 'Person', 'person', 'member', password_hash, created_at
			FROM oselia_users, generate_series(0, $1::int - 1) AS n`, people)
	})
	if err != nil {
		return "", err
	}
	owner, _ := node.App("projects") // it is the app that was given
	as := node.Runner.Scope(t, owner, admin.Caller())
	if err := owner.Demo(ctx, app.Team{Admin: as, Manager: as, Member: as}); err != nil {
		return "", err
	}
	tokens, err := node.Identity.IssueToken(ctx, scope, admin.Email)
	if err != nil {
		return "", err
	}
	return tokens.AccessToken, nil
}

// start runs the server with its default settings, and no Node to build pages with.
func start(ctx context.Context, dir string) (s *server, stop func() error, err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, nil, err
	}
	cmd := exec.CommandContext(ctx, self, Name, "serve", "--json", "--data", dir, "--listen", "127.0.0.1:0") //nolint:gosec // this program
	cmd.Env, cmd.Cancel = []string{}, func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	output, err := cmd.StdoutPipe()
	if err := errors.Join(err, cmd.Start()); err != nil {
		return nil, nil, err
	}
	stop = func() error { return errors.Join(cmd.Cancel(), cmd.Wait()) }
	var ready struct{ Listen string }
	if line, err := bufio.NewReader(output).ReadBytes('\n'); err != nil || json.Unmarshal(line, &ready) != nil {
		return nil, nil, errors.Join(errors.New("the server did not start"), stop())
	}
	return newServer(ready.Listen, cmd.Process.Pid), stop, nil
}
