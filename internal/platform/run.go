package platform

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/google/uuid"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"

	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/jobs"
	"github.com/oselia-platform/oselia/internal/infra/logs"
	"github.com/oselia-platform/oselia/internal/infra/pace"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

const (
	upkeepInterval = 5 * time.Minute
	// migrateInterval is how often a placement that failed is tried again.
	migrateInterval = time.Minute
)

// Run does a server's background work until ctx ends: everything in Work, the apps' own,
// and building the UI if the binary does not carry it.
func (p *Platform) Run(ctx context.Context) error {
	if err := p.Registry.RecordBaseURL(ctx, p.Registry.BaseURL); err != nil {
		return err
	}
	var group sync.WaitGroup
	group.Go(func() { p.report(ctx, "the API works, but its pages could not be built", p.pages.Prepare(ctx)) })
	for _, a := range p.apps {
		if a.Run != nil {
			group.Go(func() { a.Run(ctx, p.NodeFor(a.Name)) })
		}
	}
	p.Work(ctx)
	group.Wait()
	return nil
}

// Work migrates, runs jobs, relays events, seals the audit log and watches the
// database, until ctx ends.
func (p *Platform) Work(ctx context.Context) {
	p.catchingUp.Store(true)
	var group sync.WaitGroup
	for _, work := range []func(context.Context){
		p.Cluster.Run, p.Registry.Bus.Run, p.Runner.Relay.Run, p.Runner.Chain.Run, p.runQueue, p.catchUp,
		p.follow, p.Mover.Run, p.Backups.Run,
		p.Realtime.Run, p.closeSockets, p.attend, p.watchHealth, p.shareRates,
	} {
		group.Go(func() { work(ctx) })
	}
	if p.postgres != nil {
		group.Go(func() { p.postgres.Supervise(ctx) })
	}
	group.Wait()
}

func (p *Platform) closeSockets(ctx context.Context) {
	<-ctx.Done()
	p.Host.CloseSockets()
}

// CaughtUp is closed once Work has tried every pending migration.
func (p *Platform) CaughtUp() <-chan struct{} { return p.caughtUp }

func (p *Platform) report(ctx context.Context, message string, err error) {
	if err != nil && ctx.Err() == nil {
		p.Logger.ErrorContext(ctx, message, "error", err)
	}
}

func (p *Platform) runQueue(ctx context.Context) {
	for again := true; again; again = pace.Wait(ctx, time.Second) {
		p.report(ctx, "jobs are not running", p.queue.Run(ctx))
	}
}

// catchUp goes on looking, because a node of an older release may create a
// placement at any time.
func (p *Platform) catchUp(ctx context.Context) {
	migrate := func() {
		err := p.Registry.Migrate(ctx, nil)
		p.migrated.Store(&err)
		p.report(ctx, "some tenants could not be migrated, and are not served", err)
	}
	migrate()
	p.catchingUp.Store(false)
	close(p.caughtUp)
	p.report(ctx, "upkeep failed", p.Upkeep(ctx))
	for pace.Wait(ctx, migrateInterval) {
		migrate()
	}
}

// RunJob runs one job from a tenant's outbox.
func (p *Platform) RunJob(ctx context.Context, ref jobs.Ref) error {
	ctx, span := logs.With(ctx, &logs.Fields{Tenant: ref.Tenant}), trace.SpanFromContext(context.Background())
	if p.tracer != nil {
		ctx, span = p.tracer.Start(ctx, "job "+ref.Name, trace.WithSpanKind(trace.SpanKindConsumer), trace.WithAttributes(attribute.Stringer("oselia.tenant_id", ref.Tenant)))
	}
	defer span.End()
	err, outcome := p.Runner.RunJob(ctx, ref), "done"
	if jobs.IsLater(err) {
		outcome = "postponed"
	} else if err != nil {
		outcome = "failed"
		span.SetStatus(codes.Error, outcome)
	}
	p.metrics.jobs.WithLabelValues(ref.Name, outcome).Inc()
	return err
}

// Upkeep is all that one node does every few minutes.
func (p *Platform) Upkeep(ctx context.Context) error {
	return errors.Join(p.Sweep(ctx), p.Registry.Tidy(ctx), p.Registry.Bus.Prune(ctx, p.Cluster.Control), p.purgeExpired(ctx), p.Operator.Upkeep(ctx))
}

// Sweep finishes what a process that died has left, and removes expired rows.
func (p *Platform) Sweep(ctx context.Context) error {
	chores := p.unfinished()
	for _, part := range parts() {
		for _, table := range part.expiring {
			chores = append(chores, p.expiry(table))
		}
	}
	return p.Registry.Sweep(ctx, chores)
}

func (p *Platform) expiry(table string) tenant.Chore {
	return tenant.Chore{
		Source: table + " WHERE expires_at < now.at",
		Do: func(ctx context.Context, t *tenant.Tenant) error {
			return p.Registry.Write(ctx, t, uuid.Nil, func(s *pg.Session) error {
				return s.Defer("DELETE FROM "+table+" WHERE expires_at < $1", p.Registry.Now())
			})
		},
	}
}
