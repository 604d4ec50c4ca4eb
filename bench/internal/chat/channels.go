package chat

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/bench/internal/pair"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
)

// ChannelsName selects the comparison with Django Channels on the command line.
const ChannelsName = "channels"

const (
	channelsPeer = "Django Channels + Redis"
	senders      = 16
)

var (
	smallGoal  = pair.Goal{Name: "stored chat messages delivered: small rooms", Peer: channelsPeer, Target: 20}
	largeGoal  = pair.Goal{Name: "stored chat messages delivered: one large room", Peer: channelsPeer, Target: 20}
	memoryGoal = pair.Goal{Name: "memory for a chat connection", Peer: channelsPeer, Target: 3}
)

// contender is one side's chat server. Both have the same users and rooms.
type contender struct {
	users []user
	// start runs the server afresh.
	start func(context.Context) error
	// send returns once the message is stored.
	send func(ctx context.Context, c *pair.Client, author user, in room, text string) error
	// countStored is a query in database.
	database, countStored string

	pair.Side
	address string
	crowd   *crowd
	sent    int
}

// RunChannels measures deliveries a second and memory for a connection, beside Django Channels.
func RunChannels(ctx context.Context, out io.Writer, args []string) error {
	flags, options := pair.Flags(ChannelsName)
	if err := flags.Parse(args); err != nil {
		return err
	}
	return pair.Run(ctx, out, options, func(r *pair.Rig) error {
		return r.Fail(compareChannels(ctx, r), smallGoal, largeGoal, memoryGoal)
	})
}

func compareChannels(ctx context.Context, r *pair.Rig) error {
	var (
		ours, theirs *contender
		rooms        []room
		absent       error
	)
	err := r.Hastily(ctx, func() (err error) {
		if ours, rooms, err = seedOurs(ctx, r, pair.Size(r.Options, 2*largeRoom, 200)); err == nil {
			theirs, absent = seedChannels(ctx, r, ours.users, rooms)
		}
		return err
	})
	if err != nil {
		return err
	}
	sides := []*contender{ours, theirs}
	if absent != nil {
		sides, theirs = sides[:1], &contender{}
	}
	pair.Progress("Measuring memory.")
	memory := make([][]float64, len(sides))
	for range r.Rounds(3) {
		for i, side := range sides {
			kB, err := side.fill(ctx, r)
			if err != nil {
				return fmt.Errorf("%s: %w", side.Name, err)
			}
			memory[i] = append(memory[i], kB)
		}
	}
	r.ReportOurs(memoryGoal.Less("kB", memory[0], memory[len(sides)-1]).
		Noted("the growth of the servers' proportional set size, from %d idle connections to %d", len(ours.users)/10, len(ours.users)), absent)

	failures := []error{pair.PeerFailure(absent)}
	for i, in := range [][]room{rooms[1:], rooms[:1]} {
		failures = append(failures, r.Compare(ctx, pair.Comparison{
			Goal: []pair.Goal{smallGoal, largeGoal}[i], Judge: pair.Goal.Rate, Rounds: r.Rounds(6),
			Ours: ours.talking(r, in), Theirs: theirs.talking(r, in), Absent: absent,
			Note: fmt.Sprintf("deliveries, in %d × %d members, from %d senders", len(in), len(in[0].members), senders),
			Check: func() (err error) {
				for _, side := range sides {
					err = errors.Join(err, side.checkStored(ctx, r))
				}
				return err
			},
		}))
	}
	return errors.Join(failures...)
}

// seedOurs puts half of the users in the first room, and each in one of the small rooms that follow.
func seedOurs(ctx context.Context, r *pair.Rig, users int) (ours *contender, rooms []room, err error) {
	oselia, err := r.Install(ctx, ChannelsName)
	if err != nil {
		return nil, nil, err
	}
	ours = &contender{
		Side: pair.Side{Name: "Oselia"}, database: oselia.Name,
		countStored: "SELECT count(*) FROM " + pg.Shared().Schema + ".chat_messages WHERE notice = ''",
	}
	ours.start = func(ctx context.Context) error {
		server, err := oselia.Serve(ctx)
		if err == nil {
			ours.Side, ours.address = server.Side(nil), server.Address
		}
		return err
	}
	ours.send = func(ctx context.Context, c *pair.Client, author user, in room, text string) error {
		_, err := c.Do(ctx, pair.Request{
			Method: http.MethodPost, Host: author.slug + ".localhost", Path: "/api/v1/chat" + in.path + "/messages", Token: author.token,
			Body: fmt.Sprintf(`{"text":%q,"client_id":"%s"}`, text, app.NewID()),
		}, http.StatusCreated)
		return err
	}
	pair.Progress("Creating %d users and their rooms.", users)
	rooms = make([]room, 1+users/smallRoom)
	err = oselia.Seed(ctx, func(node *platform.Platform) (err error) {
		server := httptest.NewServer(node.Handler)
		defer server.Close()
		seeding := &rig{seeder: node, client: server.Client(), address: server.Listener.Addr().String()}
		if _, ours.users, err = seeding.workspace(ctx, "crowd", pg.TierRow, users); err != nil {
			return err
		}
		return each(len(rooms), func(i int) (err error) {
			members := ours.users[:users/2]
			if i > 0 {
				members = ours.users[(i-1)*smallRoom:][:smallRoom]
			}
			rooms[i], err = seeding.room(ctx, members)
			return err
		})
	})
	if err != nil {
		return nil, nil, err
	}
	return ours, rooms, r.Settle(ctx, oselia.Name)
}

// fill starts the server afresh, since an old one has freed memory to put connections in, and connects
// everyone. It returns the kB that each takes, after the first tenth have paid for what is loaded on first use.
func (c *contender) fill(ctx context.Context, r *pair.Rig) (float64, error) {
	if c.crowd != nil {
		c.crowd.close()
	}
	for _, p := range c.Processes {
		p.Stop()
	}
	if err := c.start(ctx); err != nil {
		return 0, err
	}
	c.crowd = &crowd{born: time.Now()}
	first := len(c.users) / 10
	var memory [2]int64
	for step, users := range [][]user{c.users[:first], c.users[first:]} {
		if err := each(len(users), func(i int) error { return c.crowd.connect(ctx, c.address, users[i]) }); err != nil {
			return 0, c.Processes[0].Explain(err)
		}
		if _, err := r.Quiet(ctx, c.Side); err != nil {
			return 0, err
		}
		r.Rest()
		for _, p := range c.Processes {
			memory[step] += p.Memory()
		}
	}
	return float64(memory[1]-memory[0]) / float64(len(c.users)-first) / 1000, nil
}

// talking is a side whose operations are deliveries. A turn lasts until the last has arrived.
func (c *contender) talking(r *pair.Rig, rooms []room) pair.Side {
	load := &pair.Load{Address: c.address, Clients: senders, Time: r.Time(), Do: func(ctx context.Context, client *pair.Client, n int) error {
		in := rooms[n%len(rooms)]
		return c.send(ctx, client, in.members[n/len(rooms)%len(in.members)], in, messageText(time.Since(c.crowd.born)))
	}}
	side := c.Side
	side.Work = func(ctx context.Context) (pair.Turn, error) {
		began := time.Now()
		sent, err := load.Run(ctx)
		if c.sent += sent.Operations; err != nil {
			return pair.Turn{}, err
		}
		delivered, err := c.crowd.take(sent.Operations * len(rooms[0].members))
		return pair.Turn{Operations: len(delivered), Elapsed: time.Since(began)}, err
	}
	return side
}

func (c *contender) checkStored(ctx context.Context, r *pair.Rig) error {
	var stored int
	if err := r.Scan(ctx, c.database, c.countStored, &stored); err != nil {
		return err
	} else if stored != c.sent {
		return fmt.Errorf("%s acknowledged %d messages, and stored %d", c.Name, c.sent, stored)
	}
	return nil
}
