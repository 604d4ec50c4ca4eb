package voice

import (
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
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/platform"
)

func open(ctx context.Context, dir string, tutor app.App) (*platform.Platform, error) {
	return platform.Open(ctx, platform.Options{Apps: []app.App{tutor}, Config: platform.Config{
		Data: dir, BaseURL: "http://localhost", RateLimit: -1,
		Logger: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelError})),
	}})
}

// serve is the measured process. It prints its address, and ends with its input.
func serve(ctx context.Context, out io.Writer, encoded string) (err error) {
	settings, described := map[string]string{"ollama-url": "off"}, tutor.New()
	if err := json.Unmarshal([]byte(encoded), &settings); err != nil {
		return err
	}
	for _, setting := range described.Settings {
		*setting.Value = settings[setting.Name]
	}
	node, err := open(ctx, settings["data"], described)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	go node.Work(ctx)
	go described.Run(ctx, node.NodeFor(described.Name))
	go func() { _ = (&http.Server{Handler: node.Handler, ReadHeaderTimeout: time.Minute}).Serve(listener) }()
	<-node.CaughtUp()
	if _, err := fmt.Fprintln(out, listener.Addr()); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, os.Stdin)
	return err
}

// rig is a node in a process of its own, and another that only seeds and holds the database.
type rig struct {
	seeder             *platform.Platform
	school             *tenant.Tenant
	address, companion string
	pid                int
	tokens             []string
}

func withRig(ctx context.Context, settings map[string]string, work func(*rig) error) (err error) {
	r := &rig{}
	if settings["data"], err = os.MkdirTemp("", "oselia-bench-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(settings["data"]) }()
	if r.seeder, err = open(ctx, settings["data"], tutor.New()); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.seeder.Close()) }()
	if r.school, err = r.seeder.CreateTenant(ctx, tenant.Draft{Slug: "school", Tier: "row"}, nil); err != nil {
		return err
	}
	self, selfErr := os.Executable()
	encoded, _ := json.Marshal(settings)                                     // it has only strings
	child := exec.CommandContext(ctx, self, Name, "-serve", string(encoded)) //nolint:gosec // this program
	child.Stderr = os.Stderr
	input, inputErr := child.StdinPipe()
	output, outputErr := child.StdoutPipe()
	if err := errors.Join(selfErr, inputErr, outputErr, child.Start()); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, input.Close(), child.Wait()) }()
	r.pid = child.Process.Pid
	if _, err := fmt.Fscanln(output, &r.address); err != nil {
		return err
	}
	if err := r.addLearners(ctx, 1); err != nil {
		return err
	}
	if err := r.addCompanion(ctx); err != nil {
		return err
	}
	return work(r)
}

func (r *rig) addCompanion(ctx context.Context) error {
	var made struct{ ID string }
	draft := map[string]string{"name": "Euclid", "subject": "maths", "topic": "Fractions"}
	err := r.call(ctx, r.tokens[0], "POST", "/companions", draft, &made)
	r.companion = made.ID
	return err
}

func (r *rig) addLearners(ctx context.Context, n int) error {
	for range n {
		email, scope := fmt.Sprintf("learner%d@example.com", len(r.tokens)), r.seeder.Command(r.school, "users")
		if _, err := r.seeder.Identity.CreateUser(ctx, scope, identity.NewUser{Email: email}); err != nil {
			return err
		}
		issued, err := r.seeder.Identity.IssueToken(ctx, scope, email)
		if r.tokens = append(r.tokens, issued.AccessToken); err != nil {
			return err
		}
	}
	return nil
}

func (r *rig) call(ctx context.Context, token, method, path string, body, into any) error {
	encoded, _ := json.Marshal(body) // it has only strings
	request, err := http.NewRequestWithContext(ctx, method, "http://"+r.address+"/api/v1/tutor"+path, bytes.NewReader(encoded))
	if err != nil {
		return err
	}
	request.Header = http.Header{"Authorization": {"Bearer " + token}, "X-Tenant-Id": {r.school.Slug}, "Content-Type": {"application/json"}}
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = reply.Body.Close() }()
	if reply.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("%s %s: %s", method, path, reply.Status)
	}
	return json.NewDecoder(reply.Body).Decode(into)
}

// memory reads a line of the node's status, in kB. It needs Linux.
func (r *rig) memory(name string) (kB int, err error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.pid))
	if _, rest, found := strings.Cut(string(status), name+":"); found {
		_, err = fmt.Sscan(rest, &kB)
	}
	return kB, err
}
