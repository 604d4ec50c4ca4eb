// Package chat measures realtime and the chat app: many sockets on one node, and
// long histories.
package chat

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/embedded"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
)

func open(ctx context.Context, dir, databaseURL string) (*platform.Platform, error) {
	return platform.Open(ctx, platform.Options{Apps: []app.App{chat.New()}, Config: platform.Config{
		Data: dir, DatabaseURL: databaseURL, BaseURL: "http://localhost", RateLimit: -1,
		Logger: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})),
	}})
}

// serve is the measured process. It prints its address, and ends with its input.
func serve(ctx context.Context, out io.Writer, dir, databaseURL string) error {
	node, err := open(ctx, dir, databaseURL)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	go node.Work(ctx)
	go func() { _ = (&http.Server{Handler: node.Handler, ReadHeaderTimeout: time.Minute}).Serve(listener) }()
	<-node.CaughtUp()
	if _, err := fmt.Fprintln(out, listener.Addr()); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, os.Stdin)
	return err
}

// rig is a PostgreSQL, a node in a process of its own, and another that only seeds.
type rig struct {
	postgres           *embedded.Postgres
	seeder             *platform.Platform
	name, dir, address string
	stop               func() error
	client             *http.Client
	// oselia is a process id.
	oselia int
}

func withRig(ctx context.Context, name string, settings []string, work func(*rig) error) (err error) {
	dir, err := os.MkdirTemp("", "oselia-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	r := &rig{client: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 256}}}
	r.postgres, err = embedded.Start(ctx, embedded.Options{Dir: filepath.Join(dir, "postgres"), Logger: slog.New(slog.DiscardHandler), Settings: settings})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.postgres.Close()) }()
	if r.seeder, err = open(ctx, dir, r.postgres.URL()); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.seeder.Close()) }()
	polling, stop := context.WithCancel(ctx)
	defer stop()
	go r.seeder.Registry.Bus.Run(polling)

	r.name, r.dir, r.stop = name, dir, func() error { return nil }
	defer func() { err = errors.Join(err, r.stop()) }()
	if err := r.restart(ctx); err != nil {
		return err
	}
	return work(r)
}

// restart ends the measured node if there is one, and starts another.
func (r *rig) restart(ctx context.Context) error {
	self, err := os.Executable()
	if err := errors.Join(err, r.stop()); err != nil {
		return err
	}
	server := exec.CommandContext(ctx, self, r.name, "serve", r.dir, r.postgres.URL()) //nolint:gosec // this program
	server.Stderr = os.Stderr
	input, inputErr := server.StdinPipe()
	output, outputErr := server.StdoutPipe()
	if err := errors.Join(inputErr, outputErr, server.Start()); err != nil {
		return err
	}
	r.stop = func() error { return errors.Join(input.Close(), server.Wait()) }
	address, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		return errors.New("the server did not start")
	}
	r.oselia, r.address = server.Process.Pid, strings.TrimSpace(address)
	return nil
}

func (r *rig) superuser(ctx context.Context, database string) (*pgx.Conn, error) {
	config, err := pgx.ParseConfig(r.postgres.SuperuserURL())
	if err != nil {
		return nil, err
	}
	config.Database = database
	return pgx.ConnectConfig(ctx, config)
}

type user struct {
	id          app.ID
	slug, token string
}

// each does n things, a few at a time.
func each(n int, work func(i int) error) error {
	var group errgroup.Group
	group.SetLimit(8)
	for i := range n {
		group.Go(func() error { return work(i) })
	}
	return group.Wait()
}

// workspace makes a tenant whose users have no email, and so get no mail.
func (r *rig) workspace(ctx context.Context, slug string, tier pg.Tier, size int) (*tenant.Tenant, []user, error) {
	t, err := r.seeder.CreateTenant(ctx, tenant.Draft{Slug: slug, Tier: tier}, nil)
	if err != nil {
		return nil, nil, err
	}
	users, scope := make([]user, size), r.seeder.Command(t, "bench")
	return t, users, each(size, func(i int) error {
		created, err := r.seeder.Identity.CreateUser(ctx, scope, identity.NewUser{Username: "user" + strconv.Itoa(i)})
		if err != nil {
			return err
		}
		tokens, err := r.seeder.Identity.IssueToken(ctx, scope, created.Username)
		if err == nil {
			users[i] = user{created.ID, slug, tokens.AccessToken}
		}
		return err
	})
}

// call sends a request under /api/v1/chat. Body and reply may be nil.
func (r *rig) call(ctx context.Context, as user, method, path string, body, reply any) error {
	var encoded []byte
	if body != nil {
		encoded, _ = json.Marshal(body) // it is a map of plain values
	}
	request, err := http.NewRequestWithContext(ctx, method, "http://"+r.address+"/api/v1/chat"+path, bytes.NewReader(encoded))
	if err != nil {
		return err
	}
	request.Header = http.Header{"Authorization": {"Bearer " + as.token}, "X-Tenant-Id": {as.slug}, "Content-Type": {"application/json"}}
	answer, err := r.client.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = answer.Body.Close() }()
	text, err := io.ReadAll(answer.Body)
	if answer.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("%s %s: %s", method, path, text)
	}
	if err != nil || reply == nil {
		return err
	}
	return json.Unmarshal(text, reply)
}

type room struct {
	path    string
	members []user
}

func (r *rig) room(ctx context.Context, members []user) (room, error) {
	var ids []app.ID
	for _, member := range members {
		ids = append(ids, member.id)
	}
	var created chat.Room
	err := r.call(ctx, members[0], http.MethodPost, "/rooms", map[string]any{"name": "room", "member_ids": ids}, &created)
	return room{"/rooms/" + created.ID.String(), members}, err
}

func (r *rig) say(ctx context.Context, as user, in room, text string) error {
	return r.call(ctx, as, http.MethodPost, in.path+"/messages", map[string]any{"text": text, "client_id": app.NewID()}, nil)
}

func percentile(times []time.Duration, p int) float64 {
	slices.Sort(times)
	return float64(times[(len(times)-1)*p/100]) / float64(time.Millisecond)
}

func progress(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }
