package platform

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/health"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// maxClockSkew is well inside the life of the shortest token.
const maxClockSkew = 30 * time.Second

// Doctor checks the environment, and the isolation rules in every placement. With
// repair it first puts back the guards that were removed or altered.
func (p *Platform) Doctor(ctx context.Context, repair bool) []health.Finding {
	findings := slices.Concat(
		[]health.Finding{p.checkServer(), p.checkRoles(ctx), p.checkConnections(), p.checkClock(ctx), p.checkKey()},
		p.Unsafe(ctx), p.checkIssuerHosts(), p.checkRedis(ctx), p.checkMail(ctx), p.checkBackups(ctx), p.checkMachine(ctx),
	)
	return append(findings, p.checkPlacements(ctx, repair)...)
}

func (p *Platform) checkServer() health.Finding {
	info, kind := p.Cluster.Info(), "external"
	switch {
	case p.postgres != nil:
		kind = "embedded"
	case info.Pooled:
		kind = "external, behind a pooler"
	}
	return health.Found("database", health.OK, "PostgreSQL %s, %s", info.Version, kind)
}

func (p *Platform) checkRoles(ctx context.Context) health.Finding {
	violations, err := p.Cluster.InspectRoles(ctx)
	switch {
	case err != nil:
		return health.Found("roles", health.Fail, "%v", err)
	case len(violations) > 0:
		return health.Found("roles", health.Fail, "%v", violations[0])
	case p.Cluster.Info().Superuser:
		return health.Found("roles", health.Warn, "Oselia logs in as a superuser; CREATEDB and CREATEROLE are all it needs")
	}
	return health.Found("roles", health.OK, "requests run as a role that owns nothing")
}

func (p *Platform) checkConnections() health.Finding {
	info := p.Cluster.Info()
	if p.MaxConnections >= info.MaxConnections && !info.Pooled {
		return health.Found("connections", health.Warn, "a node may open %d, but the server allows %d in all; lower max-connections", p.MaxConnections, info.MaxConnections)
	}
	return health.Found("connections", health.OK, "at most %d for each node; the server allows %d", p.MaxConnections, info.MaxConnections)
}

func (p *Platform) checkClock(ctx context.Context) health.Finding {
	var there time.Time
	if err := p.Cluster.Control.QueryRow(ctx, "SELECT now()").Scan(&there); err != nil {
		return health.Found("clock", health.Fail, "%v", err)
	}
	if skew := time.Since(there).Abs(); skew > maxClockSkew {
		return health.Found("clock", health.Warn, "this machine and the database differ by %s", skew.Round(time.Second))
	}
	return health.Found("clock", health.OK, "agrees with the database's")
}

func (p *Platform) checkKey() health.Finding {
	if info, err := os.Stat(p.keyFile()); p.MasterKey == "" && err == nil && info.Mode().Perm()&0o007 != 0 {
		return health.Found("master key", health.Warn, "every user of this machine can read %s; chmod 600 it", p.keyFile())
	}
	return health.Found("master key", health.OK, "opens the data")
}

// checkBaseURL warns of a base URL at which browsers fare badly.
func (p *Platform) checkBaseURL() health.Finding {
	switch base := p.Registry.BaseURL; {
	case isAddress(base):
		return health.Found("base URL", health.Warn, "%s has no subdomains, so browsers cannot reach tenants; use a host name", base)
	case base.Scheme == "http" && !web.IsLocal(base.Hostname()):
		return health.Found("base URL", health.Warn, "%s is not HTTPS, so passwords and cookies travel in the clear", base)
	default:
		return health.Found("base URL", health.OK, "%s", base)
	}
}

// checkIssuerHosts explains what a program meets that a browser does not.
func (p *Platform) checkIssuerHosts() []health.Finding {
	host := p.Registry.BaseURL.Hostname()
	if host != "localhost" && !strings.HasSuffix(host, ".localhost") {
		return nil
	}
	return []health.Finding{health.Found("issuers", health.OK, "browsers resolve *.localhost by themselves, but Go, Node.js and Java clients may not: "+
		"add \"127.0.0.1 SLUG.%s\" to /etc/hosts, or map the name in the client's dialer (docs/oidc.md)", host)}
}

func (p *Platform) checkPlacements(ctx context.Context, repair bool) []health.Finding {
	placements, err := p.Registry.Placements(ctx)
	var mu sync.Mutex
	var findings []health.Finding
	if err == nil {
		err = tenant.Each(ctx, placements, func(place tenant.Placement) error {
			found := p.checkPlacement(ctx, place, repair)
			mu.Lock()
			defer mu.Unlock()
			findings = append(findings, found...)
			return nil
		})
	}
	if err != nil {
		return append(findings, health.Found("isolation", health.Fail, "%v", err))
	}
	slices.SortFunc(findings, func(a, b health.Finding) int {
		return cmp.Or(cmp.Compare(a.Check, b.Check), cmp.Compare(a.Detail, b.Detail))
	})
	if !slices.ContainsFunc(findings, func(f health.Finding) bool { return f.Check == "isolation" }) {
		findings = append(findings, health.Found("isolation", health.OK, "every rule holds in every placement (%d)", len(placements)))
	}
	return findings
}

func (p *Platform) checkPlacement(ctx context.Context, place tenant.Placement, repair bool) (findings []health.Finding) {
	if !place.Migrated {
		findings = append(findings, health.Found("migrations", health.Fail, "%s is behind, and its tenants are not served; run the migrate command", place))
	}
	if repair {
		if err := p.Cluster.Repair(ctx, place.Placement); err != nil {
			findings = append(findings, health.Found("repair", health.Fail, "%s: %v", place, err))
		}
	}
	inspection, err := p.Cluster.Inspect(ctx, place.Placement, p.Registry.Migrations, place.Tenants)
	if err != nil {
		return append(findings, health.Found("isolation", health.Fail, "%s: %v", place, err))
	}
	for _, violation := range inspection.Violations {
		findings = append(findings, health.Found("isolation", health.Fail, "%s: %v", place, violation))
	}
	for _, file := range inspection.Edited {
		findings = append(findings, health.Found("migrations", health.Warn, "%s: %s has been edited since it was applied", place, file))
	}
	return findings
}
