package platform

import (
	"context"
	"net"
	"os"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/health"
	"github.com/oselia-platform/oselia/internal/infra/pace"
)

const (
	healthEvery = 30 * time.Second
	healthWait  = 5 * time.Second
	// lateJobs is how long a job may be due before the queue counts as behind.
	lateJobs = time.Minute
)

// Health checks what this node depends on, all at once and within a few seconds.
func (p *Platform) Health(ctx context.Context) []health.Finding {
	ctx, cancel := context.WithTimeout(ctx, healthWait)
	defer cancel()
	checks := []func(context.Context) []health.Finding{
		p.checkDatabase, p.checkClusters, p.checkRedis, p.checkMail, p.checkJobs, p.checkBackups, p.checkMachine,
	}
	found := make([][]health.Finding, len(checks))
	var group sync.WaitGroup
	for i, check := range checks {
		group.Go(func() { found[i] = check(ctx) })
	}
	group.Wait()
	for _, a := range p.apps {
		if a.Health != nil {
			found = append(found, outcome(a.Name, a.Health(ctx), "it knows of no fault"))
		}
	}
	return slices.Concat(append(found, p.stripeCalls.Findings(), p.checkMigrated())...)
}

func (p *Platform) watchHealth(ctx context.Context) {
	for again := true; again; again = pace.Wait(ctx, healthEvery) {
		p.health.Store(new(append(p.Health(ctx), p.Unsafe(ctx)...)))
	}
}

func (p *Platform) lastHealth() []health.Finding {
	if last := p.health.Load(); last != nil {
		return *last
	}
	return nil
}

func outcome(check string, err error, fine string) []health.Finding {
	if err != nil {
		return []health.Finding{health.Found(check, health.Fail, "%v", err)}
	}
	return []health.Finding{health.Found(check, health.OK, "%s", fine)}
}

func (p *Platform) checkDatabase(ctx context.Context) []health.Finding {
	var standby bool
	err := p.Cluster.Control.QueryRow(ctx, "SELECT pg_is_in_recovery()").Scan(&standby)
	if standby {
		return []health.Finding{health.Found("database", health.Fail, "it is a standby, and takes no writes")}
	}
	return outcome("database", err, "it answers")
}

func (p *Platform) checkClusters(ctx context.Context) (findings []health.Finding) {
	clusters, _ := p.Registry.Clusters(ctx) // checkDatabase has the cause
	for _, c := range clusters {
		if c.Name == tenant.MainCluster {
			continue
		}
		found := health.Found("cluster "+c.Name, health.OK, "it answers")
		if c.Failure != "" {
			found.Verdict, found.Detail = health.Fail, c.Failure
		}
		findings = append(findings, found)
	}
	return findings
}

func (p *Platform) checkMail(ctx context.Context) []health.Finding {
	server := p.Messages.SMTP
	if server == nil {
		return nil
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(server.Host, strconv.Itoa(server.Port)))
	if err == nil {
		_ = conn.Close()
	}
	return outcome("mail", err, "the server takes connections")
}

func (p *Platform) checkJobs(ctx context.Context) []health.Finding {
	delay, err := p.queue.Delay(ctx)
	if delay > lateJobs {
		return []health.Finding{health.Found("jobs", health.Warn, "the oldest has been due for %s", delay.Round(time.Second))}
	}
	return outcome("jobs", err, "none is late")
}

func (p *Platform) checkBackups(ctx context.Context) []health.Finding {
	if p.Backups.Depot == nil {
		return nil
	}
	switch last, err := p.Backups.LastRun(ctx); {
	case err != nil || last == nil:
		return outcome("backups", err, "the first is due")
	case last.Failure != "":
		return []health.Finding{health.Found("backups", health.Fail, "the last one failed: %s", last.Failure)}
	case p.Registry.Now().Sub(last.StartedAt) > 2*p.BackupEvery:
		return []health.Finding{health.Found("backups", health.Fail, "none has begun since %s", last.StartedAt.UTC().Format(time.RFC3339))}
	default:
		return outcome("backups", nil, "the last began at "+last.StartedAt.UTC().Format(time.RFC3339))
	}
}

func (p *Platform) checkMachine(context.Context) []health.Finding {
	folder := p.Data
	if _, err := os.Stat(folder); err != nil {
		folder = os.TempDir() // where uploads are spooled
	}
	return append(health.Memory(), health.Disk(folder))
}

func (p *Platform) checkMigrated() []health.Finding {
	if last := p.migrated.Load(); last != nil {
		return outcome("migrations", *last, "every placement is up to date")
	}
	return nil
}
