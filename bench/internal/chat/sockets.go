package chat

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"syscall"
	"text/tabwriter"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/oselia-platform/oselia/bench/internal/cputime"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// SocketsName selects the benchmark of many connections on the command line.
const SocketsName = "sockets"

const (
	smallRoom, largeRoom = 10, 1000
	// targetBytes is the most memory that a connection may take.
	targetBytes = 50_000
)

// RunSockets measures memory per connection, and how fast messages reach them.
func RunSockets(ctx context.Context, out io.Writer, args []string) error {
	if len(args) == 3 && args[0] == "serve" {
		return serve(ctx, out, args[1], args[2])
	}
	var files syscall.Rlimit
	usual := 10_000
	if syscall.Getrlimit(syscall.RLIMIT_NOFILE, &files) == nil && files.Cur > 20_500 {
		usual = 20_000
	}
	flags := flag.NewFlagSet(SocketsName, flag.ContinueOnError)
	count := flags.Int("connections", usual, "how many users connect, each once")
	length := flags.Duration("time", 10*time.Second, "how long each load lasts")
	if err := flags.Parse(args); err != nil {
		return err
	}
	return withRig(ctx, SocketsName, nil, func(r *rig) error { return r.measureSockets(ctx, out, max(*count, largeRoom), *length) })
}

func (r *rig) measureSockets(ctx context.Context, out io.Writer, count int, length time.Duration) error {
	progress("Creating %d users and their rooms.", count)
	_, users, err := r.workspace(ctx, "crowd", pg.TierRow, count)
	if err != nil {
		return err
	}
	small := make([]room, count/smallRoom)
	large, err := r.room(ctx, users[:largeRoom])
	if err == nil {
		err = each(len(small), func(i int) (err error) {
			small[i], err = r.room(ctx, users[i*smallRoom:][:smallRoom])
			return err
		})
	}
	if err != nil {
		return err
	}
	if err := r.settle(ctx); err != nil {
		return err
	}
	// A node that is started afresh has no freed memory to put connections in.
	if err := r.restart(ctx); err != nil {
		return err
	}
	empty := r.resident()
	progress("Connecting.")
	c, started := &crowd{born: time.Now()}, time.Now()
	if err := each(count, func(i int) error { return c.connect(ctx, r.address, users[i]) }); err != nil {
		return err
	}
	connecting, idle := time.Since(started), r.resident()

	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "Rooms\tLoad\tMessages/s\tDeliveries/s\tp50 ms\tp99 ms\tOselia µs a delivery\tPostgreSQL µs a message")
	for _, load := range []struct {
		rooms     []room
		perSecond int
	}{{small, 100}, {small, 0}, {[]room{large}, 5}, {[]room{large}, 0}} {
		line, err := r.stream(ctx, c, load.rooms, load.perSecond, length)
		if err != nil {
			return err
		}
		_, _ = fmt.Fprintf(table, "%d of %d\t%s\n", len(load.rooms), len(load.rooms[0].members), line)
	}
	perConnection := func(resident int) float64 { return float64(resident-empty) / float64(count) / 1000 }
	_, _ = fmt.Fprintf(out, "%d connections in %.1f s. Resident memory: %d MB with none; %.1f kB each when idle, and %.1f kB after the loads (target: under %d).\n\n",
		count, connecting.Seconds(), empty/1e6, perConnection(idle), perConnection(r.resident()), targetBytes/1000)
	return table.Flush()
}

// settle finishes the work that seeding has left, which would otherwise be measured too.
func (r *rig) settle(ctx context.Context) error {
	conn, err := r.superuser(ctx, "oselia")
	if err != nil {
		return err
	}
	err = errors.Join(r.seeder.Runner.Relay.Flush(ctx), r.seeder.Runner.Chain.Flush(ctx))
	for waiting := true; waiting && err == nil; time.Sleep(100 * time.Millisecond) {
		err = conn.QueryRow(ctx, "SELECT EXISTS (SELECT FROM oselia_data.oselia_outbox WHERE due_at < now())").Scan(&waiting)
	}
	if err == nil {
		_, err = conn.Exec(ctx, "VACUUM ANALYZE")
	}
	return errors.Join(err, conn.Close(ctx))
}

// resident is the server's memory as the kernel counts it, garbage included.
func (r *rig) resident() int {
	var size, pages int
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", r.oselia)) // cputime fails if there is no /proc
	_, _ = fmt.Sscan(string(text), &size, &pages)
	return pages * os.Getpagesize()
}

// stream sends at a steady rate, timing each message from when it was due. With no rate,
// eight senders each wait only for their last acknowledgement.
func (r *rig) stream(ctx context.Context, c *crowd, rooms []room, perSecond int, length time.Duration) (string, error) {
	before, err := cputime.Process(r.oselia)
	databaseBefore, databaseErr := cputime.Postgres(r.postgres.Dir)
	if err := errors.Join(err, databaseErr); err != nil {
		return "", err
	}
	var senders errgroup.Group
	load, started, sent := "steady", time.Since(c.born), 0
	if perSecond == 0 {
		load = "flat out"
		senders.SetLimit(8)
	}
	for ; time.Since(c.born)-started < length; sent++ {
		in, due := rooms[sent%len(rooms)], time.Duration(0)
		if perSecond > 0 {
			due = started + time.Duration(sent)*time.Second/time.Duration(perSecond)
			time.Sleep(due - time.Since(c.born))
		}
		author := in.members[sent/len(rooms)%len(in.members)]
		senders.Go(func() error {
			return r.say(ctx, author, in, messageText(cmp.Or(due, time.Since(c.born))))
		})
	}
	if err := senders.Wait(); err != nil {
		return "", err
	}
	waits, err := c.take(sent * len(rooms[0].members))
	if err != nil {
		return "", err
	}
	seconds, deliveries := (time.Since(c.born) - started).Seconds(), float64(len(waits))
	after, err := cputime.Process(r.oselia)
	databaseAfter, databaseErr := cputime.Postgres(r.postgres.Dir)
	return fmt.Sprintf("%s\t%.0f\t%.0f\t%.0f\t%.0f\t%.0f\t%d", load,
		float64(sent)/seconds, deliveries/seconds, percentile(waits, 50), percentile(waits, 99), float64((after-before).Microseconds())/deliveries,
		(databaseAfter-databaseBefore).Microseconds()/int64(sent)), errors.Join(err, databaseErr)
}
