// Package importing measures how an import's time and memory grow.
package importing

import (
	"archive/zip"
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat"
	"github.com/oselia-platform/oselia/internal/domain/imports"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/bundle"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
)

// Name selects this benchmark.
const Name = "import"

const (
	maxMemoryMB = 300
	// maxGrowth is how much longer one item may take in ten times as many. An index's depth adds a little.
	maxGrowth = 1.5
)

func open(ctx context.Context, dir string) (*platform.Platform, error) {
	return platform.Open(ctx, platform.Options{Apps: []app.App{chat.New()}, Config: platform.Config{
		Data: dir, Logger: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})),
	}})
}

// Run imports a tenth of each size and then all of it, each in a process of its own.
func Run(ctx context.Context, out io.Writer, args []string) (err error) {
	if len(args) == 5 && args[0] == "child" {
		return child(ctx, out, args[1], args[2], args[3], args[4])
	}
	flags := flag.NewFlagSet(Name, flag.ContinueOnError)
	users, messages := flags.Int("users", 100_000, "users in a Keycloak realm"), flags.Int("messages", 1_000_000, "messages in a Slack export")
	if err := flags.Parse(args); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "oselia-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	node, err := open(ctx, dir)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, node.Close()) }()

	var missed error
	for _, job := range []job{{"keycloak", "users", *users, writeRealm}, {"slack", "messages", *messages, writeSlack}} {
		var each []float64
		for _, size := range []int{job.size / 10, job.size} {
			took, peakMB, err := job.measure(ctx, node, size)
			if err != nil {
				return err
			}
			each = append(each, took.Seconds()/float64(size))
			_, _ = fmt.Fprintf(out, "%9d %-8s %6.1f s  %4d MB\n", size, job.what, took.Seconds(), peakMB)
			if peakMB >= maxMemoryMB {
				missed = errors.Join(missed, fmt.Errorf("%d %s took %d MB, against a target of %d", size, job.what, peakMB, maxMemoryMB))
			}
		}
		_, _ = fmt.Fprintf(out, "ten times the %s take %.2f times as long each\n", job.what, each[1]/each[0])
		if each[1]/each[0] > maxGrowth {
			missed = errors.Join(missed, fmt.Errorf("the time for %s grows faster than their number", job.what))
		}
	}
	return missed
}

type job struct {
	kind, what string
	size       int
	write      func(w io.Writer, size int) error
}

func (j job) measure(ctx context.Context, node *platform.Platform, size int) (took time.Duration, peakMB int64, err error) {
	slug := fmt.Sprint(j.kind, "-", size)
	if _, err := node.CreateTenant(ctx, tenant.Draft{Slug: slug, Tier: pg.Tier("schema")}, nil); err != nil {
		return 0, 0, err
	}
	file, err := os.Create(filepath.Join(node.Data, slug)) //nolint:gosec // the benchmark's own folder
	if err != nil {
		return 0, 0, err
	}
	buffered := bufio.NewWriter(file)
	self, err := os.Executable()
	if err := errors.Join(err, j.write(buffered, size), buffered.Flush(), file.Close()); err != nil {
		return 0, 0, err
	}
	cmd := exec.CommandContext(ctx, self, Name, "child", node.Data, slug, j.kind, j.what) //nolint:gosec // this program
	cmd.Stderr = os.Stderr
	printed, err := cmd.Output()
	if err != nil {
		return 0, 0, err
	}
	var added int
	if _, err := fmt.Sscan(string(printed), &took, &added); err != nil || added != size {
		return 0, 0, errors.Join(err, fmt.Errorf("%d of %d %s were added", added, size, j.what))
	}
	if peakMB = cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss / 1000; runtime.GOOS == "darwin" {
		peakMB /= 1000
	}
	return took, peakMB, nil
}

// child prints the nanoseconds that the import took, and how many it added.
func child(ctx context.Context, out io.Writer, dir, slug, kind, what string) (err error) {
	node, err := open(ctx, dir)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, node.Close()) }()
	t, err := node.UsableTenant(ctx, slug)
	if err != nil {
		return err
	}
	start := time.Now()
	file, err := bundle.Open(filepath.Join(dir, slug))
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	report, err := node.Imports.Run(ctx, node.Command(t, imports.Name), imports.Request{Kind: kind, File: file})
	if err != nil {
		return err
	}
	for _, count := range report.Counts {
		if count.What == what {
			_, err = fmt.Fprintln(out, int64(time.Since(start)), count.Added)
		}
	}
	return err
}

type object = map[string]any

// writeRealm gives each user a hash, a role, a group and an attribute.
func writeRealm(w io.Writer, users int) error {
	_, err := io.WriteString(w, `{"realm": "bench", "users": [{"serviceAccountClientId": "bench"}`)
	for i := 0; err == nil && i < users; i++ {
		name := fmt.Sprintf("u%x", uint32(i)*2654435761)
		_, _ = io.WriteString(w, ",") // the buffer keeps an error for the next write
		err = json.NewEncoder(w).Encode(object{
			"id": name, "username": name, "email": name + "@example.com", "firstName": "Olena", "lastName": name,
			"realmRoles": []string{fmt.Sprint("role", i%20)}, "groups": []string{fmt.Sprint("/group", i%100)}, "attributes": object{"floor": []string{"3"}},
			"credentials": []object{{ //nolint:gosec // made up
				"type": "password", "credentialData": `{"algorithm": "pbkdf2-sha512", "hashIterations": 210000}`,
				"secretData": fmt.Sprintf(`{"value": "%086d==", "salt": "%022d=="}`, i*10, i*10),
			}},
		})
	}
	_, last := io.WriteString(w, "]}")
	return errors.Join(err, last)
}

// writeSlack has 500 people in 20 channels, of which the first has half of the messages. Each has
// eight words of 20,000, by Zipf's law. A fifth are replies, and a tenth have a mention and a reaction.
func writeSlack(w io.Writer, messages int) error {
	const people, channels, perDay, start = 500, 20, 200, 1_400_000_000
	archive := zip.NewWriter(w)
	var failure error
	add := func(name string, content []object) {
		file, err := archive.Create(name)
		if failure = errors.Join(failure, err); err == nil {
			failure = errors.Join(failure, json.NewEncoder(file).Encode(content))
		}
	}
	var users, rooms []object
	var ids []string
	for i := range people {
		ids = append(ids, fmt.Sprint("U", i))
		users = append(users, object{"id": ids[i], "profile": object{"email": ids[i] + "@example.com"}})
	}
	for i := range channels {
		rooms = append(rooms, object{"id": fmt.Sprint("C", i), "name": fmt.Sprint("room", i), "members": ids[:50]})
	}
	add("users.json", users)
	add("channels.json", rooms)
	words := rand.NewZipf(rand.New(rand.NewPCG(1, 2)), 1.1, 2, 20_000) //nolint:gosec // sample data
	for day := 0; day*perDay < messages; day++ {
		at, said := start+day*86400, []object{}
		for i := range min(perDay, messages-day*perDay) {
			var text strings.Builder
			for range 8 {
				fmt.Fprintf(&text, "word%d ", words.Uint64())
			}
			m := object{"ts": fmt.Sprint(at+i, ".000100"), "user": ids[(day+i)%people], "text": text.String()}
			if i%5 == 4 {
				m["thread_ts"] = fmt.Sprint(at+i/20*20, ".000100")
			} else if i%10 == 0 {
				m["text"], m["reactions"] = "<@U1> "+text.String(), []object{{"name": "+1", "users": ids[:1]}}
			}
			said = append(said, m)
		}
		add(fmt.Sprintf("room%d/%s.json", day%2*(1+day/2%(channels-1)), time.Unix(int64(at), 0).UTC().Format(time.DateOnly)), said)
	}
	return errors.Join(failure, archive.Close())
}
