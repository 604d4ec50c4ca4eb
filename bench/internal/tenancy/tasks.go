package tenancy

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/bench/internal/boards"
	"github.com/oselia-platform/oselia/bench/internal/pair"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
)

// TasksName selects listing and creating tasks on the command line.
const TasksName = "tasks"

const (
	tasksEach = 100
	growth    = 10
	stack     = peerName + " + Django REST framework + gunicorn"
)

var (
	listGoal   = pair.Goal{Name: "list 50 tasks", Peer: stack, Target: 20}
	createGoal = pair.Goal{Name: "create a task", Peer: stack, Target: 10}
	bareGoal   = pair.Goal{Name: "list 50 tasks: the whole platform", Peer: "a bare Go handler", Target: 0.8}
	scaleGoal  = pair.Goal{Name: "list 50 tasks: 10 times the tenants and rows", Peer: "Oselia", Target: 0.8}
)

// RunTasks measures requests a second over many tenants.
func RunTasks(ctx context.Context, out io.Writer, args []string) error {
	if len(args) == 4 && args[0] == "bare" {
		return serveBare(ctx, args[1], args[2], args[3])
	}
	flags, options := pair.Flags(TasksName)
	count := flags.Int("tenants", 0, "how many tenants there are (default 1000)")
	only := flags.String("only", "list,bare,scale,create", "the comparisons to make")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if *count < 2 {
		*count = pair.Size(options, 1000, 5)
	}
	var goals []pair.Goal
	for name := range strings.SplitSeq(*only, ",") {
		goal, known := map[string]pair.Goal{"list": listGoal, "bare": bareGoal, "scale": scaleGoal, "create": createGoal}[name]
		if !known {
			return fmt.Errorf("-only takes list, bare, scale and create, but not %q", name)
		}
		goals = append(goals, goal)
	}
	return pair.Run(ctx, out, options, func(r *pair.Rig) error {
		return (&taskRun{Rig: r, goals: goals, tenants: *count}).measure(ctx)
	})
}

// served is an installation with tasks.
type served struct {
	target
	*pair.Installation
	server *pair.Server
}

type taskRun struct {
	*pair.Rig
	goals   []pair.Goal
	tenants int

	ours, larger served
	django       *django
	theirs       target
	// absent is why there is no Django.
	absent error
}

func (r *taskRun) wants(goal pair.Goal) bool { return slices.Contains(r.goals, goal) }

func (r *taskRun) measure(ctx context.Context) error {
	if err := r.Hastily(ctx, func() error { return r.seed(ctx) }); err != nil {
		return r.Fail(err, r.goals...)
	}
	if err := r.start(ctx); err != nil {
		return r.Fail(err, r.goals...)
	}
	failures := []error{pair.PeerFailure(r.absent)}
	// New tasks come last, so that every list is of the same rows.
	for _, step := range []struct {
		goal pair.Goal
		run  func(context.Context) error
	}{{listGoal, r.list}, {bareGoal, r.bare}, {scaleGoal, r.scale}, {createGoal, r.create}} {
		if r.wants(step.goal) {
			failures = append(failures, r.Fail(step.run(ctx), step.goal))
		}
	}
	return errors.Join(failures...)
}

func (r *taskRun) seed(ctx context.Context) error {
	if err := r.ours.seed(ctx, r.Rig, "tasks", r.tenants); err != nil {
		return err
	}
	if r.absent = pair.ErrAlone; r.wants(listGoal) || r.wants(createGoal) {
		r.absent = r.seedDjango(ctx)
	}
	if r.wants(scaleGoal) {
		return r.larger.seed(ctx, r.Rig, "larger", growth*r.tenants)
	}
	return nil
}

func (s *served) seed(ctx context.Context, r *pair.Rig, name string, tenants int) (err error) {
	if s.Installation, err = r.Install(ctx, name); err != nil {
		return err
	}
	pair.Progress("Creating %d tenants of Oselia.", tenants)
	err = s.Seed(ctx, func(node *platform.Platform) (err error) {
		s.workspaces, err = boards.Seed(ctx, node, pg.TierRow, boards.Size{Tenants: tenants, Projects: 1, Tasks: tasksEach})
		return err
	})
	if err != nil {
		return err
	}
	return r.Settle(ctx, name)
}

func (r *taskRun) seedDjango(ctx context.Context) (err error) {
	if r.django, err = installDjango(ctx, r.Rig, "[]"); err != nil {
		return err
	}
	if err := r.django.give(ctx, r.ours.Installation); err != nil {
		return err
	}
	var slugs []string
	for _, w := range r.ours.workspaces {
		slugs = append(slugs, w.Slug)
	}
	if err := r.django.seed(ctx, slugs...); err != nil {
		return err
	}
	for _, w := range r.ours.workspaces {
		w.Token = r.django.tokens[w.Host]
		r.theirs.workspaces = append(r.theirs.workspaces, w)
	}
	return errors.Join(r.Exec(ctx, r.django.Name, "DROP SCHEMA given CASCADE"), r.Settle(ctx, r.django.Name))
}

func (r *taskRun) start(ctx context.Context) (err error) {
	var all pair.Side
	for _, s := range []*served{&r.ours, &r.larger} {
		if s.Installation == nil {
			continue
		}
		if s.server, err = s.Serve(ctx); err != nil {
			return err
		}
		s.address, all.Processes = s.server.Address, append(all.Processes, s.server.Process)
		if err := errors.Join(s.visit(ctx), s.checkGuarded(ctx)); err != nil {
			return s.server.Explain(err)
		}
	}
	if r.absent == nil {
		r.absent = r.django.serve(ctx)
		r.theirs.address = r.django.address
	}
	if r.absent == nil {
		r.absent = r.django.processes[0].Explain(errors.Join(checkAlike(ctx, &r.ours.target, &r.theirs), r.theirs.checkGuarded(ctx)))
	}
	// A server that has just started does its upkeep.
	_, err = r.Quiet(ctx, all)
	return err
}

func (r *taskRun) comparison(goal pair.Goal, ours, theirs pair.Side) pair.Comparison {
	return pair.Comparison{
		Goal: goal, Judge: pair.Goal.Rate, Rounds: r.Rounds(12), Ours: ours, Theirs: theirs,
		Note: fmt.Sprintf("%d tenants on the row tier with %d tasks each, taken in turn by %d clients", r.tenants, tasksEach, clients),
	}
}

func (r *taskRun) listing(s *served) pair.Side { return s.server.Side(s.load(r.Time(), s.list)) }

func (r *taskRun) list(ctx context.Context) error {
	c := r.comparison(listGoal, r.listing(&r.ours), r.django.side(r.theirs.load(r.Time(), r.theirs.list)))
	c.Absent = r.absent
	return r.Compare(ctx, c)
}

func (r *taskRun) bare(ctx context.Context) error {
	process, address, err := startBare(ctx, r.Rig, r.ours.Installation)
	if err != nil {
		return err
	}
	defer process.Stop()
	bare := &target{address: address, workspaces: r.ours.workspaces}
	if err := checkAlike(ctx, &r.ours.target, bare); err != nil {
		return err
	}
	theirs := pair.Side{Name: bareGoal.Peer, Processes: []*pair.Process{process}, Work: bare.load(r.Time(), bare.list)}
	return r.Compare(ctx, r.comparison(bareGoal, r.listing(&r.ours), theirs))
}

func (r *taskRun) scale(ctx context.Context) error {
	defer r.larger.server.Stop()
	c := r.comparison(scaleGoal, r.listing(&r.larger), r.listing(&r.ours))
	c.Note = fmt.Sprintf("%d tenants against %s", growth*r.tenants, c.Note)
	return r.Compare(ctx, c)
}

func (r *taskRun) create(ctx context.Context) error {
	// A round must be longer than Oselia gathers audit entries, or each would be sealed alone.
	c := r.comparison(createGoal, r.ours.server.Side(r.ours.load(5*r.Time(), r.ours.create)), r.django.side(r.theirs.load(5*r.Time(), r.theirs.create)))
	c.Absent, c.Rounds = r.absent, r.Rounds(3)
	c.Ours.Database, c.Ours.Unfinished = r.ours.Name, "SELECT EXISTS (SELECT FROM "+pg.Shared().Schema+".oselia_audit_unsealed)"
	c.Note += "; both keep a counter and an audit entry, and Oselia also a quota, an event and the audit chain"
	c.Check = func() error {
		err := r.ours.checkStored(ctx, r.Rig, r.ours.Name, pg.Shared().Schema+".projects_tasks")
		if err != nil || r.absent != nil {
			return err
		}
		var tables []string
		for _, w := range r.theirs.workspaces {
			tables = append(tables, strings.ReplaceAll(w.Slug, "-", "_")+".work_task")
		}
		return r.theirs.checkStored(ctx, r.Rig, r.django.Name, tables...)
	}
	return r.Compare(ctx, c)
}
