package platform

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/billing"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/move"
	"github.com/oselia-platform/oselia/internal/domain/operation"
	"github.com/oselia-platform/oselia/internal/domain/operator"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/domain/privacy"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/domain/webhook"
	"github.com/oselia-platform/oselia/internal/infra/depot"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// BackupDepot is where the scheduled backups are, or nil if there are none.
func (c *Config) BackupDepot() (depot.Depot, error) {
	switch {
	case c.BackupEvery < minBackupEvery:
		return nil, fmt.Errorf("backup-every must be at least %s", minBackupEvery)
	case c.BackupKeep < 1:
		return nil, errors.New("backup-keep must be at least 1")
	case strings.TrimSpace(c.BackupURL) == "":
		return nil, nil
	}
	place, err := depot.Open(c.BackupURL)
	if err != nil {
		return nil, fmt.Errorf("backup-url: %w", err)
	}
	return place, nil
}

// resolver looks up the records that prove a domain.
func (c *Config) resolver() *net.Resolver {
	server := strings.TrimSpace(c.DNSServer)
	if server == "" {
		return net.DefaultResolver
	}
	if _, _, err := net.SplitHostPort(server); err != nil {
		server = net.JoinHostPort(server, "53")
	}
	return &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, server)
	}}
}

// wireLife wires what a tenant's whole life needs: moves, archives, privacy and the operator's console.
func (p *Platform) wireLife() error {
	place, err := p.BackupDepot()
	if err != nil {
		return err
	}
	p.Registry.Outbound, p.Settings.Resolver, p.Messages.Brand = p.Outbound, p.resolver(), p.Settings.Brand
	p.webhooks = webhook.New(p.Runner, p.Outbound)
	p.Mover, p.Billing.OnTier = move.New(p.Runner), p.moveForPlan
	p.Backups = backup.New(backup.Options{Runner: p.Runner, Arrived: p.arrived, Served: p.recheckBilling, Depot: place, Every: p.BackupEvery, Keep: p.BackupKeep})
	p.Privacy = &privacy.Service{Runner: p.Runner, Identity: p.Identity, DeleteTenant: func(ctx context.Context, t *tenant.Tenant) (*tenant.Tenant, error) {
		return p.ChangeStatus(ctx, t, tenant.Delete)
	}}
	p.Operator = operator.New(operator.Options{Runner: p.Runner, Identity: p.Identity, Privacy: p.Privacy, Mover: p.Mover, Backups: p.Backups, Billing: p.Billing, Queue: p.queue, Life: p})
	return nil
}

// arrived puts right what cannot stand as an archive had it.
func (p *Platform) arrived(ctx context.Context, t *tenant.Tenant, how backup.Arrival) error {
	steps := []func(context.Context, *txn.Tx) error{operation.ExpireOpen}
	// The jobs of these modules speak to the outside in the original's name.
	var dropped []string
	switch how {
	case backup.AsCopy:
		steps = append(steps, identity.EndAllSignIns, identity.ReplaceSigningKeys, message.DropQueued, webhook.Silence, billing.CutOff, p.Trust.CutOff)
		dropped = []string{identity.ProviderModule, message.ModuleName, webhook.ModuleName, txn.BillingModule}
	case backup.InPlace:
		steps = append(steps, identity.EndAllSignIns, message.DropQueued)
	}
	err := p.Command(t, "tenants").Update(ctx, func(tx *txn.Tx) error {
		tx.Invalidate(t.ID)
		err := outbox.Requeue(ctx, tx.Session, dropped...)
		for i := 0; err == nil && i < len(steps); i++ {
			err = steps[i](ctx, tx)
		}
		return err
	})
	if err != nil {
		return err
	}
	return p.Identity.Reindex(ctx, t)
}

// HasOperators reports whether the platform tenant has a user.
func (p *Platform) HasOperators(ctx context.Context) (bool, error) {
	t, err := p.Registry.BySlug(ctx, tenant.PlatformSlug)
	if err != nil {
		return false, err
	}
	var users int64
	err = p.Command(t, "tenants").View(ctx, func(tx *txn.Tx) (err error) {
		users, err = identity.CountUsers(ctx, tx)
		return err
	})
	return users > 0, err
}

// SetupLink is where the first operator makes their account. It is "" once there is one.
func (p *Platform) SetupLink(ctx context.Context) (string, error) {
	if staffed, err := p.HasOperators(ctx); staffed || err != nil {
		return "", err
	}
	t, err := p.Registry.BySlug(ctx, tenant.PlatformSlug)
	if err != nil {
		return "", err
	}
	return identity.SetupLink(p.Command(t, "users")), nil
}

// purgeExpired removes the deleted tenants whose grace has run out.
func (p *Platform) purgeExpired(ctx context.Context) error {
	expired, err := p.Registry.Expired(ctx)
	for _, id := range expired {
		t, failure := p.Registry.ByID(ctx, id)
		if failure == nil && t.PurgeAt != nil && t.PurgeAt.Before(p.Registry.Now()) {
			failure = p.Purge(txn.Unasked(ctx), t)
		}
		err = errors.Join(err, failure)
	}
	return err
}

func (p *Platform) follow(ctx context.Context) {
	p.Registry.Follow(ctx, func(err error) { p.report(ctx, "this node's master key is out of date", err) })
}

// moveForPlan starts the move that a tenant's plan asks for. A plan only ever takes a
// tenant further from others: the operator may have had their own reason for its tier.
func (p *Platform) moveForPlan(ctx context.Context, id app.ID, tier string) error {
	t, err := p.Registry.ByID(ctx, id)
	if errors.Is(err, tenant.ErrUnknown) || (err == nil && (t.Status == tenant.Deleted || !t.Placement.Tier().Below(pg.Tier(tier)))) {
		return nil
	} else if err != nil {
		return err
	}
	_, err = p.Mover.Start(txn.Unasked(ctx), t, move.Place{Tier: pg.Tier(tier)})
	return err
}
