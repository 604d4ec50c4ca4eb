package platform

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/pace"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/roster"
)

// Drain makes /readyz fail, so that a load balancer turns elsewhere. All else goes on.
func (p *Platform) Drain() { p.draining.Store(true) }

// ready is false during the first round of migrations too, while older nodes can serve every tenant.
func (p *Platform) ready(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	return !p.draining.Load() && !p.catchingUp.Load() && p.Cluster.Watch.Ping(ctx) == nil
}

func (p *Platform) roster() roster.Roster { return roster.Roster{Control: p.Cluster.Control} }

// known is the last migration that this binary has, of each set.
func (p *Platform) known() map[string]int {
	known := map[string]int{}
	for _, set := range p.Registry.Migrations {
		known[set.Name] = set.Version()
	}
	for _, set := range p.control {
		known[controlSchema+"."+set.Name] = set.Version()
	}
	return known
}

// attend keeps this node on the roster, and finishes what others leave when they die.
func (p *Platform) attend(ctx context.Context) {
	name, _ := os.Hostname() // it is only shown
	self := roster.Node{ID: p.id, Name: name, Version: Version(), Migrations: p.known()}
	var sweeps sync.WaitGroup
	defer sweeps.Wait()
	// After an outage of the database all nodes are silent, so each first gives the others time.
	steadySince := time.Now()
	for again := true; again; again = pace.Wait(ctx, roster.BeatEvery) {
		self.Draining, self.Health = p.draining.Load(), p.lastHealth()
		if p.roster().Beat(ctx, self) != nil { // the bus reports an outage
			steadySince = time.Now()
		}
		if time.Since(steadySince) < roster.DeadAfter {
			continue
		}
		dead, err := p.roster().Bury(ctx)
		if len(dead) > 0 {
			p.Logger.WarnContext(ctx, "a node has died; its work is taken over", "nodes", dead)
			p.metrics.buried.Add(float64(len(dead)))
			_ = p.Registry.Invalidate(ctx, invalidation.Everything) // it may have left a change unannounced; a failure is made up for
			sweeps.Go(func() {
				p.report(ctx, "a dead node's work is left for the next upkeep", p.Registry.Sweep(ctx, p.unfinished()))
			})
		}
		if err = errors.Join(err, p.rescueJobs(ctx)); !pg.IsUnavailable(err) {
			p.report(ctx, "cannot look for dead nodes", err)
		}
	}
	leaving, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	_ = p.roster().Leave(leaving, p.id) // or else another node buries it
}

// unfinished is what follows a commit, and is lost if the node dies in between.
func (p *Platform) unfinished() []tenant.Chore {
	return []tenant.Chore{p.Runner.Relay.Chore(), p.Runner.Chain.Chore()}
}

func (p *Platform) rescueJobs(ctx context.Context) error {
	nodes, err := p.roster().Living(ctx)
	if err != nil {
		return err
	}
	living := []string{}
	for _, node := range nodes {
		living = append(living, node.ID)
	}
	_, err = p.queue.Rescue(ctx, living, roster.DeadAfter)
	return err
}

// Contract makes this release's contract steps due, after which no earlier release that lacks
// one can run. It refuses while such a one does. Registry.Migrate then applies them.
func (p *Platform) Contract(ctx context.Context) error {
	nodes, err := p.roster().Living(ctx)
	if err != nil {
		return err
	}
	for _, node := range nodes {
		lacks := func(prefix string) func(pg.MigrationSet) bool {
			return func(set pg.MigrationSet) bool {
				known, has := node.Migrations[prefix+set.Name]
				return has && known < set.LastContract()
			}
		}
		if slices.ContainsFunc(p.Registry.Migrations, lacks("")) || slices.ContainsFunc(p.control, lacks(controlSchema+".")) {
			return fmt.Errorf("the node on %s runs an earlier release (%s), which still uses what would be removed; upgrade or stop it first", node.Name, node.Version)
		}
	}
	if err := p.Registry.AllowContracts(ctx); err != nil {
		return err
	}
	return p.Cluster.MigrateControl(ctx, controlSchema, true, p.control...)
}
