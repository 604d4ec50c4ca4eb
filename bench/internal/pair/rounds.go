package pair

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"time"

	"github.com/oselia-platform/oselia/bench/internal/cputime"
)

const (
	// The servers are quiet when they use less than a fifth of a core for one glance.
	glance    = 100 * time.Millisecond
	quietWait = 30 * time.Second
)

// Work is one side's turn in a round, such as [Load.Run].
type Work func(ctx context.Context) (Turn, error)

// Side is one way to do the work.
type Side struct {
	Name string
	// Processes are those whose CPU time is this side's, beside PostgreSQL.
	Processes []*Process
	Work      Work
	// WarmUps is how many turns come first and do not count. Zero means one, and a negative number none.
	WarmUps int
	// Unfinished, if it is set, asks Database whether the side has put work off. A turn then waits
	// for that work, and is longer by the time that it would take on all the cores.
	Database, Unfinished string

	profiled *Server
}

// Alternate warms the sides up, and gives each a turn in every round, in a random order.
// It returns their turns in the order of sides. The name is that of the profile, if one is asked for.
func (r *Rig) Alternate(ctx context.Context, name string, rounds int, sides ...Side) ([]Turns, error) {
	Progress("Measuring %s.", name)
	for _, side := range sides {
		for i := 0; i < side.WarmUps || (i == 0 && side.WarmUps == 0); i++ {
			if _, err := r.Measure(ctx, side); err != nil {
				return nil, err
			}
		}
	}
	all := make([]Turns, len(sides))
	for range rounds {
		for _, i := range rand.Perm(len(sides)) {
			turn, err := r.Measure(ctx, sides[i])
			if err != nil {
				return nil, err
			}
			all[i] = append(all[i], turn)
		}
	}
	for _, side := range sides {
		if side.profiled != nil {
			return all, r.Profile(ctx, name, side.profiled, side.Work)
		}
	}
	return all, nil
}

// Measure gives a side one turn, and adds the CPU time. It waits for what the side has
// put off, such as jobs, so that this counts as the side's own and does not slow the next.
func (r *Rig) Measure(ctx context.Context, side Side) (Turn, error) {
	ownBefore, postgresBefore, err := r.used(side)
	if err != nil {
		return Turn{}, err
	}
	turn, err := side.Work(ctx)
	ownAtEnd, postgresAtEnd, _ := r.used(side) // it fails again below
	if err == nil && turn.Operations == 0 {
		err = errors.Join(errors.New("no operation succeeded"), turn.Failure)
	}
	for err == nil && side.Unfinished != "" {
		var unfinished bool
		if err = r.Scan(ctx, side.Database, side.Unfinished, &unfinished); !unfinished {
			break
		}
		time.Sleep(5 * glance)
	}
	if err == nil {
		turn.Afterwork, err = r.Quiet(ctx, side)
	}
	if err != nil {
		if len(side.Processes) > 0 {
			err = side.Processes[0].Explain(err)
		}
		return turn, fmt.Errorf("%s: %w", side.Name, err)
	}
	own, postgres, err := r.used(side)
	turn.CPU += own - ownBefore
	turn.Postgres += postgres - postgresBefore
	if side.Unfinished != "" {
		turn.Elapsed += (own + postgres - ownAtEnd - postgresAtEnd) / time.Duration(runtime.NumCPU())
	}
	return turn, err
}

// Quiet waits until a side and PostgreSQL are idle, or half a minute has passed, and returns how long they were busy.
func (r *Rig) Quiet(ctx context.Context, side Side) (busy time.Duration, err error) {
	for last := time.Duration(-1); busy < quietWait && ctx.Err() == nil; time.Sleep(glance) {
		own, postgres, err := r.used(side)
		if last >= 0 {
			if own+postgres-last < glance/5 {
				return busy, err
			}
			busy += glance
		}
		last = own + postgres
	}
	return busy, ctx.Err()
}

func (r *Rig) used(side Side) (own, postgres time.Duration, err error) {
	for _, p := range side.Processes {
		used, err := p.CPU()
		if err != nil {
			return 0, 0, p.Explain(err)
		}
		own += used
	}
	postgres, err = cputime.Postgres(r.Postgres.Dir)
	return own, postgres, err
}

// Turns are one side's, round by round.
type Turns []Turn

// Each gives a number for every turn.
func (turns Turns) Each(of func(Turn) float64) []float64 {
	values := make([]float64, len(turns))
	for i, turn := range turns {
		values[i] = of(turn)
	}
	return values
}

// Rates are operations a second.
func (turns Turns) Rates() []float64 {
	return turns.Each(func(t Turn) float64 { return float64(t.Operations) / t.Elapsed.Seconds() })
}

// Times are milliseconds for each operation.
func (turns Turns) Times() []float64 {
	return turns.Each(func(t Turn) float64 { return 1000 * t.Elapsed.Seconds() / float64(t.Operations) })
}

// Figure is the mean of values, with the CPU time of one operation.
func (turns Turns) Figure(values []float64) Figure {
	var sum Turn
	for _, t := range turns {
		sum.Operations, sum.CPU, sum.Postgres = sum.Operations+t.Operations, sum.CPU+t.CPU, sum.Postgres+t.Postgres
	}
	each := func(d time.Duration) float64 { return 1000 * d.Seconds() / float64(sum.Operations) }
	return Figure{
		Value: Mean(values), CPU: each(sum.CPU), Postgres: each(sum.Postgres),
		Afterwork: Mean(turns.Each(func(t Turn) float64 { return t.Afterwork.Seconds() })),
	}
}

// Rest leaves servers alone for a while, in which they may give memory back.
func (r *Rig) Rest() { time.Sleep(Size(r.Options, 18*time.Second, 0)) }
