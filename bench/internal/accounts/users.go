package accounts

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/oselia-platform/oselia/bench/internal/pair"
)

// UsersName selects [RunUsers] on the command line.
const UsersName = "users"

const (
	goalRate            = 500
	goalMedian, goalP95 = 400 * time.Millisecond, time.Second
	goalPausingP95      = 100 * time.Millisecond
	tasks               = 50
)

// RunUsers measures Oselia alone, in one tenant, at 100, 500 and 1,000 simultaneous users who never rest.
//
//   - A sign-up is four requests, and the wait for the code that is mailed over SMTP between them.
//   - A sign-in is two requests, with a password and a risk decision.
//   - The profile is one, with the token of that sign-in.
//
// Rates and latencies are of whole operations, and so is the goal: 500 a second, with a median under 400 ms,
// p95 under 1 s and no error. The ratio is the rate over 500. The cores that the goal would take are 500
// times the CPU time of an operation, PostgreSQL's included. Users begin operations for five times -time,
// and those under way are waited for. Memory is the server's peak, without PostgreSQL.
//
// Last, the 1,000 stay signed in and pause a second between requests: for the profile, the projects and
// a page of 50 tasks in turn. That ratio is 100 ms over their p95.
func RunUsers(ctx context.Context, out io.Writer, args []string) error {
	flags, options := pair.Flags(UsersName)
	if err := flags.Parse(args); err != nil {
		return err
	}
	return pair.Run(ctx, out, options, func(r *pair.Rig) error {
		u := &users{rig: r, levels: pair.Size(options, []int{100, 500, 1000}, []int{20})}
		u.people = newPeople(slices.Max(u.levels))
		return u.run(ctx)
	})
}

type users struct {
	rig     *pair.Rig
	oselia  *oselia
	mailbox *mailbox
	levels  []int
	people  []*person
	// newcomers and signIns count those of all the levels.
	newcomers, signIns atomic.Int64
}

func (u *users) run(ctx context.Context) (err error) {
	if u.mailbox, err = openMailbox(ctx); err != nil {
		return err
	}
	defer func() { _ = u.mailbox.Close() }()
	if u.oselia, err = installOselia(ctx, u.rig, len(u.people)); err != nil {
		return err
	}
	if err := u.oselia.start(ctx, "--smtp-url", "smtp://"+u.mailbox.Addr().String()); err != nil {
		return err
	}
	err = u.oselia.administer(ctx, http.MethodPatch, "/auth/policy", object{"sign_up": "open"}, http.StatusOK, nil)
	if err != nil {
		return err
	}
	for _, work := range []struct {
		name     string
		requests int
		do       operation
	}{{"sign-up", 4, u.signUp}, {"sign-in with risk", 2, u.signIn}, {"profile", 1, u.profile}} {
		warmUp := pair.Load{Address: u.oselia.Address, Clients: 4, Count: 20, Do: work.do}
		if _, err := warmUp.Run(ctx); err != nil {
			return u.oselia.Explain(fmt.Errorf("%s: %w", work.name, err))
		}
		for _, level := range u.levels {
			if err := u.flatOut(ctx, work.name, level, work.requests, work.do); err != nil {
				return err
			}
		}
	}
	if err := u.oselia.checkRisk(ctx, int(u.signIns.Load())); err != nil {
		return err
	}
	return u.pausing(ctx)
}

func (u *users) signUp(ctx context.Context, c *pair.Client, _ int) error {
	p := newPerson(len(u.people) + int(u.newcomers.Add(1)))
	t, err := p.complete(ctx, c, object{"kind": "sign_up", "tokens": true}, func(step string) (object, error) {
		switch step {
		case "identify":
			return object{"identifier": p.email}, nil
		case "email_code":
			code, err := u.mailbox.code(ctx, p.email)
			return object{"code": code}, err
		case "account":
			return object{"name": "Some Person", "password": secretWord}, nil
		}
		return nil, fmt.Errorf("%s was asked for %s", p.email, step)
	})
	if err == nil && t.Access == "" {
		return errors.New("the access token is missing")
	}
	return err
}

func (u *users) signIn(ctx context.Context, c *pair.Client, _ int) error {
	p := u.people[c.Number]
	t, err := p.signIn(ctx, c, true)
	if err != nil {
		return err
	} else if t.Access == "" {
		return errors.New("the access token is missing")
	}
	p.token = t.Access
	u.signIns.Add(1)
	return nil
}

func (u *users) profile(ctx context.Context, c *pair.Client, _ int) error {
	return u.read(ctx, c, "/me", `"`+u.people[c.Number].email+`"`, 1)
}

// read wants a text in the reply at least so many times.
func (u *users) read(ctx context.Context, c *pair.Client, path, text string, times int) error {
	p := u.people[c.Number]
	body, err := p.do(ctx, c, pair.Request{Path: "/api/v1" + path, Token: p.token}, http.StatusOK)
	if err == nil && bytes.Count(body, []byte(text)) < times {
		return fmt.Errorf("%s does not have %s %d times: %.300s", path, text, times, body)
	}
	return err
}

// measure runs a load once, and describes it.
func (u *users) measure(ctx context.Context, goal pair.Goal, load *pair.Load) (pair.Turns, string, error) {
	if err := u.rig.Settle(ctx, u.oselia.Name); err != nil {
		return nil, "", err
	}
	load.Address, load.Tolerant = u.oselia.Address, true
	var peak int64
	side := u.oselia.Side(func(ctx context.Context) (turn pair.Turn, err error) {
		done := make(chan struct{})
		go func() {
			defer close(done)
			turn, err = load.Run(ctx)
		}()
		for {
			select {
			case <-time.After(time.Second):
				peak = max(peak, u.oselia.Memory())
			case <-done:
				return turn, err
			}
		}
	})
	side.WarmUps = -1
	all, err := u.rig.Alternate(ctx, fileName(goal), 1, side)
	if err != nil {
		return nil, "", u.rig.Fail(err, goal)
	}
	turn := all[0][0]
	ms := func(p int) float64 { return 1000 * turn.Percentile(p).Seconds() }
	note := fmt.Sprintf("median %.1f ms, p90 %.1f ms, p95 %.1f ms; %d errors in %d; %.2f cores with PostgreSQL; %d MB",
		ms(50), ms(90), ms(95), turn.Failed, turn.Failed+turn.Operations,
		(turn.CPU+turn.Postgres).Seconds()/(turn.Elapsed+turn.Afterwork).Seconds(), max(peak, u.oselia.Memory())/1e6)
	if turn.Failure != nil {
		note += fmt.Sprintf("; the first error: %.200q", turn.Failure)
	}
	return all[0], note, nil
}

func (u *users) flatOut(ctx context.Context, name string, level, requests int, do operation) error {
	goal := pair.Goal{Name: fmt.Sprintf("%s, %d users", name, level), Peer: pair.FixedGoal, Target: 1}
	turns, note, err := u.measure(ctx, goal, &pair.Load{Clients: level, Time: 5 * u.rig.Time(), Do: do})
	if err != nil {
		return err
	}
	turn, result := turns[0], goal.More("a second", turns.Rates(), []float64{goalRate})
	result.Ours = turns.Figure(turns.Rates())
	result.Met = result.Met && turn.Failed == 0 && turn.Percentile(50) < goalMedian && turn.Percentile(95) < goalP95
	u.rig.Report(result.Noted("%.0f HTTP requests a second; %s; the goal would take %.1f cores",
		result.Ours.Value*float64(requests), note, goalRate*(result.Ours.CPU+result.Ours.Postgres)/1000))
	return nil
}

func (u *users) pausing(ctx context.Context) error {
	var project struct{ ID string }
	create := func(path string, body object, into any) error {
		return u.oselia.administer(ctx, http.MethodPost, path, body, http.StatusCreated, into)
	}
	err := create("/projects", object{"name": "Launch"}, &project)
	list := "/projects/" + project.ID + "/tasks"
	for n := 0; n < tasks && err == nil; n++ {
		err = create(list, object{"title": fmt.Sprint("Errand ", n)}, nil)
	}
	if err != nil {
		return err
	}
	goal := pair.Goal{Name: fmt.Sprintf("API p95, %d users who pause", len(u.people)), Peer: pair.FixedGoal, Target: 1}
	load := &pair.Load{Clients: len(u.people), Time: 10 * u.rig.Time(), Pause: time.Second}
	load.Do = func(ctx context.Context, c *pair.Client, n int) error {
		switch n % 3 {
		case 0:
			return u.read(ctx, c, "/projects", project.ID, 1)
		case 1:
			return u.read(ctx, c, fmt.Sprint(list, "?limit=", tasks), `"Errand `, tasks)
		}
		return u.profile(ctx, c, n)
	}
	turns, note, err := u.measure(ctx, goal, load)
	if err != nil {
		return err
	}
	p95 := []float64{1000 * turns[0].Percentile(95).Seconds()}
	result := goal.Less("ms", p95, []float64{1000 * goalPausingP95.Seconds()})
	result.Ours, result.Met = turns.Figure(p95), result.Met && turns[0].Failed == 0
	u.rig.Report(result.Noted("%.0f requests a second; %s", turns.Rates()[0], note))
	return nil
}

// fileName names a goal's profile.
func fileName(goal pair.Goal) string {
	return strings.NewReplacer(", ", "-", " ", "-").Replace(goal.Name)
}
