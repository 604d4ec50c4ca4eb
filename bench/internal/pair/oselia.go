package pair

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat"
	"github.com/oselia-platform/oselia/apps/projects"
	"github.com/oselia-platform/oselia/apps/tutor"
	"github.com/oselia-platform/oselia/internal/platform"
)

// BaseURL makes a tenant's host SLUG.localhost, whatever the server's port.
const BaseURL = "http://localhost"

// Installation is an Oselia's database and data folder.
type Installation struct {
	Database
	Data string
	rig  *Rig
}

// Install creates an empty installation, and builds the real binary if this run has not yet.
func (r *Rig) Install(ctx context.Context, name string) (*Installation, error) {
	if r.binary == "" {
		Progress("Building Oselia.")
		binary := filepath.Join(r.Root, outDir, "oselia")
		build := exec.CommandContext(ctx, "go", "build", "-buildvcs=false", "-o", binary, "./cmd/oselia") //nolint:gosec // our own
		build.Dir = r.Root
		if output, err := build.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("build Oselia: %w\n%s", err, output)
		}
		r.binary = binary
	}
	database, err := r.Database(ctx, name)
	return &Installation{Database: database, Data: filepath.Join(r.Dir, name), rig: r}, err
}

// Apps are those of the real binary.
func Apps() []app.App { return []app.App{projects.New(), chat.New(), tutor.New()} }

// Seed opens the installation in this process for as long as work runs, and then
// finishes the background work that it has left.
func (i *Installation) Seed(ctx context.Context, work func(*platform.Platform) error) (err error) {
	node, err := platform.Open(ctx, platform.Options{Apps: Apps(), Config: platform.Config{
		Data: i.Data, DatabaseURL: i.URL(), BaseURL: BaseURL, RateLimit: -1,
		Logger: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelError})),
	}})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, node.Close()) }()
	polling, stop := context.WithCancel(ctx)
	defer stop()
	go node.Registry.Bus.Run(polling) // caches need it
	if err := work(node); err != nil {
		return err
	}
	return errors.Join(node.Runner.Relay.Flush(ctx), node.Runner.Chain.Flush(ctx))
}

// Command is one of the binary's, on this installation. With no PATH it finds no Node to build pages with.
func (i *Installation) Command(args ...string) Command {
	settings := []string{"--json", "--data", i.Data, "--database-url", i.URL(), "--base-url", BaseURL}
	return Command{Args: slices.Concat([]string{i.rig.binary}, settings, args), Dir: i.rig.Dir}
}

// Server is a running Oselia.
type Server struct {
	*Process
	Address string
	// Ready is the time from the start to the first good answer of /readyz.
	Ready time.Duration

	metrics string
}

// Serve starts a server with the default settings, and then flags. The rate limit is checked but
// out of reach, since all the load comes from one address.
func (i *Installation) Serve(ctx context.Context, flags ...string) (*Server, error) {
	process, err := i.rig.Start(i.Command(append([]string{
		"serve", "--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0", "--rate-limit", "1000000",
	}, flags...)...))
	if err != nil {
		return nil, err
	}
	s := &Server{Process: process}
	s.Ready, err = process.Await(ctx, func() error {
		for line := range strings.Lines(process.Output()) {
			var ready struct{ Listen, Metrics string }
			if json.Unmarshal([]byte(line), &ready) == nil && ready.Listen != "" {
				s.Address, s.metrics = ready.Listen, ready.Metrics
				_, err := Fetch(ctx, s.Address, Request{Host: "localhost", Path: "/readyz"}, http.StatusOK)
				return err
			}
		}
		return errors.New("it has not printed its address")
	})
	return s, err
}

// Side measures the server under work, and lets -profile reach it.
func (s *Server) Side(work Work) Side {
	return Side{Name: "Oselia", Processes: []*Process{s.Process}, Work: work, profiled: s}
}
