package platform

import (
	"context"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/internal/infra/health"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// Unsafe warns of settings that work, but should not be left so in production.
func (p *Platform) Unsafe(ctx context.Context) (findings []health.Finding) {
	warn := func(unsafe bool, setting, why string) {
		if unsafe {
			findings = append(findings, health.Found(setting, health.Warn, "%s", why))
		}
	}
	if found := p.checkBaseURL(); found.Verdict != health.OK {
		findings = append(findings, found)
	}
	if p.DatabaseURL != "" {
		weak, _ := pg.CheckTransport(p.DatabaseURL) // Check has refused the rest
		warn(weak != "", "database-url", weak)
	}
	warn(plainToAfar(p.RedisURL, "redis", "valkey"), "redis-url", "Redis is on another machine, and is reached without TLS; use rediss://")
	warn(plainToAfar(p.BackupURL, "s3+http"), "backup-url", "the storage is on another machine, and is reached without TLS; use s3://")
	warn(plainToAfar(p.SMTPURL, "smtp") && strings.Contains(p.SMTPURL, "tls=off"), "smtp-url", "codes and links travel to the mail server in the clear")
	warn(takesAll(p.TrustedProxies), "trusted-proxies", "it trusts every address, so a caller can choose their own and pass limits and lockouts")
	warn(takesAll(p.AllowOutbound), "allow-outbound", "it allows every address, so tenants can reach your private network")
	nodes, _ := p.roster().Living(ctx)
	warn(len(nodes) > 1 && p.Redis == nil, "redis-url", "several nodes run without it, so events reach other nodes late and each counts rates by itself")
	// The rest is as it should be on a developer's machine.
	if !web.IsLocal(p.Registry.BaseURL.Hostname()) {
		warn(p.Messages.Demo, "demo", "anyone who reaches this server can read its mail and codes")
		warn(p.RateLimit < 0, "rate-limit", "requests are not limited")
		warn(p.Cluster.Info().Superuser, "database-url", "Oselia logs in as a superuser; CREATEDB and CREATEROLE are all it needs")
		warn(p.DatabaseURL != "" && p.MasterKey+p.MasterKeyFile == "", "master-key", "it is only in this node's data folder, and all data is lost with that; give master-key or master-key-file")
		warn(p.Messages.SMTP == nil, "smtp-url", "there is none, so nobody gets their mail")
		warn(p.Backups.Depot == nil, "backup-url", "there is none, so Oselia takes no backups")
	}
	return findings
}

func plainToAfar(text string, schemes ...string) bool {
	u, err := url.Parse(strings.TrimSpace(text))
	return err == nil && slices.Contains(schemes, u.Scheme) && !web.IsLocal(u.Hostname())
}

func takesAll(networks []string) bool {
	return slices.ContainsFunc(networks, func(text string) bool {
		network, err := netip.ParsePrefix(strings.TrimSpace(text))
		return err == nil && network.Bits() == 0
	})
}
