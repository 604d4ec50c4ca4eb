package chat

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/bench/internal/pair"
)

// seedChannels installs bench/peers/channels, and gives it the same users and rooms.
func seedChannels(ctx context.Context, r *pair.Rig, users []user, rooms []room) (*contender, error) {
	if r.Alone {
		return nil, pair.ErrAlone
	}
	python, err := r.Python(ctx, "channels", "Django", "channels", "channels_redis", "uvicorn", "psycopg")
	if err != nil {
		return nil, err
	}
	redis, err := findRedis(ctx, r)
	if err != nil {
		return nil, err
	}
	database, err := r.Database(ctx, "django")
	if err != nil {
		return nil, err
	}
	socket := filepath.Join(r.Dir, "redis.sock")
	python.Env = append(append(python.Env, database.Env()...),
		"DJANGO_SETTINGS_MODULE=settings", "SECRET_KEY="+rand.Text()+rand.Text(), "REDIS_URL=unix://"+socket)

	c := &contender{Side: pair.Side{Name: channelsPeer}, database: database.Name, countStored: "SELECT count(*) FROM rooms_message"}
	if c.users, err = seedPeerRooms(ctx, r, python, users, rooms); err != nil {
		return nil, err
	}
	c.start = func(ctx context.Context) error {
		broker, err := startUntil(ctx, r, pair.Command{Args: []string{redis, "--port", "0", "--unixsocket", socket, "--save", ""}, Dir: r.Dir}, "to accept connections", 1)
		if err != nil {
			return err
		}
		if c.address, err = pair.FreeAddress(ctx); err != nil {
			return err
		}
		host, port, _ := net.SplitHostPort(c.address) // it is a listener's
		server, err := startUntil(ctx, r, python.Command("uvicorn", "asgi:application", "--host", host, "--port", port,
			"--workers", strconv.Itoa(runtime.NumCPU()), "--loop", "uvloop", "--http", "httptools", "--ws", "websockets-sansio",
			"--lifespan", "off", "--log-level", "warning"), "worker is loaded", runtime.NumCPU())
		c.Processes = []*pair.Process{server, broker}
		return err
	}
	// The socket is the usual way to send in Channels, and its quickest.
	c.send = func(ctx context.Context, _ *pair.Client, author user, in room, text string) error {
		return c.crowd.ask(ctx, author, map[string]any{"room": path.Base(in.path), "text": text, "client_id": app.NewID()})
	}
	return c, r.Settle(ctx, database.Name)
}

func findRedis(ctx context.Context, r *pair.Rig) (program string, err error) {
	if program, err = exec.LookPath("redis-server"); err != nil {
		return "", err
	}
	version, _, err := r.Finish(ctx, pair.Command{Args: []string{program, "--version"}})
	r.Versions["Redis"] = regexp.MustCompile(`\d+(\.\d+)+`).FindString(version)
	return program, err
}

// seedPeerRooms returns the users with the peer's tokens.
func seedPeerRooms(ctx context.Context, r *pair.Rig, python *pair.Python, users []user, rooms []room) (theirs []user, err error) {
	members := map[string][]app.ID{}
	for _, in := range rooms {
		for _, member := range in.members {
			members[path.Base(in.path)] = append(members[path.Base(in.path)], member.id)
		}
	}
	file := filepath.Join(r.Dir, "rooms.json")
	encoded, err := json.Marshal(members)
	if err := errors.Join(err, os.WriteFile(file, encoded, 0o600)); err != nil {
		return nil, err
	}
	output, _, err := r.Finish(ctx, python.Command("python", "seed.py", file))
	if err != nil {
		return nil, err
	}
	var tokens map[app.ID]string
	if err := json.Unmarshal([]byte(output), &tokens); err != nil {
		return nil, fmt.Errorf("read the tokens of %s: %w", channelsPeer, err)
	}
	for _, u := range users {
		theirs = append(theirs, user{u.id, u.slug, tokens[u.id]})
	}
	return theirs, nil
}

// startUntil returns once the command has printed words as many times.
func startUntil(ctx context.Context, r *pair.Rig, command pair.Command, words string, times int) (*pair.Process, error) {
	process, err := r.Start(command)
	if err != nil {
		return nil, err
	}
	_, err = process.Await(ctx, func() error {
		if strings.Count(process.Output(), words) < times {
			return errors.New("it is not ready")
		}
		return nil
	})
	return process, err
}
