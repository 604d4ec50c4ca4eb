package accounts

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/bench/internal/cputime"
	"github.com/oselia-platform/oselia/bench/internal/pair"
	"github.com/oselia-platform/oselia/internal/infra/password"
)

// KeycloakName selects [RunKeycloak] on the command line.
const KeycloakName = "keycloak"

const (
	clients = 16
	peer    = "Keycloak"
)

var (
	credentialGoals = map[string]pair.Goal{
		es256: {Name: "client credentials, ES256", Peer: peer, Target: 5},
		rs256: {Name: "client credentials, RS256", Peer: peer},
	}
	refreshGoals = map[string]pair.Goal{
		es256: {Name: "token refresh, ES256", Peer: peer, Target: 5},
		rs256: {Name: "token refresh, RS256", Peer: peer},
	}
	signInGoal  = pair.Goal{Name: "password sign-in", Peer: peer, Target: 1.5}
	hashGoal    = pair.Goal{Name: "password sign-in", Peer: "the hash alone", Target: 0.85}
	browserGoal = pair.Goal{Name: "password sign-in, by the code flow", Peer: peer}
	memoryGoal  = pair.Goal{Name: "memory after sign-ins", Peer: peer, Target: 10}
	busyGoal    = pair.Goal{Name: "memory during sign-ins", Peer: peer}
	readyGoal   = pair.Goal{Name: "time to ready", Peer: peer, Target: 10}
)

// RunKeycloak compares Oselia with Keycloak, under 16 clients that never rest.
//
// Keycloak is built, and started with --optimized, on the same PostgreSQL and its Unix socket. It has the
// local cache, stored sessions, and its script's own heap unless JAVA_OPTS_KC_HEAP is set. Its events and
// its brute force detection are off, as by default. Neither side has TLS. Each kind of load first warms
// its JIT compiler up, and the notes compare its last round with its first, to show whether that was enough.
//
//   - Clients are confidential. A refresh gives an access token and an ID token, both signed with the
//     algorithm named, and replaces the refresh token. Keycloak refuses a used one at once; Oselia gives
//     the same successor for 30 seconds, and also judges the risk of each refresh.
//   - A password sign-in ends in an access token and a refresh token. For Keycloak it is the password
//     grant, its cheapest way, in one request. For Oselia it is the flow API, in two. The users have the
//     same stored Argon2id hash on both sides. The whole code flow is reported too, without either side's
//     static files: three requests to Keycloak, and five to Oselia.
//   - The hash alone is Oselia's own hasher on every core, in this process.
//   - Memory is the server's proportional set size, without PostgreSQL, as a further round of sign-ins ends,
//     and after a rest.
//   - Time to ready runs from starting the program, on the database that the load has filled, to the first
//     good answer of its readiness check.
//
// Every reply must have its tokens. One in 32 has their signatures, algorithm and owner verified.
func RunKeycloak(ctx context.Context, out io.Writer, args []string) error {
	flags, options := pair.Flags(KeycloakName)
	warm := flags.Int("warm", 24, "rounds that warm Keycloak up for a new grant; other loads get a third as many")
	only := flags.String("only", "tokens,sign-in,memory,ready", "the comparisons to make")
	if err := flags.Parse(args); err != nil {
		return err
	}
	v := &versus{warm: pair.Size(options, *warm, 1), people: pair.Size(options, 10*clients, clients)}
	steps, goals, err := v.choose(*only)
	if err != nil {
		return err
	}
	return pair.Run(ctx, out, options, func(r *pair.Rig) error {
		v.Rig = r
		return errors.Join(r.Fail(v.run(ctx, steps), goals...), pair.PeerFailure(v.absent))
	})
}

// contender is a side, with the browsers of its people.
type contender struct {
	*issuer
	people []*person
	// restart stops its server and starts it again, and returns the time to ready.
	restart func(context.Context) (time.Duration, error)
}

func (c contender) megabytes() float64 { return float64(c.side(nil).Processes[0].Memory()) / 1e6 }

type versus struct {
	*pair.Rig
	warm, people int
	hash         string
	cost         argon2
	oselia       *oselia
	keycloak     *keycloak
	// sides are Oselia and, unless it is absent, Keycloak.
	sides  []contender
	absent error
}

type step func(context.Context) error

func (v *versus) choose(names string) (steps []step, goals []pair.Goal, err error) {
	known := map[string]struct {
		step
		goals []pair.Goal
	}{
		"tokens":  {v.tokens, []pair.Goal{credentialGoals[es256], credentialGoals[rs256], refreshGoals[es256], refreshGoals[rs256]}},
		"sign-in": {v.signIns, []pair.Goal{browserGoal, signInGoal, hashGoal}},
		"memory":  {v.memory, []pair.Goal{memoryGoal, busyGoal}},
		"ready":   {v.readiness, []pair.Goal{readyGoal}},
	}
	for name := range strings.SplitSeq(names, ",") {
		if known[name].step == nil {
			return nil, nil, fmt.Errorf("-only takes tokens, sign-in, memory and ready, but not %q", name)
		}
		steps, goals = append(steps, known[name].step), append(goals, known[name].goals...)
	}
	return steps, goals, nil
}

func (v *versus) run(ctx context.Context, steps []step) error {
	for _, step := range append([]step{v.setUp}, steps...) {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (v *versus) setUp(ctx context.Context) (err error) {
	if v.oselia, err = installOselia(ctx, v.Rig, v.people); err != nil {
		return err
	}
	const anyHash = "SELECT password_hash FROM oselia_data.oselia_users LIMIT 1"
	if err := v.Scan(ctx, v.oselia.Name, anyHash, &v.hash); err != nil {
		return err
	}
	if v.cost, err = parseArgon2(v.hash); err != nil {
		return err
	}
	if err := v.oselia.start(ctx); err != nil {
		return err
	}
	ours := contender{people: newPeople(v.people), restart: func(ctx context.Context) (time.Duration, error) {
		v.oselia.Stop()
		if err := v.oselia.start(ctx); err != nil {
			return 0, err
		}
		return v.oselia.Ready, nil
	}}
	if ours.issuer, err = v.oselia.issuer(ctx); err != nil {
		return err
	}
	if err := v.admit(ctx, ours); err != nil {
		return err
	}
	v.absent = v.setUpKeycloak(ctx)
	return nil
}

func (v *versus) setUpKeycloak(ctx context.Context) (err error) {
	if v.Alone {
		return pair.ErrAlone
	}
	if v.keycloak, err = installKeycloak(ctx, v.Rig, v.cost); err != nil {
		return err
	}
	pair.Progress("Starting Keycloak.")
	if _, err := v.keycloak.start(ctx); err != nil {
		return err
	}
	theirs := contender{people: newPeople(v.people), restart: func(ctx context.Context) (time.Duration, error) {
		v.keycloak.Stop()
		return v.keycloak.start(ctx)
	}}
	if theirs.issuer, err = v.keycloak.issuer(ctx, theirs.people); err != nil {
		return err
	}
	return v.admit(ctx, theirs)
}

func (v *versus) admit(ctx context.Context, c contender) error {
	if err := errors.Join(c.loadKeys(ctx), c.checkRotation(ctx, c.people[0])); err != nil {
		return fmt.Errorf("%s: %w", c.side(nil).Name, err)
	}
	v.sides = append(v.sides, c)
	return nil
}

func (v *versus) load(address string, do operation) pair.Work {
	return (&pair.Load{Address: address, Clients: clients, Time: v.Time(), Do: do}).Run
}

// compare reports the sides' rates. It returns Oselia's turns first, and those of any further sides last.
func (v *versus) compare(
	ctx context.Context, goal pair.Goal, warm int, prepare func(contender) (operation, error), further ...pair.Side,
) ([]pair.Turns, error) {
	var sides []pair.Side
	for i, c := range v.sides {
		do, err := prepare(c)
		if err != nil {
			return nil, err
		}
		if sides = append(sides, c.side(v.load(c.address, do))); i > 0 {
			sides[i].WarmUps = warm
		}
	}
	if err := v.Settle(ctx, v.databases()...); err != nil {
		return nil, err
	}
	turns, err := v.Alternate(ctx, fileName(goal), v.Rounds(5), slices.Concat(sides, further)...)
	if err != nil {
		return nil, err
	}
	theirs := turns[len(sides)-1]
	result := goal.Rate(turns[0], theirs).Noted("%d clients, %d users", clients, v.people)
	if rates := theirs.Rates(); v.absent == nil {
		result.Note += fmt.Sprintf("; Keycloak's last round was %.2f times its first", rates[len(rates)-1]/rates[0])
	}
	v.ReportOurs(result, v.absent)
	return turns, nil
}

func (v *versus) databases() []string {
	if v.absent != nil {
		return []string{v.oselia.Name}
	}
	return []string{v.oselia.Name, v.keycloak.database.Name}
}

func (v *versus) tokens(ctx context.Context) error {
	warm := map[string]int{es256: v.warm, rs256: v.warm / 3}
	for _, algorithm := range algorithms {
		prepare := func(c contender) (operation, error) { return c.clientCredentials(algorithm), nil }
		if _, err := v.compare(ctx, credentialGoals[algorithm], warm[algorithm], prepare); err != nil {
			return err
		}
	}
	for _, algorithm := range algorithms {
		prepare := func(c contender) (operation, error) { return c.refreshes(ctx, algorithm, c.people) }
		if _, err := v.compare(ctx, refreshGoals[algorithm], warm[algorithm], prepare); err != nil {
			return err
		}
	}
	return nil
}

func (v *versus) signIns(ctx context.Context) error {
	if _, err := v.compare(ctx, browserGoal, v.warm/3, func(c contender) (operation, error) { return c.browserSignIns(c.people), nil }); err != nil {
		return err
	}
	turns, err := v.compare(ctx, signInGoal, v.warm/3, func(c contender) (operation, error) { return c.directSignIns(c.people), nil }, v.hashAlone())
	if err != nil {
		return err
	}
	signIns := 0
	for _, turn := range turns[0] {
		signIns += turn.Operations
	}
	if err = v.oselia.checkRisk(ctx, signIns); err == nil && v.absent == nil {
		err = v.keycloak.checkHashes(ctx, v.people)
	}
	if err == nil {
		v.Report(hashGoal.Rate(turns[0], turns[len(turns)-1]).Noted("Argon2id, m=%d, t=%d, p=%d", v.cost.memory, v.cost.passes, v.cost.lanes))
	}
	return err
}

func (v *versus) hashAlone() pair.Side {
	hasher := password.NewHasher()
	work := v.load("", func(ctx context.Context, _ *pair.Client, _ int) error {
		if right, err := hasher.Verify(ctx, secretWord, v.hash); !right {
			return errors.Join(errors.New("the password does not match"), err)
		}
		return nil
	})
	return pair.Side{Name: hashGoal.Peer, Work: func(ctx context.Context) (pair.Turn, error) {
		before, beforeErr := cputime.Process(os.Getpid())
		turn, err := work(ctx)
		after, afterErr := cputime.Process(os.Getpid())
		turn.CPU = after - before
		return turn, errors.Join(err, beforeErr, afterErr)
	}}
}

// reportLess takes each side's values.
func (v *versus) reportLess(goal pair.Goal, unit string, values [][]float64, note string) {
	v.ReportOurs(goal.Less(unit, values[0], values[len(values)-1]).Noted("%s", note), v.absent)
}

func (v *versus) memory(ctx context.Context) error {
	busy, rested := make([][]float64, len(v.sides)), make([][]float64, len(v.sides))
	for range v.Rounds(3) {
		for i, c := range v.sides {
			if _, err := v.load(c.address, c.directSignIns(c.people))(ctx); err != nil {
				return err
			}
			busy[i] = append(busy[i], c.megabytes())
		}
		v.Rest()
		for i, c := range v.sides {
			rested[i] = append(rested[i], c.megabytes())
		}
	}
	v.reportLess(memoryGoal, "MB", rested, "at rest, after all the other loads; without PostgreSQL")
	v.reportLess(busyGoal, "MB", busy, "as the last reply arrives; without PostgreSQL")
	return nil
}

func (v *versus) readiness(ctx context.Context) error {
	pair.Progress("Measuring the time to ready.")
	seconds := make([][]float64, len(v.sides))
	for range v.Rounds(3) {
		for i, c := range v.sides {
			ready, err := c.restart(ctx)
			if err != nil {
				return err
			}
			seconds[i] = append(seconds[i], ready.Seconds())
			// A server that has just started is still busy, and would slow the other's start.
			if _, err := v.Quiet(ctx, c.side(nil)); err != nil {
				return err
			}
		}
	}
	v.reportLess(readyGoal, "s", seconds, "on the database that the loads have filled")
	return nil
}
