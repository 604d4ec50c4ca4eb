package accounts

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/oselia-platform/oselia/bench/cputime"
	"github.com/oselia-platform/oselia/bench/pair"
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
//     and three seconds later.
//   - Time to ready runs from starting the program, on the database that the load has filled, to the first
//     good answer of its readiness check.
//
// Every reply must have its tokens. One in 32 has their signatures, algorithm and owner verified.
func RunKeycloak(ctx context.Context, out io.Writer, args []string) error {
	flags, options := pair.Flags(KeycloakName)
	warm := flags.Int("warm", 24, "rounds that warm Keycloak up for a new grant; other loads get a third as many")
	if err := flags.Parse(args); err != nil {
		return err
	}
	return pair.Run(ctx, out, options, func(r *pair.Rig) error {
		v := &versus{Rig: r, warm: pair.Size(options, *warm, 1), people: pair.Size(options, 10*clients, clients)}
		return r.Fail(v.run(ctx), credentialGoals[es256], credentialGoals[rs256], refreshGoals[es256],
			refreshGoals[rs256], browserGoal, signInGoal, hashGoal, memoryGoal, busyGoal, readyGoal)
	})
}

// contender is a side, with the browsers of its people.
type contender struct {
	*issuer
	people []*person
}

type versus struct {
	*pair.Rig
	warm, people int
	hash         string
	oselia       *oselia
	keycloak     *keycloak
	ours, theirs contender
}

func (v *versus) run(ctx context.Context) error {
	for _, step := range []func(context.Context) error{v.setUp, v.tokens, v.signIns, v.memory, v.readiness} {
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
	hash, err := parseArgon2(v.hash)
	if err != nil {
		return err
	}
	if v.keycloak, err = installKeycloak(ctx, v.Rig, hash); err != nil {
		return err
	}
	pair.Progress("Starting Keycloak.")
	if _, err := v.keycloak.start(ctx); err != nil {
		return err
	}
	if err := v.oselia.start(ctx); err != nil {
		return err
	}
	v.ours.people, v.theirs.people = newPeople(v.people), newPeople(v.people)
	if v.ours.issuer, err = v.oselia.issuer(ctx); err != nil {
		return err
	}
	if v.theirs.issuer, err = v.keycloak.issuer(ctx, v.theirs.people); err != nil {
		return err
	}
	for _, side := range []contender{v.ours, v.theirs} {
		if err := errors.Join(side.loadKeys(ctx), side.checkRotation(ctx, side.people[0])); err != nil {
			return fmt.Errorf("%s: %w", side.side(nil).Name, err)
		}
	}
	return nil
}

func (v *versus) load(address string, do operation) pair.Work {
	return (&pair.Load{Address: address, Clients: clients, Time: v.Time(), Do: do}).Run
}

// compare reports the two sides' rates. It returns their turns, and then those of any further sides.
func (v *versus) compare(
	ctx context.Context, goal pair.Goal, warm int, ours, theirs operation, further ...pair.Side,
) ([]pair.Turns, error) {
	sides := []pair.Side{v.ours.side(v.load(v.ours.address, ours)), v.theirs.side(v.load(v.theirs.address, theirs))}
	sides[1].WarmUps = warm
	turns, err := v.Alternate(ctx, fileName(goal), v.Rounds(5), slices.Concat(sides, further)...)
	if err != nil {
		return nil, err
	}
	rates := turns[1].Rates()
	v.Report(goal.Rate(turns[0], turns[1]).Noted("%d clients, %d users; Keycloak's last round was %.2f times its first",
		clients, v.people, rates[len(rates)-1]/rates[0]))
	return turns, nil
}

func (v *versus) tokens(ctx context.Context) error {
	warm := map[string]int{es256: v.warm, rs256: v.warm / 3}
	for _, algorithm := range algorithms {
		ours, theirs := v.ours.clientCredentials(algorithm), v.theirs.clientCredentials(algorithm)
		if _, err := v.compare(ctx, credentialGoals[algorithm], warm[algorithm], ours, theirs); err != nil {
			return err
		}
	}
	for _, algorithm := range algorithms {
		ours, ourErr := v.ours.refreshes(ctx, algorithm, v.ours.people)
		theirs, theirErr := v.theirs.refreshes(ctx, algorithm, v.theirs.people)
		if err := errors.Join(ourErr, theirErr, v.Settle(ctx, v.oselia.Name, v.keycloak.database.Name)); err != nil {
			return err
		}
		if _, err := v.compare(ctx, refreshGoals[algorithm], warm[algorithm], ours, theirs); err != nil {
			return err
		}
	}
	return nil
}

func (v *versus) signIns(ctx context.Context) error {
	ours, theirs := v.ours.browserSignIns(v.ours.people), v.theirs.browserSignIns(v.theirs.people)
	if _, err := v.compare(ctx, browserGoal, v.warm/3, ours, theirs); err != nil {
		return err
	}
	ours, theirs = v.ours.directSignIns(v.ours.people), v.theirs.directSignIns(v.theirs.people)
	turns, err := v.compare(ctx, signInGoal, v.warm/3, ours, theirs, v.hashAlone())
	if err != nil {
		return err
	}
	signIns := 0
	for _, turn := range turns[0] {
		signIns += turn.Operations
	}
	if err := errors.Join(v.oselia.checkRisk(ctx, signIns), v.keycloak.checkHashes(ctx, v.people)); err != nil {
		return err
	}
	hash := v.keycloak.hash
	v.Report(hashGoal.Rate(turns[0], turns[2]).
		Noted("Argon2id, m=%d, t=%d, p=%d", hash.memory, hash.passes, hash.lanes))
	return nil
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

func (v *versus) memory(ctx context.Context) error {
	var busy, rested [2][]float64
	for range v.Rounds(3) {
		for i, side := range []contender{v.ours, v.theirs} {
			if _, err := v.load(side.address, side.directSignIns(side.people))(ctx); err != nil {
				return err
			}
			server := side.side(nil).Processes[0]
			busy[i] = append(busy[i], float64(server.Memory())/1e6)
			v.Rest()
			rested[i] = append(rested[i], float64(server.Memory())/1e6)
		}
	}
	v.Report(memoryGoal.Less("MB", rested[0], rested[1]).Noted("three seconds after all the other loads; without PostgreSQL"))
	v.Report(busyGoal.Less("MB", busy[0], busy[1]).Noted("as the last reply arrives; without PostgreSQL"))
	return nil
}

func (v *versus) readiness(ctx context.Context) error {
	pair.Progress("Measuring the time to ready.")
	v.oselia.Stop()
	v.keycloak.Stop()
	var ours, theirs []float64
	for range v.Rounds(3) {
		if err := v.oselia.start(ctx); err != nil {
			return err
		}
		v.oselia.Stop()
		ready, err := v.keycloak.start(ctx)
		if err != nil {
			return err
		}
		v.keycloak.Stop()
		ours, theirs = append(ours, v.oselia.Ready.Seconds()), append(theirs, ready.Seconds())
	}
	v.Report(readyGoal.Less("s", ours, theirs))
	return nil
}
